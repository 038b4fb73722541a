"""What the pages name exists, and what exists is on a page."""

import ast
import json
import re
import runpy
import shlex

import jsonschema
import pytest
import typer
from installed import KNOWN, REMOVED
from manual import EXAMPLES, PAGES, ROOT, anchors, parse_yaml, spans, text_of

import wattstack
from wattstack.examples.catalogue import write_example
from wattstack.pipelines.cli import app
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import PUBLIC_TABLES, read_frame

COMMANDS = typer.main.get_command(app).commands
SCHEMA = json.loads((ROOT / "docs" / "study.schema.json").read_text(encoding="utf-8"))


@pytest.mark.needs(*KNOWN)
def test_generated_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = PAGES[page].parent / (file or page)

        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\(docs/(?:[\w-]+/)?([\w-]+\.md)", text_of("README.md")))

    assert linked == PAGES.keys() - {"README.md"}


def test_no_two_pages_have_one_name():
    """The tests know a page by its file's name, and would overlook the second."""
    assert {*PAGES.values()} == {ROOT / "README.md", *(ROOT / "docs").rglob("*.md")}


def test_the_manual_stays_short():
    words = sum(len(text_of(page).split()) for page in PAGES if page != "settings.md")

    assert words < 25_000, "leave something out, or move it to a setting's description"


def defines(node, dotted):
    name, _, rest = dotted.partition(".")
    return any(
        isinstance(inner, ast.FunctionDef | ast.ClassDef)
        and inner.name == name
        and (not rest or defines(inner, rest))
        for inner in ast.walk(node)
    )


def in_removed_extension(path):
    return any(f"extensions/{name}/" in path.as_posix() for name in REMOVED)


@pytest.mark.parametrize("page", PAGES)
def test_files_and_functions_exist(page):
    """A path starts at the checkout, at `wattstack/`, or at a folder that the page names."""
    folders = [ROOT, ROOT / "wattstack", *(ROOT / s for s in spans(page) if s.endswith("/"))]
    named = re.findall(r"([\w/]+\.(?:py|sql))\b(?:::([\w.]+))?", " ".join(spans(page)))
    for file, function in named:
        if file in ("assets.py", "con.sql"):  # The reader's own.
            continue
        found = [folder / file for folder in folders if (folder / file).is_file()]
        if not found and any(in_removed_extension(folder / file) for folder in folders):
            continue
        trees = (ast.parse(path.read_text(encoding="utf-8")) for path in found)

        assert found, file
        assert not function or any(defines(tree, function) for tree in trees), f"{file}::{function}"


def flags_of(name):
    return [option.opts for option in COMMANDS[name].params if option.opts[0].startswith("-")]


@pytest.mark.needs(*KNOWN)
def test_commands_within_the_text_and_the_examples_exist():
    comments = "".join(path.read_text(encoding="utf-8") for path in EXAMPLES.values())
    quoted = [span for page in PAGES for span in spans(page)]
    quoted += re.findall(r"(?:`|#   )(wattstack [^`\n]+)", comments)
    for line in filter(re.compile("wattstack [a-z]").match, quoted):
        _, name, *arguments = shlex.split(re.sub(r"[][]", "", line))
        known = {flag for flags in flags_of(name) for flag in flags}

        assert {word for word in arguments if word.startswith("-")} <= known, line
        if name == "init" and arguments:
            assert arguments[0] in EXAMPLES, line
    for target in re.findall(r"(?:^|,)make ([\w-]+)", ",".join(quoted)):
        assert target in (ROOT / "Makefile").read_text().replace(":", " ").split()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_listed_with_its_flags(name):
    (usage,) = re.findall(rf"^\| `{name}\b([^`]*)`", text_of("commands.md").split("\n## ")[0], re.M)
    listed = set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", usage))

    assert [flags for flags in flags_of(name) if not listed & set(flags)] == []
    assert listed <= {flag for flags in flags_of(name) for flag in flags}


@pytest.mark.parametrize("table", [table for table in PUBLIC_TABLES if table != "variants"])
def test_every_table_is_listed_with_its_columns(table):
    (listed,) = re.findall(rf"^- `{table}`: `([^`]+)`", text_of("tables.md"), re.M)

    assert sorted(listed.split(", ")) == sorted(read_frame(Warehouse(), f"FROM {table}").columns)


def listed_kpis():
    section = text_of("tables.md").partition("\n## KPIs")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| .+? \| (.+)", section, re.M)
    return set(re.findall(r"`(\w+)`", " ".join(rows)))


@pytest.mark.needs(*KNOWN)
def test_every_listed_kpi_is_in_the_code():
    files = [*(ROOT / "wattstack").rglob("*.py"), *(ROOT / "warehouse").glob("*.sql")]
    code = " ".join(path.read_text(encoding="utf-8") for path in files)

    assert listed_kpis() <= set(re.findall(r"\w+", code))


@pytest.mark.docs
@pytest.mark.parametrize("example", [name for name in EXAMPLES if name != "netherlands"])
def test_every_kpi_and_ledger_item_of_an_example_is_listed(example, tmp_path):
    study = wattstack.load_study(write_example(example, tmp_path))
    # This one is quick enough for the whole year that a valuation needs.
    days = {} if example == "option-to-wait" else {"end": str(study.start)}
    result = wattstack.simulate(study.varied(days))

    assert set(result.kpis["kpi"]) <= listed_kpis()
    assert set(result.ledger["item"]) <= set(spans("equations.md"))
    assert set(result.valuation["kpi"]) <= {*spans("finance.md"), *spans("extensions.md")}


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_schema_accepts_every_example(example):
    settings = parse_yaml(EXAMPLES[example].read_text(encoding="utf-8"))

    jsonschema.Draft202012Validator(SCHEMA).validate(settings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("power_mw: 2", "powr_mw: 2"),
        ("type: battery", "type: batery"),
        ("soc_max: 0.9", "soc_max: 90"),
        ("day_ahead: {price: spot}", "day_ahead: {long_price: spot}"),
        ("day_ahead: {price: spot}", "auction: {price: spot}"),
    ],
)
def test_the_schema_marks_mistakes(right, wrong):
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    text = EXAMPLES["demo"].read_text(encoding="utf-8").replace(right, wrong)

    assert not jsonschema.Draft202012Validator(SCHEMA).is_valid(parse_yaml(text))
