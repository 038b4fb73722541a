"""The studies that a study is measured against."""

from wattstack.study.battery import Battery
from wattstack.study.errors import InputError
from wattstack.study.model import Study
from wattstack.study.reserve import Reserve


def without_batteries(study: Study) -> Study:
    """Nor the reserves that they hold. Every other market stays. Raises InputError."""
    batteries, reserves = study.parts_of(Battery), study.parts_of(Reserve)
    changes: dict[str, object] = {"finance": None}
    changes |= {f"assets.{name}": None for name in batteries}
    changes |= {f"markets.{name}": None for name in reserves}
    # A study needs an asset and a market, so ones that do nothing stand in.
    if len(batteries) == len(study.assets):
        name, battery = next(iter(batteries.items()))
        changes[f"assets.{name}"] = {"type": "load", "profile": 0, "at": battery.at}
    if len(reserves) == len(study.markets):
        changes[f"markets.{next(iter(reserves))}"] = {"type": "fee", "income_per_year": 0}
    gone = batteries.keys() | reserves.keys()
    for series in study.scenarios.errors:
        if all(use.part in gone or not use.role.uncertain for use in study.uses_of(series)):
            changes[f"scenarios.errors.{series}"] = None
    try:
        return study.varied(changes)
    except InputError:
        # A delivery policy may need a battery to steer.
        return study.varied(changes | {"delivery": None})


def with_perfect_foresight(study: Study) -> Study:
    """The same limits and look-ahead, with every plan made on what really happened."""
    return study.varied({"finance": None, "scenarios": {"method": "perfect"}})
