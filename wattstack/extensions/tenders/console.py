"""Runs `wattstack tender`, and prints what it finds."""

from pathlib import Path

import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.core.errors import InputError
from wattstack.extensions.tenders.assessment import Tender, assess_tender
from wattstack.extensions.tenders.past_tenders import read_past_tenders
from wattstack.pipelines.commands import results, screen
from wattstack.report.figures import figure
from wattstack.study.loader import load_study


def tender(path: Path, past: Path | None, chances: list[str], output: str) -> None:
    study = load_study(path)
    if bool(past) == bool(chances):
        raise InputError("Give either --past FILE, or --chance LOT=SHARE for each lot.")
    results.require_writable(output)
    given = read_past_tenders(past) if past else _chances(chances)
    found = assess_tender(study, given, screen.counting("outcomes"))
    table = _outcomes(found)
    with results.writing(table, output):
        shown = table.assign(
            chance=[figure(share, "share") for share in table["chance"]],
            **{name: [figure(v, "") for v in table[name]] for name in table.columns[2:]},
        )
        screen.show_table(shown, right=shown.columns[1:])
        _show("As asked", found, found.prices, found.chances, study.currency)
        if found.best:
            _show("At the best prices", found, *found.best, study.currency)
        screen.show_caveats(found.caveats)


def _chances(texts: list[str]) -> dict[str, float]:
    chances = {}
    for text in texts:
        lot, _, share = text.rpartition("=")
        if lot in chances:
            raise InputError(f"'{lot}' has two chances. Keep one.")
        try:
            chances[lot] = float(share)
        except ValueError:
            raise InputError(f"'{text}' does not fit. Write it like --chance night=0.56.") from None
    return chances


def _outcomes(found: Tender) -> pd.DataFrame:
    outcomes = found.outcomes
    names = [
        " + ".join(lot for lot, won in zip(found.lots, row, strict=True) if won) or "none"
        for row in outcomes.accepted
    ]
    return pd.DataFrame(
        {
            "accepted": names,
            "chance": outcomes.probabilities(found.chances),
            "fees": outcomes.fees(found.prices),
            "other_income": outcomes.other_income,
            "income": outcomes.incomes(found.prices),
            "wear_cost": outcomes.wear_cost,
        }
    )


def _show(title: str, found: Tender, prices: Floats, chances: Floats, currency: str) -> None:
    outcomes = found.outcomes
    mean, all_accepted = outcomes.mean(prices, chances), outcomes.incomes(prices)[0]
    print(f"\n{title}")
    for lot, price, chance in zip(found.lots, prices, chances, strict=True):
        print(f"- {lot}: {price:.2f} {currency} per MW per hour, with a chance of {chance:.0%}")
    print(
        f"Mean income: {mean:,.2f} {currency}, with a standard deviation of "
        f"{outcomes.deviation(prices, chances):,.2f}. Nothing is accepted with a chance of "
        f"{outcomes.probabilities(chances)[-1]:.1%}."
    )
    if all_accepted > 0:
        side = "below" if mean <= all_accepted else "above"
        print(f"The mean is {abs(1 - mean / all_accepted):.1%} {side} the all-accepted case.")
