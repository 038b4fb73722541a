"""The last stage: annual KPIs, their valuation, and their caveats."""

from wattstack.core.errors import InputError
from wattstack.engine.experiments.jobs import Jobs
from wattstack.engine.freshness.inputs import current_fingerprint
from wattstack.engine.outcomes import add_up
from wattstack.engine.stages.review import Review, review
from wattstack.study.model import Study
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.value import Valuation, value
from wattstack.valuation.years import NotValued
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.kpis import store_caveats
from wattstack.warehouse.series import sources
from wattstack.warehouse.valuation import store_valuation


class _NotSimulated(Exception):
    def __init__(self, study: Study) -> None:
        self.study = study


def summarise(study: Study, warehouse: Warehouse) -> Review:
    """A valuation may need further simulations, such as its baseline. They are run once."""
    jobs, failures = Jobs(warehouse), dict[str, str]()
    with warehouse.exclusive_work():
        reviewed = review(study, warehouse)
        while True:
            try:
                _store(study, reviewed, jobs, failures)
            except _NotSimulated as missing:
                # Outside the transaction, which would keep every reader waiting.
                try:
                    jobs.outcome(missing.study)
                except InputError as error:
                    failures[jobs.digest(missing.study)] = str(error)
            else:
                return reviewed


def has_stored_data(study: Study, jobs: Jobs) -> bool:
    """Whether the files are still those that the study's own results were made from."""
    stored = sources(jobs.warehouse)
    return all(stored[name].data == jobs.data_digest(study, name) for name in study.series)


def _store(study: Study, reviewed: Review, jobs: Jobs, failures: dict[str, str]) -> None:
    with jobs.warehouse.transaction(write=True):
        outcome = add_up(study, jobs.warehouse, reviewed)
        valuation = _valued(study, outcome, jobs, failures)
        rate = study.finance.discount_rate if study.finance else 0
        store_valuation(jobs.warehouse, valuation, rate)
        store_caveats(jobs.warehouse, [*outcome.caveats, *valuation.caveats])
        jobs.warehouse.set_note("kpis_fingerprint", current_fingerprint(study, jobs.warehouse))


def _valued(study: Study, outcome: Outcome, jobs: Jobs, failures: dict[str, str]) -> Valuation:
    def outcome_of(other: Study) -> Outcome:
        try:
            if not has_stored_data(study, jobs):
                raise NotValued("the data has changed since it was read. Run the study again.")
            if (found := jobs.stored(other)) is not None:
                return found
            if (failure := failures.get(jobs.digest(other))) is None:
                raise _NotSimulated(other)
        except InputError as error:
            failure = str(error)
        raise NotValued(f"the study that it is compared with cannot run. {failure}")

    return value(study, outcome, outcome_of)
