"""A small MILP of a battery on day-ahead and FCR, to check the product's incomes against.

It shares no code with wattstack, and imports none. It follows docs/reference/equations.md,
but plans in the auction's own products, has no imbalance, and solves every day to optimality.

    python tests/reference/reference_model.py FOLDER [STUDY ...]

prints the incomes, of which docs/reference/validation.md shows some.
FOLDER holds `nl/` and `gb/`.
"""

import argparse
from dataclasses import dataclass
from math import inf, sqrt
from pathlib import Path

import highspy
import pandas as pd

HOUR = pd.Timedelta(hours=1)
FCR_BLOCK_HOURS = 4
FCR_HEADROOM_PER_MW = 1.25
FCR_ENERGY_HOURS = 0.25
ZONES = {"nl": "Europe/Amsterdam", "gb": "Europe/London"}


@dataclass(frozen=True)
class Site:
    """A battery, and perhaps solar, behind one connection. Powers are at the terminals."""

    power_mw: float
    energy_mwh: float
    efficiency: float = sqrt(0.9)
    """It applies once to charging and once to discharging."""
    soc_min: float = 0
    soc_max: float = 1
    soc_start: float = 0.5
    """The first day starts with this share, and every plan ends with at least as much."""
    solar_mw: float = 0
    import_mw: float = inf
    export_mw: float = inf
    fcr_mw: tuple[int, int] = (0, 0)
    """The least and the most FCR that it holds in each block, in whole MW."""


@dataclass(frozen=True)
class Backtest:
    country: str
    start: str
    end: str
    site: Site
    look_ahead_hours: int = 0
    mean_of_days: int | None = None
    """Plans expect each hour's mean price of so many days before. Without it they know prices."""


STUDIES = {
    "dutch_2024": Backtest("nl", "2024-01-01", "2024-12-31", Site(1, 2)),
    "dutch_2024_look_ahead": Backtest(
        "nl", "2024-01-01", "2024-12-31", Site(1, 2), look_ahead_hours=12
    ),
    "dutch_2025": Backtest("nl", "2025-01-01", "2025-12-31", Site(1, 2)),
    "garrood_producer": Backtest(
        "nl",
        "2025-10-01",
        "2025-12-31",
        Site(
            1,
            2,
            efficiency=sqrt(0.95),
            soc_min=0.1,
            soc_max=0.9,
            solar_mw=1.924,
            import_mw=1.35,
            export_mw=0.692,
        ),
    ),
    "optimised_fcr_2024": Backtest("nl", "2024-01-01", "2024-12-31", Site(10, 20, fcr_mw=(0, 10))),
    "given_fcr_2020": Backtest("nl", "2020-01-01", "2020-12-31", Site(1.25, 2, fcr_mw=(1, 1))),
    "biggins_table_6_1": Backtest(
        "gb",
        "2019-01-01",
        "2019-01-31",
        Site(75, 300, efficiency=0.9, soc_min=0.2, soc_start=0.2),
        mean_of_days=14,
    ),
    "ledro_battery": Backtest(
        "gb",
        "2021-03-15",
        "2021-03-17",
        Site(300, 600, efficiency=0.9225, soc_start=0),
        look_ahead_hours=48,
    ),
}


