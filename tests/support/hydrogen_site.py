"""A wind farm with an electrolyser, and outcomes of its year that are worked out by hand."""

from studies import study

from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.value import value

STACK = {
    "type": "electrolyser",
    "capacity_mw": 1,
    "kwh_per_kg": 50,
    "capex_per_mw": 500_000,
    "opex_per_mw_year": 20_000,
}
FARM = {"type": "wind", "capacity_mw": 2, "profile": 1, "capex_per_mw": 1e6}
KG, ANNUITY = 8760 * 20, 1 / 1.1 + 1 / 1.1**2
PLANT_PER_KG = (500_000 / ANNUITY + 20_000) / KG
NPV = (KG * 4 - 8760 * 40 - 20_000) * ANNUITY - 500_000


def site(assets=None, **finance):
    """2 MW around the clock, paid 40. Half of it makes hydrogen instead, which fetches 4."""
    return study(
        start="2023-01-01",
        end="2023-12-31",
        step_minutes=60,
        assets=assets or {"farm": FARM, "stack": STACK},
        markets={
            "ppa": {"type": "tariff", "sell_price": 40, "buy_price": 60},
            "hydrogen": {"price_per_kg": 4},
        },
        finance={"discount_rate": 0.1, "life_years": 2, "baseline": "bare"} | finance,
        variants={"bare": {"assets.stack": None, "markets.hydrogen": None}},
    )


def outcome(kg=0, **incomes):
    totals = {"days": 365, "income": sum(incomes.values()), "hydrogen_kg": kg}
    rows = [Kpi(2023, "portfolio", *row, "") for row in (totals | {"produced_mwh": 17520}).items()]
    rows += [Kpi(2023, name, "income", income, "") for name, income in incomes.items()]
    return Outcome(rows, [], {"bess": {2023: []}})


OWN, BARE = outcome(KG, ppa=8760 * 40, hydrogen=KG * 4), outcome(ppa=2 * 8760 * 40)


def simulated(built):
    """A MWh makes 20 kg, so from a price of 2 hydrogen beats the 40 that it could be sold for."""
    price = built.markets["hydrogen"].price_per_kg if "hydrogen" in built.markets else 0
    return outcome(KG, ppa=8760 * 40, hydrogen=KG * price) if price > 2 else BARE


def figures(built, own=OWN, other=simulated):
    return {measure.kpi: measure.value for measure in value(built, own, other).measures}
