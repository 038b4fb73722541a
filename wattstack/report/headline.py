"""The few figures that answer a reader's first questions. One that a study lacks is left out."""

import math
from collections.abc import Iterator

from wattstack.core.values import PORTFOLIO
from wattstack.core.wording import counted, listed, plain
from wattstack.report.overview import Overview
from wattstack.report.tables import Tile, amount_tile, money
from wattstack.study.assets.battery import Battery
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study
from wattstack.valuation.comparing.per_mw import incomes_per_mw, rated_mw, rated_years
from wattstack.valuation.rules import VALUATION_RULES
from wattstack.valuation.years import can_be_valued, describe_years, income_years, whole_years


def headline(overview: Overview) -> Iterator[Tile]:
    for tile in (_income, _added, _share_of_perfect, _cycles, _verdict):
        if found := tile(overview):
            further = further_notes(overview.study, found.key)
            yield found._replace(note=" ".join([found.note, *further]))


def further_notes(study: Study, key: str) -> list[str]:
    """What the extensions say of one of the figures."""
    notes = (rules.headline_notes(study) for rules in VALUATION_RULES.values())
    return [own[key] for own in notes if key in own]


def mixed_mw_note(study: Study) -> str:
    """Says what the income per MW is divided by, if that is more than one type of asset."""
    types = sorted({asset.type for asset in study.written_assets.values()})
    if len(types) < 2 or not (power_mw := rated_mw(study)):
        return ""
    return f"Per MW counts the {plain(power_mw)} MW of {listed(types)} together."


def fleet_cycles(overview: Overview) -> float | None:
    """All that the batteries discharged, over all their capacity."""
    if not (batteries := overview.study.parts_of(Battery)):
        return None
    discharged_mwh = sum(overview.totals[name, "discharged_mwh"] for name in batteries)
    return discharged_mwh / sum(battery.energy_mwh for battery in batteries.values())


def _period(overview: Overview) -> str:
    return counted(overview.totals[PORTFOLIO, "days"], "day")


def _income(overview: Overview) -> Tile:
    study, compared = overview.study, overview.comparison
    readings = ", with the meter readings" * bool(study.meters)
    note = f"Net of energy bought, over {_period(overview)}{readings}."
    if years := rated_years(study, overview.outcome):
        per_mw = incomes_per_mw(study, overview.outcome, years)[PORTFOLIO]
        note += f" That is {money(per_mw)} {study.currency} per MW in {describe_years(years)}."
        note = f"{note} {mixed_mw_note(study)}".strip()
    if compared.added is None and study.parts_of(Battery):
        note += f" What the batteries add is not known. {compared.missing}"
    income = overview.totals[PORTFOLIO, "income"]
    return amount_tile("income", "Income", income, study.currency, note)


def _added(overview: Overview) -> Tile | None:
    study, compared, currency = overview.study, overview.comparison, overview.study.currency
    if (added := compared.added) is None:
        return None
    note = f"Against the same {_period(overview)} without them"
    note += ", as simulated" * bool(study.meters)
    if power_mw := sum(each.costed_mw or 0.0 for each in study.parts_of(Battery).values()):
        note += f": {money(added / power_mw)} {currency} per MW of battery"
    if wear := overview.totals.get((PORTFOLIO, "wear_cost")):
        note += f". After {money(wear)} {currency} of wear, {money(added - wear)} are left."
    else:
        note += ". Their wear is not taken off."
    if compared.overload_avoided_mwh > 1e-3:
        note += f" They also avoid {compared.overload_avoided_mwh:,.3f} MWh of overload."
    return amount_tile("added", "What the batteries add", added, currency, note)


def _share_of_perfect(overview: Overview) -> Tile | None:
    study, compared = overview.study, overview.comparison
    # A study that has perfect foresight would only be compared with itself.
    if (share := compared.share_of_perfect) is None or study.scenarios.method == "perfect":
        return None
    most = money((compared.added_with_foresight or 0) - compared.fixed_saving)
    note = compared.share_note.format(most=f"{most} {study.currency}")
    if study.assets.keys() != study.parts_of(Battery).keys():
        note += " What other assets would gain is left out."
    if share > 1.0005:
        note += (
            " Luck can pass 100%, because even that plan takes one market at a time, and does "
            "not bet on the imbalance price."
        )
    elif study.traded_markets[1:]:
        note += " Even then, each market is traded as if it were the last."
    if study.delivery.policy == "redispatch":
        note += " Imbalance prices are forecast even then."
    return amount_tile("share", "Batteries' share of perfect foresight", share, "share", note)


def _cycles(overview: Overview) -> Tile | None:
    if (cycles := fleet_cycles(overview)) is None:
        return None
    daily = cycles / overview.totals[PORTFOLIO, "days"]
    simulated = ", as simulated" * bool(overview.study.meters)
    note = f"That is {daily:.2f} a day{simulated}. One cycle discharges the nameplate capacity."
    return Tile(
        "cycles",
        "Cycles",
        f"{cycles:,.0f}" if cycles >= 100 else plain(round(cycles, 1)),
        note=note,
    )


def _verdict(overview: Overview) -> Tile | None:
    study, measures = overview.study, overview.measures
    if not (finance := study.finance) or not measures:
        return None
    what = f"what it adds to ‘{finance.baseline}’" if finance.baseline else "the whole portfolio"
    what += ", as simulated," * bool(study.meters)
    pays = "pays" if measures["npv"] >= 0 else "does not pay"
    note = (
        f"It {pays}. This values {what} over {counted(finance.life_years, 'year')} at "
        f"{finance.discount_rate * 100:g}%{' nominal' * bool(finance.inflation)}, "
        f"{'after' if finance.tax else 'before'} tax{_npv_basis(overview, finance)}."
    )
    if not math.isnan(irr := measures["irr"]):
        note += f" The IRR is {irr:.1%}.".replace("-", "−")
    if not math.isnan(years := measures["payback_years"]):
        note += f" Undiscounted, it pays back in {years:.1f} years."
    return amount_tile("npv", "NPV", measures["npv"], study.currency, note)


def _npv_basis(overview: Overview, finance: FinanceSettings) -> str:
    """The end of a sentence, with the price cases or else the years that the NPV rests on."""
    if finance.cases and not overview.case_valuation.empty:
        # A case has a row for each backtest year.
        npv = overview.case_valuation.groupby("case_name")["npv"].mean().sort_values()
        if len(npv) == 1:
            return f", in the price case ‘{npv.index[0]}’"
        worst, best = (f"{money(npv.iloc[k])} in ‘{npv.index[k]}’" for k in (0, -1))
        return f", as the weighted mean of {len(npv)} price cases: from {worst} to {best}"
    if not can_be_valued(overview.study, days := overview.outcome.by_year("days")):
        return ""
    years = income_years(finance, whole_years(overview.study, days), days)
    return f", on the income in {describe_years(years)}"
