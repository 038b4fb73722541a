"""What the decisions on the day itself expect, and above all of imbalance prices.

Their forecast is the day-ahead price, plus the recent mean spread, plus as much of the last
published surprise as has lasted that long in recent weeks.
"""

from operator import itemgetter

import numpy as np

from wattstack.core.arrays import Floats, group_means, mean_of_present
from wattstack.core.calendar import ONE_DAY
from wattstack.core.information import Information
from wattstack.core.records import Expected
from wattstack.core.values import Outlook
from wattstack.scenarios.maker import with_published
from wattstack.scenarios.outlook import outlook
from wattstack.scenarios.paths import Scenarios
from wattstack.study.data import Input
from wattstack.study.markets.energy_market import EnergyMarket
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.model import Study
from wattstack.study.roles import Known

SPREAD_DAYS = 28
# Beyond this, what seems to last is noise.
_MEMORY_HOURS = 12
_SPIKE_QUANTILES = 0.01, 0.99


def redispatch_inputs(study: Study) -> list[Input]:
    """The prices that the study's delivery policy reads."""
    markets = study.parts_of(EnergyMarket)
    prices = [g for g in study.inputs if g.part in markets and g.field.endswith("price")]
    return prices if study.delivery.policy == "redispatch" else []


def expected_on_the_day(
    study: Study, known: Information, prices: Information, scenarios: Scenarios
) -> Expected:
    """From the last decision's scenarios, all that is `known`, and recent energy `prices`."""
    start_us, roles = study.calendar.start_us(scenarios.steps.day), study.uncertain_series
    # Something that is mostly off is counted on only where every scenario has it.
    paths = {
        name: paths.min(axis=0, keepdims=True)
        if roles[name].switching
        else scenarios.weights[np.newaxis] @ paths
        for name, paths in with_published(scenarios, known, start_us).paths.items()
    }
    day = outlook(study, known, Scenarios(scenarios.steps, np.ones(1), paths), start_us).first_day()
    metered = [
        given.key
        for given in study.inputs
        if given.role.known is Known.WHEN_METERED and isinstance(given.value, str)
    ]
    return Expected(day, metered, *expected_imbalance(study, prices, day))


def expected_imbalance(study: Study, prices: Information, day: Outlook) -> tuple[Floats, Floats]:
    """The long and the short price: a row for each step, as expected when that step begins."""
    inputs = {given.key: given for given in redispatch_inputs(study)}
    [(name, market)] = study.parts_of(Imbalance).items()
    steps = study.calendar.steps(day.steps.day - SPREAD_DAYS * ONE_DAY, day.steps.day)
    times_us, count = day.steps.time_us, day.steps.count
    sides = [inputs[name, side].published(prices, steps) for side in market.sides]
    long, short = (side.as_of(times_us[0]) for side in sides)

    middle = (long + short) / 2
    if auction := next(iter(study.traded_markets), None):
        usual = inputs[auction, "price"].published(prices, steps).as_of(times_us[0])
        usual[-count:] = np.nan_to_num(day.mean_of(day[auction, "price"]))
    else:
        usual = group_means(middle, steps.slot)[steps.slot]
        usual = np.where(np.isnan(usual), np.nan_to_num(mean_of_present(usual)), usual)
    # By decision, yesterday's and today's prices as far as they are known by then.
    last = slice(-2 * count, None)
    latest = sum(side.rearranged(itemgetter(last)).as_of(times_us[:, np.newaxis]) for side in sides)
    spreads = _spreads(middle - usual, latest / 2 - usual[last], steps.step_hours)
    half_gap = np.nan_to_num(mean_of_present(np.maximum(short - long, 0))) / 2

    def expected(today: Floats, shift: Floats) -> Floats:
        """A number or time bands are known ahead."""
        return np.where(np.isnan(today), usual[-count:] + spreads + shift, today)

    return expected(long[-count:], -half_gap), expected(short[-count:], half_gap)


def _spreads(history: Floats, latest: Floats, step_hours: float) -> Floats:
    """By decision, the spread expected in each step of the day, whose steps end `latest`."""
    count, known = len(latest), np.isfinite(latest)
    if np.isfinite(history).sum() * step_hours < 24:
        return np.zeros((count, count))
    # One spike would else decide a month's fit, and be bet on as it is published.
    limits = np.nanquantile(history, _SPIKE_QUANTILES)
    mean = np.nanmean(history := np.clip(history, *limits))
    lasting = _lasting_shares(np.nan_to_num(history - mean), round(_MEMORY_HOURS / step_hours))
    newest = (known * np.arange(2 * count)).argmax(axis=1, keepdims=True)
    surprise = np.nan_to_num(np.clip(np.take_along_axis(latest, newest, axis=1), *limits) - mean)
    lag = np.arange(count, 2 * count) - newest
    return np.asarray(mean + surprise * lasting[lag.clip(0, len(lasting) - 1)])


def _lasting_shares(surprise: Floats, lags: int) -> Floats:
    """The autocorrelation by lag, made to fall steadily to nothing."""
    products = np.array([surprise[lag:] @ surprise[: len(surprise) - lag] for lag in range(lags)])
    shares = products / products[0] if products[0] > 0 else np.zeros(lags)
    return np.append(np.minimum.accumulate(shares.clip(0)), 0)
