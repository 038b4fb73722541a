"""The studies whose results are recorded. `recordings.py` says what the recordings are for."""

from dataclasses import dataclass, field
from datetime import date, timedelta


@dataclass(frozen=True)
class Case:
    """A study: an example of `wattstack init` with changes, or settings on real market data."""

    start: str
    days: int
    example: str | None = None
    """Without an example, `settings` is the whole study, and its files are real market data."""
    variant: str | None = None
    """One of the example's `variants`."""
    settings: dict = field(default_factory=dict)
    """New values by dotted path, as in `variants`. None removes a setting."""
    extension: tuple[str, ...] = ()
    """The optional subjects that the study needs."""
    monthly_markets: tuple[str, ...] = ()
    """Markets whose daily sums would give away a real price, and so are summed by month."""

    @property
    def end(self):
        return str(date.fromisoformat(self.start) + timedelta(days=self.days - 1))


# The demo was recorded on day-ahead, FCR and imbalance, in quarter-hours and with default plans.
_AUCTIONS, _WAYS = ("ida1", "ida2"), ("up", "down")
DEMO_AS_RECORDED = dict.fromkeys(
    [
        *("scenarios", "plan", "step_minutes", "series.sun.published_at"),
        *("markets.fcr.cleared_mw", "markets.fcr.throughput_hours_per_day"),
        *(f"{section}.{name}" for section in ("markets", "series") for name in _AUCTIONS),
        *(f"markets.afrr_{way}" for way in _WAYS),
        *(f"series.{way}_{what}" for way in _WAYS for what in ("fee", "share", "price")),
    ]
)


def example(name, start, days, *extension, variant=None, settings=None):
    # These were recorded before they traded in whole ticks.
    unticked = (
        {"markets.day_ahead.tick_mw": None}
        if name in ("gb-battery", "price-maker", "redispatch")
        else {}
    )
    # These were recorded with the default forecaster.
    switched = name in ("gb-battery", "netherlands", "price-maker", "redispatch")
    as_recorded = unticked | ({"scenarios": None} if switched else {})
    as_recorded |= DEMO_AS_RECORDED if name == "demo" else {}
    return Case(start, days, name, variant, as_recorded | (settings or {}), extension)


def variants(name, start, days, *extension, names):
    return {
        f"{name}-{variant.replace(',', '').replace(' ', '_').replace('/', '_')}": example(
            name, start, days, *extension, variant=variant
        )
        for variant in names
    }


ORDERS = ("hydrogen", "ordered_curtailment")

# The clocks change on 30 March and 26 October 2025, and Dutch products shorten on 1 October.
EXAMPLES = {
    "black-start": example("black-start", "2025-03-25", 14, "black_start"),
    "community": example("community", "2025-06-26", 7, "community"),
    "consumer": example("consumer", "2025-10-22", 7),
    "demo": example("demo", "2025-03-26", 10),
    "garrood": example("garrood", "2025-09-27", 7),
    "gb-battery": example("gb-battery", "2025-10-22", 7),
    "hydrogen": example("hydrogen", "2025-01-25", 14, *ORDERS),
    # This example downloads its prices, so made-up ones stand in for them.
    "netherlands": example(
        "netherlands",
        "2025-09-24",
        14,
        settings={"series.spot": {"file": "made-up/day_ahead.csv", "made_up": True}},
    ),
    # Only a whole year is valued.
    "option-to-wait": example("option-to-wait", "2025-01-01", 365, "hydrogen", "option_to_wait"),
    "overplanted": example("overplanted", "2025-03-25", 10, "adjustments"),
    "price-maker": example("price-maker", "2025-01-27", 7),
    "producer": example("producer", "2025-05-28", 7),
    "redispatch": example("redispatch", "2025-06-26", 7),
    "solar-regions": example("solar-regions", "2025-06-24", 14, "hydrogen"),
    "substation": example("substation", "2025-04-27", 7, "network"),
    "tender": example("tender", "2025-03-26", 7, "tenders"),
}

