"""Whole jobs in Python, from the files to the income, beside the release and other tools.

Each job prints its table, and yields whatever is wrong with the incomes.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import cases
import release
from cases import GAP, Bench, Settings, days_of, first_days
from harness import print_rows

from wattstack.valuation.comparing.noise import TIE_DAYS

PYPSA_DAYS = 21
TIGHT_GAP = 1e-6


class Entry(NamedTuple):
    """One tool's part in a comparison."""

    name: str
    tool: str
    """A module of `tools`."""
    repeats: int
    most_days: int | None = None
    """A slow tool runs only the first days."""
    gap: float = GAP
    may_earn_less: bool = False
    """Whether it is known to stop before it is within the gap."""


class Timing(NamedTuple):
    seconds: float
    processor_seconds: float
    incomes: dict[str, float]
    """By day."""


def _ours(repeats: int) -> Entry:
    return Entry("wattstack", "with_wattstack", repeats)


def _release(repeats: int, *, may_earn_less: bool = False) -> Entry:
    return Entry(release.COMMIT, "with_wattstack", repeats, may_earn_less=may_earn_less)


def _run(entry: Entry, settings: Settings, data: Path, modules: list[str]) -> dict[str, Any]:
    """One job in a new process, which imports those modules before its clock starts."""
    arguments: Settings = {"settings": settings}
    if entry.tool != "with_wattstack":
        period = {"start": settings["start"], "end": settings["end"]}
        arguments = {"folder": data, **period, "gap": entry.gap}
    request = {"tool": entry.tool, "arguments": arguments, "modules": modules}
    is_release = entry.name == release.COMMIT
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("timed.py")],
        input=json.dumps(request, default=str),
        env=release.environment() if is_release else None,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        sys.exit(f"{entry.name} failed:\n{done.stderr}")
    answer = json.loads(done.stdout.splitlines()[-1])
    if (file := answer["wattstack_file"]) and is_release != (release.FOLDER in Path(file).parents):
        sys.exit(f"{entry.name} ran the wrong code: {file}")
    return answer


def _best_timings(entries: list[Entry], settings: Settings, data: Path) -> dict[Entry, Timing]:
    """The tools take turns, so that a busy spell slows them alike."""
    # An untimed day shows which modules each one loads.
    modules = {e: _run(e, first_days(settings, 1), data, [])["modules"] for e in entries}
    runs: dict[Entry, list[Timing]] = {entry: [] for entry in entries}
    for turn in range(max(entry.repeats for entry in entries)):
        for entry in (entry for entry in entries if turn < entry.repeats):
            answer = _run(entry, first_days(settings, entry.most_days), data, modules[entry])
            runs[entry].append(Timing(*(answer[field] for field in Timing._fields)))
    return {entry: min(own, key=lambda timing: timing.seconds) for entry, own in runs.items()}


def allowed_share(settings: Settings, days: int) -> float:
    """How far two incomes may differ. On forecasts, equally good plans also settle differently."""
    sees_future = settings.get("scenarios", {}).get("method") == "perfect"
    return GAP if sees_future else GAP + TIE_DAYS / days


def compare(title: str, bench: Bench, settings: Settings, *entries: Entry) -> Iterator[str]:
    """The first entry is ours, and the ratios are to it."""
    settings = first_days(settings, bench.most_days)
    present = [e for e in entries if e.name != release.COMMIT or release.is_at_hand()]
    if bench.most_days:
        present = [entry._replace(repeats=1) for entry in present]
    timings = _best_timings(present, settings, bench.data)
    ours, our_days, rows, faults = timings[present[0]], days_of(settings), {}, []
    for entry, timing in timings.items():
        days, income = len(timing.incomes), sum(timing.incomes.values())
        lead = sum(ours.incomes[day] for day in timing.incomes) / income - 1
        rows[entry.name] = {
            "days": days,
            "seconds": f"{timing.seconds:.2f}",
            "ms a day": f"{1000 * timing.seconds / days:,.1f}",
            "ratio": f"{timing.seconds / days / (ours.seconds / our_days):.1f}",
            "processor ms": f"{1000 * timing.processor_seconds / days:,.1f}",
            "processor ratio": (
                f"{timing.processor_seconds / days / (ours.processor_seconds / our_days):.1f}"
            ),
            "income": f"{income:,.2f}",
            "ours on those days": f"{lead:+.3%}",
        }
        allowed = allowed_share(settings, days)
        if not (abs(lead) <= allowed or (entry.may_earn_less and lead > 0)):
            faults.append(
                f"{title}: our income is {lead:+.3%} from that of {entry.name}, and "
                f"{allowed:.3%} is allowed."
            )
    print_rows(f"{title}, {settings['start']} to {settings['end']}", rows)
    yield from faults


def producer(bench: Bench) -> Iterator[str]:
    peers = Entry("plain PuLP", "pulp_producer", 3), Entry("PyPSA", "pypsa_producer", 1, PYPSA_DAYS)
    return compare("producer", bench, cases.producer(bench.data), _ours(3), _release(3), *peers)


def hybrid(bench: Bench) -> Iterator[str]:
    return compare("hybrid", bench, cases.hybrid(bench.data), _ours(2), _release(2))


def reserves(bench: Bench) -> Iterator[str]:
    settings = cases.reserves(bench.data, is_real=bench.is_real)
    others = _release(1, may_earn_less=True), Entry("plain PuLP", "pulp_reserves", 1)
    return compare("reserves", bench, settings, _ours(2), *others)


def optimum(bench: Bench) -> Iterator[str]:
    """The job `reserves` beside its proven optimum."""
    settings = cases.reserves(bench.data, is_real=bench.is_real)
    peer = Entry(f"plain PuLP at a gap of {TIGHT_GAP:g}", "pulp_reserves", 1, gap=TIGHT_GAP)
    return compare("optimum of reserves", bench, settings, _ours(1), peer)


def stack(bench: Bench) -> Iterator[str]:
    """The release has no intraday markets."""
    return compare("stack", bench, cases.stack(bench.data), _ours(1))


def clusters(bench: Bench) -> Iterator[str]:
    for title, alike in (("clusters, alike", True), ("clusters, all different", False)):
        settings = cases.clusters(bench.data, alike=alike)
        yield from compare(title, bench, settings, _ours(1), _release(1))
