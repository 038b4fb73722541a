"""The few figures that answer a reader's first questions."""

from collections.abc import Iterator

from wattstack.core.values import PORTFOLIO
from wattstack.report.contents import Contents
from wattstack.report.tables import Tile, Totals, amount_tile, measures, money
from wattstack.valuation.comparing.per_mw import incomes_per_mw, rated_years
from wattstack.valuation.years import describe_years


def headline(contents: Contents, totals: Totals) -> Iterator[Tile]:
    study, compared, currency = contents.study, contents.comparison, contents.study.currency
    days = f"{totals[PORTFOLIO, 'days']:,.0f} days"
    note = f"Net of energy bought, over {days}{', with the meter readings' * bool(study.meters)}."
    if years := rated_years(study, contents.outcome):
        per_mw = incomes_per_mw(study, contents.outcome, years)[PORTFOLIO]
        note += f" {money(per_mw)} {currency} per MW in {describe_years(years)}."
    yield amount_tile("income", "Income", totals[PORTFOLIO, "income"], currency, note)

    title = "What the batteries add"
    if compared.added is None:
        yield Tile("added", title, "n/a", note=compared.missing)
    else:
        note = f"Against the same {days} without them{', as simulated' * bool(study.meters)}."
        if compared.overload_avoided_mwh > 1e-3:
            note += f" They also avoid {compared.overload_avoided_mwh:,.3f} MWh of overload."
        yield amount_tile("added", title, compared.added, currency, note)

    title, share = "Share of perfect foresight", compared.share_of_perfect
    if share is None:
        note = "Even then " + ("trading adds" if compared.fixed_saving else "they add")
        yield Tile("share", title, "n/a", note=compared.missing or f"{note} nothing.")
    else:
        most = f"{money((compared.added_with_foresight or 0) - compared.fixed_saving)} {currency}"
        note = compared.share_note.format(most=most)
        if share > 1.0005:
            note += " That is no ceiling: luck in the imbalance or between markets can pass it."
        if study.delivery.policy == "redispatch":
            note += " Imbalance prices are forecast even then."
        if study.traded_markets[1:]:
            note += " Even then each market is traded as if it were the last."
        yield amount_tile("share", title, share, "share", note)

    found, finance = {tile.key: tile for tile in measures(contents)}, study.finance
    if finance and found:
        what = f"Over ‘{finance.baseline}’" if finance.baseline else "Whole portfolio"
        what += ", as simulated" * bool(study.meters)
        note = f"{what}, {finance.life_years} years at {finance.discount_rate * 100:g}%"
        note += f"{' nominal' * bool(finance.inflation)}{', after tax' * bool(finance.tax)}."
        yield found["npv"]._replace(note=f"{note} IRR: {found['irr'].text}.")
    else:
        note = "See the caveats." if finance else "The study gives no `finance`."
        yield Tile("npv", "NPV", "n/a", note=note)
