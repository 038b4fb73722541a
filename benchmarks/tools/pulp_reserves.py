"""The job `reserves` in plain PuLP: a battery on day-ahead, FCR and two one-way reserves.

Its steps are the day-ahead products, which are hours.
"""

import pandas as pd
import pulp

from tools.files import read

POWER_MW, ENERGY_MWH, HALF_MWH = 7, 21, 10.5
EFFICIENCY = 0.9**0.5
BLOCK_HOURS = 4
HEADROOM = 1.25
"""The MW that are kept free for each MW bid."""
FCR_HOURS, ONE_WAY_HOURS = 0.25, 1
"""How long a full call must be deliverable."""


def plan_day(day: pd.DataFrame, start_mwh: float, gap: float) -> tuple[float, float]:
    """Returns the income, and the energy that is left."""
    problem = pulp.LpProblem("day", pulp.LpMaximize)
    new, income, before = problem.add_variable, [], start_mwh
    bids = [
        [new(f"{name}{block}", 0, POWER_MW, "Integer") for name in ("fcr", "up", "down")]
        for block in range(24 // BLOCK_HOURS)
    ]
    for t, prices in enumerate(day.itertuples()):
        fcr, up, down = bids[prices.Index.hour // BLOCK_HOURS]
        charge, discharge = new(f"charge{t}", 0, POWER_MW), new(f"discharge{t}", 0, POWER_MW)
        soc, charging = new(f"soc{t}", 0, ENERGY_MWH), new(f"charging{t}", cat="Binary")
        problem += soc == before + EFFICIENCY * charge - 1 / EFFICIENCY * discharge
        problem += charge <= POWER_MW * charging
        problem += discharge <= POWER_MW * (1 - charging)
        problem += discharge - charge + HEADROOM * (fcr + up) <= POWER_MW
        problem += charge - discharge + HEADROOM * (fcr + down) <= POWER_MW
        for level in (before, soc):
            problem += level - 1 / EFFICIENCY * (FCR_HOURS * fcr + ONE_WAY_HOURS * up) >= 0
            problem += level + EFFICIENCY * (FCR_HOURS * fcr + ONE_WAY_HOURS * down) <= ENERGY_MWH
        income.append(prices.spot * (discharge - charge))
        income.append(prices.fcr * fcr + prices.up * up + prices.down * down)
        before = soc
    problem += before >= HALF_MWH
    problem.setObjective(pulp.lpSum(income))
    problem.solve(pulp.HiGHS(msg=False, gapRel=gap))
    return pulp.value(problem.objective), before.value()


def run(folder: str, start: str, end: str, gap: float) -> dict[str, float]:
    period, afrr = ("Europe/Berlin", start, end), f"{folder}/de/afrr_capacity.parquet"
    prices = {
        "spot": read(f"{folder}/de/day_ahead.parquet", "price_eur_mwh", *period),
        "fcr": read(f"{folder}/de/fcr.parquet", "price_eur_mw_h", *period),
        "up": read(afrr, "up_average_eur_mw_h", *period),
        "down": read(afrr, "down_average_eur_mw_h", *period),
    }
    hours = pd.DataFrame(prices)
    incomes, soc_mwh = {}, HALF_MWH
    for date, day in hours.groupby(hours.index.date):
        incomes[str(date)], soc_mwh = plan_day(day, soc_mwh, gap)
    return incomes
