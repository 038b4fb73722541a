"""The benchmarks' studies, on the examples' made-up year."""

from pathlib import Path
from typing import Any

from wattstack.examples import made_up

Settings = dict[str, Any]

BATTERY = {"type": "battery", "soc_min": 0.1, "soc_max": 0.9, "round_trip_efficiency": 0.95}


def write_data(folder: Path) -> None:
    for name in ("day_ahead", "imbalance", "fcr", "weather", "load"):
        made_up.tables()[f"{name}.csv"].to_parquet(folder / f"{name}.parquet", index=False)


def _year(folder: Path, **settings: Any) -> Settings:
    def file(name: str, **more: str) -> dict[str, str]:
        return {"file": str(folder / f"{name}.parquet"), **more}

    series = {
        "spot": file("day_ahead"),
        "long": file("imbalance", column="long_eur_mwh"),
        "short": file("imbalance", column="short_eur_mwh"),
        "fee": file("fcr"),
        "sun": file("weather", column="solar_pu", forecast_column="solar_forecast_pu"),
    }
    markets = {
        "day_ahead": {"price": "spot"},
        "imbalance": {"long_price": "long", "short_price": "short"},
        "fcr": {"price": "fee"},
    }
    period = {"timezone": made_up.ZONE, "start": "2025-01-01", "end": "2025-12-31"}
    return {**period, "series": series, "markets": markets, **settings}


def _site(folder: Path, power_mw: float, import_mw: float, export_mw: float) -> Settings:
    return _year(
        folder,
        connections={"grid": {"import_mw": import_mw, "export_mw": export_mw}},
        assets={
            "bess": {**BATTERY, "power_mw": power_mw, "energy_mwh": 2 * power_mw},
            "roof": {"type": "solar", "capacity_mw": 1.924 * power_mw, "profile": "sun"},
        },
    )


def producer(folder: Path) -> Settings:
    """Garrood's producer with perfect foresight, on quarter-hour products alone."""
    return _site(folder, 1, 1.35, 0.692) | {
        "markets": {"day_ahead": {"price": "spot", "product_minutes": 15}},
        "scenarios": {"method": "perfect"},
    }


def case_a(folder: Path) -> Settings:
    """Garrood's producer with optimised FCR and five scenarios."""
    settings = _site(folder, 1, 1.35, 0.692)
    settings["markets"]["fcr"]["headroom_per_mw"] = 0.132
    return settings


def case_b(folder: Path) -> Settings:
    """Five times the size behind 6 and 7 MW, at FCR's own headroom."""
    return _site(folder, 5, 6, 7)


def clusters(folder: Path, *, alike: bool) -> Settings:
    """Ten batteries and nine renewables behind three limits."""
    assets: Settings = {}
    for k in range(10):
        assets[f"bess{k}"] = {**BATTERY, "at": f"cluster{k % 3}", "power_mw": 1, "energy_mwh": 2}
        if not alike:
            sizes = {"power_mw": 1 + 0.25 * (k % 4), "energy_mwh": 2 + 0.5 * (k % 5)}
            assets[f"bess{k}"] |= {**sizes, "round_trip_efficiency": 0.86 + 0.01 * k}
    for k in range(9):
        kind, profile = ("wind", "wind") if k % 4 == 3 else ("solar", "sun")
        plant = {"type": kind, "capacity_mw": 1.924, "profile": profile}
        assets[f"plant{k}"] = {**plant, "at": f"cluster{k % 3}"}
    limits = {f"cluster{k}": {"import_mw": 4, "export_mw": 4.5} for k in range(3)}
    settings = _year(folder, assets=assets, connections=limits)
    wind = {"column": "wind_pu", "forecast_column": "wind_forecast_pu"}
    settings["series"]["wind"] = settings["series"]["sun"] | wind
    return settings


def street(folder: Path, homes: int) -> Settings:
    """Case B's battery with so many loads and roofs, each with a series of its own."""
    settings = case_b(folder)
    del settings["assets"]["roof"], settings["markets"]["fcr"]
    for k in range(homes // 2):
        meter = {"file": str(folder / "load.parquet"), "scale": (5 + k / homes) / homes}
        settings["series"] |= {f"meter{k}": meter, f"sun{k}": settings["series"]["sun"]}
        settings["assets"] |= {
            f"home{k}": {"type": "load", "profile": f"meter{k}"},
            f"roof{k}": {"type": "solar", "capacity_mw": 16 / homes, "profile": f"sun{k}"},
        }
    return settings
