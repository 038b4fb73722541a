"""Ledro's and Biggins's findings. The benchmarks print the whole tables."""

import runpy
from pathlib import Path

import pytest
from pytest import approx
from studies import kpi, run

pytestmark = pytest.mark.real_data

LEDRO, BIGGINS = (
    runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / f"{name}.py"))
    for name in ("ledro", "biggins")
)


@pytest.fixture
def britain(test_data):
    return test_data / "data" / "gb"


def test_ledros_battery_alone(britain):
    result = run(
        timezone="Europe/London",
        currency="GBP",
        start="2021-03-15",
        end="2021-03-17",
        series={"spot": {"file": britain / "day_ahead.parquet"}},
        assets={"bess": LEDRO["BATTERY"] | {"soc_start": 0}},
        markets={"day_ahead": {"price": "spot"}},
        plan={"look_ahead_hours": 48},
    )

    assert kpi(result, "income") == approx(86_347.86, rel=1e-3)


def test_balancing_earns_less_than_trading_and_leaves_less_imbalance(britain):
    trading, balancing = (
        LEDRO["figures"](britain, LEDRO["THREE_DAYS"], balancing=each) for each in (False, True)
    )

    assert balancing["income"] < trading["income"]
    assert balancing["imbalance_mwh"] < trading["imbalance_mwh"]


@pytest.mark.parametrize(
    ("row", "thesis"),
    [
        ("base", 133_470),
        ("8 hours", 76_640),
        ("2 hours", 169_090),
        ("1 hour", 181_780),
        ("85 %", 80_730),
        ("95 %", 182_970),
    ],
)
def test_table_6_1_at_moved_prices(britain, row, thesis):
    # The thesis does not give its slope, and ours is fitted to other volumes.
    assert BIGGINS["sensitivity"](britain, row)["taker, moved"] == approx(thesis, rel=0.025)


def test_with_foresight_a_price_maker_earns_less_than_a_taker_at_unmoved_prices(britain):
    found = BIGGINS["sensitivity"](britain, "1 hour", perfect=True)

    assert found["taker, moved"] < found["maker, moved"] < found["taker, unmoved"]


def test_redispatch_on_two_dutch_prices_keeps_its_reserve(test_data):
    folder = test_data / "data" / "nl"
    result = run(
        start="2024-06-03",
        end="2024-06-05",
        series={
            "spot": {"file": folder / "day_ahead.parquet"},
            "long": {"file": folder / "imbalance.parquet", "column": "long_eur_mwh"},
            "short": {"file": folder / "imbalance.parquet", "column": "short_eur_mwh"},
        },
        assets={"bess": {"type": "battery", "power_mw": 3, "energy_mwh": 6}},
        markets={
            "day_ahead": {"price": "spot"},
            "imbalance": {"long_price": "long", "short_price": "short"},
            "fcr": {"price": 10, "bid_mw": 1},
        },
        scenarios={"method": "history"},
        delivery={"policy": "redispatch"},
    )

    assert kpi(result, "imbalance_mwh") > 0
    assert result.deliveries["power_mw"].abs().max() <= 3 - 1.25 + 1e-6
    assert (
        result.deliveries["soc_mwh"]
        .between(0.25 / 0.9**0.5 - 1e-6, 6 - 0.25 * 0.9**0.5 + 1e-6)
        .all()
    )
