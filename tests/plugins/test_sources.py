"""Plug-ins from files, notebooks and packages: finding them, their errors, and their edits."""

import io
import pickle
import subprocess
import sys

import pandas as pd
import pytest
from commands import CHEAP_THEN_DEAR, command, typing, write_study
from studies import kpi, series

import wattstack
from wattstack import InputError
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.freshness.digests import study_digest
from wattstack.plugins import defining, installed
from wattstack.valuation.comparing.references import without_batteries

RULES = """\
import pandas as pd
import pulp
from wattstack import api

@api.forecaster("yesterday")
def yesterday(history, times, drivers):
    return history.reindex(times - pd.Timedelta(days=1)).set_axis(times)

@api.constraint("gentle")
def gentle(model):
    model += model.step_hours * pulp.lpSum(model.discharge_mw["bess"]) <= 0.5
"""
EARNED = 3 * 0.5 * (50 - 10)
"""In three days, by half a MWh a day."""


@pytest.fixture(autouse=True)
def nothing_defined():
    defining.DEFINED.clear()
    installed._offered.clear()


def write(folder, rules=RULES, **changes):
    settings = {
        "plugins": ["rules.py"] if rules else [],
        "scenarios": {"forecaster": "yesterday", "count": 1, "window_days": 1},
        "plan": {"look_ahead_hours": 0, "constraints": ["gentle"]},
    }
    path = write_study(folder, **settings | changes)
    prices = series(CHEAP_THEN_DEAR * 4, "2024-01-07")
    prices.rename_axis("time").rename("price").to_csv(folder / "prices.csv")
    if rules:
        (folder / "rules.py").write_text(rules)
    return path


def income(study):
    return kpi(wattstack.simulate(study), "income")


def in_a_notebook(cell, namespace=None):
    namespace = {"__name__": "__main__"} if namespace is None else namespace
    exec(compile(cell, "<cell>", "exec"), namespace)
    return namespace


@pytest.mark.slow
def test_two_studies_each_have_their_own_file_and_an_edit_is_seen(tmp_path):
    first = wattstack.load_study(write(tmp_path / "a"))
    second = wattstack.load_study(write(tmp_path / "b", RULES.replace("0.5", "1.0")))
    edited = wattstack.load_study(write(tmp_path / "a", RULES.replace("0.5", "1.5")))

    assert [income(s) for s in (first, second, edited)] == pytest.approx([60, 120, 180])
    with pytest.raises(InputError, match="there is no constraint 'gentle'"):
        wattstack.load_study(write(tmp_path / "c", None))


@pytest.mark.slow
def test_a_variant_may_switch_files_and_names(tmp_path):
    study = wattstack.load_study(write(tmp_path))
    (tmp_path / "other.py").write_text(RULES.replace("0.5", "1.0"))

    assert income(study.varied({"plugins": ["other.py"]})) == pytest.approx(2 * EARNED)
    assert income(study.varied({"plan.constraints": None})) == pytest.approx(4 * EARNED)


def test_an_unknown_name_is_given_with_its_line_and_a_suggestion(tmp_path):
    path = write(tmp_path, scenarios={"forecaster": "yesturday"})

    with pytest.raises(InputError, match=r"park.yaml:7: scenarios.forecaster: .* mean 'yesterday'"):
        wattstack.load_study(path)


def test_a_name_in_two_files_is_refused(tmp_path):
    (tmp_path / "other.py").write_text(RULES)

    with pytest.raises(InputError, match=r"other.py:9 and .*rules.py:9 each define"):
        wattstack.load_study(write(tmp_path, plugins=["rules.py", "other.py"]))


MISTAKES = [
    ("import pulp", "import pulp,", r"rules.py:2: SyntaxError"),
    ("import pulp", "import pulq", r"rules.py:2: ModuleNotFoundError"),
    ('constraint("gentle")', "constraint", r"rules.py:9: A constraint needs a name"),
    (", drivers", "", r"rules.py:5: .* a function of \(history, times, drivers\)"),
    ("reindex", "reindx", r"rules.py:7: .*'yesterday' failed for 'spot' on 2024-01-08. Attri"),
    (".set_axis(times)", "", r"rules.py:5: .*'spot' on 2024-01-08 returned no row"),
    ("0.5", "1 / 0", r"rules.py:11: .*'gentle' failed for 2024-01-08. ZeroDivisionError"),
    ("0.5", "-1", r"rules.py:9: .*'gentle' cannot hold"),
]


