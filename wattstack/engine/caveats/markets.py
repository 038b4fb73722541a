"""The caveats on a study's markets: what they leave out, and what their trades cost."""

from collections.abc import Iterator

import pandas as pd

from wattstack.core.errors import Caveat
from wattstack.core.values import PORTFOLIO
from wattstack.core.wording import plain
from wattstack.study.assets.renewable import Renewable
from wattstack.study.markets.charges import GridFee, Tariff
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.markets.energy_market import EnergyMarket
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.markets.reserve.afrr import Afrr
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.traded import EnergyAuction
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.negative_prices import sold_at_a_loss

_LEAST_LOSS = 0.005
_LEAST_SHORTFALL_MWH = 1e-6


def market_caveats(study: Study) -> Iterator[Caveat]:
    """The caveats that follow from the settings alone."""
    yield _not_modelled(study)
    yield from _imbalance_caveats(study)
    yield from _forecast_caveats(study)


def _not_modelled(study: Study) -> Caveat:
    missing = ["mFRR"] if study.parts_of(Afrr) else ["aFRR", "mFRR"]
    if not study.trades_intraday:
        missing.insert(0, "intraday trading")
    elif not study.timetable.continuous:
        missing.insert(0, "continuous intraday trading")
    if not any(isinstance(market, Tariff | GridFee) for market in study.markets.values()):
        missing += ["taxes", "grid charges"]
    if price_takers := [
        n for n, market in study.parts_of(EnergyMarket).items() if not market.price_slope_per_mw
    ]:
        names = ", ".join(price_takers)
        missing.append(f"the effect of the portfolio's own volume on prices ({names})")
    listed = f"{', '.join(missing[:-1])}, and {missing[-1]}" if missing[1:] else missing[0]
    return Caveat("not_modelled", PORTFOLIO, f"Not modelled: {listed}.")


def _imbalance_caveats(study: Study) -> Iterator[Caveat]:
    imbalance, day_ahead = study.parts_of(Imbalance), study.parts_of(DayAhead)
    if not any(market.prices_energy for market in study.settled_markets.values()):
        message = "No market prices energy, so it is taken and given for free."
        yield Caveat("unpriced_energy", PORTFOLIO, message)
    elif imbalance and not day_ahead:
        traded = " and ".join(f"'{name}'" for name in study.traded_markets)
        how = f"is traded in {traded}, or else settles" if traded else "settles"
        message = f"With no day-ahead market, all energy {how} as imbalance."
        yield Caveat("no_day_ahead", PORTFOLIO, message)
    if imbalance.keys() - study.markets.keys():
        price = "the day-ahead price" if day_ahead else f"the index of '{study.traded_markets[-1]}'"
        message = f"With no imbalance market, deviations settle at {price}."
        if study.trades_intraday:
            message += (
                " Imbalance then carries no risk, so the results do not show what it is worth to "
                "trade forecast errors away. Add `imbalance` with its own prices."
            )
        yield Caveat("no_imbalance_prices", PORTFOLIO, message)


def _forecast_caveats(study: Study) -> Iterator[Caveat]:
    """If they serve no series at all, these settings are reported as idle instead."""
    following = study.following_series
    given = {"forecaster": study.forecaster, "drivers": study.scenarios.drivers}
    keys = " or ".join(f"`scenarios.{key}`" for key, value in given.items() if value)
    if keys and following and study.uncertain_series.keys() - following:
        yield Caveat(
            "intraday_forecast",
            PORTFOLIO,
            f"Intraday prices ({', '.join(sorted(following))}) are forecast from the markets that "
            f"have cleared, and not by {keys}. To forecast one yourself, give it a "
            "`forecast_column` or a `forecast`.",
        )


def reserve_caveats(study: Study, kpis: pd.DataFrame) -> Iterator[Caveat]:
    """What the reserves failed to deliver, and which were bid into a market of unknown size."""
    for name, reserve in study.parts_of(Reserve).items():
        own = kpis[kpis["scope"] == name].groupby("kpi")["value"]
        totals, held_mw = own.sum(), own.max().get("mean_held_mw", 0)
        if (missed_mwh := totals.get("reserve_shortfall_mwh", 0)) > _LEAST_SHORTFALL_MWH:
            yield Caveat(
                "reserve_shortfall",
                name,
                f"'{name}' was called for {plain(totals['called_mwh'])} MWh, and fell short by "
                f"{missed_mwh:,.3g} MWh. The ledger has the penalties. An operator may also bar a "
                "provider that fails repeatedly, which is not modelled.",
            )
        if held_mw and reserve.cleared_mw is None and reserve.awarded_mw is None:
            yield Caveat(
                "no_market_size",
                name,
                f"'{name}' held {held_mw:,.3g} MW on average, as if that moved no price, and the "
                "size of its market is not given. Set `cleared_mw`, to have large bids named.",
            )


def negative_price_caveats(study: Study, warehouse: Warehouse) -> Iterator[Caveat]:
    """Plants sell their output in the first auction. Later markets only correct that."""
    plants = [name for name, plant in study.parts_of(Renewable).items() if plant.curtailable]
    auctions = study.parts_of(EnergyAuction)
    name = next((each for each in study.traded_markets if each in auctions), None)
    if not plants or name is None or auctions[name].has_limit_prices:
        return
    mwh, loss = sold_at_a_loss(warehouse, name, plants, study.step_minutes / 60)
    if loss >= _LEAST_LOSS:
        fix = f"Set `markets.{name}.orders: curves`"
        if auctions[name].price_slope_per_mw:
            fix += ", and remove its `price_slope_per_mw`"
        yield Caveat(
            "sold_at_negative_prices",
            name,
            f"Plants that can be curtailed sold {plain(mwh)} MWh in '{name}' at negative prices "
            f"that no subsidy covered, and lost {plain(loss)} {study.currency} on them, because "
            f"its orders take any price. {fix}.",
        )
