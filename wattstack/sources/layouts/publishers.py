"""What publishers document about their downloads, but do not write in them."""

import re
from dataclasses import dataclass

from wattstack.sources.layouts.table import Table, plain


@dataclass(frozen=True)
class Publisher:
    name: str = ""
    marks: tuple[str, ...] = ()
    """Patterns that its column names and notes all show."""
    zone: str | None = None
    price_unit: str | None = None
    hour_stamps_drift: bool = False
    """A stamp names a moment within the hour that its row stands for."""
    end_stamped: str | None = None
    """A pattern for the columns that average the interval before their stamp."""


_PUBLISHERS = (
    Publisher("TenneT", ("^timeinterval.start( loc)?$", "^isp$"), "Europe/Amsterdam", "EUR/MWh"),
    Publisher("TenneT", ("^pte$", "^period_from$", "^consume$"), "Europe/Amsterdam"),
    Publisher("SMARD", ("^datum von$", "auflösungen$"), "Europe/Berlin"),
    Publisher("SMARD", ("^start date$", "(original|calculated) resolutions$"), "Europe/Berlin"),
    Publisher("regelleistung.net", ("^date_from$", "^product(name)?$"), "Europe/Berlin"),
    Publisher("Nord Pool", ("^elspot ", "^hours$"), "Europe/Oslo"),
    Publisher("Elexon", ("^settlement ?period$", "^system ?sell"), "Europe/London", "GBP/MWh"),
    Publisher("NESO", ("^auctionproduct$", "^deliverystart$"), "UTC", "GBP/MW/h"),
    Publisher("NESO", ("^dtm$", "^f$"), "UTC"),
    Publisher("Elia", ("^resolution code$", "imbalance price$"), None, "EUR/MWh"),
    Publisher("PVGIS", ("^t2m$|pvgis", "^h_sun$"), "UTC", hour_stamps_drift=True),
    Publisher("Open-Meteo", ("utc_offset_seconds",), end_stamped="(radiation|irradiance)(?!_inst)"),
)


def publisher_of(table: Table) -> Publisher:
    text = "\n".join(map(plain, [*table.names, *table.notes.splitlines()]))
    known = (p for p in _PUBLISHERS if all(re.search(mark, text, re.M) for mark in p.marks))
    return next(known, Publisher())
