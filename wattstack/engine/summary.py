"""The last stage: annual KPIs, their valuation, and their caveats."""

from collections.abc import Callable
from contextlib import suppress

from wattstack.core.errors import InputError
from wattstack.engine.experiments.executor import Executor, Progress
from wattstack.engine.experiments.future_years import stored_future
from wattstack.engine.freshness.inputs import current_fingerprint
from wattstack.engine.outcomes import add_up
from wattstack.engine.stages.review import Review, review
from wattstack.study.model import Study
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.value import Valuation, references, value
from wattstack.valuation.years import NotValued, can_be_valued
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.kpis import counted_days, store_caveats, yearly_kpis
from wattstack.warehouse.valuation import store_valuation


def summarise(study: Study, warehouse: Warehouse) -> Review:
    """Store the KPIs, valuation and caveats, running any side simulations that are missing."""
    return summarise_and_value(study, warehouse)[0]


def summarise_and_value(
    study: Study,
    warehouse: Warehouse,
    workers: int = 0,
    progress: Progress = lambda done, total: None,
) -> tuple[Review, Valuation]:
    """As `summarise`, for a caller that needs more of the valuation than is stored.

    Missing future years go to that many local `workers`, and `progress` counts them.
    """
    with warehouse.exclusive_work():
        reviewed = review(study, warehouse)
        # Before the transaction, which would keep every reader waiting.
        outcome_of = _run_references(study, executor := Executor(warehouse, workers))
        future = stored_future(study, executor, progress)
        yearly = yearly_kpis(warehouse, study)
        with warehouse.transaction(write=True):
            outcome = add_up(study, warehouse, reviewed, yearly)
            valuation = value(study, outcome, outcome_of, future.results)
            store_valuation(warehouse, valuation)
            store_caveats(warehouse, [*outcome.caveats, *valuation.caveats])
            warehouse.set_note("kpis_fingerprint", current_fingerprint(study, warehouse))
    return reviewed, valuation


def _run_references(study: Study, executor: Executor) -> Callable[[Study], Outcome]:
    """Simulate the studies that the valuation needs, and return a look-up of their outcomes."""
    if can_be_valued(study, counted_days(executor.warehouse)):
        for other in references(study):
            # `outcome_of` meets the same error later, and explains it.
            with suppress(InputError):
                executor.run([other] if executor.has_stored_data(study) else [])

    def outcome_of(other: Study) -> Outcome:
        try:
            if not executor.has_stored_data(study):
                raise NotValued("the data has changed since it was read. Run the study again.")
            return executor.outcome(other)
        except InputError as error:
            raise NotValued(f"the study that it is compared with cannot run. {error}") from None

    return outcome_of
