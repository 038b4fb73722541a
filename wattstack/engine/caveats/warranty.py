"""The caveats on how batteries kept their cycle limits, and on the outages that they had."""

from collections.abc import Iterator

import pandas as pd

from wattstack.core.errors import Caveat
from wattstack.core.values import PORTFOLIO
from wattstack.core.wording import counted
from wattstack.study.assets.battery import Battery
from wattstack.study.model import Study


def warranty_caveats(study: Study, kpis: pd.DataFrame) -> Iterator[Caveat]:

    def totals(scope: str) -> dict[str, float]:
        sums = kpis[kpis["scope"] == scope].groupby("kpi")["value"].sum()
        return {str(kpi): value for kpi, value in sums.items()}

    for name, battery in study.parts_of(Battery).items():
        own = totals(name)
        if breaches := list(_breaches(own)):
            why = "Reserves and connections' limits come first."
            if not battery.limits_real_discharge:
                why = (
                    "Alone, that setting binds only what is planned. Add `cycles_per_year` or "
                    "`cycles_per_day`, and every limit binds the real discharge."
                )
            message = f"'{name}' exceeded {', and '.join(breaches)}. {why}"
            yield Caveat("cycle_limit_exceeded", name, message)
        if "outage_days" in own:
            out, days = own["outage_days"], totals(PORTFOLIO)["days"]
            yield Caveat(
                "drawn_outages",
                name,
                f"'{name}' was out of service on {out:g} of {counted(days, 'day')} "
                f"({out / days:.1%}). Outages are drawn at random: another `outage_seed` shows "
                "how much the draw matters.",
            )


def _breaches(kpis: dict[str, float]) -> Iterator[str]:
    for period, each in (("day", "daily"), ("week", "weekly"), ("year", "yearly")):
        if cycles := kpis.get(f"cycles_over_{each}_limit"):
            count = kpis.get(f"{period}s_over_cycle_limit")
            when = f" in {counted(count, period)}," if count else ""
            yield f"`cycles_per_{period}`{when} by {counted(cycles, 'cycle')} in all"
