"""Projects from plain lists of yearly amounts, for the tests of project finance."""

import numpy as np

from wattstack.study.blocks.finance import FinanceSettings
from wattstack.valuation.financing.project import Life, Project

MW = 10


def project(
    income,
    *,
    capex=1000,
    opex=0,
    replacements=0,
    residual=0,
    spread=0,
    fees=0,
    battery_fees=0,
    lives=None,
    **finance,
):
    """A battery 'bess' of 10 MW that earns `income` by year, or by life and year.

    `battery_fees` are a part of that income, and the site's own `fees` come on top of it.
    """
    income = np.atleast_2d(np.asarray(income, dtype=float))
    count, life_years = income.shape
    settings = FinanceSettings(**{"discount_rate": 0.1, "life_years": life_years} | finance)
    idle = max(settings.build_years, 1)

    def operating(amounts):
        return np.pad(np.zeros_like(income) + amounts, ((0, 0), (idle, 0)))

    invested, returned = operating(0), operating(0)
    invested[:, 0], returned[:, -1] = -capex, residual
    fixed = operating(fees + battery_fees)
    return Project(
        finance=settings,
        lives=[Life(*life) for life in lives or [(None, str(k), 1 / count) for k in range(count)]],
        capex=invested,
        income=operating(income + fees),
        lost_to_ageing=operating(0),
        opex=-operating(opex),
        replacements=-operating(replacements),
        residual_value=returned,
        by_market={"day_ahead": operating(income - battery_fees), "fee": fixed},
        fixed_income=fixed,
        battery_income={"bess": operating(income)},
        battery_fees={"bess": operating(battery_fees)},
        day_ahead_spreads={2: operating(spread)},
        rated_mw={"bess": MW},
    )


def random_project(seed):
    """Any mix of the settings, with years of loss and with replacements."""
    rng = np.random.default_rng(seed)

    def maybe(**settings):
        return settings if rng.random() < 0.6 else {}

    def contract(kind, **terms):
        after = int(rng.integers(life))
        term = maybe(starts_after_years=after, years=int(rng.integers(1, life - after + 1)))
        if kind != "optimiser":
            terms |= {"price_per_mw_year": rng.uniform(5e3, 2e4), **maybe(indexation=0.03)}
        return {"type": kind, "asset": "bess", **term, **terms}

    life, build_years = int(rng.integers(2, 22)), int(rng.integers(4))
    weights = np.repeat(rng.dirichlet(np.ones(2)), 2) / 2
    lives = [(("central", "low")[k // 2], str(2023 + k % 2), weights[k]) for k in range(4)]
    contracts = [
        contract("toll", share=0.3, availability=0.97),
        contract("floor", share=0.4, owner_share=0.8, **maybe(shared="all")),
        contract("swap", share=0.3, hours=2),
        contract("optimiser", fee_share=0.08),
        contract("capacity", derating=0.2),
    ]
    debt = {
        "interest_rate": rng.choice([0, 0.04, 0.07, 0.12]),
        "years": int(rng.integers(1, life + 1)),
        "repayment": str(rng.choice(["sculpted", "sculpted", "annuity"])),
        "sized_on": str(rng.choice(["after_tax", "after_tax", "before_tax"])),
        "max_gearing": rng.uniform(0.3, 0.9),
        **maybe(dscr=rng.uniform(1.3, 2.2), **maybe(contracted_dscr=1.2)),
        **maybe(sizing_case="low"),
        **maybe(arrangement_fee=0.02),
        **maybe(reserve_months=6),
        **maybe(maintenance_reserve_years=4),
        **(maybe(construction_interest_rate=0.08) if build_years else {}),
    }
    tax = {
        "rate": rng.uniform(0.1, 0.4),
        "depreciation_years": int(rng.integers(1, 25)),
        **maybe(loss_offset_share=0.5, loss_allowance=2e4),
    }
    return project(
        rng.normal(2e5, 9e4, (4, life)),
        capex=1e6,
        opex=2e4,
        replacements=2e5 * (rng.random(life) < 0.1) * (rng.random((4, life)) < 0.7),
        residual=rng.choice([0, 1e5]),
        spread=rng.uniform(1e4, 2e4, (4, life)),
        lives=lives,
        build_years=build_years,
        tax=tax,
        debt=debt,
        offtake=[each for each in contracts if rng.random() < 0.6],
        **maybe(inflation=0.025),
        **maybe(first_year=2027),
        fees=rng.uniform(-3e4, 1e4),
        battery_fees=rng.uniform(-1e4, 1e4),
    )
