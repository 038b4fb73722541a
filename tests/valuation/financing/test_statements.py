"""Contracts, tax and the loan by hand, and the identities of accounting on random projects."""

import math

import numpy as np
import pytest
from projects import project, random_project

from wattstack.valuation.financing.break_even import break_even_capex, break_even_toll, npv
from wattstack.valuation.financing.caveats import contract_caveats, loan_caveats
from wattstack.valuation.financing.exceedance import exceedance
from wattstack.valuation.financing.measures import lender_measures
from wattstack.valuation.financing.operations import operate
from wattstack.valuation.financing.sensitivities import sensitivities
from wattstack.valuation.financing.sizing import contracted_share
from wattstack.valuation.financing.statements import statements

approx = pytest.approx
CASES = [("central", "2024", 0.5), ("low", "2024", 0.25), ("high", "2024", 0.25)]


def contract(kind, **terms):
    return {"type": kind, "asset": "bess", **terms}


def values(measures):
    return {measure.kpi: measure.value for measure in measures}


def caveats(books):
    return {caveat.caveat: caveat.message for caveat in loan_caveats(books, "EUR")}


TOLL = contract("toll", share=0.5, price_per_mw_year=30)
FLOOR = contract("floor", price_per_mw_year=20, owner_share=0.8)
FEE = contract("optimiser", fee_share=0.1)


@pytest.mark.parametrize(
    ("offtake", "revenue", "certain"),
    [
        ([TOLL | {"years": 2}], [150 + 50, 150 + 200, -100], [150, 150, 0]),
        ([TOLL | {"availability": 0.9}], [135 + 50, 135 + 200, 135 - 50], [135] * 3),
        ([TOLL | {"starts_after_years": 1, "indexation": 0.1}], [100, 350, 115], [0, 150, 165]),
        ([FLOOR], [200, 200 + 0.8 * 200, 200], [200] * 3),
        ([FLOOR | {"shared": "all", "years": 2}], [200, 0.8 * 400, -100], [200, 200, 0]),
        # 5 MW get 25 each, and pay the spreads of 10, 30 and 5.
        ([contract("swap", share=0.5, price_per_mw_year=25, hours=2)], [175, 375, 0], [125] * 3),
        ([FEE], [90, 360, -100], [0] * 3),
        ([contract("capacity", price_per_mw_year=10, derating=0.4)], [140, 440, -60], [40] * 3),
        # The other half earns 45, 180 and −50 after the fee, against a floor of 100.
        ([FLOOR | {"share": 0.5}, FEE, TOLL], [250, 250 + 0.8 * 80, 250], [250] * 3),
    ],
)
def test_what_each_contract_pays(offtake, revenue, certain):
    operations = operate(project([100, 400, -100], spread=[10, 30, 5], offtake=offtake))

    assert operations.revenue[0] == approx([0, *revenue])
    assert operations.contracted == approx([0, *certain])


def test_a_floor_is_applied_in_each_case_and_never_to_their_mean():
    floor = FLOOR | {"owner_share": 1}
    built = project([[200], [0], [400]], lives=CASES, offtake=[floor], capex=0, discount_rate=0)

    assert npv(operate(built)) == approx(0.5 * 200 + 0.25 * 200 + 0.25 * 400)


def test_inflation_raises_incomes_and_costs_from_year_0_but_not_a_contracts_price():
    built = project([400, 400], opex=50, inflation=0.1, build_years=2, offtake=[TOLL])

    assert operate(built).cash_flow[0] == approx([-1000, 0, 150 + 150 * 1.21, 150 + 150 * 1.331])


@pytest.mark.parametrize(
    ("limits", "taxed"),
    [
        # The profits are −400, 100, 600 and 600.
        ({}, [0, 0, 300, 600]),
        # The loss offsets 40 + 30, then 40 + 280, and then the 10 that are left.
        ({"loss_offset_share": 0.5, "loss_allowance": 40}, [0, 30, 280, 590]),
    ],
)
def test_losses_are_carried_forward(limits, taxed):
    tax = {"rate": 0.25, "depreciation_years": 2, **limits}
    books = statements(project([100, 600, 600, 600], tax=tax))

    assert books.tax.tax[0, 1:] == approx(0.25 * np.array(taxed))


def test_a_replacement_is_written_off_from_the_next_year_and_any_rest_at_the_end():
    tax = {"rate": 0.5, "depreciation_years": 5}
    books = statements(project([900] * 4, replacements=[0, 100, 0, 0], residual=50, tax=tax))

    assert books.operations.depreciation[0] == approx([0, -200, -200, -220, -400 - 80])
    assert books.tax.tax[0, -1] == approx(0.5 * (900 + 50 - 480))


def test_the_loan_and_its_tax_shield_are_solved_together():
    debt = {"interest_rate": 0.1, "years": 1, "dscr": 2}
    books = statements(project([1400], tax={"rate": 0.5, "depreciation_years": 1}, debt=debt))

    # 2 · 1.1·D = 1400 − 0.5 · (1400 − 1000 − 0.1·D)
    assert books.loan.amount == approx(1200 / 2.15)


