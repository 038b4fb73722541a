"""What a reader must know before trusting the figures."""

from collections.abc import Iterator

import pandas as pd

from wattstack.core.calendar import ONE_DAY, describe_days
from wattstack.core.errors import Caveat
from wattstack.core.units import Dimension
from wattstack.core.values import PORTFOLIO
from wattstack.core.wording import counted, filled_in, plain
from wattstack.engine.caveats.markets import market_caveats, reserve_caveats
from wattstack.engine.caveats.publication import publication_caveats
from wattstack.engine.caveats.warranty import warranty_caveats
from wattstack.engine.stages.review import Review
from wattstack.study.bands import LEAST_PRICE_PER_MWH, stated_numbers
from wattstack.study.checks.idle_settings import idle_caveats
from wattstack.study.checks.limit_reserve import limit_reserve_caveats
from wattstack.study.checks.losses import loss_caveats
from wattstack.study.markets.traded import LARGE_TRADE_SHARE
from wattstack.study.model import Study
from wattstack.study.series.laid_profiles import laid_profile_caveats
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame

_MOST_NAMED = 7
_BY_KPI = {
    "filled_steps": (
        "filled_gaps",
        "'{scope}' had no value in {steps}, and was filled there.",
    ),
    "hours_without_frequency": (
        "no_frequency",
        "'{scope}' has no frequency for {hours}, and is not called then.",
    ),
    "hours_without_activation": (
        "no_activation",
        "'{scope}' has no activation for {hours}, and is not called then.",
    ),
    "hours_without_energy_price": (
        "no_energy_price",
        "'{scope}' has no `energy_price` for {hours} in need of one, and is not called "
        "then. Its energy income, wear and shortfalls are then left out.",
    ),
    "large_bid_hours": (
        "large_bids",
        f"In {{hours}} '{{scope}}' held more than {100 * LARGE_TRADE_SHARE:g} % of its "
        "market. Such bids would probably have lowered the price, or lost. Limit them with "
        "`max_share`.",
    ),
    "blocks_without_auction": (
        "no_auction",
        "'{scope}' has no price for {blocks}, and so no auction.",
    ),
    "hours_without_price": (
        "no_price",
        "'{scope}' has no price for {hours}, and trades nothing then: it was cancelled, "
        "or its data is missing. What could not be traded there may be left to imbalance.",
    ),
    "large_trade_hours": (
        "large_trades",
        f"In {{hours}} the trades in '{{scope}}' are above {100 * LARGE_TRADE_SHARE:g} % of "
        "its `volume_mw`, and would probably have moved the price. Limit them with `max_mw`.",
    ),
    "short_history_days": (
        "short_history",
        "'{scope}' had little or no history on {days}, so its forecast was a simpler one. "
        "Without any earlier price, batteries rest. Add data from before `start`.",
    ),
    "kept_bid_days": (
        "kept_bids",
        "On {days} the bids of '{scope}' are those on record, not what the study and its "
        "data would give now.",
    ),
    "missed_gate_days": (
        "missed_gates",
        "On {days} the bids of '{scope}' were made after the gate, and count as if they "
        "had been in time.",
    ),
    "soc_shift_mwh": (
        "measured_soc",
        "Readings moved the stored energy of '{scope}' by {value} MWh in all, which is not booked.",
    ),
}


def study_caveats(study: Study) -> Iterator[Caveat]:
    """The caveats that follow from the settings alone."""
    scenarios = study.scenarios
    made_up = [
        name if series.made_up else f"the forecast of {name}"
        for name, series in study.series.items()
        if series.made_up or (series.forecast and series.forecast.made_up)
    ]
    if made_up:
        is_all = len(made_up) > _MOST_NAMED and made_up == list(study.series)
        which = "every series" if is_all else ", ".join(made_up)
        yield _overall("made_up_data", f"Made-up data ({which}): no real market paid this.")
    if scenarios.sees_future:
        yield _overall(
            "sees_future",
            f"`{scenarios.method}` scenarios read the future: no real trader could earn this.",
        )
    yield from laid_profile_caveats(study)
    yield from publication_caveats(study)
    yield from _stated_price_caveats(study)
    yield from idle_caveats(study)
    yield from study.plan.caveats(study)
    yield from study.delivery.caveats(study)
    yield from market_caveats(study)
    yield from loss_caveats(study)
    yield from limit_reserve_caveats(study)
    for name, part in study.parts.items():
        yield from part.caveats(name, study)


def _stated_price_caveats(study: Study) -> Iterator[Caveat]:
    """Prices are per MWh, but every bill gives them per kWh."""
    for name, part in study.written_parts.items():
        for given in part.inputs(name):
            largest = max(map(abs, stated_numbers(given.value)), default=0)
            if (
                Dimension.ENERGY_PRICE in given.role.dimensions
                and 0 < largest < LEAST_PRICE_PER_MWH
            ):
                yield Caveat(
                    "doubtful_data",
                    name,
                    f"`{'.'.join(given.path)}` is at most {largest:g} per MWh, which looks like a "
                    f"price per kWh. If so, multiply it by 1,000: write {1000 * largest:g}.",
                )


