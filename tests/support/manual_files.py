"""Made-up data in the files that the manual's reader is taken to have."""

from datetime import timedelta

import numpy as np
import pandas as pd
from studies import ZONE

INTRADAY = ("ida1", "ida2", "ida3", "id1")


def made_up_prices(hours):
    noise = np.random.default_rng(0).normal(0, 5, len(hours))
    return pd.Series(70 + 40 * np.sin(hours.hour / 2) + noise * (hours.hour > 0), hours)


def write_entsoe_export(path, prices):
    """Hourly prices of 2024, as the Transparency Platform exports them."""

    def stamp(time):
        repeated = f"{time:%m-%d %H}" == "10-27 02"
        return f"{time:%d/%m/%Y %H:%M:%S}" + f" ({time.tzname()})" * repeated

    header = (
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)",'
        '"Intraday Period (CET/CEST)","Intraday Price (EUR/MWh)"\n'
    )
    rows = (
        f'"{stamp(time)} - {stamp(time + pd.Timedelta("1h"))}","BZN|NL","Without Sequence",'
        f'"{price:.2f}","",""\n'
        for time, price in prices.items()
    )
    path.write_text(header + "".join(rows))


def write_site(folder, start):
    """Every series that a fragment may name, by its name."""
    hours = pd.date_range(start - timedelta(15), periods=24 * 22, freq="h", tz=ZONE)
    spot, wave = made_up_prices(hours), np.sin(np.arange(len(hours)) / 9)
    sun = np.maximum(-np.cos(2 * np.pi * hours.hour / 24), 0) * 0.8
    columns = {
        "spot": (spot, "EUR/MWh"),
        "system": (spot + 30 * wave, "EUR/MWh"),
        **{name: (spot + 9 * wave * k, "EUR/MWh") for k, name in enumerate(INTRADAY, 1)},
        "exaa": (spot + wave, "EUR/MWh"),
        "fcr_price": (10 + 5 * wave, "EUR/MW/h"),
        **{f"{way}_fee": (12 + 4 * wave, "EUR/MW/h") for way in ("up", "down")},
        **{f"{way}_share": (0.05 + 0.05 * wave, "pu") for way in ("up", "down")},
        "up_price": (spot + 80, "EUR/MWh"),
        "down_price": (spot - 80, "EUR/MWh"),
        "fcr_won": (0, "MW"),
        "spot_won": (0, "MW"),
        "sun": (sun, "pu"),
        "north_pu": (0.8 * sun, "pu"),
        "breeze": (0.5 + 0.4 * wave, "pu"),
        "mast": (8 + 4 * wave, "m/s"),
        "orders": (0.3 * (wave > 0.8), "pu"),
        "demand": (20 + 5 * wave, "MW"),
        "home_load": (0.5 + 0.2 * wave, "kW"),
    }
    table = pd.DataFrame({name: values for name, (values, _) in columns.items()}, hours)
    table.rename_axis("time").round(3).to_csv(folder / "site.csv")
    wind = pd.DataFrame({"actual_pu": table["breeze"], "forecast_pu": table["breeze"].round(1)})
    wind.rename_axis("time").reset_index().to_parquet(folder / "wind.parquet")
    (folder / "homes.csv").write_text("home,load,battery_kwh\na,home_load,4\nb,home_load,8\n")
    return {
        name: {"file": "site.csv", "column": name, "unit": unit}
        for name, (_, unit) in columns.items()
    }


def write_own_files(folder, first, last):
    """The files that the how-to pages name, from two weeks before `first` to the end of `last`."""
    stop = last + timedelta(1)
    hours = pd.date_range(first - timedelta(15), stop, freq="h", tz=ZONE, inclusive="left")
    spot, wave = made_up_prices(hours), np.sin(np.arange(len(hours)) / 9)
    sun = np.maximum(-np.cos(2 * np.pi * hours.hour / 24), 0) * 0.8
    tables = {
        "day_ahead.csv": {"price_eur_mwh": spot},
        "intraday.parquet": {
            f"{name}_eur_mwh": spot + 9 * wave * k for k, name in enumerate(INTRADAY, 1)
        },
        "imbalance.csv": {"long_eur_mwh": spot - 20, "short_eur_mwh": spot + 20},
        "fcr.csv": {"price": 10 + 5 * wave},
        "frequency.parquet": {"frequency_hz": 50 + 0.02 * wave},
        "afrr.parquet": {"up_eur_mw_h": 12 + 4 * wave, "down_eur_mw_h": 12 - 4 * wave},
        "solar.csv": {"actual_pu": sun * (1 + 0.1 * wave), "forecast_pu": sun},
        "load.csv": {"load_kw": 500 + 20 * wave + 400 * (hours.hour == 18)},
    }
    for file, columns in tables.items():
        table = pd.DataFrame(columns, hours).rename_axis("time").round(3)
        if file.endswith(".csv"):
            table.to_csv(folder / file)
        else:
            table.reset_index().to_parquet(folder / file)
    issues = (
        f"{time.date() - timedelta(1)} 09:00,{time:%Y-%m-%d %H:%M},{price:.1f}\n"
        for time, price in spot[str(first) :].items()
    )
    (folder / "vendor.csv").write_text("issued,time,forecast_eur_mwh\n" + "".join(issues))
    (folder / "awards.csv").write_text("time,mw\n")
    (folder / "soc.csv").write_text(f"time,soc\n{last} 00:00,40\n")