def test_contracted_revenue_carries_more_debt_and_shares_the_costs():
    debt = {"interest_rate": 0.1, "years": 2, "dscr": 2, "contracted_dscr": 1.25}
    books = statements(project([500, 500], opex=80, offtake=[TOLL | {"years": 1}], debt=debt))

    # The toll is 150 of a revenue of 400, and so 120 of the 320 that are left.
    service = [120 / 1.25 + 200 / 2, 420 / 2]
    assert books.loan.service[1:] == approx(service)
    assert books.loan.amount == approx(service[0] / 1.1 + service[1] / 1.21)


@pytest.mark.parametrize(
    ("share", "costs", "service"),
    [
        # The toll is 150 of a revenue of 400, whether the 200 are opex or a grid fee.
        (0.5, {"opex": 200}, 75 / 1.25 + 125 / 2),
        (0.5, {"fees": -200}, 75 / 1.25 + 125 / 2),
        # The offtaker bears the peak fee that the battery causes, so all that is left is certain.
        (1, {"fees": -200, "battery_fees": -60}, (300 - 200) / 1.25),
    ],
)
def test_a_grid_fee_does_not_make_merchant_revenue_count_as_contracted(share, costs, service):
    debt = {"interest_rate": 0, "years": 1, "dscr": 2, "contracted_dscr": 1.25}
    books = statements(project([500], offtake=[TOLL | {"share": share}], debt=debt, **costs))

    assert books.loan.amount == approx(service)


def test_swapped_cover_ratios_are_pointed_out():
    def found(**ratios):
        built = project([500], offtake=[TOLL], debt={"interest_rate": 0, "years": 1, **ratios})
        return [each.caveat for each in contract_caveats(built)]

    assert found(dscr=1.25, contracted_dscr=1.8) == ["swapped_dscr"]
    assert found(dscr=1.8, contracted_dscr=1.25) == []


def test_an_annuity_is_sized_by_its_weakest_year():
    debt = {"interest_rate": 0.1, "years": 2, "dscr": 1.5, "repayment": "annuity"}
    books = statements(project([600, 300, 30], debt=debt))

    assert books.loan.service == approx([0, 200, 200, 0])
    assert values(lender_measures(books, "EUR"))["llcr"] == approx((660 + 300) / (220 + 200))


def test_the_tax_on_the_residual_value_does_not_shrink_the_loan():
    debt = {"interest_rate": 0, "years": 2, "dscr": 2, "repayment": "annuity"}
    tax = {"rate": 0.5, "depreciation_years": 2}
    books = statements(project([700, 700], residual=800, tax=tax, debt=debt))

    assert books.tax.tax[0, 1:] == approx([100, 500])
    assert books.loan.service[1:] == approx([600 / 2] * 2)
    assert books.dscr(books.cfads)[0, 1:] == approx([2, 2])


def test_gearing_counts_the_fee_the_construction_interest_and_the_reserve():
    debt = {"interest_rate": 0.1, "years": 1, "max_gearing": 0.5, "arrangement_fee": 0.02}
    debt |= {"construction_interest_rate": 0.1, "reserve_months": 6}
    loan = statements(project([2000], build_years=2, debt=debt)).loan

    grown = 1.05 * 1.1
    amount = 0.5 * 1000 / (1 - 0.5 * (0.02 + (1 - 1 / grown) + 0.55))
    assert loan.balance == approx([amount / 1.1, amount, 0])
    assert loan.drawn == approx([amount / grown, 0, 0])


@pytest.mark.parametrize(("case", "sized_on"), [(None, 325), ("low", 100), ("high", 600)])
def test_one_loan_is_served_in_every_case(case, sized_on):
    debt = {"interest_rate": 0, "years": 1, "dscr": 1.25, "sizing_case": case}
    books = statements(project([[300], [100], [600]], lives=CASES, debt=debt))
    found = values(lender_measures(books, "EUR"))

    assert found["debt"] == approx(sized_on / 1.25)
    assert [found["min_dscr"], found["worst_dscr"]] == approx([1.25, 100 / found["debt"]])
    assert ("'low'" in caveats(books).get("debt_shortfall", "")) == (case != "low")


def test_the_reserve_is_drawn_in_a_shortfall_before_the_owners_pay():
    debt = {"interest_rate": 0, "years": 4, "dscr": 2, "sizing_case": "central"}
    incomes = [[200] * 4, [70, 60, 120, 200], [200] * 4]
    books = statements(project(incomes, lives=CASES, debt=debt | {"reserve_months": 6}))

    assert books.debt_reserve[1] == approx([50, 20, 0, 20, 0])
    assert books.equity_cash_flow[1] == approx([-650, 0, -20, 0, 120])
    assert "pay in 20 EUR more" in caveats(books)["debt_shortfall"]


def test_a_replacement_limits_the_loan_unless_it_is_saved_for():
    debt = {"interest_rate": 0.1, "years": 4, "dscr": 1}
    plain, saving = (
        statements(project([200] * 4, replacements=[0, 0, 240, 0], first_year=2030, debt=terms))
        for terms in (debt, debt | {"maintenance_reserve_years": 5})
    )

    assert plain.loan.service == approx([0, 200, 200, 0, 0])
    assert "2032 limits the loan" in caveats(plain)["weak_year"]
    assert saving.loan.service == approx([0, 120, 120, 120, 200])
    assert caveats(saving) == {}


