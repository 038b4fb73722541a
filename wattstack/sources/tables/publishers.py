"""Publishers' layouts: what each documents about its downloads, but does not write in them.

A table is matched against `PUBLISHERS` first. The general reader works out whatever the entry
leaves open, or everything if none matches. A new layout needs only a new entry.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal


@dataclass(frozen=True)
class Publisher:
    """One layout of one publisher."""

    name: str = ""
    marks: tuple[str, ...] = ()
    """Patterns that must each match a column's name, a note or the format, in lower case."""
    zone: str | None = None
    price_unit: str | None = None
    unit: str | None = None
    """The unit of the columns that `unit_columns` matches."""
    unit_columns: str = ""
    untraded: tuple[str, str] | None = None
    """Patterns for the column of volumes, and for the prices that are 0 when that is."""
    products: Literal["hours", "directions"] | None = None
    """How it codes the time of day in its products' names: like `24qh2`, or like `POS_001`."""
    defaults: Mapping[str, object] = field(default_factory=dict)
    """Settings of a series, such as `column` or `decimal`, that hold unless the study sets them."""
    offset_note: str | None = None
    """The key in its notes that gives the times' offset from UTC, in seconds."""
    hour_stamps_drift: bool = False
    """A stamp names a moment within the hour that its row stands for."""
    end_stamped: str | None = None
    """A pattern for the columns that average the interval before their stamp."""
    unit_needed: str | None = None
    """Why a study must set `unit`, and how to find it."""
    file_name: str = ""
    """A pattern that the file's name must match too, where its columns do not tell."""
    cautions: Mapping[str, str] = field(default_factory=dict)
    """Warnings, by a pattern for the values' column in lower case, or for a sum's `a + b`."""

    def cautions_for(self, column: str) -> list[str]:
        return [text for mark, text in self.cautions.items() if re.search(mark, column.lower())]


_EPEX_CET = "(austria|belgium|france|germany|luxembourg|netherlands|switzerland)"
_EPEX_RESULTS = Publisher(
    "EPEX SPOT",
    ("^delivery day$", "^hour from$", "^hour to$"),
    untraded=("Volume", "(Low|High|Last|(Weighted )?Average) Price"),
    products="hours",
    defaults={"date_order": "day_first"},
)
_REGELLEISTUNG = Publisher(
    "regelleistung.net",
    zone="Europe/Berlin",
    products="directions",
    cautions={
        "(min|average|marginal)_energy_price": "holds prices that were bid, of which most were "
        "never called. They are not what activated energy was paid."
    },
)
_BOTH_WAYS = "adds the two directions, which are both published as positive. Choose one of them."


def _netztransparenz(date: str, clock: str, *marks: str) -> Publisher:
    """Only its starts are read, because some of its ends are wrong near a clock change."""
    names = tuple(f"^{re.escape(name.lower())}$" for name in (date, clock))
    defaults = {"time_column": (date, clock)}
    return Publisher(
        "netztransparenz.de",
        (*names, *marks),
        zone="Europe/Berlin",
        defaults=defaults,
        cautions={r"^(?=.*\(positiv\))(?=.*\(negativ\))": _BOTH_WAYS},
    )


def _ercot(*parts: str) -> Publisher:
    names = tuple(f"^{name.lower()}$" for name in parts)
    defaults = {"time_column": parts, "date_order": "month_first"}
    marks = (*names, "^settlement ?point ?price$")
    return Publisher("ERCOT", marks, "America/Chicago", "USD/MWh", defaults=defaults)


