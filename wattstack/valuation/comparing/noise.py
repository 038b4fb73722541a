"""How far apart near-equal plans may settle, so that a smaller lead is not taken for a real one."""

from collections.abc import Mapping

from wattstack.study.model import Study

TIE_DAYS = 0.1
"""The effect of how ties are broken, in days of income. It hardly grows with the period, as it
falls either way. `benchmarks/noise.py` measures at most 0.07, over 3 to 366 days."""


def noise(study: Study, figures: Mapping[str, float], kpi: str) -> float | None:
    """The noise in an income or the NPV, in the study's currency. None for any other KPI.

    noise = income · (optimality_gap + TIE_DAYS / days). The income is the largest of any market's
    and the portfolio's, by size, since a cost and an income may cancel. For the NPV, a year's noise
    is discounted over the life.
    """
    if not (days := figures.get("days")):
        return None
    names = ("income", *(f"{market}.income" for market in study.settled_markets))
    income = max(abs(figures.get(name, 0.0)) for name in names)
    over_period = income * (study.plan.optimality_gap + TIE_DAYS / days)
    if kpi in names:
        return over_period
    if kpi != "npv" or (finance := study.finance) is None:
        return None
    years, rate = range(1, finance.life_years + 1), finance.real_discount_rate
    return over_period * 365 / days * sum((1 + rate) ** -year for year in years)
