"""A small community whose bills can be worked out by hand."""

import pandas as pd
from studies import series

LOSSLESS = {"type": "home_battery", "duration_hours": 1, "round_trip_efficiency": 1, "soc_start": 0}
NIGHT_AND_PEAK = [
    {"from": "00:00", "to": "06:00", "value": 100},
    {"from": "18:00", "to": "20:00", "value": 400},
    {"value": 200},
]
"""1 kW for a day costs 6 · 0.1 + 16 · 0.2 + 2 · 0.4 = 4.60."""
TWO_HOMES = pd.DataFrame(
    {"home": ["a", "b"], "load": "flat", "load_scale": [1, 2], "battery_kwh": [4, 12]}
)


def settings(homes=TWO_HOMES, battery=LOSSLESS, days=1, **community):
    """Homes that take 1 kW times their scale. A traded kWh earns (110 − 10) / 1000 a day."""
    shares = {"home_share": 0.5, "payback_share": 0.6, "buy_price": NIGHT_AND_PEAK}
    return {
        "step_minutes": 60,
        "end": f"2024-01-{7 + days:02}",
        "series": {
            "spot": series(([10] * 12 + [110] * 12) * days),
            "flat": {"data": series([1] * 24 * days), "unit": "kW"},
            "sun": series(([0] * 10 + [1] * 4 + [0] * 10) * days),
        },
        "assets": {"model": battery},
        "markets": {
            "community": {"homes": homes, **shares, **community},
            "day_ahead": {"price": "spot"},
        },
    }


def booked(result, home, *items):
    """What a home was paid."""
    rows = result.ledger[result.ledger["scope"] == f"community.{home}"]
    return rows["amount"][rows["item"].isin(items)].sum()
