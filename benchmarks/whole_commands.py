"""Whole `wattstack` commands, from their start to their exit, imports included.

Each job prints its table. One that checks its results yields whatever is wrong with them.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cases
import market_data
import release
from cases import Bench, Settings, days_of, first_days
from harness import print_rows
from usage import Usage, available_cores, measure

import wattstack
from wattstack.warehouse.tables import PUBLIC_TABLES, table_query

PROGRAM = [Path(sys.executable).with_name("wattstack")]
RELEASED_PROGRAM = [sys.executable, "-c", "from wattstack.pipelines.cli import main; main()"]
STUDY = "study.yaml"
SHORT_COMMANDS = {
    "sql": ("sql", STUDY, "SELECT market, sum(amount) FROM ledger GROUP BY market"),
    "export": ("export", STUDY, "ledger", "-o", "ledger.parquet"),
    "run with nothing to do": ("run", STUDY),
}


class Home:
    """A new home with one study, for this checkout or for the release."""

    def __init__(self, bench: Bench, settings: Settings, *, is_release: bool = False) -> None:
        self.folder, self.is_release = Path(tempfile.mkdtemp(dir=bench.scratch)), is_release
        self.settings = first_days(settings, bench.most_days)
        (self.folder / STUDY).write_text(json.dumps(self.settings, default=str), encoding="utf-8")

    def call(self, *arguments: str, cores: list[int] | None = None) -> Usage:
        program, environment = PROGRAM, None
        if self.is_release:
            program, environment = RELEASED_PROGRAM, release.environment()
        return measure([*program, "--home", "home", *arguments], self.folder, environment, cores)

    def run(self, cores: list[int] | None = None) -> Usage:
        return self.call("run", STUDY, cores=cores)


def _row(usage: Usage) -> dict[str, str]:
    return {
        "seconds": f"{usage.seconds:.1f}",
        "processor seconds": f"{usage.processor_seconds:.1f}",
        "peak MB": f"{usage.peak_mb:,.0f}",
        "largest process MB": f"{usage.largest_mb:,.0f}",
    }


def _differing_tables(*homes: Home) -> Iterator[str]:
    connections = [wattstack.connect(home.folder / STUDY, home.folder / "home") for home in homes]
    for table in PUBLIC_TABLES:
        first, *others = (
            each.sql(table_query(table)).df().drop(columns=["solve_seconds"] * (table == "days"))
            for each in connections
        )
        if not all(first.equals(other) for other in others):
            yield table


def backfill(bench: Bench) -> Iterator[str]:
    """On one core and on two: the hybrid's year, and half a year of the stack's slower days."""
    if len(cores := available_cores()) < 2:
        print("\nbackfill is left out: it needs two cores, and a way to keep a process to one.")
        return
    half_year = cases.stack(bench.data) | {"start": "2025-04-01"}
    yield from _on_one_core_and_two("hybrid", bench, cases.hybrid(bench.data), cores, repeats=2)
    yield from _on_one_core_and_two("stack", bench, half_year, cores, repeats=1)


def _on_one_core_and_two(
    title: str, bench: Bench, settings: Settings, cores: list[int], *, repeats: int
) -> Iterator[str]:
    homes, usages = [], {1: [], 2: []}
    for count in (1, 2) * (1 if bench.most_days else repeats):
        homes.append(Home(bench, settings))
        usages[count].append(homes[-1].run(cores[:count]))
    one, two = min(usages[1]), min(usages[2])
    rows = {
        name: _row(usage) | {"times as fast": f"{one.seconds / usage.seconds:.2f}"}
        for name, usage in (("one core", one), ("two cores", two))
    }
    print_rows(f"backfill: `run` of {title}, {days_of(homes[0].settings)} days", rows)
    if differing := ", ".join(_differing_tables(*homes)):
        yield f"backfill of {title}: these tables differ between the runs: {differing}."
    else:
        print(f"All {len(PUBLIC_TABLES)} tables are identical, but for days.solve_seconds.")


def memory(bench: Bench) -> None:
    """The hybrid over one year and over ten. Each reads files of its own length."""
    usages = {}
    for name, years in (("one year", 1), ("ten years", 10)):
        data = market_data.write_repeated(bench.data, bench.scratch / name, years)
        usages[name] = Home(bench, cases.hybrid(data) | {"start": f"{2026 - years}-01-01"}).run()
    rows = {
        name: _row(usage) | {"memory ratio": f"{usage.peak_mb / usages['one year'].peak_mb:.2f}"}
        for name, usage in usages.items()
    }
    print_rows("memory: `run` of hybrid, with 2025 repeated", rows)


def commands(bench: Bench) -> None:
    """The hybrid's year in a new home, and then the commands that should answer at once."""
    homes = {"wattstack": Home(bench, cases.hybrid(bench.data))}
    if release.is_at_hand():
        homes[release.COMMIT] = Home(bench, cases.hybrid(bench.data), is_release=True)
    seconds = {"run in a new home": {name: home.run().seconds for name, home in homes.items()}}
    for title, arguments in SHORT_COMMANDS.items():
        turns = [
            {name: home.call(*arguments).seconds for name, home in homes.items()}
            for _ in range(1 if bench.most_days else 3)
        ]
        seconds[title] = {name: min(turn[name] for turn in turns) for name in homes}
    rows = {title: {name: f"{s:.2f}" for name, s in own.items()} for title, own in seconds.items()}
    for title, own in seconds.items():
        if release.COMMIT in own:
            rows[title]["ratio"] = f"{own[release.COMMIT] / own['wattstack']:.1f}"
    print_rows("commands: seconds, on hybrid", rows)


def frequency(bench: Bench) -> None:
    """The hybrid with a frequency for each quarter-hour, and with a made-up one for each second."""
    fine = cases.hybrid(bench.data)
    fine["series"]["hertz"] = {"file": market_data.write_one_second_frequency(bench.scratch)}
    studies = {"quarter-hours": cases.hybrid(bench.data), "seconds": fine}
    rows = {name: _row(Home(bench, settings).run()) for name, settings in studies.items()}
    print_rows("frequency: `run` of hybrid", rows)


def street(bench: Bench) -> None:
    load_file = market_data.write_load(bench.scratch)
    rows = {
        f"{homes} loads and roofs": _row(
            Home(bench, cases.street(bench.data, load_file, homes)).run()
        )
        for homes in (10, 100)
    }
    print_rows("street: `run` of a year", rows)
