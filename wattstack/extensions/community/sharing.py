"""Each home's bill, and the share that serves the homes best, by running the study."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from wattstack.core.errors import InputError
from wattstack.engine.experiments.jobs import Jobs
from wattstack.engine.experiments.trial import Trials, portfolio_total
from wattstack.engine.simulate import simulate
from wattstack.extensions.community.settings import Community
from wattstack.study.model import Study
from wattstack.valuation.references import without_batteries
from wattstack.warehouse.database import Warehouse

_TENTHS = tuple(tenth / 10 for tenth in range(11))
_HALF_A_CENT = 0.005


@dataclass(frozen=True)
class Share:
    home_share: float
    net_bills: float
    """Of all homes, less their payback. NaN if the study cannot run at this share."""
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
        """Of equal ones, that which leaves the homes most of their batteries."""
        ran = [share for share in self.shares if not share.error]
        least = min(share.net_bills for share in ran)
        return [share for share in ran if share.net_bills < least + _HALF_A_CENT][-1]

    def mean_saving(self, share: Share) -> float:
        """Per home, against having no battery."""
        return float(self.bills["bill_without_battery"].sum() - share.net_bills) / len(self.bills)


def assess_sharing(
    study: Study,
    tell: Callable[[int, int], None] = lambda done, total: None,
    home_shares: tuple[float, ...] = _TENTHS,
) -> Sharing:
    """Tries every share, and the study's own: minimum bids can give the saving several peaks."""
    if not (communities := study.parts_of(Community)):
        raise InputError("The study has no homes. Add a `community` market.")
    [(name, community)], trials = communities.items(), Trials(study)
    if not any(community.batteries(study.assets)):
        raise InputError("The homes have no battery to share. Add a `home_battery` asset.")
    own, jobs = trials.run({}), Jobs(Warehouse())
    bills = home_bills(name, community, own.ledger, simulate(without_batteries(study)).ledger)
    tried = {
        community.home_share: Share(community.home_share, -portfolio_total(own.kpis, "income"))
    }
    others = [share for share in home_shares if share not in tried]
    for done, share in enumerate(others, 1):
        try:
            outcome = jobs.outcome(trials.varied({f"markets.{name}.home_share": share}))
            tried[share] = Share(share, -outcome.total("income"))
        except InputError as error:
            tried[share] = Share(share, math.nan, " ".join(error.args))
        tell(done, len(others))
    return Sharing(community, bills, [tried[k] for k in sorted(tried)], [*own.caveats["message"]])


def home_bills(
    name: str, community: Community, ledger: pd.DataFrame, bare_ledger: pd.DataFrame
) -> pd.DataFrame:
    """From the ledgers with and without batteries. A bill is positive when the home pays."""

    def by_home(rows: pd.DataFrame, *items: str) -> "pd.Series[float]":
        amounts = rows[rows["item"].isin(items)].groupby("scope")["amount"].sum()
        return amounts.reindex(community.scopes(name), fill_value=0.0).reset_index(drop=True)

    bare, bill = (0 - by_home(rows, "import", "export") for rows in (bare_ledger, ledger))
    payback = by_home(ledger, "payback")
    columns = {
        "home": [home.name for home in community.homes.rows],
        "bill_without_battery": bare,
        "bill": bill,
        "payback": payback,
        "net_bill": bill - payback,
        "saving": bare - bill + payback,
    }
    return pd.DataFrame(columns)
