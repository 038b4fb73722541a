"""A shop whose January is settled from a meter file, in amounts that can be worked by hand."""

import numpy as np
import pandas as pd
from commands import write_study

QUARTERS = pd.date_range("2024-01-01", "2024-02-01", freq="15min", inclusive="left")


def january_kwh():
    """160 kW throughout, but for 520 kW in one quarter-hour and an hour of 80 kW of export."""
    kwh = pd.Series(40.0, QUARTERS)
    kwh["2024-01-10 09:00"] = 130
    kwh["2024-01-20 12:00":"2024-01-20 12:45"] = -20
    return kwh


def write_meter(folder, kwh):
    """As a Dutch metering company exports it, with a column for each direction."""
    rows = pd.DataFrame({"Levering (kWh)": kwh.clip(0), "Teruglevering (kWh)": (-kwh).clip(0)})
    options = {"sep": ";", "decimal": ",", "date_format": "%d-%m-%Y %H:%M", "index_label": "Tijd"}
    rows.to_csv(folder / "meter.csv", **options)


def write_shop(folder, **changes):
    """The simulation expects a steady 200 kW, which is bought day-ahead."""
    grid = {"import_mw": 0.5, "overload_price": 1000, "metered": "taken", "metered_export": "given"}
    settings = {
        "start": "2024-01-01",
        "end": "2024-01-31",
        "series": {
            "taken": {"file": "meter.csv", "column": "Levering"},
            "given": {"file": "meter.csv", "column": "Teruglevering"},
        },
        "connections": {"grid": grid},
        "assets": {"shop": {"type": "load", "profile": 0.2}},
        "markets": {
            "day_ahead": {"price": 80},
            "imbalance": {"long_price": 50, "short_price": 120},
            "tariff": {"buy_price": 21.37, "sell_price": 5},
            "grid_fee": {"per_peak_mw_month": 3170, "per_contracted_mw_year": 36600},
        },
    }
    path = write_study(folder, "shop.yaml", **settings | changes)
    write_meter(folder, january_kwh())
    return path


def meter_as_simulated(chosen, result, seed):
    """Give every connection and asset a meter that has read the result in most steps."""
    random = np.random.default_rng(seed)
    for section, table, key in (
        ("connections", result.flows, "connection"),
        ("assets", result.deliveries, "asset"),
    ):
        for name, part in chosen[section].items():
            sign = 1 if part.get("type") in ("solar", "wind", "battery") else -1
            read = sign * table[table[key] == name].set_index("time")["power_mw"]
            read = read.where(random.uniform(size=len(read)) < 0.7)
            chosen["series"][f"{name}_meter"] = {"data": read, "unit": "MW"}
            chosen[section][name] = part | {"metered": f"{name}_meter"}
