"""What a connection's `efficiency` cannot be combined with, and what it leaves out."""

from collections.abc import Iterator

from wattstack.core.errors import Caveat, Problem
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.charges import Tariff
from wattstack.study.markets.reserve.holders import holders
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study


def loss_problems(study: Study) -> Iterator[Problem]:
    batteries = study.parts_of(Battery).keys()
    for name, tariff in study.parts_of(Tariff).items():
        for node in study.tree.lossy_within(tariff.node(study)) if tariff.exempt_storage else ():
            if batteries & set(study.tree.assets_behind(node)):
                yield Problem(
                    ("markets", name, "exempt_storage"),
                    f"a battery shares the losses of '{node}', so no meter tells its power apart. "
                    f"Remove this, or the `efficiency` of '{node}'.",
                )


def loss_caveats(study: Study) -> Iterator[Caveat]:
    held = {name for each in study.parts_of(Reserve).values() for name in holders(each, study)}
    for node in study.tree.lossy:
        if held & set(study.tree.assets_behind(node)):
            yield Caveat(
                "reserve_behind_losses",
                node,
                f"Reserves behind '{node}' are counted at the assets' terminals. What it loses of "
                "their calls is settled as imbalance, and their bids are not derated for it.",
            )
