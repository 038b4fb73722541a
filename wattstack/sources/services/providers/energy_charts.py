"""Energy-Charts, by Fraunhofer ISE: prices, production, forecasts and frequency."""

from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

from wattstack.sources.series.samples import Samples
from wattstack.sources.services.answers import column_of, field, json_of, listed, table_of
from wattstack.sources.services.service import (
    WEATHER_FORECAST_DUE_AT,
    Columns,
    Dataset,
    Feed,
    Request,
    Service,
    partial_fleet,
    with_forecast,
)

_ZONES = (
    "AT BE BG CH CZ DE-LU DK1 DK2 EE ES FI FR GR HR HU IT-North LT LV NL NO1 NO2 NO3 NO4 NO5 PL "
    "PT RO SE1 SE2 SE3 SE4 SI SK"
)
_COUNTRIES = "AT BE BG CH CZ DE DK EE ES FI FR GR HR HU IT LT LU LV NL NO PL PT RO SE SI SK"
_COUNTRY_CODES = {country: country.lower() for country in _COUNTRIES.split()}
_PRODUCTION = ("solar", "wind_onshore", "wind_offshore", "load")


def _ask(request: Request, path: str, **params: str) -> Any:
    # The end is included.
    last = request.stop_utc - timedelta(seconds=1)
    span = {"start": int(request.start_utc.timestamp()), "end": int(last.timestamp())}
    content = request.client.get(path, {**params, **span}, no_data="no content available")
    return None if content is None else json_of(content)


def _samples(answer: Any, values: Any, unit: str) -> Samples | None:
    times = listed(field(answer, "unix_seconds"))
    # A day's first row alone does not show how long it lasts; the next poll brings more.
    if len(times) < 2 or not listed(values):
        return None
    [table] = table_of(time=times, value=listed(values))
    stated = {"value": str(answer["unit"])} if answer.get("unit") else {}
    return column_of([replace(table, units=stated)], unit, column="value")


def _prices(request: Request) -> Columns:
    if (answer := _ask(request, "/price", bzn=request.area)) is None:
        return {}
    return {"price": _samples(answer, field(answer, "price"), "{currency}/MWh")}


def _production(kind: str, column: str, request: Request) -> Columns:
    if column == "forecast":
        return _forecast(kind, request)
    if (answer := _ask(request, "/public_power", country=request.area)) is None:
        return {}
    for production in listed(field(answer, "production_types")):
        if str(field(production, "name")).lower().partition(" (")[0].replace(" ", "_") == kind:
            return {"actual": _samples(answer, field(production, "data"), "MW")}
    return {}


def _forecast(kind: str, request: Request) -> Columns:
    # The service's default, `current`, would leak what was learnt later into a backtest.
    answer = _ask(
        request,
        "/public_power_forecast",
        country=request.area,
        production_type=kind,
        forecast_type="day-ahead",
    )
    if answer is None:
        return {}
    return {"forecast": _samples(answer, field(answer, "forecast_values"), "MW")}


def _frequency(request: Request) -> Columns:
    if (answer := _ask(request, "/frequency", region=request.area)) is None:
        return {}
    return {"frequency": _samples(answer, field(answer, "data"), "Hz")}


ENERGY_CHARTS = Service(
    "Energy-Charts",
    "https://api.energy-charts.info",
    "Europe/Berlin",
    {
        "day_ahead": Dataset(
            (Feed("day_ahead", ("price",), "EUR/MWh", _prices, 366, 1, 2),),
            {zone: zone for zone in _ZONES.split()},
        ),
        **{
            kind: Dataset(
                with_forecast(kind, partial(_production, kind), 92),
                _COUNTRY_CODES,
                warnings=partial_fleet(kind, _COUNTRY_CODES["NL"]),
                forecast_due_at=None if kind == "load" else WEATHER_FORECAST_DUE_AT,
            )
            for kind in _PRODUCTION
        },
        # Continental Europe has one frequency. Two days stay within three when the clocks change.
        "frequency": Dataset(
            (Feed("frequency", ("frequency",), "Hz", _frequency, 2, 0, 1),),
            dict.fromkeys(
                ("DE", "DE-LU", "NL", "BE", "FR", "AT", "CH", "CZ", "SI", "DK1"), "DE-Freiburg"
            ),
        ),
    },
    pause_seconds=30,
    quota="about 2 requests a minute",
)
