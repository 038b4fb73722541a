"""`wattstack run`."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import date
from pathlib import Path

from filelock import Timeout

from wattstack.core.calendar import days_between, describe_days
from wattstack.core.errors import InputError, OperationError
from wattstack.engine.bids import (
    days_without_file,
    retire_bid_files,
    standing_bids,
    volume_warnings,
)
from wattstack.engine.experiments.comparisons import missing_bare_study, simulate_without_batteries
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.home import Home
from wattstack.engine.live.alerts import alert
from wattstack.engine.live.arrivals import awaited_series, late_series
from wattstack.engine.live.backlog import backlog
from wattstack.engine.live.clock import is_over, now_us
from wattstack.engine.live.intraday_prices import late_data_remark
from wattstack.engine.stages.review import review
from wattstack.engine.stages.sequence import STAGES
from wattstack.pipelines.commands import screen
from wattstack.pipelines.commands.days import study_day
from wattstack.pipelines.commands.endings import Interrupted, explaining_interruptions
from wattstack.pipelines.commands.imports import importing
from wattstack.pipelines.commands.run_results import show_every_kpi, show_summary
from wattstack.pipelines.commands.today import show_today
from wattstack.pipelines.last_run import LastRun
from wattstack.study.loader import load_study
from wattstack.study.model import Study
from wattstack.valuation.comparing.references import needs_bare_study
from wattstack.valuation.value import references
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.recorded import set_aside
from wattstack.warehouse.series import series_reach


def run(
    home_path: Path | None,
    path: Path,
    first_text: str | None,
    last_text: str | None,
    force: bool = False,
    processes: int | None = None,
    *,
    every_kpi: bool = False,
) -> None:
    study, home = load_study(path), Home.at(home_path)
    first = study_day(study, "--from", first_text, study.start)
    last = study_day(study, "--to", last_text, study.last_day)
    if last < first:
        raise InputError(f"--to: {last} is before --from, {first}. Swap them.")
    keep_fresh = first_text is None and last_text is None and not force
    in_summary = sys.stdout.isatty() and not every_kpi
    show_results = show_summary if in_summary else show_every_kpi
    began_us = now_us()
    with ExitStack() as running:
        for guard in (_alerting(study), explaining_interruptions(), _holding_run_lock(study, home)):
            running.enter_context(guard)
        warehouse = home.warehouse(study)
        if force:
            _set_bids_aside(study, warehouse, first, last)
        load_inputs(study, warehouse)
        last_run = LastRun(study, home, warehouse)
        executor = Executor(warehouse)
        needs_bare = keep_fresh and _lacks_bare_study(study, executor, in_summary=in_summary)
        if keep_fresh and not needs_bare and last_run.still_holds():
            running.close()
            screen.say("Every day is up to date.")
            show_results(study, warehouse)
            return
        reviewed, folder = review(study, warehouse), home.bid_folder(study)
        retire_bid_files(study, warehouse, reviewed.retired, folder)
        if keep_fresh:
            # Run to the last day, because a recomputed day may change the next one's start state.
            first = min([*reviewed.to_do, *days_without_file(study, folder), last])
        days = (last - first).days + 1
        if keep_fresh and not reviewed.to_do:
            screen.say("Every day is up to date.")
            days = 0
        with importing():
            from wattstack.engine.backfill.workers import Workers
            from wattstack.engine.experiments.background import without_batteries_beside

        # They start up, and begin on the first stage, while this process does what follows.
        workers = running.enter_context(closing(Workers(processes)))
        in_range = days_between(first, last)
        workers.start(study, warehouse, reviewed.to_do if keep_fresh else in_range)
        workers.assign(next(iter(STAGES)), study, warehouse, in_range, keep_fresh=keep_fresh)
        await_bare = None
        if needs_bare and workers.are_running:
            await_bare = running.enter_context(without_batteries_beside(study, warehouse))
        elif needs_bare:
            screen.say("Simulating the study without batteries, to measure what they add.")
            simulate_without_batteries(study, executor)
        # Dagster takes over a second to import, which a mistake in the study should not wait for.
        with importing():
            from wattstack.assets.binding import Binding
            from wattstack.pipelines.launch import materialise

        with screen.stage_bars(STAGES, days) as progress:
            binding = Binding(
                study,
                home,
                progress,
                future_progress=screen.counting("future years"),
                workers=workers,
                await_comparison=await_bare,
            )
            failed = materialise(binding, first, last, keep_fresh=keep_fresh)
        if keep_fresh and not failed:
            last_run.record()
    if failed:
        raise OperationError("\n".join([*failed, "Do not rely on these results."]))
    show_results(study, warehouse)
    if study.end is None:
        _show_waiting(study, warehouse, folder)
        show_today(study, warehouse, began_us)


def _lacks_bare_study(study: Study, executor: Executor, *, in_summary: bool) -> bool:
    """Whether the summary or the NPV needs the study without batteries, and it is not stored."""
    is_needed = in_summary or (needs_bare_study(study) and bool(references(study)))
    # A live study would have to simulate its whole past again every morning.
    return is_needed and study.end is not None and bool(missing_bare_study(study, executor))


@contextmanager
def _alerting(study: Study) -> Iterator[None]:
    try:
        yield
    except Interrupted:
        raise
    except Exception as error:
        for problem in alert(study, "run", str(error)):
            screen.warn(problem)
        raise


@contextmanager
def _holding_run_lock(study: Study, home: Home) -> Iterator[None]:
    lock = home.run_lock(study)
    try:
        held = lock.acquire(blocking=False)
    except Timeout:
        screen.say(f"Waiting for another run of '{study.name}' to end.")
        held = lock.acquire()
    with held:
        yield


def _set_bids_aside(study: Study, warehouse: Warehouse, first: date, last: date) -> None:
    """Take the days' bids off the record. If the input is wrong, this is rolled back."""
    with warehouse.exclusive_work(), warehouse.transaction(write=True):
        days = set_aside(warehouse, first, last, now_us())
        load_inputs(study, warehouse)
    if days:
        screen.say(
            f"The bids on record for {describe_days(days)} are set aside. "
            "The table `recorded_bids` still shows them."
        )


def _show_waiting(study: Study, warehouse: Warehouse, folder: Path) -> None:
    left, reach = backlog(study, warehouse, study.last_day), series_reach(warehouse)
    over = [day for day in left.unsettled if is_over(study, day)]
    if over and (awaited := awaited_series(study, reach, over[-1])):
        screen.say(f"Waiting for {', '.join(awaited)} to settle {describe_days(over)}.")
    if study.last_day in left.unplanned:
        screen.warn(f"tomorrow, {study.last_day}, has no plan and no bids yet.")
    elif study.timetable.gates_us(study.last_day):
        screen.say(f"The bids for {study.last_day} are in {folder}.")
        bids = standing_bids(study, warehouse, {study.last_day}, set())
        for message in volume_warnings(study, bids):
            screen.warn(message)
        decided_us = min(study.timetable.before_the_day(study.last_day)[-1].time_us, now_us())
        if late := late_series(study, reach, study.last_day, decided_us):
            screen.warn(late_data_remark(study, ", ".join(late)))
