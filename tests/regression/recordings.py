"""Records the ledgers, KPIs and valuations of the studies in `recorded_cases.py`.

The recordings guard against unintended change. They are our own output, and so are no proof of
correctness: the other tests and `tests/reference/` are there for that.

When results are meant to move, look at how far, record again, and say why in the commit:

    python tests/regression/recordings.py compare [NAME ...]   # recorded against today's income
    python tests/regression/recordings.py record [NAME ...]

A name may be a pattern, such as "*redispatch*". What is recorded is the `wattstack` of the Python
that runs this file, so another checkout's Python records that checkout. Studies on real data need
WATTSTACK_TEST_DATA. That data is not ours to publish, so only their sums by day are kept.
On a processor with AVX-512, set OPENBLAS_CORETYPE=Haswell, as tests/conftest.py does.
"""

import argparse
import copy
import json
import os
import tempfile
import time
from fnmatch import fnmatch
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from recorded_cases import CASES
from ruamel.yaml import YAML

import wattstack
from wattstack.examples.catalogue import write_example

FOLDER = Path(__file__).parent / "recordings"
RELATIVE_TOLERANCE = 1e-6
ABSOLUTE_TOLERANCE = 1e-5
"""For figures near zero, where only the solver's rounding is left."""
LONGEST_BY_STEP_DAYS = 31
KEY = ["table", "day", "time", "name", "scope", "item"]
"""`name` is the market in the ledger, and the KPI or the column in other tables."""


def missing_extensions(names):
    # A checkout from before there were extensions has every subject built in.
    if find_spec("wattstack.extensions") is None:
        return set()
    return set(names) - set(import_module("wattstack.extensions").INSTALLED)


def build_study(case, folder):
    """`folder` holds the real market data, or is where the examples are written."""
    period = {"start": case.start, "end": case.end}
    if case.example is None:
        settings = copy.deepcopy(case.settings)
        for series in settings["series"].values():
            series["file"] = folder / series["file"]
        return wattstack.Study(**settings | period)

    # The consumer brings the data that other cases borrow.
    for name in ("consumer", case.example):
        if not (folder / f"{name}.yaml").exists():
            write_example(name, folder)
    # The demo was recorded on the quarter-hours that its hourly files are made from.
    text = (folder / f"{case.example}.yaml").read_text(encoding="utf-8")
    settings = YAML(typ="safe").load(text.replace("made-up/hourly_", "made-up/"))
    variants = settings.pop("variants", {})
    for changes in (variants[case.variant] if case.variant else {}, case.settings, period):
        _apply(changes, settings)
    if baseline := settings.get("finance", {}).get("baseline"):
        removed = variants[baseline].items()
        settings["variants"] = {baseline: {k: v for k, v in removed if _exists(k, settings)}}
    path = folder / "case.yaml"
    path.write_text(json.dumps(settings, default=str), encoding="utf-8")
    return wattstack.load_study(path)


def _apply(changes, settings):
    for path, value in changes.items():
        *parents, last = path.split(".")
        # Removing what is not there must not make the blocks above it.
        if value is None and not _exists(path, settings):
            continue
        block = settings
        for key in parents:
            block = block[int(key)] if isinstance(block, list) else block.setdefault(key, {})
        if value is None:
            block.pop(last, None)
        else:
            block[last] = copy.deepcopy(value)


def _exists(path, settings):
    key, _, rest = path.partition(".")
    return key in settings and (not rest or _exists(rest, settings[key]))


def figures(case, result):
    """What is recorded of a result: a `value`, and in the ledger a `quantity`, for each `KEY`."""
    kpis = result.kpis
    tables = {
        "ledger": _ledger_sums(case, result.ledger),
        "kpis": kpis.assign(day=kpis["year"].astype(str), name=kpis["kpi"]),
        "valuation": result.valuation.rename(columns={"kpi": "name"}),
    }
    for table in ("cash_flows", "thresholds"):
        # An extension that is deleted may take its table along.
        if table != "thresholds" or "option_to_wait" in case.extension:
            frame = getattr(result, table)
            # These columns are newer than the recordings, and 0 without their settings.
            unused = [name for name in ("offtake", "tax") if name in frame and not any(frame[name])]
            cells = frame.drop(columns=unused).astype(float).rename(index=str).unstack()
            tables[table] = cells.rename_axis(["name", "item"]).reset_index(name="value")
    rows = pd.concat(rows.assign(table=table) for table, rows in tables.items() if len(rows))
    rows = rows.reindex(columns=[*KEY, "value", "quantity"])
    rows[KEY] = rows[KEY].astype(object).fillna("")
    return rows.astype({"value": float}).sort_values(KEY, ignore_index=True)


