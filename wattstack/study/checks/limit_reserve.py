"""Warns of a `limit_reserve_mwh` that cannot do what it is for."""

from collections.abc import Iterator

from wattstack.core.errors import Caveat
from wattstack.core.part_records import State
from wattstack.study.assets.battery import Battery
from wattstack.study.bands import stated_numbers
from wattstack.study.model import Study


def limit_reserve_caveats(study: Study) -> Iterator[Caveat]:
    for name, battery in study.parts_of(Battery).items():
        if not battery.limit_reserve_mwh:
            continue
        if not _has_import_limit(study, name):
            yield Caveat(
                "limit_reserve_unused",
                name,
                f"No connection above '{name}' limits imports, so nothing ever uses its "
                "`limit_reserve_mwh`, not even a peak. Give one an `import_mw`, or remove it.",
            )
        start_mwh = battery.start_mwh(name, State()) - battery.floor_mwh
        # A series has no stated numbers, and may ask for anything.
        kept_mwh = max(stated_numbers(battery.limit_reserve_mwh), default=float("inf"))
        if not battery.trade and kept_mwh > start_mwh:
            yield Caveat(
                "limit_reserve_not_charged",
                name,
                f"'{name}' does not trade, so no plan charges it up to its `limit_reserve_mwh`. It "
                f"starts with {start_mwh:g} MWh above `soc_min`. Raise `soc_start`, or let it "
                "trade.",
            )


def _has_import_limit(study: Study, battery: str) -> bool:
    above = study.tree.upwards(study.tree.location[battery])[:-1]
    return any(study.connections[node].import_mw is not None for node in above)
