"""The job `producer` in plain PuLP: a battery and solar behind a limit, on quarter-hour prices."""

import pandas as pd
import pulp

from tools.files import read

HOURS = 0.25
POWER_MW, SOLAR_MW, IMPORT_MW, EXPORT_MW = 1, 1.924, 1.35, 0.692
FLOOR_MWH, HALF_MWH, CEILING_MWH = 0.2, 1, 1.8
EFFICIENCY = 0.95**0.5


def plan_day(day: pd.DataFrame, start_mwh: float, gap: float) -> tuple[float, float]:
    """Returns the income, and the energy that is left."""
    problem = pulp.LpProblem("day", pulp.LpMaximize)
    new, income, before = problem.add_variable, [], start_mwh
    for t, (price, sun_mw) in enumerate(zip(day["price"], day["sun_mw"], strict=True)):
        charge, discharge = new(f"charge{t}", 0, POWER_MW), new(f"discharge{t}", 0, POWER_MW)
        soc, charging = new(f"soc{t}", FLOOR_MWH, CEILING_MWH), new(f"charging{t}", cat="Binary")
        solar, sold = new(f"solar{t}", 0, sun_mw), new(f"sold{t}", -IMPORT_MW, EXPORT_MW)
        problem += soc == before + HOURS * EFFICIENCY * charge - HOURS / EFFICIENCY * discharge
        problem += charge <= POWER_MW * charging
        problem += discharge <= POWER_MW * (1 - charging)
        problem += sold == solar + discharge - charge
        income.append(HOURS * price * sold)
        before = soc
    problem += before >= HALF_MWH
    problem.setObjective(pulp.lpSum(income))
    problem.solve(pulp.HiGHS(msg=False, gapRel=gap))
    return pulp.value(problem.objective), before.value()


def run(folder: str, start: str, end: str, gap: float) -> dict[str, float]:
    period = "Europe/Amsterdam", start, end
    price = read(f"{folder}/nl/day_ahead.parquet", "price_eur_mwh", *period)
    sun_mw = SOLAR_MW * read(f"{folder}/nl/solar.parquet", "actual_pu", *period)
    steps = pd.DataFrame({"price": price, "sun_mw": sun_mw})
    incomes, soc_mwh = {}, HALF_MWH
    for date, day in steps.groupby(steps.index.date):
        incomes[str(date)], soc_mwh = plan_day(day, soc_mwh, gap)
    return incomes
