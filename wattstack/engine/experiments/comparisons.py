"""Finds the side simulations that the report's headline needs."""

from collections import ChainMap

from wattstack.core.errors import InputError
from wattstack.engine.experiments.executor import Executor
from wattstack.study.model import Study
from wattstack.valuation.comparing.comparison import Comparison, compare, compared_studies
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.rules import VALUATION_RULES


def stored_comparison(
    study: Study, own: Outcome, executor: Executor, why_absent: str
) -> Comparison:
    """Compare the study with its stored side simulations. Nothing is simulated here."""
    try:
        found = {name: executor.stored(other) for name, other in compared_studies(study).items()}
        current = executor.has_stored_data(study)
    except InputError as error:
        return Comparison(missing=f"The study to compare with cannot run. {error}")
    if found and study.end and own.total("days") < len(study.days):
        return Comparison(missing="Not every day has been run.")
    found = found if current else dict.fromkeys(found)
    savings = ChainMap(*(rules.fixed_savings(study) for rules in VALUATION_RULES.values()))
    return compare(own.as_simulated(), found, why_absent, savings)


def missing_comparisons(study: Study, executor: Executor) -> dict[str, Study]:
    try:
        return {
            n: other for n, other in compared_studies(study).items() if not executor.stored(other)
        }
    except InputError:
        return {}


def missing_bare_study(study: Study, executor: Executor) -> Study | None:
    """The study without batteries, unless it is stored or cannot be made."""
    try:
        bare = compared_studies(study).get("bare")
        return bare if bare and not executor.stored(bare) else None
    except InputError:
        return None


def simulate_without_batteries(study: Study, executor: Executor) -> None:
    """Store the one comparison that a summary needs. A failure only leaves its figure out."""
    if (bare := missing_bare_study(study, executor)) and executor.has_stored_data(study):
        executor.run([bare])