def plan(site: Site, steps: pd.DataFrame, start_mwh: float) -> pd.DataFrame:
    """The schedule that earns most: `sold_mw`, `fcr_mw`, and `soc_mwh` at each step's end.

    `steps` has a row for each day-ahead product, by local time, with its `hours`, its
    `expected_price` per MWh, the `fcr_price` per MW and hour, and `sun_pu`.
    """
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0)
    floor_mwh, ceiling_mwh = site.soc_min * site.energy_mwh, site.soc_max * site.energy_mwh
    before_mwh = model.addVariable(start_mwh, start_mwh)
    bids, schedule, income = {}, [], 0

    for step in steps.itertuples():
        # The battery goes one way at a time.
        charge_mw, discharge_mw = model.addVariable(), model.addVariable()
        charging = model.addBinary()
        model.addConstr(charge_mw <= site.power_mw * charging)
        model.addConstr(discharge_mw <= site.power_mw * (1 - charging))

        # It loses energy on the way in and on the way out.
        after_mwh = model.addVariable(floor_mwh, ceiling_mwh)
        stored_mw = site.efficiency * charge_mw - (1 / site.efficiency) * discharge_mw
        model.addConstr(after_mwh == before_mwh + step.hours * stored_mw)

        # What passes the connection is sold. Solar may be curtailed.
        solar_mw = model.addVariable(0, site.solar_mw * step.sun_pu)
        sold_mw = model.addVariable(-site.import_mw, site.export_mw)
        model.addConstr(sold_mw == solar_mw + discharge_mw - charge_mw)

        # FCR is one bid per block, and needs power and energy for a full call either way.
        block = step.Index.date(), step.Index.hour // FCR_BLOCK_HOURS
        if block not in bids:
            bids[block] = model.addIntegral(*site.fcr_mw)
        fcr_mw = bids[block]
        model.addConstr(discharge_mw - charge_mw + FCR_HEADROOM_PER_MW * fcr_mw <= site.power_mw)
        model.addConstr(charge_mw - discharge_mw + FCR_HEADROOM_PER_MW * fcr_mw <= site.power_mw)
        for soc_mwh in (before_mwh, after_mwh):
            model.addConstr(soc_mwh - FCR_ENERGY_HOURS / site.efficiency * fcr_mw >= floor_mwh)
            model.addConstr(soc_mwh + FCR_ENERGY_HOURS * site.efficiency * fcr_mw <= ceiling_mwh)

        income += step.hours * (step.expected_price * sold_mw + step.fcr_price * fcr_mw)
        schedule.append((sold_mw.index, fcr_mw.index, after_mwh.index))
        before_mwh = after_mwh

    model.addConstr(before_mwh >= site.soc_start * site.energy_mwh)
    model.maximize(income)
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"There is no optimal plan from {steps.index[0]}.")
    values = model.getSolution().col_value
    rows = [[values[column] for column in row] for row in schedule]
    return pd.DataFrame(rows, steps.index, ["sold_mw", "fcr_mw", "soc_mwh"])


def incomes(site: Site, steps: pd.DataFrame, look_ahead_hours: int = 0) -> dict[str, float]:
    """Plan each day with its look-ahead, keep the day, and settle it at the real `price`."""
    soc_mwh, earned = site.soc_start * site.energy_mwh, {"day_ahead": 0.0, "fcr": 0.0}
    for _, day in steps.groupby(steps.index.date):
        end = day.index[-1] + (day["hours"].iloc[-1] + look_ahead_hours) * HOUR
        horizon = steps[(steps.index >= day.index[0]) & (steps.index < end)]
        kept = plan(site, horizon, soc_mwh).loc[day.index]
        earned["day_ahead"] += (kept["sold_mw"] * day["hours"] * day["price"]).sum()
        earned["fcr"] += (kept["fcr_mw"] * day["hours"] * day["fcr_price"]).sum()
        soc_mwh = kept["soc_mwh"].iloc[-1]
    return earned


def read_steps(study: Backtest, folder: Path) -> pd.DataFrame:
    """The study's day-ahead products, with the columns that `plan` and `incomes` need."""

    def read(file: str, column: str) -> pd.Series:
        table = pd.read_parquet(folder / study.country / f"{file}.parquet")
        return table.set_index("time")[column].tz_convert(ZONES[study.country])

    price = read("day_ahead", {"nl": "price_eur_mwh", "gb": "price_gbp_mwh"}[study.country])
    steps = pd.DataFrame({"price": price, "expected_price": price, "fcr_price": 0.0, "sun_pu": 0.0})
    steps["hours"] = -price.index.to_series().diff(-1) / HOUR
    if study.mean_of_days:
        steps["expected_price"] = price.groupby(price.index.time).transform(
            lambda same_hour: same_hour.shift().rolling(study.mean_of_days).mean()
        )
    if any(study.site.fcr_mw):
        steps["fcr_price"] = read("fcr", "price_eur_mw_h")
    if study.site.solar_mw:
        steps["sun_pu"] = read("solar", "actual_pu")
    steps = steps.loc[study.start : study.end]
    if steps.empty or steps.isna().any(axis=None) or steps["hours"].max() > 1:
        raise ValueError(f"The data has holes between {study.start} and {study.end}.")
    return steps


def backtest(study: Backtest, folder: Path) -> dict[str, float]:
    """The study's income by market."""
    return incomes(study.site, read_steps(study, folder), study.look_ahead_hours)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="holds nl/*.parquet and gb/*.parquet")
    parser.add_argument("studies", nargs="*", help=f"by default all of: {', '.join(STUDIES)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(STUDIES):
        parser.error(f"there is no study {', '.join(unknown)}. There are: {', '.join(STUDIES)}.")
    print(f"{'study':24}{'day-ahead':>14}{'FCR':>14}{'income':>14}")
    for name in arguments.studies or STUDIES:
        earned = backtest(STUDIES[name], arguments.folder)
        amounts = (*earned.values(), sum(earned.values()))
        print(f"{name:24}" + "".join(f"{amount:14,.2f}" for amount in amounts), flush=True)


if __name__ == "__main__":
    main()
