"""The product without some of its extensions. Registries fill once, so each case is a process."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from installed import removed_among

import wattstack.extensions

SCRIPT = """
import json, sys
import wattstack.extensions

wattstack.extensions.INSTALLED = tuple(sys.argv[1:])

import wattstack
from wattstack.engine.report import report_html
from wattstack.examples.catalogue import summaries
from wattstack.pipelines.cli import app

finance = {"discount_rate": 0, "life_years": 1}
if "option_to_wait" in sys.argv:
    finance["option_to_wait"] = {"markets": "tariff", "volatility": 0, "max_wait_years": 1}
study = wattstack.Study(
    timezone="UTC", start="2023-01-01", end="2023-12-31", step_minutes=60, finance=finance,
    assets={"roof": {"type": "solar", "capacity_mw": 1, "profile": 1, "capex_per_mw": 600}},
    markets={"tariff": {"sell_price": 10}},
)
result = wattstack.simulate(study)
print(json.dumps({
    "commands": [command.name for command in app.registered_commands if command.name],
    "examples": list(summaries()),
    "kpis": list(result.kpis["kpi"]),
    "valuation": dict(zip(result.valuation["kpi"], result.valuation["value"])),
    "waits": "Build now, or wait?" in report_html(study, result._warehouse),
    "loaded": [n.split(".")[2] for n in sys.modules if n.startswith("wattstack.extensions.")],
}))
"""


def product_with(*extensions):
    done = subprocess.run([sys.executable, "-c", SCRIPT, *extensions], stdout=subprocess.PIPE)
    found = json.loads(done.stdout)
    assert set(found["loaded"]) == set(extensions)
    return found


@pytest.mark.slow
def test_the_core_needs_no_extension():
    found = product_with()

    assert found["valuation"]["npv"] == pytest.approx(8760 * 10 - 600)
    assert found["commands"] == ["size"]
    assert "demo" in found["examples"]
    assert "tender" not in found["examples"]
    assert "hydrogen_kg" not in found["kpis"]
    assert not found["waits"]


@pytest.mark.needs("option_to_wait", "tenders")
@pytest.mark.slow
def test_the_option_to_wait_needs_no_hydrogen_but_its_example_does():
    found = product_with("option_to_wait", "tenders")

    assert found["valuation"]["option_value"] == pytest.approx(8760 * 10 - 600)
    assert found["waits"]
    assert found["commands"] == ["size", "tender"]
    assert "tender" in found["examples"]
    assert "option-to-wait" not in found["examples"]


def test_no_folder_is_left_out_of_installed_and_so_goes_untested():
    folders = Path(wattstack.extensions.__file__).parent.glob("*/__init__.py")

    assert {path.parent.name for path in folders} == set(wattstack.extensions.INSTALLED)


def test_a_misspelt_need_is_an_error_and_no_reason_to_skip():
    with pytest.raises(ValueError, match="hydrogn"):
        removed_among(["network", "hydrogn"])
