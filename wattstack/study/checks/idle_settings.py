"""Warns of settings that were given, but of which no value could change a result."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress

from wattstack.core.errors import Caveat, InputError
from wattstack.core.values import PORTFOLIO
from wattstack.study import roles
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.renewable import Renewable
from wattstack.study.bands import stated_numbers
from wattstack.study.loading.variants import Changes, has_path, value_at
from wattstack.study.markets.charges import GridFee
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.sde import Sde
from wattstack.study.model import P, Study
from wattstack.study.series.laid_profiles import borrow_holidays
from wattstack.study.series.own_forecasts import imbalance_signals, read_ahead

Rule = Callable[[Study], Iterable[str]]
"""The dotted paths of some settings that cannot act in a study, whether or not they were given."""


def when(holds: Callable[[Study], object], *paths: str) -> Rule:
    """These settings are idle if the condition holds for the study."""
    return lambda study: paths if holds(study) else ()


def in_each(kind: type[P], holds: Callable[[P], object], *keys: str) -> Rule:
    """These settings are idle in every part of that kind for which the condition holds."""
    return lambda study: [
        f"{part.section}.{name}.{key}"
        for name, part in study.parts_of(kind).items()
        for key in keys
        if holds(part)
    ]


def has_one_scenario(study: Study) -> bool:
    scenarios = study.scenarios
    quantiles = scenarios.quantiles if scenarios.method == "noise" else ()
    return scenarios.method == "perfect" or (len(quantiles) or scenarios.scenario_count) == 1


def has_trading_battery(study: Study) -> bool:
    return any(battery.trade for battery in study.parts_of(Battery).values())


def _has_one_decision(study: Study) -> bool:
    gates = {auction.gate_minutes for _, auction in study.timetable.auctions}
    awards = (roles.RESERVE_AWARD, roles.ENERGY_AWARD)
    return len(gates) < 2 and not any(given.role in awards for given in study.inputs)


def _imbalance_series(study: Study) -> set[str]:
    prices = (given.value for given in study.inputs if given.role is roles.SETTLEMENT_PRICE)
    return {price for price in prices if isinstance(price, str)}


def _has_no_imbalance_series(study: Study) -> bool:
    return not _imbalance_series(study)


def _unread_forecasts(study: Study, names: Iterable[str]) -> list[str]:
    read = {*read_ahead(study), *imbalance_signals(study)}
    return [
        f"series.{name}.{key}"
        for name in sorted(names)
        for key in ("forecast_column", "forecast", "published_at")
        if study.series[name].has_forecast and name not in read
    ]


def _is_never_called(reserve: Reserve) -> bool:
    return not reserve.is_called


def _is_called(study: Study) -> bool:
    return any(reserve.is_called for reserve in study.parts_of(Reserve).values())


_UNUSED = "nothing uses this series"
RULES: dict[str, Rule] = {
    _UNUSED: lambda study: [
        f"series.{name}"
        for name in study.series
        if not study.uses_of(name) and name not in study.scenarios.drivers
    ],
    "the forecast of an imbalance price needs `policy: redispatch`, and either `published_at` or "
    "an `issue_column`": lambda study: _unread_forecasts(
        study, _imbalance_series(study) - study.uncertain_series.keys()
    ),
    "no plan reads this forecast": lambda study: _unread_forecasts(study, study.series),
    "the series has no forecast, and no plan reads it as a driver": lambda study: [
        f"series.{name}.published_at"
        for name, series in study.series.items()
        if not series.has_forecast and name not in read_ahead(study)
    ],
    "forecasters do without a driver where it has a gap": lambda study: [
        f"series.{name}.gaps" for name in study.scenarios.drivers if not study.uses_of(name)
    ],
    "`{study.scenarios.method}` scenarios do not use it": lambda study: [
        f"scenarios.{key}" for key in study.scenarios.idle_settings
    ],
    "no series needs a forecast": when(
        lambda study: not study.uncertain_series,
        *("scenarios.seed", "scenarios.forecaster", "scenarios.window_days"),
        *("scenarios.holidays", "scenarios.offset", "scenarios.offset_share"),
    ),
    "only intraday prices need a forecast, and they follow the markets that have cleared": when(
        lambda study: study.uncertain_series.keys() == study.following_series,
        *("scenarios.forecaster", "scenarios.drivers", "scenarios.holidays"),
    ),
    # Even a constant renewable gives each scenario variables of its own, which a plan may use.
    "no series needs a forecast, so all scenarios are the same": when(
        lambda study: not study.uncertain_series and not study.parts_of(Renewable),
        *("scenarios.count", "scenarios.quantiles"),
    ),
    "a single `history` scenario is the forecast itself": when(
        lambda study: (
            (study.scenarios.method, study.scenarios.count) == ("history", 1)
            and not any(role.switching for role in study.uncertain_series.values())
        ),
        "scenarios.seed",
    ),
    "with `offset_share: 0` nothing is drawn": when(
        lambda study: study.scenarios.method == "noise" and not study.scenarios.offset_share,
        *("scenarios.seed", "scenarios.offset"),
    ),
    "there is only one scenario": when(has_one_scenario, "plan.method", "plan.risk"),
    "with `weight: 0` the tail does not count": when(
        lambda study: study.plan.risk and not study.plan.risk.weight, "plan.risk.level"
    ),
    "with intraday markets or limit prices, the plan is always made again at each gate": when(
        lambda study: any(market.needs_each_gate for market in study.markets.values()),
        "plan.decisions",
    ),
    "there is no second gate, and no award, to plan again for": when(
        _has_one_decision, "plan.decisions"
    ),
    "the study ends with its first day, and no plan looks beyond the end": when(
        lambda study: (
            study.start == study.end and study.scenarios.sees_future and study.look_ahead_steps
        ),
        "plan.look_ahead_hours",
    ),
    "it worsens the price of a day-ahead or intraday market, and there is none": when(
        lambda study: not study.traded_markets,
        *("plan.imbalance_penalty", "plan.imbalance_penalty_floor"),
    ),
    "a study that trades on the day reads it only while it is live, without an `end`": (
        lambda study: [
            f"assets.{name}.measured_soc"
            for name in study.parts_of(Battery)
            if study.end and study.timetable.markets_on_the_day
        ]
    ),
    "there is no battery to steer": when(
        lambda study: not study.parts_of(Battery),
        *("delivery.policy", "delivery.published_after_minutes"),
    ),
    "`{study.delivery.policy}` does not use it": when(
        lambda study: study.delivery.policy != "redispatch", "delivery.published_after_minutes"
    ),
    "`{study.delivery.policy}` steers only batteries that trade, and none does": when(
        lambda study: (
            study.delivery.policy in ("redispatch", "replan") and not has_trading_battery(study)
        ),
        *("delivery.policy", "delivery.published_after_minutes"),
    ),
    "imbalance prices that are not a series are known ahead": when(
        _has_no_imbalance_series, "delivery.published_after_minutes"
    ),
    "a study with an `end` has no daily schedule": when(
        lambda study: study.end, "operation.plan_minutes_before_gate", "operation.settle_at"
    ),
    "no charging or discharging is planned for this battery": in_each(
        Battery, lambda battery: not battery.trade, "soc_end"
    ),
    "this battery neither trades nor is called": lambda study: in_each(
        Battery,
        lambda battery: not (battery.trade or _is_called(study) or battery.limits_real_discharge),
        "cycles_per_week",
    )(study),
    "there is no `outage_share` to draw": in_each(
        Battery, lambda battery: not battery.outage_share, "outage_seed"
    ),
    "there is no `frequency` to respond to": in_each(
        Reserve, lambda reserve: reserve.frequency is None, "curve", "trigger_hz", "hold_minutes"
    ),
    "without a `frequency` this reserve is never called": in_each(
        Reserve,
        _is_never_called,
        *("delivered_factor", "absorbed_factor", "penalty_factor", "deductions"),
    ),
    # A preset that pays for energy needs either `energy` or a price, so this cannot be removed.
    "without a `frequency` this reserve moves no energy": in_each(
        Reserve,
        lambda reserve: (
            _is_never_called(reserve) and type(reserve).model_fields["energy"].default != "paid"
        ),
        "energy",
    ),
    "an `up` reserve absorbs no energy": in_each(
        Reserve, lambda reserve: reserve.direction == "up", "absorbed_factor"
    ),
    "a `down` reserve delivers no energy": in_each(
        Reserve, lambda reserve: reserve.direction == "down", "delivered_factor"
    ),
    "with `penalty_factor: 0` nothing is forfeited": in_each(
        Reserve, lambda reserve: not reserve.penalty_factor, "deductions"
    ),
    "with `energy_reserve_hours: 0` no energy is kept for calls": in_each(
        Reserve, lambda reserve: not reserve.energy_reserve_hours, "window_penalty_per_mwh"
    ),
    "there are no calls to measure": in_each(
        Reserve,
        lambda reserve: reserve.throughput_hours_per_day == "recent" and not reserve.has_call_data,
        "throughput_hours_per_day",
    ),
    "with `per_peak_mw_month: 0` no peak is charged": in_each(
        GridFee, lambda fee: not fee.per_peak_mw_month, "peak_weight"
    ),
    "the term has no `start`, and the study no `finance`": lambda study: in_each(
        Sde, lambda sde: not (sde.start or study.finance), "term_years"
    )(study),
    "no day of that year's term comes before the study": lambda study: in_each(
        Sde, lambda sde: not sde.starts_within_a_year(study), "used_full_load_hours"
    )(study),
    "`perfect` scenarios know every restriction beforehand": lambda study: [
        f"connections.{name}.flexible.announced_at"
        for name, _ in study.restrictions
        if study.scenarios.sees_future
    ],
    "its `firm_mw` is no less than the connection's limit": lambda study: [
        f"connections.{name}.flexible.{limit.removesuffix('_mw')}"
        for (name, limit), restriction in study.restrictions.items()
        if (limits_mw := stated_numbers(getattr(study.connections[name], limit)))
        and restriction.share is not None
        and restriction.firm_mw >= max(limits_mw)
    ],
    "there is no other reserve to exclude": lambda study: in_each(
        Reserve, lambda _: len(study.parts_of(Reserve)) == 1, "service", "one_service_before"
    )(study),
}
"""By the reason that the warning gives. Where several name one setting, the first is shown."""


def idle_caveats(study: Study, rules: Mapping[str, Rule] = RULES) -> Iterator[Caveat]:
    """A warning for each given setting that acts neither in the study nor in any of its variants.

    An extension passes the `rules` for its own settings.
    """
    idle = {path: why for path, why in _reasons(study, rules).items() if _is_given(study, path)}
    for changes in study.variants.values() if idle else ():
        # A variant's own mistakes are for `sweep` to report.
        with suppress(InputError):
            variant = study.varied(changes)
            reasons = _reasons(variant, rules)
            idle = {
                path: why
                for path, why in idle.items()
                if path in reasons or _lies_within(path, reasons) or not _is_given(variant, path)
            }
    for path, why in idle.items():
        if not _lies_within(path, idle):
            yield _warning(path, why)


def left_over_series(study: Study, changes: Changes) -> set[Caveat]:
    """Warnings that a variant does not need: of series that the study uses, and it leaves alone.

    A variant that removes a market need not remove that market's prices as well.
    """
    changed = {".".join(path.split(".")[:2]) for path in changes}
    used = {f"series.{name}" for name in study.series} - {*RULES[_UNUSED](study)}
    return set() if "series" in changed else {_warning(path, _UNUSED) for path in used - changed}


def _warning(path: str, why: str) -> Caveat:
    return Caveat("idle_settings", PORTFOLIO, f"`{path}` has no effect: {why}.")


def _reasons(study: Study, rules: Mapping[str, Rule]) -> dict[str, str]:
    found: dict[str, str] = {}
    for reason, rule in rules.items():
        for path in rule(study):
            found.setdefault(path, reason.format(study=study))
    if borrow_holidays(study):
        found.pop("scenarios.holidays", None)
    return found


def _is_given(study: Study, path: str) -> bool:
    written = study.written
    return has_path(written, path) and value_at(written, path) is not None


def _lies_within(path: str, blocks: Iterable[str]) -> bool:
    return any(path.startswith(f"{block}.") for block in blocks)
