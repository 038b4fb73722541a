"""Dispatches the future years of studies on the executor."""

from collections.abc import Sequence

from wattstack.engine.experiments.executor import Executor, Progress
from wattstack.engine.lifetime.future import Future
from wattstack.engine.outcomes import counted_cycles
from wattstack.study.case_prices import has_cases
from wattstack.study.model import Study
from wattstack.warehouse.kpis import counted_days


def dispatch(futures: Sequence[Future], executor: Executor, progress: Progress) -> None:
    """Simulate the years that are not stored yet. `progress` counts the years of all lives."""
    lives = [life for future in futures for life in future.lives]
    total = sum(len(future.lives) * future.life_years for future in futures)
    shown = None

    def show() -> None:
        nonlocal shown
        if (done := sum(life.years_done for life in lives)) != shown:
            shown = done
            progress(done, total)

    executor.run_chains([life.studies(executor.outcome) for life in lives], show)


def stored_future(study: Study, executor: Executor, progress: Progress) -> Future:
    """Dispatch the future of a study whose backtest is in the warehouse, and has been reviewed."""
    if not (has_cases(study) and executor.has_stored_data(study)):
        return Future(study, {}, {})
    with executor.warehouse.transaction():
        days, cycles = counted_days(executor.warehouse), counted_cycles(study, executor.warehouse)
    dispatch([future := Future(study, days, cycles)], executor, progress)
    return future
