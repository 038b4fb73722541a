"""The caveats on how batteries age, and on what is spent to keep them going."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.errors import Caveat
from wattstack.core.values import PORTFOLIO
from wattstack.study.assets.battery import Battery
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.valuation.cash_flows import remaining_value
from wattstack.valuation.lives.repeating import projections
from wattstack.valuation.measures import discount_factors
from wattstack.valuation.projection import Projection
from wattstack.valuation.rules import Appraisal


def life_caveats(appraisal: Appraisal) -> Iterator[Caveat]:
    study = appraisal.study
    batteries = study.parts_of(Battery)
    if not any(battery.ageing for battery in batteries.values()):
        return
    lives = projections(appraisal)
    unpaid = (_unpaid_cells(life, appraisal.finance, study.currency) for life in lives)
    if message := next(filter(None, unpaid), None):
        yield Caveat("replacement_does_not_pay", PORTFOLIO, message)
    for name, battery in batteries.items():
        if (ageing := battery.ageing) is None:
            continue
        left = np.array([life.usable_mwh[name] for life in lives])
        left /= battery.ceiling_mwh - battery.floor_mwh
        if ageing.capacity_by_year:
            cycles = appraisal.outcome_of(study).mean("cycles", appraisal.years, name)
            message = (
                f"'{name}' follows `capacity_by_year` however it is used. It makes {cycles:,.0f} "
                "cycles a year in the backtest: check that against the supplier's terms."
            )
            if ageing.capacity_by_year[0] == 1:
                message += (
                    " The list begins with 1, so the first year loses nothing. If that is the "
                    "supplier's year 0, leave it out."
                )
            yield Caveat("capacity_table", name, message)
        elif left.min() < ageing.end_of_life_capacity - 1e-9:
            message = (
                f"'{name}' runs on beyond the end of its life, down to {left.min():.0%} of its "
                "capacity. It is taken to fade as evenly as before, but old cells may fade faster."
            )
            yield Caveat("beyond_end_of_life", name, message)
        if left.max() > 1 + 1e-9 and lives[0].case is None:
            message = (
                f"Augmentation takes '{name}' above its `energy_mwh`. The NPV counts the cost of "
                "that, but no income from it: only `finance.cases` dispatch the larger battery."
            )
            yield Caveat("augmented_beyond_backtest", name, message)


def _unpaid_cells(life: Projection, finance: FinanceSettings, currency: str) -> str | None:
    """Says so if new cells cost more than all that the batteries earn once they have them."""
    if not life.battery_income:
        return None
    years = finance.life_years
    income = np.sum(list(life.battery_income.values()), axis=0)
    usable_mwh = np.sum(list(life.usable_mwh.values()), axis=0)
    for year, cost in enumerate(-life.flows.replacements[-years:]):
        factors = discount_factors(finance.discount_rate, years - year)
        # Cells that come as a year ends do not raise its capacity, and earn nothing in it.
        idle = int(year > 0 and usable_mwh[year] <= usable_mwh[year - 1])
        earned = float(income[year + idle :] @ factors[idle:])
        returned = float(cost * remaining_value(finance, years - year - 1) * factors[-1])
        if cost > max(earned + returned, 0):
            case = f" of case '{life.case}'" if life.case else ""
            return (
                f"The replacement or augmentation in year {year + 1}{case} cannot pay for itself. "
                f"It costs {cost:,.0f} {currency}, and from then on the batteries add "
                f"{earned:,.0f} {currency}, discounted. Shorten `life_years`, set "
                "`ageing.replace: false`, or augment less."
            )
    return None