def _ledger_sums(case, ledger):
    by_step = case.example is not None and case.days <= LONGEST_BY_STEP_DAYS
    days = pd.to_datetime(ledger["day"]).dt.strftime("%Y-%m-%d")
    rows = ledger.assign(
        day=days.where(~ledger["market"].isin(case.monthly_markets), days.str[:7]),
        time=ledger["time"].dt.tz_convert("UTC").dt.strftime("%dT%H:%MZ") if by_step else "",
        name=ledger["market"],
        value=ledger["amount"],
    )
    sums = rows.groupby(KEY[1:], dropna=False)[["value", "quantity"]].sum().round(9)
    return sums[(sums != 0).any(axis=1)].reset_index()


def write_recording(name, rows):
    rows.to_csv(FOLDER / f"{name}.csv.xz", index=False, float_format="%.9g")


def read_recording(name):
    rows = pd.read_csv(FOLDER / f"{name}.csv.xz", dtype=dict.fromkeys(KEY, str))
    if missing_extensions(["hydrogen"]):
        # That extension gives every portfolio this KPI, even one that makes no hydrogen.
        rows = rows[rows["name"] != "hydrogen_kg"]
    return rows.fillna(dict.fromkeys(KEY, ""))


def differences(recorded, today):
    """The rows that differ, the ledger's first and in the order of time. A KPI may be added."""
    both = recorded.merge(today, "outer", KEY, suffixes=("_recorded", "_today"), indicator=True)
    in_ledger = both["table"] == "ledger"
    differs = ~in_ledger & (both["_merge"] == "left_only")
    for column in ("value", "quantity"):
        # A ledger row that is absent is the same as one of zero.
        old, new = (
            both[f"{column}_{side}"].mask(in_ledger & both[f"{column}_{side}"].isna(), 0)
            for side in ("recorded", "today")
        )
        differs |= ~np.isclose(new, old, RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE, equal_nan=True)
    differs &= in_ledger | (both["_merge"] != "right_only")
    return pd.concat([both[differs & in_ledger], both[differs & ~in_ledger]]).drop(columns="_merge")


def incomes(recorded, today):
    """The income by market, as recorded and today."""
    sums = {
        side: rows[rows["table"] == "ledger"].groupby("name")["value"].sum()
        for side, rows in (("recorded", recorded), ("today", today))
    }
    table = pd.DataFrame(sums).fillna(0).rename_axis(None)
    table.loc["all markets"] = table.sum()
    return table.assign(change=table["today"] - table["recorded"]).to_string(float_format="%.2f")


def check_against_recording(name, study, result):
    """Fail if the result is not the recorded one."""
    recorded, today = read_recording(name), figures(CASES[name], result)
    found = differences(recorded, today)
    if study.delivery.policy == "redispatch":
        # What this policy does on the day may change. The plan that it starts from may not.
        found = found[(found["table"] == "ledger") & (found["name"] == "day_ahead")]
    if len(found):
        first = found.iloc[0]
        raise AssertionError(
            f"{name} differs from its recording in {len(found)} rows, first in the table "
            f"{first['table']} on {first['day']} for {first['name']}. In the ledger, `value` is "
            f"the amount.\n{found.head(8).to_string(index=False)}\n\n{incomes(recorded, today)}"
        )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("names", nargs="*", default=["*"])
    arguments = parser.parse_args()
    names = [name for name in CASES if any(fnmatch(name, each) for each in arguments.names)]
    if not names:
        parser.error(f"no case has such a name. There are: {', '.join(CASES)}.")
    with tempfile.TemporaryDirectory() as examples:
        for name in names:
            case, started = CASES[name], time.process_time()
            folder = Path(examples) if case.example else _real_data()
            if folder is None or missing_extensions(case.extension):
                print(f"{name}: skipped, for want of its real data or its extension")
                continue
            today = figures(case, wattstack.simulate(build_study(case, folder)))
            if arguments.action == "record":
                write_recording(name, today)
                print(f"{name}: {len(today)} rows in {time.process_time() - started:.1f} s")
            else:
                recorded = read_recording(name)
                count = len(differences(recorded, today))
                print(f"{name}: {count} rows differ\n{incomes(recorded, today)}\n")


def _real_data():
    if not (named := os.environ.get("WATTSTACK_TEST_DATA")):
        return None
    folder = Path(named).resolve()
    return folder if (folder / "nl").is_dir() else folder / "data"


if __name__ == "__main__":
    main()