def test_a_project_that_loses_money_gets_no_loan():
    books = statements(project([-10, -10], debt={"interest_rate": 0.1, "years": 2, "dscr": 1.2}))
    found = values(lender_measures(books, "EUR"))

    assert found["debt"] == 0
    assert math.isnan(found["min_dscr"])
    assert "allows no loan" in caveats(books)["weak_year"]


def test_years_average_out_over_a_life_and_cases_do_not():
    lives = [(case, year, weight / 2) for case, _, weight in CASES for year in ("2023", "2024")]
    incomes = np.repeat([[280], [320], [60], [140], [500], [700]], 4, axis=1)
    found = values(exceedance(operate(project(incomes, lives=lives, inflation=0.02)), "EUR"))

    assert found == approx(
        {
            "p50_revenue_one_year": 300,
            "p90_revenue_one_year": 60,
            "p50_revenue_life": 300,
            "p90_revenue_life": 100 - 40 / math.sqrt(4),
        }
    )


def test_one_life_has_no_p90():
    assert math.isnan(values(exceedance(operate(project([5, 5])), "EUR"))["p90_revenue_life"])


def test_the_toll_and_the_capex_that_break_even_after_tax():
    tax = {"rate": 0.5, "depreciation_years": 1}
    merchant, tolled = (project([1100], tax=tax, offtake=terms) for terms in ([FLOOR], [TOLL]))

    # A revenue of 1200 leaves 1100 after tax. The other half of the tolled battery earns 550.
    assert break_even_toll(merchant, ["bess"], "EUR").value == approx(1200 / 10)
    assert break_even_toll(tolled, ["bess"], "EUR").value == approx((1200 - 550) / 5)
    # 1.1·C = 1100 − 0.5 · (1100 − C)
    assert break_even_capex(project([1100], tax=tax), "EUR")[0].value == approx(550 / 0.6)
    assert math.isnan(break_even_toll(project([4000], offtake=[TOLL]), ["bess"], "EUR").value)


def test_the_tornado_holds_the_loan_and_settles_contracts_again():
    debt = {"interest_rate": 0.1, "years": 1, "dscr": 2}
    rows = sensitivities(statements(project([1900], offtake=[TOLL], debt=debt)))
    found = {(row.assumption, row.change): row[2:] for row in rows}

    # The revenue is 150 + 950, so the loan is 500, and its service 550.
    assert [row.assumption for row in rows[:4:2]] == ["capex", "market_income"]
    assert found["market_income", -0.1] == approx((-95 / 1.1, 455 / 500 - 1, 1005 / 550))
    assert found["capex", 0.1] == approx((-100, 550 / 600 - 1, 2))
    assert found["offtake_prices", 0.1] == approx((15 / 1.1, 565 / 500 - 1, 1115 / 550))
    assert found["interest_rate", 0.01] == approx((0, 545 / 500 - 1, 1100 / 555), abs=1e-9)
    assert found["discount_rate", 0.01][0] == approx(1100 / 1.11 - 1000)


def test_market_prices_do_not_move_a_fully_tolled_battery_that_saves_on_a_peak_fee():
    built = project([500], battery_fees=300, offtake=[TOLL | {"share": 1}], discount_rate=0)
    rows = sensitivities(statements(built))

    assert [row.npv for row in rows if row.assumption == "market_income"] == approx([-700, -700])


@pytest.mark.parametrize("seed", range(150))
def test_the_accounts_of_a_random_project_add_up(seed):
    books = statements(built := random_project(seed))
    loan, debt, operations = books.loan, built.finance.debt, books.operations
    cent = {"abs": 0.005}

    uses = 1e6 + loan.fee.sum() + loan.construction_interest.sum() + books.debt_reserve[0, 0]
    equity = -books.equity_cash_flow[:, : built.start].sum(axis=1)
    assert loan.amount + equity == approx(uses, **cent)
    assets = books.fixed_assets + books.debt_reserve + operations.maintenance_reserve
    assert assets == approx(loan.balance + books.equity, **cent)
    assert assets[:, -1] == approx(0, **cent)
    assert loan.principal.sum() == approx(loan.amount, **cent)
    assert loan.balance[built.start + debt.years - 1 :] == approx(0, **cent)
    assert min(loan.principal.min(), books.tax.tax.min(), books.debt_reserve.min()) > -1e-6

    # The loan keeps every limit, and one of them binds.
    cfads, share = built.mean(books.cfads, debt.sizing_case), contracted_share(operations, debt)
    room = [debt.max_gearing * uses - loan.amount]
    if debt.dscr:
        most = cfads * (share / (debt.contracted_dscr or debt.dscr) + (1 - share) / debt.dscr)
        room += list((np.maximum(most, 0) - loan.service)[built.start :][: debt.years])
    assert min(room) == approx(0, **cent) or (not loan.amount and cfads[built.start] <= 0)