VARIANTS = {
    **variants(
        "black-start",
        "2025-06-10",
        3,
        "black_start",
        names=["bad_wind_year", "hold_for_calm", "longer_block"],
    ),
    **variants("demo", "2025-06-07", 3, names=["no_battery"]),
    **variants("garrood", "2025-06-07", 3, names=["consumer 0.5/1 fcr", "cycles 1"]),
    **variants(
        "hydrogen",
        "2025-01-25",
        5,
        *ORDERS,
        names=["electrolyser_only", "battery_only"],
    ),
    **variants(
        "overplanted",
        "2025-03-25",
        4,
        "adjustments",
        names=["deterministic", "no_adjustments", "balancing"],
    ),
    **variants("redispatch", "2025-06-26", 3, names=["next_day_prices"]),
    **variants(
        "solar-regions", "2025-06-24", 3, "hydrogen", names=["north, high red", "south, hydrogen"]
    ),
    **variants("substation", "2025-05-05", 3, "network", names=["reinforced", "active_only"]),
    **variants("tender", "2025-06-02", 3, "tenders", names=["soft_window"]),
}


def demo(settings, *extension, start="2025-05-30", days=3):
    """The demo's battery, roof and offices, in hours, over a month's end with negative prices."""
    quick = {"step_minutes": 60, "scenarios": {"count": 3}, "finance": None}
    return example("demo", start, days, *extension, settings=quick | settings)


def weather(column, **settings):
    return {"file": "made-up/weather.csv", "column": column, "made_up": True, **settings}


def depot_battery(**settings):
    return {"type": "battery", "at": "depot", "power_mw": 1, "energy_mwh": 2, **settings}


def one_way_reserve(direction, **settings):
    sizes = {"min_mw": 0, "increment_mw": 0.25, "headroom_per_mw": 1}
    return {"type": "reserve", "direction": direction, "price": "fcr_price", **sizes, **settings}


EVENING = {"from": "16:00", "to": "20:00"}
NO_FCR = {"markets.fcr": None}

