"""The statements against NREL's System Advisor Model, in its single-owner form."""

import numpy as np
import pytest
from projects import project

from wattstack.valuation.financing.measures import lender_measures, project_measures
from wattstack.valuation.financing.statements import statements

FALLING = 200_000 - 5_000 * np.arange(15)
LOAN = {"interest_rate": 0.06, "years": 10, "dscr": 1.4, "sized_on": "before_tax"}
TAX = {"rate": 0.25, "depreciation_years": 10}


def ours(revenue=FALLING, **settings):
    books = statements(project(revenue, capex=1e6, opex=20_000, **{"tax": TAX} | settings))
    measures = project_measures(books.operations, "EUR") + lender_measures(books, "EUR")
    return books, {measure.kpi: measure.value for measure in measures}


def test_the_case_that_sam_was_run_on():
    books, found = ours(debt=LOAN)

    assert found["debt"] == pytest.approx(840_574.33, abs=0.005)
    assert books.tax.tax[0, 1] == pytest.approx(7_391.39, abs=0.005)
    assert found["equity_irr"] == pytest.approx(0.26638, abs=5e-6)
    assert found["irr"] == pytest.approx(0.10586, abs=5e-6)
    assert [found["min_dscr"], found["llcr"]] == pytest.approx([1.4, 1.4])


def sam(revenue, tax, inflation, **settings):
    """SAM inflates costs from year 1, and we from year 0."""
    module = pytest.importorskip("PySAM.Singleowner", reason="PySAM has no wheel for this Python")
    model, years = module.default("CustomGenerationProfileSingleOwner"), len(revenue)
    zero = """insurance_rate construction_financing_cost cost_debt_fee dscr_reserve_months
        months_working_reserve reserves_interest ppa_escalation depr_alloc_macrs_5_percent
        depr_alloc_macrs_15_percent depr_alloc_sl_5_percent depr_alloc_sl_15_percent
        depr_alloc_sl_20_percent depr_alloc_sl_39_percent system_use_lifetime_output"""
    zero_lists = "state_tax_rate om_capacity om_fuel_cost degradation"
    inputs = dict.fromkeys(zero.split(), 0) | {name: [0] for name in zero_lists.split()}
    inputs |= {
        "gen": [1e6 / 8760] * 8760,
        "system_capacity": 1000,
        "ppa_soln_mode": 1,
        "ppa_price_input": (revenue * (1 + inflation) ** np.arange(1, years + 1) / 1e6).tolist(),
        "analysis_period": years,
        "flip_target_year": years,
        "total_installed_cost": 1e6,
        "om_fixed": [20_000 * (1 + inflation)],
        "inflation_rate": 100 * inflation,
        "real_discount_rate": 100 * (1.1 / (1 + inflation) - 1),
        "federal_tax_rate": [100 * tax["rate"]],
        "depr_alloc_custom_percent": 100,
        "depr_custom_schedule": [100 / tax["depreciation_years"]] * tax["depreciation_years"],
    }
    for name, value in (inputs | settings).items():
        model.value(name, value)
    model.execute()
    return model.Outputs.export()


SCULPTED = {"debt_option": 1, "dscr": 1.4, "term_tenor": 10, "term_int_rate": 6}
ANNUITY = {"debt_option": 0, "payment_option": 0, "term_tenor": 12, "term_int_rate": 5}
UNEVEN = 230_000 + 25_000 * np.sin(np.arange(20))
CASES = {
    "sculpted": (FALLING, TAX, 0, LOAN, SCULPTED),
    "inflated": (
        UNEVEN,
        {"rate": 0.3, "depreciation_years": 15},
        0.025,
        LOAN | {"dscr": 2},
        SCULPTED | {"dscr": 2},
    ),
    "capped": (
        FALLING,
        TAX,
        0.02,
        LOAN | {"max_gearing": 0.6},
        SCULPTED | {"dscr_limit_debt_fraction": 1, "dscr_maximum_debt_fraction": 60},
    ),
    "annuity": (
        UNEVEN,
        TAX,
        0.02,
        {
            "interest_rate": 0.05,
            "years": 12,
            "repayment": "annuity",
            "max_gearing": 0.4,
            "sized_on": "before_tax",
        },
        ANNUITY | {"debt_percent": 40},
    ),
    "reserve": (
        FALLING,
        TAX,
        0,
        LOAN | {"reserve_months": 6},
        SCULPTED | {"dscr_reserve_months": 6},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_pysam_gives_the_same_loan_tax_and_returns(case):
    revenue, tax, inflation, debt, loan = CASES[case]
    books, found = ours(revenue, tax=tax, inflation=inflation, debt=debt)
    theirs = sam(revenue, tax, inflation, **loan)
    debt_free = sam(revenue, tax, inflation, **ANNUITY, debt_percent=0)

    # SAM refunds a loss at once, so the two agree only where there is none.
    assert books.tax.profit.min() >= 0
    assert found["debt"] == pytest.approx(theirs["size_of_debt"])
    assert books.loan.service == pytest.approx(theirs["cf_debt_payment_total"], abs=0.01)
    assert -books.tax.tax[0] == pytest.approx(theirs["cf_fedtax"], abs=0.01)
    assert books.equity_cash_flow[0] == pytest.approx(
        theirs["cf_project_return_aftertax"], abs=0.01
    )
    assert found["min_dscr"] == pytest.approx(theirs["min_dscr"])
    assert 100 * found["equity_irr"] == pytest.approx(
        theirs["project_return_aftertax_irr"], abs=1e-3
    )
    assert 100 * found["irr"] == pytest.approx(debt_free["project_return_aftertax_irr"], abs=1e-3)
    assert found["npv"] == pytest.approx(debt_free["project_return_aftertax_npv"])