@pytest.mark.parametrize(("right", "wrong", "message"), MISTAKES)
def test_an_error_names_its_file_and_line(tmp_path, right, wrong, message):
    with pytest.raises(InputError, match=message):
        income(wattstack.load_study(write(tmp_path, RULES.replace(right, wrong))))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"park.yaml:9: plugins\[0\]: .*none.py cannot be read"):
        wattstack.load_study(write(tmp_path, plugins=["none.py"]))


@pytest.mark.slow
def test_a_notebook_defines_and_redefines(tmp_path):
    path = write(tmp_path, None)
    in_a_notebook(RULES)
    first = wattstack.load_study(path)
    in_a_notebook(RULES.replace("0.5", "1.0"))

    assert income(wattstack.load_study(path)) == pytest.approx(2 * EARNED)
    assert income(first.varied({"end": "2024-01-10"})) == pytest.approx(EARNED)


CELL = """
import functools, numpy as np, pandas as pd
LIMITS, TABLE, UNUSED = {"most": np.array([1.0])}, pd.Series([2.0]), 3
class Rule:
    def most(self):
        return 4
@functools.cache
def helper():
    return 5 + Rule().most()
def made(closed):
    def gentle(model, default=6):
        return [closed + LIMITS["most"][0] + TABLE[0] + helper() for _ in {"a", "b"}] and 8
    return gentle
api.constraint("gentle")(made(7))
"""


@pytest.mark.parametrize("number", "12345678")
def test_all_that_a_notebook_function_uses_is_in_the_digest(tmp_path, number):
    path, digests = write(tmp_path, None), []
    for cell in (CELL, f"# A comment.\n{CELL}", CELL.replace(number, "9")):
        in_a_notebook(cell, in_a_notebook(RULES))
        digests.append(study_digest(wattstack.load_study(path)))

    assert digests[0] == digests[1]
    assert (digests[0] == digests[2]) == (number == "3")