def contract_caveats(warehouse: Warehouse) -> Iterator[Caveat]:
    uncertain = read_frame(
        warehouse,
        """SELECT market, status,
                  string_agg(DISTINCT first_day::VARCHAR, ', ' ORDER BY first_day::VARCHAR)
           FROM contracts WHERE status != 'chosen' GROUP BY market, status ORDER BY ALL""",
    )
    for market, status, days in uncertain.itertuples(index=False):
        if status == "no_data":
            yield Caveat(
                "no_contract",
                market,
                f"'{market}' has no contract for the seasons from {days}, for lack of data to "
                "choose it on. Under `history`, that is the same season a year earlier.",
            )
        else:
            yield Caveat(
                "unproven_contract",
                market,
                f"The search for the volumes of '{market}' was cut short in the seasons from "
                f"{days}. Other volumes may earn more.",
            )


def result_caveats(
    study: Study, kpis: pd.DataFrame, days: pd.DataFrame, review: Review
) -> Iterator[Caveat]:
    """The caveats that follow from the simulated days and their KPIs."""
    totals = (
        kpis[kpis["scope"] != PORTFOLIO].groupby(["kpi", "scope"], as_index=False)["value"].sum()
    )
    for kpi, scope, value in totals.itertuples(index=False):
        if kpi in _BY_KPI and value > 0:
            caveat, message = _BY_KPI[kpi]
            yield Caveat(caveat, scope, filled_in(message, scope, value))
    yield from _overload_caveats(study, kpis)
    yield from reserve_caveats(study, kpis)
    yield from warranty_caveats(study, kpis)
    yield from _best_days(kpis)
    yield from _day_caveats(study, days[~days["stale"]])
    warm = set(days["day"][~days["stale"] & ~days["cold_start"]].dt.date)
    after_stale = [day + ONE_DAY for day in review.stale if day + ONE_DAY in warm]
    for caveat, listed, text in (
        (
            "stale_start",
            after_stale,
            "{days} began where a stale day ended, and may change with it",
        ),
        ("stale_days", review.stale, "{days_are} stale, and left out until the next run"),
        ("unsettled_days", review.unfinished, "{days_are} not settled yet, and left out"),
        ("days_outside", review.outside, "{days_are} stored but outside the period, and left out"),
    ):
        if listed:
            count = len(listed)
            said = text.format(
                days=counted(count, "day"), days_are=counted(count, "day is", "days are")
            )
            yield _overall(caveat, f"{said}: {describe_days(listed)}.")


def _overload_caveats(study: Study, kpis: pd.DataFrame) -> Iterator[Caveat]:
    start = "In the simulation, " if study.meters else ""
    overloaded = kpis["scope"][(kpis["kpi"] == "overload_mwh") & (kpis["value"] > 0)]
    for scope in sorted(set(overloaded) - {PORTFOLIO}):
        by_kpi = kpis[kpis["scope"] == scope].groupby("kpi")["value"]
        totals, hours = by_kpi.sum(), by_kpi.max()["longest_exceedance_hours"]
        count = int(totals["exceedances"])
        spells = "1 exceedance of" if count == 1 else f"{count:,} exceedances, the longest of"
        yield Caveat(
            "overload",
            scope,
            f"{start}'{scope}' was overloaded by {plain(totals['overload_mwh'])} MWh. "
            f"That was in {spells} {plain(hours)} h.",
        )


def _best_days(kpis: pd.DataFrame) -> Iterator[Caveat]:
    for year, rows in kpis[kpis["scope"] == PORTFOLIO].groupby("year"):
        figures = dict(zip(rows["kpi"], rows["value"], strict=True))
        # In a short study every day is a large share.
        if (share := figures["best_day_share"]) > max(0.1, 2 / figures["days"]):
            yield _overall("best_day", f"One day makes {share:.0%} of the income of {year}.")


def _day_caveats(study: Study, days: pd.DataFrame) -> Iterator[Caveat]:
    def named(marked: "pd.Series[bool]") -> str:
        return describe_days(days["day"][marked].dt.date.tolist())

    if (slack := days["slack_mwh"] > 0).any():
        yield _overall(
            "slack",
            f"No plan could keep every limit and the end state in every scenario on "
            f"{named(slack)}. They fall short by {plain(days['slack_mwh'].sum())} MWh. Any real "
            "overload has a caveat of its own.",
        )
    if (cold := days["cold_start"] & (days["day"].dt.date != study.start)).any():
        yield _overall(
            "cold_start", f"With no stored day before, {named(cold)} began at `soc_start`."
        )
    if (open_gap := days["optimality_gap"] > study.plan.optimality_gap + 1e-6).any():
        yield _overall(
            "optimality_gap",
            f"The search stopped early on {counted(open_gap.sum(), 'day')}. Every plan is within "
            f"{days['optimality_gap'].max():.2%} of the best.",
        )


def _overall(caveat: str, message: str) -> Caveat:
    return Caveat(caveat, PORTFOLIO, message)
