"""Finds what a series' `source`, `dataset`, `area` and `column` name."""

import os
import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from wattstack.core.errors import InputError, suggest
from wattstack.sources.services.providers.elexon import ELEXON
from wattstack.sources.services.providers.energy_charts import ENERGY_CHARTS
from wattstack.sources.services.providers.entsoe import ENTSOE
from wattstack.sources.services.providers.neso import NESO
from wattstack.sources.services.providers.netztransparenz import NETZTRANSPARENZ
from wattstack.sources.services.providers.regelleistung import REGELLEISTUNG
from wattstack.sources.services.providers.tennet import TENNET
from wattstack.sources.services.service import Dataset, Feed, Service
from wattstack.study.blocks.series import SeriesSettings

SERVICES = {
    "energy_charts": ENERGY_CHARTS,
    "entsoe": ENTSOE,
    "tennet": TENNET,
    "regelleistung": REGELLEISTUNG,
    "netztransparenz": NETZTRANSPARENZ,
    "elexon": ELEXON,
    "neso": NESO,
}


@dataclass(frozen=True)
class Query:
    source: str
    service: Service
    base_url: str
    area: str
    wanted: list[tuple[Feed, str]]
    """The values' feed and column, and then the forecast's."""
    warning: str | None


def query_of(settings: SeriesSettings) -> Query:
    source, name = settings.source or "", settings.dataset or ""
    service = SERVICES[source]
    if (dataset := service.datasets.get(name)) is None:
        raise InputError(f"{source} has no `dataset` '{name}'. {suggest(name, service.datasets)}")
    own = {column: (feed, column) for feed in dataset.feeds for column in feed.columns}
    feeds = {named: own[column] for named, column in dataset.columns.items()} or own
    actuals = [column for column in feeds if column != "forecast"]
    if settings.column is None and dataset.default_column is None and len(actuals) > 1:
        raise InputError(f"{name} has several columns. Set `column`. {suggest('', actuals)}")
    columns = [str(settings.column or dataset.default_column or actuals[0]).lower()]
    if columns[0] not in feeds:
        raise InputError(f"{name} has no `column` '{columns[0]}'. {suggest(columns[0], feeds)}")
    if settings.forecast_column is not None:
        if "forecast" not in feeds or columns == ["forecast"]:
            raise InputError(f"there is no forecast of '{columns[0]}'. Remove `forecast_column`.")
        if settings.forecast_column.lower() != "forecast":
            raise InputError(f"{name} has one forecast column: set `forecast_column: forecast`.")
        columns.append("forecast")
    wanted = [feeds[column] for column in columns]
    base_url, area = _base_url(settings, service), _area(settings, dataset)
    return Query(source, service, base_url, area, wanted, dataset.warnings.get(area))


def forecast_due_at(settings: SeriesSettings) -> str | None:
    """When the forecast that the series takes from its source is due, if that is after noon."""
    if settings.source is None or settings.forecast:
        return None
    dataset = SERVICES[settings.source].datasets.get(settings.dataset or "")
    return dataset.forecast_due_at if dataset else None


def refuse_if_known_afterwards(settings: SeriesSettings) -> None:
    """Refuse a driver whose `published_at` would make a source's outturn known the day before."""
    (feed, _), *_ = query_of(settings).wanted
    if not feed.days_ahead:
        feeds = SERVICES[settings.source or ""].datasets[settings.dataset or ""].feeds
        has_forecast = any("forecast" in each.columns for each in feeds)
        fix = "Add `forecast_column: forecast`." if has_forecast else "Remove it from the drivers."
        raise InputError(
            f"the values of {settings.dataset} are known only afterwards, whatever `published_at` "
            f"says, so this driver would see the future. {fix}"
        )


def _area(settings: SeriesSettings, dataset: Dataset) -> str:
    areas = {name.upper(): code for name, code in dataset.areas.items()}
    if settings.area is None and len(areas) == 1:
        return next(iter(areas.values()))
    area = (settings.area or "").upper().replace("_", "-")
    if area in areas or (dataset.other_areas and re.fullmatch(dataset.other_areas, area)):
        return areas.get(area, area)
    what = f"has no `area` '{settings.area}'" if settings.area else "needs an `area`"
    codes = " Any other area's EIC code will do too." if dataset.other_areas else ""
    raise InputError(f"{settings.dataset} {what}. {suggest(area, dataset.areas)}{codes}")


def _base_url(settings: SeriesSettings, service: Service) -> str:
    variable = f"WATTSTACK_{str(settings.source).upper()}_URL"
    if settings.base_url and service.key_help:
        raise InputError(
            f"a study file may not say where your key for {service.title} is sent. "
            f"Remove `base_url`, and set {variable} in the environment."
        )
    url = (settings.base_url or os.environ.get(variable) or service.url).strip().rstrip("/")
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url
    except ValueError:
        pass
    where = "`base_url`" if settings.base_url else variable
    raise InputError(f"{where} is not a URL. Write it like {service.url}.")
