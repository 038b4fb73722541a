"""Results on standard output; progress and warnings on standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date

import pandas as pd
from rich import box, progress
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text


def say(message: str) -> None:
    print(message, file=sys.stderr)


def warn(message: str) -> None:
    say(f"Warning: {message}")


def counting(what: str) -> Callable[[int, int], None]:
    return lambda done, total: say(f"{what}: {done}/{total}")


def show_table(frame: pd.DataFrame, right: Iterable[str] = (), title: str = "") -> None:
    """Cells are shown as they are: none is cut short or read as markup."""
    console, right = Console(width=None if sys.stdout.isatty() else 400), set(right)
    if title:
        print(f"{title}\n")
    for number, part in enumerate(_split_to_width(frame, right, console.width)):
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for name in part.columns:
            side: JustifyMethod = "right" if name in right else "left"
            table.add_column(Text(name), justify=side, overflow="fold")
        for row in part.itertuples(index=False):
            table.add_row(*(Text(str(cell)) for cell in row))
        if number:
            print()
        console.print(table)


def _split_to_width(frame: pd.DataFrame, right: set[str], width: int) -> Iterator[pd.DataFrame]:
    """Split a wide table by columns, repeating its row labels, so that no number is wrapped."""
    widths = [max(len(str(cell)) for cell in (name, *cells)) + 3 for name, cells in frame.items()]
    labels = [0, 1] if len(widths) > 1 and right.isdisjoint(frame.columns[:2]) else [0]
    room, taken = max(width + 3 - sum(widths[k] for k in labels), width // 3), list[int]()
    for k in range(len(labels), len(widths)):
        if taken and sum(widths[j] for j in (*taken, k)) > room:
            yield frame.iloc[:, labels + taken]
            taken = []
        taken.append(k)
    yield frame.iloc[:, labels + taken]


def show_caveats(messages: Iterable[str]) -> None:
    if messages := list(messages):
        print("\nCaveats", *(f"- {message}" for message in messages), sep="\n")


@contextmanager
def stage_bars(stages: Iterable[str], days: int) -> Iterator[Callable[[str, date], None]]:
    """A bar per stage on a terminal, and elsewhere a line as each stage ends."""
    if not days:
        yield lambda stage, day: None
        return
    console = Console(stderr=True)
    columns = ("{task.description}", progress.BarColumn(), progress.MofNCompleteColumn(), "days")
    bars = progress.Progress(
        *columns,
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        disable=not console.is_terminal,
        refresh_per_second=4,
    )
    tasks = {stage: bars.add_task(stage, total=days, start=False) for stage in stages}

    def advance(stage: str, day: date) -> None:
        bars.start_task(tasks[stage])
        bars.advance(tasks[stage])
        if bars.disable and bars.tasks[tasks[stage]].finished:
            say(f"{stage}: {days}/{days} days")

    with bars:
        yield advance


@contextmanager
def simulation_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and elsewhere a line as each simulation ends."""
    console = Console(stderr=True)
    columns = ("simulations", progress.BarColumn(), progress.MofNCompleteColumn())
    bar = progress.Progress(
        *columns, progress.TimeElapsedColumn(), console=console, disable=not console.is_terminal
    )
    task = bar.add_task("", total=None)

    def update(done: int, total: int) -> None:
        if done and bar.tasks[task].total is None:
            say(f"{done} of {total} simulations are already stored.")
        elif bar.disable:
            say(f"simulations: {done}/{total}")
        bar.update(task, completed=done, total=total)

    with bar:
        yield update
