"""LibreOffice recalculates the workbook, and must arrive at every figure that Python wrote."""

import math
import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest
from projects import project, random_project
from python_calamine import CalamineWorkbook

from wattstack.report.workbook.model import write_model
from wattstack.valuation.financing.break_even import with_finance, with_more_capex
from wattstack.valuation.financing.project import Life
from wattstack.valuation.financing.statements import statements

pytestmark = pytest.mark.slow

FORMULA = "=1+[x]'"
SAM = project(
    [200_000 - 5_000 * year for year in range(15)],
    capex=1e6,
    opex=20_000,
    tax={"rate": 0.25, "depreciation_years": 10},
    debt={"interest_rate": 0.06, "years": 10, "dscr": 1.4, "sized_on": "before_tax"},
)
AS_WRITTEN = {
    "sam": SAM,
    "plain": project([700, 600], lives=[(FORMULA, "2024", 1)], residual=160, depreciation_years=5),
    **{f"seed {seed}": random_project(seed) for seed in range(4)},
}


def with_terms(built, block, **terms):
    return with_finance(built, **{block: getattr(built.finance, block).model_copy(update=terms)})


AFTER_TAX = with_terms(SAM, "debt", sized_on="after_tax")
TOLLED = project(
    [[3e5] * 6, [1e5] * 6],
    capex=1e6,
    fees=-2e4,
    battery_fees=4e4,
    lives=[("high", "2024", 0.5), ("low", "2024", 0.5)],
    offtake={"type": "toll", "asset": "bess", "share": 0.5, "price_per_mw_year": 2e4},
)
# The project that is written, the cells that are then changed, and the project that they describe.
CHANGED = {
    "rates": (
        AFTER_TAX,
        {"tax_rate": 0.45, "discount_rate": 0.06},
        with_finance(with_terms(AFTER_TAX, "tax", rate=0.45), discount_rate=0.06),
    ),
    "terms": (
        SAM,
        {"annuity": 1, "loan_years": 12, "after_tax": 1, "inflation": 0.03, "capex": 1.2e6},
        with_finance(
            with_more_capex(with_terms(AFTER_TAX, "debt", repayment="annuity", years=12), 2e5),
            inflation=0.03,
        ),
    ),
    "contract": (
        TOLLED,
        {"contract_1_years": 3, "income_factor": 1.5, "max_gearing": 0.4, "interest_rate": 0.05},
        project(
            # The factor spares the 40,000 of fees.
            [[4.3e5] * 6, [1.3e5] * 6],
            capex=1e6,
            fees=-2e4,
            battery_fees=4e4,
            lives=TOLLED.lives,
            offtake=dict(TOLLED.finance.offtake[0]) | {"years": 3},
            debt={"interest_rate": 0.05, "years": 6, "max_gearing": 0.4},
        ),
    ),
}


def written(path, built):
    with path.open("wb") as file:
        write_model(file, statements(built), name=FORMULA, currency="EUR")
    return path


def cells(path):
    book = CalamineWorkbook.from_path(str(path))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def without_results(path, to, changes):
    """A copy that holds formulas and no results, with some inputs changed."""
    book = openpyxl.load_workbook(path)
    for name, value in changes.items():
        ((sheet, address),) = book.defined_names[name].destinations
        book[sheet][address] = value
    book.save(to)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Each workbook in `ours`, and what one run of LibreOffice makes of it in `theirs`."""
    if (soffice := shutil.which("soffice")) is None:
        pytest.skip("needs LibreOffice on the PATH")
    folder = tmp_path_factory.mktemp("workbooks")
    ours, bare = folder / "ours", folder / "bare"
    ours.mkdir()
    bare.mkdir()
    cases = {name: (built, {}, None) for name, built in AS_WRITTEN.items()} | CHANGED
    cases["wrong weights"] = replace(SAM, lives=[Life(None, "2024", 0.9)]), {}, None
    for name, (built, changes, described) in cases.items():
        file = f"{name}.xlsx"
        without_results(written(ours / file, built), bare / file, changes)
        if described:
            written(ours / file, described)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    arguments = ["--headless", "--convert-to", "xlsx", "--outdir", folder / "theirs"]
    subprocess.run([soffice, profile, *arguments, *bare.iterdir()], check=True, timeout=900)
    return folder


def assert_same(theirs, ours):
    assert len(theirs) == len(ours)
    for found, expected in zip(theirs, ours, strict=True):
        for cell, our_cell in zip(found, expected, strict=True):
            if isinstance(cell, str) or isinstance(our_cell, str):
                assert cell == our_cell, expected[0]
            else:
                assert math.isclose(cell, our_cell, rel_tol=1e-7, abs_tol=1e-5), expected[0]


def summary(path):
    return {row[0]: row[2] for row in cells(path)["Summary"]}


def test_libreoffice_agrees_on_every_cell_and_again_after_inputs_are_changed(folder):
    for name in AS_WRITTEN:
        theirs, ours = (cells(folder / whose / f"{name}.xlsx") for whose in ("theirs", "ours"))
        for sheet, rows in ours.items():
            assert_same(theirs[sheet], rows)
        assert summary(folder / "theirs" / f"{name}.xlsx")["Checks"] == "OK"

    found = summary(folder / "theirs" / "sam.xlsx")
    assert found["Debt"] == pytest.approx(840_574.33, abs=0.005)
    assert [found["Equity IRR"], found["Project IRR"]] == pytest.approx(
        [0.26638, 0.10586], abs=5e-6
    )
    assert summary(folder / "theirs" / "wrong weights.xlsx")["Checks"] == "FAILED"
    # A user's name is never a formula.
    assert cells(folder / "theirs" / "plain.xlsx")["Summary"][0][0].startswith(FORMULA)

    for name in CHANGED:
        theirs, ours = (cells(folder / whose / f"{name}.xlsx") for whose in ("theirs", "ours"))
        live = next(k for k, row in enumerate(ours["Summary"]) if row[0].startswith("Pasted"))
        assert_same(theirs["Summary"][:live], ours["Summary"][:live])
        for sheet in ours.keys() - {"Summary", "Inputs", "Markets", "Sizing"}:
            assert_same(theirs[sheet], ours[sheet])
