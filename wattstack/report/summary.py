"""A study's results on one screen, for a terminal or a notebook."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from wattstack.core.errors import InputError
from wattstack.core.values import PORTFOLIO
from wattstack.core.wording import counted
from wattstack.report.caveats import ranked_caveats
from wattstack.report.headline import fleet_cycles, further_notes, headline, mixed_mw_note
from wattstack.report.overview import Overview
from wattstack.report.tables import Tile, money
from wattstack.study.model import Study
from wattstack.valuation.comparing.per_mw import incomes_per_mw, rated_mw, rated_years
from wattstack.valuation.years import describe_years

_NO_VERDICT = "To learn whether it pays, give the assets' costs and a `finance` block."
_MOST_YEARS = 4
"""More years than these do not fit a terminal as columns."""
_INCOME_FROM = "income from "


class Summary(NamedTuple):
    """It holds only text and numbers, so it outlives the study."""

    name: str
    period: str
    incomes: pd.DataFrame
    """A row for each market and one for the total, as text."""
    income_note: str
    """What a reader must know to read those incomes rightly. Mostly there is nothing."""
    answers: list[Tile]
    caveats: list[tuple[bool, str]]
    """As `ranked_caveats` gives them."""
    figures: dict[str, float]
    """The same figures as numbers, by a label that has their unit."""
    currency: str


def summary_of(overview: Overview) -> Summary:
    study, days = overview.study, overview.totals.get((PORTFOLIO, "days"), 0)
    period = f"{study.start} to {study.last_day}, {counted(days, 'day')} settled"
    # The reason why there is no NPV stands in the place of the verdict.
    caveats = ranked_caveats(c for c in overview.outcome.caveats if c.caveat != "not_valued")
    if not days:
        return Summary(study.name, period, pd.DataFrame(), "", [], caveats, {}, study.currency)
    incomes, figures = _incomes(overview), dict(_figures(overview))
    note, answers = _income_note(study), list(_answers(overview))
    return Summary(study.name, period, incomes, note, answers, caveats, figures, study.currency)


def side_by_side(first: Summary, second: Summary) -> pd.DataFrame:
    """The figures of both, and the second less the first. A market that one lacks earns it 0."""
    if first.currency != second.currency:
        raise InputError(
            f"'{first.name}' is in {first.currency} and '{second.name}' in {second.currency}. "
            "Only results in one currency can be compared."
        )
    if unsettled := [each.name for each in (first, second) if not each.figures]:
        raise InputError(f"'{unsettled[0]}' has no settled day to compare. See its `.caveats`.")
    names = [first.name, second.name]
    if len({*names, "difference"}) < 3:
        names = ["this", "other"]
    table = pd.DataFrame({names[0]: first.figures, names[1]: second.figures}, dtype=float)
    of_markets = table.index.str.startswith(_INCOME_FROM)
    table.loc[of_markets] = table.loc[of_markets].fillna(0.0)
    # The markets follow the days and the income, whichever of the two has them.
    table = pd.concat([table[~of_markets][:2], table[of_markets], table[~of_markets][2:]])
    return table.assign(difference=table[names[1]] - table[names[0]])


def _incomes(overview: Overview) -> pd.DataFrame:
    study, outcome, currency = overview.study, overview.outcome, overview.study.currency
    scopes = [*study.settled_markets, PORTFOLIO]
    income = {scope: overview.totals.get((scope, "income"), 0.0) for scope in scopes}
    columns: dict[str, dict[str, float]] = {}
    if 1 < len(years := outcome.by_year("days")) <= _MOST_YEARS:
        columns = {str(y): {s: outcome.total("income", (y,), s) for s in scopes} for y in years}
    columns[f"all, {currency}" if columns else currency] = income
    if whole := rated_years(study, outcome):
        when = "and year" if len(whole) > 1 else f"in {describe_years(whole)}"
        columns[f"per MW {when}"] = incomes_per_mw(study, outcome, whole)
    elif power_mw := rated_mw(study):
        columns["per MW, these days"] = {scope: income[scope] / power_mw for scope in scopes}
    table = {"Income": [*study.settled_markets, "Total"]}
    for title, values in columns.items():
        largest = max(map(abs, values.values()))
        table[title] = [money(values[scope], largest) for scope in scopes]
    return pd.DataFrame(table)


def _income_note(study: Study) -> str:
    readings = "The income is settled with the meter readings." * bool(study.meters)
    notes = [readings, mixed_mw_note(study), *further_notes(study, "income")]
    return " ".join(filter(None, notes))


def _answers(overview: Overview) -> Iterator[Tile]:
    tiles = {tile.key: tile for tile in headline(overview)}
    # The table of incomes stands for that tile.
    del tiles["income"]
    if "cycles" in tiles and "added" not in tiles:
        yield Tile("added", "What the batteries add", "not known", note=overview.comparison.missing)
    npv = tiles.pop("npv", None)
    yield from tiles.values()
    if npv:
        yield npv._replace(title="Verdict", text=f"an NPV of {npv.text}")
    else:
        reasons = [c.message for c in overview.outcome.caveats if c.caveat == "not_valued"]
        yield Tile("npv", "Verdict", "none", note=" ".join(reasons) or _NO_VERDICT)


def _figures(overview: Overview) -> Iterator[tuple[str, float]]:
    study, totals, currency = overview.study, overview.totals, overview.study.currency
    yield "days", totals[PORTFOLIO, "days"]
    yield f"income ({currency})", totals[PORTFOLIO, "income"]
    for market in study.settled_markets:
        yield f"{_INCOME_FROM}{market} ({currency})", totals.get((market, "income"), 0.0)
    if years := rated_years(study, overview.outcome):
        per_mw = incomes_per_mw(study, overview.outcome, years)[PORTFOLIO]
        yield f"income per MW and year ({currency})", per_mw
    if (added := overview.comparison.added) is not None:
        yield f"what the batteries add ({currency})", added
    if (cycles := fleet_cycles(overview)) is not None:
        yield "cycles", cycles
    for kpi, label in (
        ("npv", f"NPV ({currency})"),
        ("irr", "IRR"),
        ("payback_years", "undiscounted payback (years)"),
    ):
        if kpi in overview.measures:
            yield label, overview.measures[kpi]