FEATURES = {
    "two_stage": demo({}),
    "scenario_average": demo({"plan.method": "scenario_average"}),
    "deterministic": demo({"plan.method": "deterministic"}),
    "risk": demo({"plan.risk": {"weight": 0.7, "level": 0.6}}),
    "adjustments_with_fcr": demo(
        {
            "plan.adjustments": {"discharge_factor": 0.95, "charge_factor": 1.05},
            "connections.park.export_mw": 1.5,
        },
        "adjustments",
    ),
    "plain_solver": demo({"plan.solver": "HiGHS"}, days=2),
    "imbalance_penalty": demo({"plan.imbalance_penalty": 0, "plan.imbalance_penalty_floor": 1}),
    "long_look_ahead": demo({"plan.look_ahead_hours": 36, "assets.bess.soc_end": 0.8}),
    "rolling_mean": demo({"scenarios.forecaster": "rolling_mean", "scenarios.window_days": 7}),
    "drivers": demo({"scenarios.drivers": ["sun"]}),
    "daily_noise": demo({"scenarios": {"method": "noise", "count": 3, "offset": "daily"}}),
    "five_minute_steps": demo({"step_minutes": 5, "plan.method": "deterministic"}, days=2),
    "pooled_batteries": demo(
        {
            "assets.bess": depot_battery(),
            "assets.twin": depot_battery(power_mw=2, energy_mwh=4),
        }
    ),
    "unlike_batteries": demo(
        {"assets.other": depot_battery(at="park", energy_mwh=1, wear_cost_per_mwh=8)}
    ),
    "leaking_battery": demo(
        {
            "assets.bess.self_discharge_per_hour": 0.005,
            "assets.bess.charge_mw": 1.5,
            "assets.bess.availability": [{**EVENING, "value": 0.5}, {"value": 1}],
        }
    ),
    "day_ahead_awards": demo(
        {
            "series.award": weather("wind_pu", unit="MW"),
            "markets.day_ahead.awarded_mw": "award",
        }
    ),
    "reserve_awards": demo({"markets.fcr.awarded_mw": [{**EVENING, "value": 0}, {"value": 1}]}),
    "measured_soc": demo(
        {"series.reading": weather("wind_pu"), "assets.bess.measured_soc": "reading"}
    ),
    "bid_share": demo({"assets.roof.bid_share": 0.6}),
    "not_curtailable": demo(
        {
            "assets.roof.curtailable": False,
            "connections.park.export_mw": 0.4,
            "connections.park.overload_price": 200,
            **NO_FCR,
        }
    ),
    "subsidy_premium": demo(
        {"markets.subsidy": {"asset": "roof", "premium_per_mwh": 30, "negative_run_hours": 3}}
    ),
    "subsidy_strike_price": demo({"markets.subsidy": {"asset": "roof", "strike_price": 60}}),
    "tick_mw": demo({"markets.day_ahead.tick_mw": 0.5}),
    "bid_price": demo({"markets.fcr.bid_price": 18, "markets.fcr.acceptance": 0.8}),
    "robust_reserves": demo(
        {
            "markets.fcr.robust": True,
            "markets.up": one_way_reserve("up", robust=True, energy_reserve_hours=1),
        }
    ),
    "paid_reserve_energy": demo(
        {
            "markets.up": one_way_reserve("up", throughput_hours_per_day=2, energy="corrected"),
            "markets.down": one_way_reserve(
                "down", frequency="hertz", energy="paid", energy_price="spot", opposite_share=0.2
            ),
            **NO_FCR,
        }
    ),
    "exclusive_reserves": demo(
        {
            "markets.up": one_way_reserve("up", one_service_before="2025-06-01"),
            "markets.down": one_way_reserve("down", price=15, one_service_before="2025-06-01"),
            **NO_FCR,
        }
    ),
    "triggered_reserve": demo(
        {"markets.static": one_way_reserve("up", frequency="hertz", trigger_hz=49.96), **NO_FCR}
    ),
    "reserve_shortfall": demo({"markets.fcr.frequency_swing": 12, "assets.bess.energy_mwh": 1}),
    "reserve_contract": demo(
        {"markets.fcr.contract": {"seasons": "monthly"}, "scenarios": {"method": "perfect"}}
    ),
    # A contract is chosen on the same weeks of the year before, and the data begins in November.
    "reserve_contract_from_history": demo(
        {"markets.fcr.contract": {"seasons": "monthly"}}, start="2025-11-29"
    ),
    "no_trade": demo({"assets.bess.trade": False}),
    "no_grid_charging": demo({"assets.bess.grid_charging": False}),
    "policy_balance": demo({"delivery.policy": "balance"}),
    "policy_redispatch": demo({"delivery.policy": "redispatch"}, days=2),
    "grid_charges": demo(
        {
            "markets.tariff": {"buy_price": [{**EVENING, "value": 90}, {"value": 15}]},
            "markets.grid_fee": {"per_contracted_mw_year": 20_000, "per_peak_mw_month": 300},
            "markets.fee": {"income_per_year": -5000},
        }
    ),
    "tariff_alone": demo(
        {"markets": {"tariff": {"buy_price": [{**EVENING, "value": 300}, {"value": 120}]}}}
    ),
    "no_imbalance_market": demo({"markets.imbalance": None}),
    # Only a whole year is valued, so this one is made as cheap to plan as it can be.
    "valued_year": example(
        "demo",
        "2025-01-01",
        365,
        settings={
            "step_minutes": 60,
            "scenarios": {"method": "perfect"},
            "plan": {"look_ahead_hours": 0},
            "finance.baseline": None,
            **NO_FCR,
        },
    ),
}

MADE_UP = EXAMPLES | VARIANTS | FEATURES


def real(start, days, *, series, assets, markets=None, monthly_markets=(), **settings):
    """A day-ahead study with perfect foresight and no look-ahead, unless told otherwise."""
    usual = {
        "timezone": "Europe/Amsterdam",
        "series": series,
        "assets": assets,
        "markets": {"day_ahead": {"price": "spot"}, **(markets or {})},
        "scenarios": {"method": "perfect"},
        "plan": {"look_ahead_hours": 0},
    }
    return Case(start, days, settings=usual | settings, monthly_markets=monthly_markets)


