"""Project finance as a user meets it: the settings, the commands and the report."""

import pytest
from commands import in_process, stored_table, write_study
from pages import drawn, opened
from python_calamine import CalamineWorkbook
from stored import run_days
from studies import LOSSLESS, study

import wattstack
from wattstack.engine.experiments.sweep_variants import varied
from wattstack.engine.home import Home

PRICE = [{"to": "12:00", "value": 10}, {"value": 50}]
BATTERY = LOSSLESS | {"soc_start": 0, "capex_per_mwh": 20_000, "opex_per_mw_year": 600}
TOLL = {"type": "toll", "asset": "bess", "share": 0.5, "price_per_mw_year": 40_000, "years": 1}
SWAP = {"type": "swap", "asset": "bess", "share": 0.5, "price_per_mw_year": 30_000, "hours": 2}
DEBT = {"interest_rate": 0.05, "years": 2, "dscr": 2, "sized_on": "before_tax"}
FINANCE = {
    "discount_rate": 0.1,
    "life_years": 2,
    "first_year": 2027,
    "inflation": 0.02,
    "tax": {"rate": 0.25, "depreciation_years": 2},
    "debt": DEBT,
    "offtake": [TOLL, SWAP],
}


def dispatch(path):
    built = wattstack.load_study(path)
    run_days(built, Home(path.parent / ".wattstack").warehouse(built), built.days)


@pytest.mark.browser
def test_from_a_backtest_to_the_loan_the_workbook_and_the_report(tmp_path, page):
    def write(**changes):
        return write_study(
            tmp_path,
            start="2023-01-01",
            end="2023-12-31",
            step_minutes=60,
            series={},
            assets={"bess": BATTERY},
            markets={"day_ahead": {"price": PRICE}},
            finance=FINANCE | changes,
        )

    def table(name):
        return stored_table("export", "park.yaml", name, cwd=tmp_path)

    dispatch(write(tax=None, debt=None, offtake=[]))
    solved = table("days")["solve_seconds"].tolist()
    write()
    run = in_process("run", "park.yaml", cwd=tmp_path)
    assert "Every day is up to date" in run.stderr
    assert table("days")["solve_seconds"].tolist() == solved
    assert "equity_irr" in run.stdout

    # The battery earns 80 a day, which is the day's TB2: the swap turns its half into 15,000.
    ebitda = [20_000 + 15_000 - 600 * 1.02, 15_000 + (365 * 40 - 600) * 1.02**2]
    cash = [amount - 0.25 * (amount - 20_000) for amount in ebitda]
    npv = -40_000 + cash[0] / 1.1 + cash[1] / 1.21
    debt = (ebitda[0] / 1.05 + ebitda[1] / 1.05**2) / 2
    found, flows = table("valuation").set_index("kpi")["value"], table("cash_flows")
    assert [found["npv"], found["debt"]] == pytest.approx([npv, debt])
    assert table("kpis").set_index("kpi")["value"]["npv"] == pytest.approx(npv)
    assert flows["discounted"].sum() == pytest.approx(npv)
    parts = flows.drop(columns=["year", "cash_flow", "discounted"])
    assert parts.sum(axis=1).tolist() == pytest.approx([-40_000, *cash])
    assert table("statements")["calendar_year"].tolist() == [2026, 2027, 2028]

    assert "xlsx" in in_process("model", "park.yaml", "-o", "a.csv", cwd=tmp_path, code=2).stderr
    in_process("model", "park.yaml", "-o", "model.xlsx", cwd=tmp_path)
    rows = CalamineWorkbook.from_path(str(tmp_path / "model.xlsx")).get_sheet_by_name("Summary")
    assert {row[0]: row[2] for row in rows.to_python()}["Debt"] == pytest.approx(debt)

    assert opened(page, tmp_path / ".wattstack" / "reports" / "park.html") == []
    assert page.inner_text("#measure-debt b") == f"{debt:,.0f}"
    assert drawn(page, "cfads")["2023"] == pytest.approx(ebitda)
    assert drawn(page, "cover")["2023"] == [2, 2]
    assert drawn(page, "cash")["tax"][1] == pytest.approx(cash[0] - ebitda[0])
    assert drawn(page, "cash")["sum so far"][-1] == pytest.approx(sum(cash) - 40_000)
    assert drawn(page, "cash")["discounted sum"][-1] == pytest.approx(npv)
    # Both paybacks fall in the second year.
    years = 1 + (40_000 - cash[0]) / cash[1]
    assert f"{years:.1f} years\n\nNot discounted." in page.inner_text("#measure-payback_years")
    years = 1 + (40_000 - cash[0] / 1.1) / (cash[1] / 1.21)
    assert page.inner_text("#measure-discounted_payback_years b") == f"{years:.1f}"
    assert "Capex −10% / +10%" in page.text_content("#tornado")


