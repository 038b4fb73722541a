"""The report's section that follows one day from its first gate to its ledger."""

from typing import Any

from wattstack.report.contents import ByYear, Contents, Section
from wattstack.report.sections.day import lines
from wattstack.report.sections.day.entries import gates, later_entries
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.traded import TradedMarket


def _build(contents: Contents) -> dict[str, Any]:
    study, ledger = contents.study, contents.ledger
    continuous, reserves = study.timetable.continuous, study.parts_of(Reserve)
    slopes = {name: m.price_slope_per_mw for name, m in study.parts_of(TradedMarket).items()}
    own_gates = [gate._asdict() | {"slope": slopes.get(gate.market, 0)} for gate in gates(study)]
    return {
        "gates": own_gates,
        "has_reserves": bool(reserves),
        "chart": {
            "gates": own_gates,
            "entries": later_entries(study, [*zip(ledger["market"], ledger["item"], strict=True)]),
            "leadMinutes": continuous.lead_minutes if continuous else None,
            "callsInImbalance": [name for name, r in reserves.items() if r.energy == "imbalance"],
            "years": contents.by_year["day"],
        },
    }


DAY = Section(
    "wattstack.report.sections.day", "days", _build, by_year=ByYear(lines.queries, lines.keep)
)
