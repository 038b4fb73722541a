"""Each home's bill, and the share that serves the homes best, by running the study."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from wattstack.core.errors import InputError
from wattstack.engine.experiments.executor import Executor, for_search
from wattstack.extensions.community.bills import booked_bills, home_bills
from wattstack.extensions.community.settings import Community
from wattstack.study.model import Study
from wattstack.valuation.comparing.references import without_batteries

_TENTHS = tuple(tenth / 10 for tenth in range(11))
_HALF_A_CENT = 0.005


@dataclass(frozen=True)
class Share:
    home_share: float
    net_bills: float
    """All homes' bills, less their payback. NaN if the study cannot run at this share."""
    error: str = ""


@dataclass(frozen=True)
class Sharing:
    community: Community
    bills: pd.DataFrame
    """A row per home, at the study's own share."""
    shares: list[Share]
    caveats: list[str]

    @property
    def best(self) -> Share:
        """The share with the lowest bills. A tie goes to the largest `home_share`."""
        ran = [share for share in self.shares if not share.error]
        least = min(share.net_bills for share in ran)
        return [share for share in ran if share.net_bills < least + _HALF_A_CENT][-1]

    def mean_saving(self, share: Share) -> float:
        """The mean saving per home, against having no battery."""
        return float(self.bills["bill_without_battery"].sum() - share.net_bills) / len(self.bills)


def assess_sharing(
    study: Study,
    progress: Callable[[int, int], None] = lambda done, total: None,
    home_shares: tuple[float, ...] = _TENTHS,
) -> Sharing:
    """Run the study at every share, because minimum bids can give the saving several peaks."""
    if not (communities := study.parts_of(Community)):
        raise InputError("The study has no homes. Add a `community` market.")
    [(name, community)], study, executor = communities.items(), for_search(study), Executor()
    if not any(community.batteries(study.assets)):
        raise InputError("The homes have no battery to share. Add a `home_battery` asset.")
    own, bare = (executor.outcome(s, ("ledger",)) for s in (study, without_batteries(study)))
    bare_bills = booked_bills(name, community, bare.tables["ledger"])
    bills = home_bills(name, community, own.tables["ledger"], bare_bills)
    tried = {community.home_share: Share(community.home_share, -own.total("income"))}
    others = [share for share in home_shares if share not in tried]
    for done, share in enumerate(others, 1):
        try:
            outcome = executor.outcome(study.varied({f"markets.{name}.home_share": share}))
            tried[share] = Share(share, -outcome.total("income"))
        except InputError as error:
            tried[share] = Share(share, math.nan, " ".join(error.args))
        progress(done, len(others))
    return Sharing(community, bills, [tried[k] for k in sorted(tried)], own.caveat_messages())
