import atexit
import os
import platform
import runpy
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from installed import REMOVED, removed_among

# There is a worker for each core already, and OpenBLAS's threads spin while they wait for one.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Its AVX-512 kernels round sums differently, and the last bit decides ties in the recorded plans.
if platform.machine() == "x86_64":
    os.environ.setdefault("OPENBLAS_CORETYPE", "Haswell")
STARTUP = Path(__file__).parent / "support" / "startup"
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(STARTUP), os.getenv("PYTHONPATH")]))
runpy.run_path(str(STARTUP / "sitecustomize.py"))

os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
for name in ("WATTSTACK_HOME", "WATTSTACK_STUDIES", "DAGSTER_HOME"):
    os.environ.pop(name, None)

# No test may reach a live service, use a real key, or touch the user's downloads.
for source in (
    "ENERGY_CHARTS",
    "ENTSOE",
    "TENNET",
    "REGELLEISTUNG",
    "NETZTRANSPARENZ",
    "ELEXON",
    "NESO",
):
    os.environ[f"WATTSTACK_{source}_URL"] = "http://127.0.0.1:1"
    for secret in ("API_KEY", "CLIENT_ID", "CLIENT_SECRET"):
        os.environ.pop(f"{source}_{secret}", None)
os.environ["WATTSTACK_CACHE"] = tempfile.mkdtemp(prefix="wattstack-cache-")
atexit.register(shutil.rmtree, os.environ["WATTSTACK_CACHE"], ignore_errors=True)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Each is a marker with a target in the Makefile. A test with several belongs to the first.
# They run in this order and the quick tests last, so that no core waits for a long test at the end.
SUITES = ("install", "docs", "real_data", "browser", "faults", "slow")

# These import what has been deleted. Any other test of an extension is marked `needs`.
collect_ignore = [f"extensions/{name}" for name in REMOVED]


def pytest_report_header():
    return [f"not collected: tests/extensions/{name}, which is not installed" for name in REMOVED]


def pytest_addoption(parser):
    parser.addoption(
        "--suite",
        action="append",
        choices=["quick", *SUITES],
        help="Run only this part of the tests. It may be given several times.",
    )


def pytest_collection_modifyitems(config, items):
    for item in items:
        needed = [name for marker in item.iter_markers("needs") for name in marker.args]
        if removed := removed_among(needed):
            item.add_marker(pytest.mark.skip(f"needs what is not installed: {', '.join(removed)}"))
    if wanted := config.getoption("--suite"):
        config.hook.pytest_deselected(
            items=[item for item in items if suite_of(item) not in wanted]
        )
        items[:] = [item for item in items if suite_of(item) in wanted]
    items.sort(key=lambda item: (*SUITES, "quick").index(suite_of(item)))


def suite_of(item):
    return next((name for name in SUITES if item.get_closest_marker(name)), "quick")


@pytest.fixture(scope="session")
def test_data():
    """The folder that holds `data/` (real market data) and `files/` (real downloads)."""
    folder = os.environ.get("WATTSTACK_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip(
            "real market data is not ours to publish: set WATTSTACK_TEST_DATA to its folder"
        )
    folder = Path(folder).resolve()
    return folder.parent if (folder / "nl").is_dir() else folder


@pytest.fixture
def page():
    """A page in the system's headless Chromium."""
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    # It may reach this machine's own servers, and nothing else.
    flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        yield browser.new_page(viewport={"width": 1400, "height": 900})
        browser.close()
