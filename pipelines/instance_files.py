"""Reads the files of a home's Dagster instance without Dagster, which takes seconds to start.

It relies on Dagster's private tables, as `event_log` does.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

SETTINGS_HEADER = (
    "# Written by wattstack on every start. Remove this line to keep changes of your own."
)
_OWN = "WHERE asset_key GLOB :keys"
_QUERIES = {
    "runs/index.db": [
        f"SELECT count(*), max(id) FROM event_logs {_OWN}",
        f"SELECT count(*), max(id) FROM asset_check_executions {_OWN}",
        f"SELECT asset_key, wipe_timestamp FROM asset_keys {_OWN} ORDER BY asset_key",
    ],
    "runs.db": [
        "SELECT run_id FROM runs WHERE status NOT IN ('SUCCESS', 'FAILURE', 'CANCELED') ORDER BY id"
    ],
}


def shown_state(folder: Path, name: str) -> list[object] | None:
    """Values that change with all that Dagster shows of a study's assets, and with unfinished runs.

    None if that cannot be told: settings of the user's own may keep the history elsewhere.
    """
    try:
        found: list[object] = [settings := (folder / "dagster.yaml").read_bytes()]
        if not settings.startswith(SETTINGS_HEADER.encode()):
            return None
        for file, queries in _QUERIES.items():
            address = f"{(folder / 'history' / file).as_uri()}?mode=rw"  # It makes no new file.
            with closing(sqlite3.connect(address, uri=True)) as connection:
                keys = {"keys": f'?"{name}",*'}
                found += [connection.execute(query, keys).fetchall() for query in queries]
    except (OSError, sqlite3.Error):
        return None
    return found