def install(folder, monkeypatch, name, source):
    (folder / f"{name}-1.dist-info").mkdir(parents=True)
    (folder / f"{name}-1.dist-info" / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
    entry = f"[wattstack.plugins]\n{name} = {name}\n"
    (folder / f"{name}-1.dist-info" / "entry_points.txt").write_text(entry)
    (folder / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(folder)
    sys.modules.pop(name, None)


def test_a_package_offers_them_beside_a_broken_one(tmp_path, monkeypatch):
    install(tmp_path / "one", monkeypatch, "our_desk", RULES)
    install(tmp_path / "two", monkeypatch, "broken_desk", "\nimport not_there")

    assert income(wattstack.load_study(write(tmp_path, None))) == pytest.approx(EARNED)
    with pytest.raises(InputError, match=r"no constraint 'other'.*broken_desk.py:2: ModuleNot"):
        wattstack.load_study(write(tmp_path, None, plan={"constraints": ["other"]}))


def test_a_package_counts_by_its_whole_file(tmp_path, monkeypatch):
    digests = set()
    for folder, source in (("one", RULES), ("two", f"{RULES}# A comment.")):
        installed._offered.clear()
        install(tmp_path / folder, monkeypatch, "our_desk", source)
        digests.add(study_digest(wattstack.load_study(write(tmp_path, None))))

    assert len(digests) == 2


@pytest.mark.slow
def test_a_pickled_study_needs_neither_file_nor_notebook_nor_package(tmp_path, monkeypatch):
    studies = [wattstack.load_study(write(tmp_path))]
    (tmp_path / "rules.py").unlink()
    install(tmp_path / "site", monkeypatch, "our_desk", RULES)
    studies.append(wattstack.load_study(write(tmp_path, None)))
    in_a_notebook(RULES)
    studies.append(wattstack.load_study(write(tmp_path, None)))
    script = (
        "import pickle, sys, wattstack\n"
        "for study in pickle.load(sys.stdin.buffer):\n"
        "    print(wattstack.simulate(pickle.loads(pickle.dumps(study))).ledger['amount'].sum())"
    )

    printed = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(studies))

    assert list(map(float, printed.split())) == pytest.approx([EARNED] * 3)


def test_importing_the_interface_is_cheap():
    script = "import sys; from wattstack import api; print(*sys.modules)"

    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()

    assert not {"numpy", "pandas", "pulp", "pydantic", "dagster"} & set(loaded)


@pytest.mark.slow
def test_run_computes_the_days_again_after_an_edit_of_either(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    typed = typing(monkeypatch, capfd)

    def run_after(forecaster, constraint):
        """Each is in a file of its own. Whether days were computed, and the income."""
        write(tmp_path, constraint, plugins=["rules.py", "forecast.py"])
        (tmp_path / "forecast.py").write_text(forecaster)
        computed = "up to date" not in "".join(typed("run", "park.yaml"))
        total = typed("sql", "park.yaml", "SELECT sum(amount) FROM ledger").out.split()[-1]
        return computed, round(float(total), 6)

    forecaster, constraint = RULES.replace('"gentle"', '"a"'), RULES.replace('"yesterday"', '"b"')
    assert run_after(forecaster, constraint) == (True, EARNED)
    assert run_after(forecaster, constraint) == (False, EARNED)
    assert run_after(forecaster, constraint.replace("0.5", "1.0")) == (True, 2 * EARNED)
    assert run_after(f"{forecaster}#", constraint.replace("0.5", "1.0")) == (True, 2 * EARNED)
    flat = forecaster.replace("return history", "return 0 * history")
    assert run_after(flat, constraint.replace("0.5", "1.0")) == (True, 0)

    for right, wrong, line in (("reindex", "reindx", 7), ("0.5", "1 / 0", 11)):
        write(tmp_path, RULES.replace(right, wrong))
        printed = typed("run", "park.yaml", code=2)
        assert f"rules.py:{line}: the " in printed.err
        assert "Traceback" not in printed.err


@pytest.mark.slow
def test_a_sweep_with_two_workers_follows_an_edit_and_names_an_error(tmp_path):
    broken = '\n@api.constraint("broken")\ndef broken(model):\n    1 / 0\n'
    variants = {"free": {"plan.constraints": []}, "broken": {"plan.constraints": ["broken"]}}

    for limit, earned in (("0.5", EARNED), ("1.0", 2 * EARNED)):
        write(tmp_path, RULES.replace("0.5", limit) + broken, variants=variants)
        done = command("sweep", "park.yaml", "--workers", "2", cwd=tmp_path)

        rows = pd.read_csv(io.StringIO(done.stdout)).set_index("variant")
        assert rows["income"][["base", "free"]].tolist() == pytest.approx([earned, 4 * EARNED])
        assert "rules.py:15: the constraint 'broken' failed for 2024-01-08" in done.stderr


@pytest.mark.slow
def test_workers_get_a_notebook_function_or_an_error_says_why_not(tmp_path):
    locked = "import threading\nLOCK = threading.Lock()\napi.constraint('locked')(lambda m: LOCK)"
    in_a_notebook(locked, in_a_notebook(RULES))
    study, executor = wattstack.load_study(write(tmp_path, None)), Executor(workers=2)
    unsendable = study.varied({"plan.constraints": ["locked"]})

    executor.run([study, unsendable])

    assert executor.failure(study) is None
    assert executor.stored(study) is not None
    assert str(executor.failure(unsendable)).startswith("<cell>:3: the constraint 'locked' cannot")


def test_finance_compares_with_a_run_that_lacks_the_battery(tmp_path):
    study = wattstack.load_study(write(tmp_path, RULES.replace("<= 0.5", "== 0.5")))

    assert income(without_batteries(study)) == 0
