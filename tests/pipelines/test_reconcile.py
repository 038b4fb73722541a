"""`wattstack reconcile` and the report, on the January of `metering.write_shop`."""

import io
import re

import pandas as pd
import pytest
import xlsxwriter
from commands import in_process, write_study
from metering import write_shop
from pytest import approx

from wattstack.core.errors import InputError
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.home import Home
from wattstack.engine.report import write_report
from wattstack.engine.stages.run import run_stages
from wattstack.sources.invoice import read_invoice
from wattstack.study.loader import load_study

INVOICE = """\
Factuur 2024-0117;;;;

Description;Market;Quantity;Unit;Amount (€)
Day ahead;;148.800;kWh;€ 11.904,00
Onbalans;imbalance;29,91;MWh;1.489,90-
Levering piek;tariff import;60.000;kWh;€ 1.282,20
Levering dal;tariff import;58,97;MWh;€ 1.260,19
Teruglevering;tariff;80;kWh;(0,40)
kW max;peak;540;kW;€ 1.711,80
kW contract;grid_fee contract;500;kW;€ 1.550,-
=Energy tax;;;;45,00 EUR
Totaal;;;;€ 16.262,89
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = write_shop(tmp_path_factory.mktemp("shop"), end="2024-02-01")
    study = load_study(path)
    warehouse = Home.at(path.parent / "home").warehouse(study)
    load_inputs(study, warehouse)
    run_stages(study, warehouse)
    write_report(study, warehouse, path.parent / "shop.html")
    return path.parent


def reconcile(folder, text, *options, code=0):
    (folder / "invoice.csv").write_text(text, encoding="utf-8")
    line = ("--home", "home", "reconcile", "shop.yaml", "invoice.csv", *options)
    return in_process(*line, cwd=folder, code=code)


def table_of(done):
    return pd.read_csv(io.StringIO(done.stdout)).fillna({"invoice_line": "", "ledger_line": ""})


@pytest.mark.slow
def test_each_line_stands_beside_its_part_of_the_ledger(folder):
    done = reconcile(folder, INVOICE, "--month", "2024-01")

    table = table_of(done)
    shown = ["invoice_line", "ledger_line", "status", "amount_difference"]
    assert table[shown].to_numpy().tolist() == [
        ["Day ahead", "day_ahead", "agrees", 0],
        ["Onbalans", "imbalance", "agrees", 0],
        ["Levering piek + Levering dal", "tariff import", "agrees", 0],
        ["Teruglevering", "tariff export", "agrees", 0],
        # 20 kW more than the meter's 520 kW, at 3.17 per kW.
        ["kW max", "grid_fee peak", "differs", 63.4],
        ["kW contract", "grid_fee contract", "agrees", 0],
        ["'=Energy tax", "", "only_on_invoice", 45],
        ["", "overload", "only_in_ledger", -5],
    ]
    assert list(table["ledger_quantity"][:6]) == approx([148800, 29.91, 118970, 80, 520, 500])
    assert list(table["quantity_difference"][:6]) == [0, 0, 0, 0, 20, 0]
    assert set(table["settled_on"]) == {"metered"}
    assert "16,262.89 and the ledger to 16,159.49" in done.stderr
    assert "'Totaal' is left out" in done.stderr


@pytest.mark.slow
def test_a_month_that_is_simulated_and_incomplete_says_so(folder):
    done = reconcile(folder, "month,description,amount\n2024-02,tariff,102.58\n")

    # One day of 4.8 MWh at 21.37.
    assert table_of(done).loc[0, ["status", "settled_on"]].tolist() == ["agrees", "simulated"]
    assert "lacks 28 days" in done.stderr


def test_a_market_called_tariff_is_told_from_other_tariffs(tmp_path):
    markets = {"tariff": {"buy_price": 20}, "markup": {"type": "tariff", "buy_price": 2}}
    assets = {"shop": {"type": "load", "profile": 1}}
    study = load_study(write_study(tmp_path, "shop.yaml", assets=assets, markets=markets))
    warehouse = Home.at(tmp_path / "home").warehouse(study)
    load_inputs(study, warehouse)
    run_stages(study, warehouse)

    # Three days of 1 MW are 72 MWh.
    lines = "description,amount\ntariff import,1440\nmarkup import,144\n"
    table = table_of(reconcile(tmp_path, lines, "--month", "2024-01"))

    assert list(table["status"][:2]) == ["agrees", "agrees"]


@pytest.mark.slow
def test_a_statement_of_income_needs_its_flag(folder):
    text = "month,description,amount\nJanuary 2024,day_ahead,-11904\n"

    assert "Add --income-positive" in reconcile(folder, text).stderr
    assert table_of(reconcile(folder, text, "--income-positive"))["status"][0] == "agrees"


@pytest.mark.parametrize(
    ("text", "month", "message"),
    [
        (INVOICE, None, "Say which month"),
        (INVOICE, "Jan", "'Jan' is not a month"),
        (INVOICE, "2023-12", "No day of 2023-12 is settled"),
        (INVOICE.replace(";peak;", ";grid_fee paek;"), "2024-01", "invoice.csv:9: .*grid_fee peak"),
        ("description,amount\nDay ahead,£5.00\n", "2024-01", "invoice.csv:2: .* is not in EUR"),
        ("description;amount\nDay ahead;1.234\n", "2024-01", "--decimal comma"),
        ("description,amount\nDay ahead,12,50\n", "2024-01", "more cells than the header"),
        ("description,amount\nDay ahead,tbd\n", "2024-01", "'tbd' under 'amount' is not a number"),
        ("what,price\nDay ahead,5\n", "2024-01", "head one column `description`"),
    ],
)
def test_mistakes_name_their_place_and_the_fix(folder, text, month, message):
    done = reconcile(folder, text, *(["--month", month] if month else []), code=2)

    assert re.search(message, done.stderr)


def test_a_workbook_is_read_with_the_unit_in_its_header(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "invoice.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["Item", "Volume (MWh)", "Unit price", "Amount"])
        sheet.write_row(3, 1, ["007", 1.234, 10, 12])

    [line] = read_invoice(tmp_path / "invoice.xlsx", "EUR").lines

    assert (line.description, line.quantity, line.unit, line.amount) == ("007", 1.234, "MWh", 12)


def test_two_columns_of_amounts_are_not_chosen_between(tmp_path):
    (tmp_path / "invoice.csv").write_text("description,amount excl VAT,amount incl VAT\na,1,1.21\n")

    with pytest.raises(InputError, match="could each be the amount"):
        read_invoice(tmp_path / "invoice.csv", "EUR")


def test_the_report_sets_metered_against_simulated_income(folder):
    html = (folder / "shop.html").read_text(encoding="utf-8")

    section = html[html.index('id="meters"') : html.index('id="metered-days"')]
    assert "31 days are metered, 0 partly metered and 1 simulated" in section
    # January's peak is 0.52 MW as read and 0.2 MW as simulated. 1 February adds 634 + 50 to both.
    cells = re.findall(r"<td[^>]*>([^<]*)", section)
    assert cells[cells.index("grid_fee") :][1:4] == ["−3,882", "−2,868", "−1,014"]