PUBLISHERS = [
    Publisher("TenneT", ("^timeinterval.start( loc)?$", "^isp$"), "Europe/Amsterdam", "EUR/MWh"),
    Publisher("TenneT", ("^pte$", "^period_from$", "^consume$"), "Europe/Amsterdam"),
    Publisher("SMARD", ("^datum von$", "auflösungen$"), "Europe/Berlin"),
    Publisher("SMARD", ("^start date$", "(original|calculated) resolutions$"), "Europe/Berlin"),
    replace(_REGELLEISTUNG, marks=("^date_from$", "^product(name)?$")),
    replace(_REGELLEISTUNG, marks=("^delivery_date$", "^type_of_reserves$", "^product$")),
    _netztransparenz("Datum", "von", "^zeitzone$", "^bis$", "^einheit$"),
    _netztransparenz("Datum", "von", "^zeitzone von$", "^zeitzone bis$"),
    _netztransparenz("Datum von", "(Uhrzeit) von", r"^\(uhrzeit\) bis$", "^zeitzone"),
    Publisher(
        "netztransparenz.de",
        ("^date$", "^time$"),
        file_name=r"^srl_soll_\d{8}_\d{8}\.csv",
        zone="Europe/Berlin",
        unit="MW",
        defaults={"date_order": "day_first"},
    ),
    replace(
        _EPEX_RESULTS,
        marks=(*_EPEX_RESULTS.marks, f"epex.*{_EPEX_CET}"),
        zone="Europe/Berlin",
        price_unit="EUR/MWh",
    ),
    _EPEX_RESULTS,
    Publisher(
        "EPEX SPOT",
        ("^delivery day$", f"prices - epex.*{_EPEX_CET}"),
        "Europe/Berlin",
        unit="EUR/MWh",
        unit_columns="^value$",
        defaults={"date_order": "day_first"},
    ),
    Publisher(
        "EPEX SPOT",
        ("^delivery day$", f"epex.*{_EPEX_CET}"),
        "Europe/Berlin",
        defaults={"date_order": "day_first"},
    ),
    _ercot("Delivery Date", "Delivery Hour", "Delivery Interval"),
    _ercot("DeliveryDate", "DeliveryHour", "DeliveryInterval"),
    Publisher("Nord Pool", ("^elspot ", "^hours$"), "Europe/Oslo"),
    Publisher("Elexon", ("^settlement ?period$", "^system ?sell"), "Europe/London", "GBP/MWh"),
    Publisher("NESO", ("^auctionproduct$", "^deliverystart$"), "UTC", "GBP/MW/h"),
    Publisher("NESO", ("^dtm$", "^f$"), "UTC"),
    Publisher("Elia", ("^resolution code$", "imbalance price$"), price_unit="EUR/MWh"),
    Publisher(
        "Enedis",
        ("identifiant prm", "courbe de charge", "(^|,)w(,|$)", "^horodate$"),
        unit="W",
        defaults={"stamps": "end"},
    ),
    Publisher(
        "SlimmeMeterPortal",
        ("^datum_tijd$", "^levering_normaal$", "^teruglevering_laag$"),
        unit="kWh",
        unit_columns="levering",
        defaults={"stamps": "end", "date_order": "day_first"},
    ),
    Publisher("PVGIS", ("^t2m$|pvgis", "^h_sun$"), "UTC", hour_stamps_drift=True),
    Publisher(
        "Open-Meteo",
        ("utc_offset_seconds",),
        offset_note="utc_offset_seconds",
        end_stamped="(radiation|irradiance)(?!_inst)",
    ),
    Publisher(
        "ENTSO-E",
        ("^entso-e xml, document type a81$",),
        unit_needed="ENTSO-E's reserve prices do not say per what time they are. "
        "Compare one with the auction's own result. Then set `unit` to per MW per hour, with "
        "`scale: 4` if they are per quarter-hour, as we have seen for the Netherlands.",
    ),
]
UNKNOWN = Publisher()


def publisher_in(text: str, file_name: str) -> Publisher:
    """The first layout whose marks all show in the lines of this text."""
    known = (p for p in PUBLISHERS if all(re.search(mark, text, re.M) for mark in p.marks))
    return next((p for p in known if re.search(p.file_name, file_name, re.I)), UNKNOWN)
