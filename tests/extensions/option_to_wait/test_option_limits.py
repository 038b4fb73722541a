"""Studies whose option to wait would mislead."""

import pytest
from studies import LOSSLESS, study

from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.value import value

OPTION = {"markets": "day_ahead", "volatility": 0.2, "max_wait_years": 1, "paths": 1000}
FINANCE = {"discount_rate": 0.1, "life_years": 2}
YEAR = {"start": "2023-01-01", "end": "2023-12-31"}


def outcome(**incomes):
    rows = [("portfolio", "days", 365), ("portfolio", "income", sum(incomes.values()))]
    rows += [(name, "income", income) for name, income in incomes.items()]
    return Outcome([Kpi(2023, *row, "") for row in rows], [], {})


@pytest.mark.parametrize("support", ["strike_price", "premium_per_mwh"])
def test_a_contract_for_difference_does_not_follow_the_price_and_says_so(support):
    built = study(
        **YEAR,
        assets={"farm": {"type": "wind", "capacity_mw": 1, "profile": 1}},
        markets={"day_ahead": {"price": 40}, "subsidy": {"asset": "farm", support: 50}},
        finance=FINANCE | {"option_to_wait": OPTION},
    )
    caveats = {c.caveat for c in value(built, outcome(day_ahead=400, subsidy=100), None).caveats}

    assert "option_to_wait" in caveats
    assert ("option_ignores_strike" in caveats) == (support == "strike_price")


@pytest.mark.needs("hydrogen")
def test_an_electrolyser_that_stands_already_does_not_improve():
    built = study(
        **YEAR,
        assets={"stack": {"type": "electrolyser", "capacity_mw": 1}, "bess": LOSSLESS},
        markets={"day_ahead": {"price": 40}, "hydrogen": {"price_per_kg": 4}},
        finance=FINANCE
        | {"baseline": "bare", "option_to_wait": OPTION | {"consumption_decline_per_year": 0.01}},
        variants={"bare": {"assets.bess": None}},
    )
    found = value(built, outcome(day_ahead=-10, hydrogen=90), lambda _: outcome(day_ahead=-20))

    assert found.thresholds == []
    assert any("same electrolysers" in caveat.message for caveat in found.caveats)


def test_intraday_markets_move_with_the_day_ahead_price():
    def valued(markets, **incomes):
        built = study(
            **YEAR,
            assets={"bess": LOSSLESS | {"capex_per_mw": 500}},
            markets={name: {"price": 40} for name in markets},
            finance=FINANCE | {"option_to_wait": OPTION},
        )
        return value(built, outcome(**incomes), None)

    alone = valued(["day_ahead"], day_ahead=300)
    split = valued(["day_ahead", "ida1"], day_ahead=500, ida1=-200)

    def option_value(found):
        return next(each.value for each in found.measures if each.kpi == "option_value")

    assert option_value(split) == pytest.approx(option_value(alone))
    assert any("from 'day_ahead' and 'ida1'" in caveat.message for caveat in split.caveats)