def battery(power_mw, energy_mwh, **settings):
    return {"bess": {"type": "battery", "power_mw": power_mw, "energy_mwh": energy_mwh, **settings}}


SPOT = {"spot": {"file": "nl/day_ahead.parquet"}}
FCR = {"fcr_price": {"file": "nl/fcr.parquet"}}
SUN = {"file": "nl/solar.parquet", "column": "actual_pu"}
ROOF = {"roof": {"type": "solar", "capacity_mw": 1.924, "profile": "sun"}}
BRITAIN = {
    "timezone": "Europe/London",
    "currency": "GBP",
    "series": {"spot": {"file": "gb/day_ahead.parquet"}},
}

# The independent model runs these too. docs/reference/validation.md shows some of them.
REFERENCE = {
    "dutch_2024": real("2024-01-01", 366, series=SPOT, assets=battery(1, 2)),
    "dutch_2024_look_ahead": real(
        "2024-01-01", 366, series=SPOT, assets=battery(1, 2), plan={"look_ahead_hours": 12}
    ),
    "dutch_2025": real("2025-01-01", 365, series=SPOT, assets=battery(1, 2)),
    "garrood_producer": real(
        "2025-10-01",
        92,
        series=SPOT | {"sun": SUN},
        assets=battery(1, 2, soc_min=0.1, soc_max=0.9, round_trip_efficiency=0.95) | ROOF,
        connections={"grid": {"import_mw": 1.35, "export_mw": 0.692}},
    ),
    "optimised_fcr_2024": real(
        "2024-01-01",
        366,
        series=SPOT | FCR,
        assets=battery(10, 20),
        markets={"fcr": {"price": "fcr_price"}},
    ),
    "given_fcr_2020": real(
        "2020-01-01",
        366,
        series=SPOT | FCR,
        assets=battery(1.25, 2),
        markets={"fcr": {"price": "fcr_price", "bid_mw": 1}},
        monthly_markets=("fcr",),
    ),
    "biggins_table_6_1": real(
        "2019-01-01",
        31,
        **BRITAIN,
        assets=battery(
            75, 300, charge_efficiency=0.9, discharge_efficiency=0.9, soc_min=0.2, soc_start=0.2
        ),
        scenarios={"method": "history", "forecaster": "rolling_mean", "window_days": 14},
        plan={"method": "deterministic", "look_ahead_hours": 0},
    ),
    "ledro_battery": real(
        "2021-03-15",
        3,
        **BRITAIN,
        assets=battery(
            300, 600, charge_efficiency=0.9225, discharge_efficiency=0.9225, soc_start=0
        ),
        plan={"look_ahead_hours": 48},
    ),
}


def dutch_stack(start, days):
    """A battery and a solar roof on all three Dutch markets, under the default scenarios."""
    return real(
        start,
        days,
        series={
            **SPOT,
            **FCR,
            "sun": SUN | {"forecast_column": "forecast_pu"},
            "long": {"file": "nl/imbalance.parquet", "column": "long_eur_mwh"},
            "short": {"file": "nl/imbalance.parquet", "column": "short_eur_mwh"},
            "hertz": {"file": "nl/frequency_15min.parquet"},
        },
        assets=battery(2, 4, soc_min=0.1, soc_max=0.9, cycles_per_week=10) | ROOF,
        connections={"grid": {"import_mw": 2, "export_mw": 2.5}},
        markets={
            "imbalance": {"long_price": "long", "short_price": "short"},
            "fcr": {"price": "fcr_price", "frequency": "hertz"},
        },
        scenarios={},
        plan={},
    )


STACKED = {
    "dutch_stack_spring": dutch_stack("2025-03-24", 21),
    "dutch_stack_autumn": dutch_stack("2025-10-20", 14),
}

CASES = MADE_UP | REFERENCE | STACKED
