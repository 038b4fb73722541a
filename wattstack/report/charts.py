"""The numbers behind the report's charts, which its scripts draw."""

import base64
import zlib
from collections.abc import Iterator
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.report.contents import Contents
from wattstack.report.periods import by_period, period_labels, period_title
from wattstack.report.steps import MAX_LINES, WAYS, Panel, StepLines, asset_colours
from wattstack.study.assets.battery import Battery

_CURVE_POINTS = 400
_MISSING = -(2**31)


def chart_data(contents: Contents) -> dict[str, Any]:
    return {
        "currency": contents.study.currency,
        "timezone": contents.study.timezone,
        "stepMinutes": contents.study.step_minutes,
        "periods": _income(contents),
        "steps": _steps(contents),
        "durations": list(_durations(contents)),
        "curtailment": _curtailment(contents),
        "cycles": _cycles(contents),
        "fans": list(_fans(contents)),
        "cashFlows": contents.cash_flows.to_dict("list"),
    }


def json_numbers(values: "pd.Series[float] | Floats") -> list[float | None]:
    return [None if np.isnan(value) else float(value) for value in np.round(values, 4)]


def _lines(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [{"name": name, "values": json_numbers(table[name])} for name in table]


def _asset_lines(contents: Contents, table: pd.DataFrame) -> list[dict[str, Any]]:
    colours = asset_colours(contents.study)
    shown = _not_zero(table, decimals=3)
    return [line | {"colour": colours[line["name"]]} for line in _lines(shown)]


def _not_zero(table: pd.DataFrame, decimals: int) -> pd.DataFrame:
    """The columns that have a value other than zero."""
    return table.loc[:, table.round(decimals).abs().max() > 0]


def _not_flat(table: pd.DataFrame, decimals: int) -> pd.DataFrame:
    return table.loc[:, (table.max() - table.min()).round(decimals) > 0]


def packed(values: "pd.Series[Any] | Floats", decimals: int) -> dict[str, Any]:
    """Compress values as 32-bit integers. Grouping their bytes by significance helps zlib."""
    numbers = np.asarray(values, dtype=float)
    while np.abs(np.nan_to_num(numbers)).max() * 10.0**decimals >= -_MISSING - 1:
        decimals -= 1
    whole = np.nan_to_num(np.round(numbers * 10.0**decimals), nan=_MISSING).astype("<i4")
    planes = whole.view(np.uint8).reshape(-1, 4).T.tobytes()
    return {"decimals": decimals, "bytes": base64.b64encode(zlib.compress(planes, 4)).decode()}


def _income(contents: Contents) -> dict[str, Any]:
    daily = contents.daily_income.pivot(index="day", columns="market", values="amount")
    table = by_period(contents, daily.reindex(columns=[*contents.study.settled_markets]))
    return {
        "title": period_title(contents),
        "labels": period_labels(contents),
        "lines": _lines(table),
        "hasIncome": not _not_zero(table, decimals=2).empty,
    }


def _steps(contents: Contents) -> dict[str, Any]:
    study, day, time = contents.study, contents.step_days, contents.step_days.index
    utc = pd.to_datetime(time, unit="us", utc=True)
    offset = utc.tz_convert(ZoneInfo(study.timezone)).tz_localize(None) - utc.tz_localize(None)
    return {
        "minute": packed(time.to_numpy() / 60e6, 0),
        "offset": packed(offset.total_seconds().to_numpy() / 60, 0),
        "day": packed(day.to_numpy().astype("M8[D]").astype(float), 0),
        "heat": _heat(contents.years),
        "panels": list(_panels(contents.years)),
    }


def _heat(years: list[StepLines]) -> list[dict[str, Any]]:
    table = pd.concat(year.heat for year in years)
    shown = list(_not_flat(table, decimals=4))
    # Where there are only batteries, their power is the portfolio's.
    if np.allclose(table.iloc[:, 0], table.iloc[:, -1], atol=1e-4):
        shown = shown[:1]
    return [{"name": n, "shown": n in shown, **packed(table[n], 4)} for n in table]


def _panels(years: list[StepLines]) -> Iterator[dict[str, Any]]:
    for k, panel in enumerate(years[0].panels):
        yield panel_data(panel._replace(lines=pd.concat(year.panels[k].lines for year in years)))


def panel_data(panel: Panel) -> dict[str, Any]:
    """Lines with nothing to show are not `shown`, but stay in the page for the sections to use."""
    table = panel.lines
    shown = list((_not_flat if panel.look == "levels" else _not_zero)(table, panel.decimals))
    if shown and panel.shows_zeros:
        shown = list(table)
    lines = [
        {"name": name, "shown": name in shown, "colour": panel.colours.get(name)}
        | packed(table[name], panel.decimals)
        for name in table.columns
    ]
    return {
        "id": panel.key,
        "title": panel.title,
        "unit": panel.unit,
        "look": panel.look,
        "shown": bool(shown),
        "lines": lines,
    }


def _durations(contents: Contents) -> Iterator[dict[str, Any]]:
    step_hours = contents.study.step_minutes / 60
    for name in contents.years[0].flows_mw:
        mw = np.sort(np.concatenate([year.flows_mw[name] for year in contents.years]))[::-1]
        # Closer together at the ends, where the peaks are.
        shares = (1 - np.cos(np.linspace(0, np.pi, _CURVE_POINTS))) / 2
        kept = np.unique(np.round(shares * (len(mw) - 1)).astype(int))
        limits = []
        for _, key, least_mw, most_mw in contents.limits[
            contents.limits["scope"] == name
        ].to_numpy():
            way, sign = WAYS[key]
            ends = (
                {"tightest ": least_mw, "widest ": most_mw} if least_mw < most_mw else {"": most_mw}
            )
            limits += [{"name": f"{end}{way} limit", "mw": sign * v} for end, v in ends.items()]
        if limits and mw.round(4).any():
            hours = json_numbers((kept + 0.5) * step_hours)
            yield {"name": name, "hours": hours, "mw": json_numbers(mw[kept]), "limits": limits}


def _curtailment(contents: Contents) -> list[dict[str, Any]]:
    daily = pd.concat(year.daily_curtailed_mwh for year in contents.years)
    return _asset_lines(contents, by_period(contents, daily))


def _cycles(contents: Contents) -> dict[str, Any] | None:
    if not (batteries := contents.study.parts_of(Battery)):
        return None
    daily = pd.concat(year.daily_discharged_mwh for year in contents.years)
    weekly = daily.groupby(pd.DatetimeIndex(daily.index).to_period("W").start_time).sum()
    all_mwh = sum(battery.energy_mwh for battery in batteries.values())
    sizes_mwh = [batteries[name].energy_mwh if name in batteries else all_mwh for name in weekly]
    limits = {battery.cycles_per_week for battery in batteries.values()}
    if not (lines := _asset_lines(contents, weekly / np.array(sizes_mwh))):
        return None
    return {
        "weeks": [f"{monday:%Y-%m-%d}" for monday in weekly.index],
        "lines": lines,
        "limit": limits.pop() if len(limits) == 1 else None,
    }


def _fans(contents: Contents) -> Iterator[dict[str, Any]]:
    study, rows = contents.study, contents.scenarios
    priced = {g.value for g in study.inputs if g.section == "markets" and isinstance(g.value, str)}
    order = dict.fromkeys([*(name for name in study.series if name in priced), *study.series])
    forecast = study.uncertain_series.keys() - study.following_series
    for name in [name for name in order if name in forecast][: 2 * MAX_LINES]:
        days = []
        for day, own in rows[rows["name"] == name].groupby("day"):
            own = own.head(study.calendar.steps(pd.Timestamp(str(day)).date()).count)
            paths = {key: json_numbers(own[key]) for key in ("low", "high", "mean", "value")}
            days.append({"day": str(day)[:10], **paths})
        unit = contents.units[name]
        unit = (
            f"{study.currency} {unit}".replace(" per ", "/").replace("hour", "h")
            if unit.startswith("per ")
            else unit
        )
        # Scenarios that all equal what happened say nothing about the forecast.
        if any(not day["low"] == day["high"] == day["value"] for day in days):
            yield {"name": name, "unit": unit, "days": days}
