"""No released name goes missing. Run this file to add the new ones to the list."""

import re
from pathlib import Path

import pytest
import typer
from installed import KNOWN

import wattstack
from wattstack.optimizers.model.user_model import UserModel
from wattstack.pipelines.cli import app
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import PUBLIC_TABLES, read_frame, table_query

LISTED = Path(__file__).with_name("public_names.txt")
SETTINGS = Path(__file__).parents[1] / "docs" / "reference" / "settings.md"


def setting_names():
    """From the generated page: by the heading of each table, the names in its first column."""
    for section in SETTINGS.read_text(encoding="utf-8").split("\n#")[1:]:
        heading = section.partition("\n")[0].strip("# ").replace("`", "")
        for name in re.findall(r"^\| `(\w+)`", section, re.M):
            yield f"setting {heading}: {name}"


def kpi_names():
    """From the page that the docs' tests hold to what the examples give."""
    section = (SETTINGS.parent / "tables.md").read_text(encoding="utf-8").split("\n## KPIs")[1]
    rows = re.findall(r"^\|[^|]*\|(.*)\|$", section.partition("\n## ")[0], re.M)
    without_asides = re.sub(r"\([^)]*\)", "", " ".join(rows))
    return [f"kpi {name}" for name in re.findall(r"`(\w+)`", without_asides)]


def current_names():
    names = {f"python {name}" for name in wattstack.__all__} | {*setting_names(), *kpi_names()}
    names |= {f"python api.{name}" for name in wattstack.api.__all__}
    names |= {f"python model.{name}" for name in UserModel.__slots__ if name[0] != "_"}
    program = typer.main.get_command(app)
    for name, command in {"wattstack": program, **program.commands}.items():
        flags = [flag for param in command.params for flag in param.opts if flag.startswith("-")]
        names |= {f"command {name} {flag}".strip() for flag in ["", *flags]}
    warehouse = Warehouse()
    for table in PUBLIC_TABLES:
        names |= {f"column {table}.{name}" for name in read_frame(warehouse, table_query(table))}
    return names


@pytest.mark.needs(*KNOWN)
def test_every_released_name_is_still_there():
    assert set(LISTED.read_text(encoding="utf-8").splitlines()) - current_names() == set()


def test_every_new_name_is_listed():
    new = current_names() - set(LISTED.read_text(encoding="utf-8").splitlines())

    assert new == set(), "if they are meant to stay, run `python tests/test_public_names.py`"


if __name__ == "__main__":
    listed = LISTED.read_text(encoding="utf-8").splitlines() if LISTED.exists() else []
    LISTED.write_text("\n".join(sorted({*listed, *current_names()})) + "\n", encoding="utf-8")
