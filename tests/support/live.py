"""A live study whose files grow as the clock moves."""

import json

import numpy as np
import pandas as pd
import time_machine
from studies import ZONE

import wattstack
from wattstack.engine.home import Home
from wattstack.warehouse.tables import read_frame


def at(moment):
    """Sets the clock to a local time. It runs on, so leave a slow machine some minutes."""
    return time_machine.travel(pd.Timestamp(moment, tz=ZONE).timestamp())


def write_series(path, values):
    draft = path.with_suffix(".new")
    values.rename_axis("time").rename("value").to_csv(draft)
    draft.replace(path)


def rows(path, query):
    warehouse = Home(path.parent / ".wattstack").results(wattstack.load_study(path))
    return read_frame(warehouse, query)


class Park:
    """A battery and a load on day-ahead and FCR. Its made-up past never changes."""

    def __init__(self, folder, start, days=40, **changes):
        self.folder, self.path = folder, folder / "park.yaml"
        first = pd.Timestamp(start) - pd.Timedelta(days=20)
        zone = changes.get("timezone", ZONE)
        hours = pd.date_range(first, periods=24 * (20 + days), freq="h", tz=zone)
        noise = np.random.default_rng(0).normal(size=(4, len(hours)))
        self.truth = pd.DataFrame(
            {
                "spot": 70 + 40 * np.sin(hours.hour / 2) + 15 * noise[0],
                "fee": 6 + 5 * np.sin(hours.hour / 4) + noise[1],
                "meter": 0.5 + 0.05 * noise[2],
                "hertz": 50 + 0.01 * noise[3],
            },
            hours,
        ).round(3)
        series = {name: {"file": f"{name}.csv"} for name in self.truth}
        series["meter"]["unit"] = "MW"
        self.settings = {
            "timezone": ZONE,
            "start": str(start),
            "step_minutes": 60,
            "series": series,
            "assets": {
                "bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4, "cycles_per_week": 7},
                "offices": {"type": "load", "profile": "meter"},
            },
            "markets": {
                "day_ahead": {"price": "spot"},
                "fcr": {"price": "fee", "frequency": "hertz", "gate": "08:30"},
            },
            "scenarios": {"count": 2},
        }
        self.change(**changes)

    def change(self, **changes):
        self.settings |= changes
        lines = (f"{key}: {json.dumps(value)}\n" for key, value in self.settings.items())
        self.path.write_text("".join(lines))

    def publish(self, moment, names=None):
        """Prices to the end of that day, and meters to the last whole hour."""
        now = pd.Timestamp(moment).tz_localize(None)
        wall = self.truth.index.tz_localize(None)
        for name in names or self.truth:
            stop = (
                now.floor("D") + pd.Timedelta(days=1) if name in ("spot", "fee") else now.floor("h")
            )
            write_series(self.folder / f"{name}.csv", self.truth[name][wall < stop])

    def rows(self, query):
        return rows(self.path, query)
