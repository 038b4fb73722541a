"""What project finance adds to a valuation, beyond the NPV and its kin."""

from wattstack.core.errors import Caveat
from wattstack.core.values import PORTFOLIO
from wattstack.study.model import Study
from wattstack.valuation.financing.break_even import break_even_toll
from wattstack.valuation.financing.caveats import assumptions_caveat, contract_caveats, loan_caveats
from wattstack.valuation.financing.exceedance import exceedance
from wattstack.valuation.financing.measures import lender_measures
from wattstack.valuation.financing.statements import Statements
from wattstack.valuation.rules import Findings


def findings(study: Study, books: Statements, untaxed: list[str]) -> Findings:
    """`untaxed` names the study's other measures, which are computed without the statements."""
    project, currency, baseline = books.project, study.currency, study.baseline()
    measures = [*lender_measures(books, currency), *exceedance(books.operations, currency)]
    # A toll on a battery that the baseline has too would be no gain of this project.
    batteries = [n for n in project.battery_income if baseline is None or n not in baseline.assets]
    if batteries:
        measures.append(break_even_toll(project, batteries, currency))
    caveats = [
        assumptions_caveat(project.finance, untaxed),
        *contract_caveats(project),
        *loan_caveats(books, currency),
    ]
    notes = [measure.note for measure in measures if measure.kpi == "equity_irr" and measure.note]
    caveats += [Caveat("equity_irr", PORTFOLIO, f"For the owners' equity: {n}") for n in notes]
    return Findings(caveats, measures)