def test_there_is_no_workbook_of_a_part_of_a_year(tmp_path):
    dispatch(write_study(tmp_path, finance=FINANCE))

    assert "no whole year" in in_process("model", "park.yaml", cwd=tmp_path, code=2).stderr
    assert not list(tmp_path.glob("*.xlsx"))


def site(markets=None, **finance):
    return study(
        assets={"bess": BATTERY, "site": {"type": "load", "profile": 1}},
        markets=markets or {"day_ahead": {"price": PRICE}},
        variants={
            "bare": {"assets.bess": None},
            "small": {"assets.bess.energy_mwh": 1},
            "rewritten": {"assets.bess": BATTERY | {"energy_mwh": 1}},
            "all new": {"assets": {"bess": BATTERY}},
            "load": {"assets": {"site": {"type": "load", "profile": 1}}},
        },
        finance=FINANCE | finance,
    )


@pytest.mark.parametrize("baseline", ["bare", "load"])
def test_a_variant_without_the_battery_has_none_of_its_contracts(baseline):
    built = site(baseline=baseline)

    assert varied(built, built.variants[baseline]).finance.offtake == ()
    assert varied(built, {"finance.offtake.0.share": 0.2}).finance.offtake[0].share == 0.2


FEE = {"type": "optimiser", "asset": "bess", "fee_share": 0.1}
CAPACITY = {"type": "capacity", "asset": "site", "price_per_mw_year": 1, "derating": 0.5}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"offtake": [TOLL | {"type": "tol"}]}, r"offtake.*0.*type: .*Did you mean 'toll'"),
        ({"offtake": ["toll"]}, "a contract is a block"),
        ({"offtake": [TOLL | {"asset": "bes"}]}, "Did you mean 'bess'"),
        ({"offtake": [TOLL | {"asset": "site"}]}, "not a battery"),
        ({"offtake": [TOLL | {"share": 50}]}, "90 % is 0.9"),
        ({"offtake": [TOLL | {"derating": 0.5}]}, "derating: there is no such setting"),
        ({"offtake": [TOLL | {"years": 3}]}, "outlast the 2"),
        ({"offtake": [TOLL | {"starts_after_years": 2}]}, "ends after 2 years"),
        ({"offtake": [TOLL, SWAP | {"share": 0.6}]}, "in year 1, .* cover 1.1 times"),
        ({"offtake": [FEE, FEE]}, "already has an optimiser"),
        ({"offtake": [CAPACITY]}, "no rating"),
        ({"markets": {"fcr": {"price": 5}}}, "Add a `day_ahead` market"),
        ({"baseline": "small"}, "the baseline has 'bess' too"),
        ({"baseline": "rewritten"}, "the baseline has 'bess' too"),
        ({"baseline": "all new"}, "the baseline has 'bess' too"),
        ({"tax": {"rate": 25.8, "depreciation_years": 2}}, "90 % is 0.9"),
        ({"tax": FINANCE["tax"] | {"loss_allowance": 5}}, "already offset all"),
        ({"debt": {"interest_rate": 0.05, "years": 2}}, "nothing sizes the loan"),
        ({"debt": DEBT | {"dscr": None, "contracted_dscr": 1.2}}, "required with"),
        ({"debt": DEBT | {"years": 3}}, "outlast the project"),
        ({"debt": DEBT | {"construction_interest_rate": 0.05}}, "Give `build_years`"),
        ({"debt": DEBT | {"sizing_case": "low"}}, "no `cases`"),
    ],
)
def test_mistakes_stop_at_load(settings, message):
    with pytest.raises(wattstack.InputError, match=message):
        site(**settings)
