"""Moreno's Tables 2 and 3 on January to March 2020, for docs/reference/validation.md.

    python benchmarks/moreno.py FOLDER [COLUMN]...

FOLDER holds the British Parquet files that the `real_data` tests read. One process; prints CSV.

The paper's demand is not published, so this uses Stentaway substation, scaled to the paper's peak.
The paper's response may vary within a window and reach 12 MW one way, where ours is one volume of
at most 6 MW. It checks the inverter only at the schedule, and we check it under a full call. It
optimises a quarter at once, and we choose each season's contracts and then plan day by day.
"""

import sys
from pathlib import Path
from typing import Any

from harness import BRITAIN, data_folder

import wattstack
from wattstack.engine.result import Result

POWER_FACTOR = 0.95
"""The paper does not state its load's."""
PEAK_MVA, MEASURED_PEAK_MW = 41, 5.34
FLAT_PRICE = 31
"""The quarter's mean. At one price there is nothing to trade, but losses are still paid for."""
BATTERY = {
    "type": "battery",
    "power_mw": 6,
    "energy_mwh": 10,
    "charge_efficiency": 0.85,
    "discharge_efficiency": 1,
    # Not empty: the response windows open at midnight, with the study.
    "soc_start": 0.5,
}
_SERVICE = {"type": "reserve", "headroom_per_mw": 1, "robust": True, "min_mw": 0, "increment_mw": 0}
RESERVE = {
    **_SERVICE,
    "direction": "up",
    "price": 6,
    "energy_reserve_hours": 2,
    "contract": {"seasons": ["02-02", "04-01", "04-28", "08-18", "09-22", "10-27"]},
    # Table 1, seasons 5 and 6.
    "windows": [
        {"days": days, "from": begins, "to": ends, **season}
        for season, days, begins, ends in (
            ({}, "weekdays", "07:00", "13:30"),
            ({}, "weekends", "10:30", "13:30"),
            ({"end": "2020-02-01"}, "weekdays", "16:00", "21:00"),
            ({"end": "2020-02-01"}, "weekends", "16:00", "20:30"),
            ({"start": "2020-02-02"}, "weekdays", "16:30", "21:00"),
            ({"start": "2020-02-02"}, "weekends", "16:30", "21:00"),
        )
    ],
}
RESPONSE = {
    f"response_{direction}": {
        **_SERVICE,
        "direction": direction,
        "price": 7,
        "energy_reserve_hours": 0.5,
        "contract": {"seasons": "monthly"},
        "windows": [
            {"days": "weekdays", "from": "00:00", "to": "05:30"},
            {"days": "weekends", "from": "00:00", "to": "09:30"},
        ],
    }
    for direction in ("up", "down")
}
_TRADED, _FLAT = ({"day_ahead": {"price": price}} for price in ("spot", FLAT_PRICE))
COLUMNS: dict[str, dict[str, Any]] = {
    "arbitrage": _TRADED,
    "reserve": _FLAT | {"reserve": RESERVE},
    "response": _FLAT | RESPONSE,
    "arbitrage_and_reserve": _TRADED | {"reserve": RESERVE},
    "all": _TRADED | {"reserve": RESERVE} | RESPONSE,
}


def study(
    folder: Path,
    column: str,
    *,
    inverter_mva: float | None = 7.5,
    substation_mva: float | None = 34.5,
    start: str = "2020-01-01",
    end: str = "2020-03-31",
) -> wattstack.Study:
    """The system of §3.1, with foresight of prices and demand."""
    scale = PEAK_MVA * POWER_FACTOR / MEASURED_PEAK_MW
    series = {"demand": {"file": folder / "substation.parquet", "scale": scale}}
    if COLUMNS[column]["day_ahead"]["price"] == "spot":
        prices = {"file": folder / "market_index.parquet", "column": "price_gbp_mwh"}
        series["spot"] = prices | {"gaps": "previous_week"}
    return wattstack.Study(
        **BRITAIN,
        start=start,
        end=end,
        series=series,
        connections={"substation": {"rating_mva": substation_mva}},
        assets={
            "bess": BATTERY | {"rating_mva": inverter_mva},
            "town": {"type": "load", "profile": "demand", "power_factor": POWER_FACTOR},
        },
        markets=COLUMNS[column],
        scenarios={"method": "perfect"},
        plan={"look_ahead_hours": 24},
    )


def battery_income_per_day(result: Result) -> float:
    """All income, without the town's energy bill."""
    energy = result.ledger[result.ledger["item"] == "energy"].set_index("time")["price"]
    town_mw = result.deliveries[result.deliveries["asset"] == "town"].set_index("time")["power_mw"]
    bill = (0.5 * town_mw * energy).sum(skipna=False)
    return float(result.ledger["amount"].sum() - bill) / len(result.days)


def main() -> None:
    folder = data_folder(__doc__)
    cases = {"both": {}, "active_only": {"inverter_mva": None}, "unrated": {"substation_mva": None}}
    print("column,case,gbp_per_day,overload_mva_hours,slack_mwh,optimality_gap")
    for column in sys.argv[2:] or COLUMNS:
        for case, changes in cases.items():
            result = wattstack.simulate(study(folder, column, **changes))
            figures = (
                battery_income_per_day(result),
                result.flows["overload_mwh"].sum(),
                result.days["slack_mwh"].sum(),
                result.days["optimality_gap"].max(),
            )
            print(column, case, *(round(each, 3) for each in figures), sep=",", flush=True)


if __name__ == "__main__":
    main()
