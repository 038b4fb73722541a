"""Stores small homes in the newest format, for later versions to open in test_formats.py.

Run it once for each released format: .venv/bin/python tests/warehouse/make_stored_home.py
"""

import sys
import tarfile
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "support"))


def write_stacked(folder):
    """Two studies with most of what a plan stores. In `gauged`, the state holds a series."""
    (folder / "won.csv").write_text("time,MW\n2024-01-09 18:00,0.4\n2024-01-09 18:15,0.4\n")
    (folder / "gauge.csv").write_text("time,soc\n2024-01-08 06:00,0.3\n")
    battery = {"type": "battery", "power_mw": 2, "energy_mwh": 4, "cycles_per_week": 7}
    series = {"spot": {"file": "prices.csv"}, "won": {"file": "won.csv", "unit": "MW"}}
    yield write_study(
        folder,
        "stacked.yaml",
        series=series,
        connections={"site": {"import_mw": 3, "export_mw": 3}},
        assets={"bess": battery, "roof": {"type": "solar", "capacity_mw": 1, "profile": 0.5}},
        markets={
            "day_ahead": {"price": "spot", "awarded_mw": "won"},
            "fcr": {"price": 12},
            "tariff": {"buy_price": 2},
            "grid_fee": {"per_peak_mw_month": 100},
            "subsidy": {"asset": "roof", "premium_per_mwh": 5},
        },
    )
    yield write_study(
        folder,
        "gauged.yaml",
        series={"spot": series["spot"], "gauge": {"file": "gauge.csv"}},
        assets={"bess": battery | {"measured_soc": "gauge"}},
    )


def store(suffix, write_studies):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path in write_studies(folder):
            # Before the first day's gate, so that its bids are on record.
            with at("2024-01-07 07:00"):
                run(folder / ".wattstack", path, None, None)
        files = [*folder.glob("*.yaml"), *folder.glob("*.csv"), *folder.rglob("*.duckdb")]
        with tarfile.open(HERE / f"format_{newest_format()}{suffix}.tar.xz", "w:xz") as archive:
            for file in sorted(files):
                entry = tarfile.TarInfo(file.relative_to(folder).as_posix())
                entry.size = file.stat().st_size
                with file.open("rb") as opened:
                    archive.addfile(entry, opened)


if __name__ == "__main__":
    from commands import write_study
    from live import at

    from wattstack.pipelines.commands.run import run
    from wattstack.warehouse.migrations import newest_format

    store("", lambda folder: [write_study(folder)])
    store("_stacked", write_stacked)
