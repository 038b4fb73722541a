"""Stores a small home in the newest format, for later versions to open in test_formats.py.

Run it once for each released format: .venv/bin/python tests/warehouse/make_stored_home.py
"""

import sys
import tarfile
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "support"))

if __name__ == "__main__":
    from commands import write_study
    from live import at

    from wattstack.pipelines.commands.run import run
    from wattstack.warehouse.migrations import newest_format

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = write_study(folder)
        # Before the first day's gate, so that its bids are on record.
        with at("2024-01-07 07:00"):
            run(folder / ".wattstack", path, None, None)
        with tarfile.open(HERE / f"format_{newest_format()}.tar.xz", "w:xz") as archive:
            for file in ("park.yaml", "prices.csv", ".wattstack/warehouse/park.duckdb"):
                content = folder / file
                entry = tarfile.TarInfo(file)
                entry.size = content.stat().st_size
                with content.open("rb") as opened:
                    archive.addfile(entry, opened)
