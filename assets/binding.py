"""Ties a study and its home to Dagster's keys and partitions."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import dagster as dg

from wattstack.core.calendar import ONE_DAY
from wattstack.engine.home import Home, slug
from wattstack.engine.stages.run import Progress
from wattstack.report.figures import markdown
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame


@dataclass(frozen=True)
class Binding:
    study: Study
    home: Home
    progress: Progress = lambda stage, day: None

    @cached_property
    def name(self) -> str:
        return slug(self.study.name)

    @cached_property
    def warehouse(self) -> Warehouse:
        """The study's warehouse, opened by the first step that runs and not when code loads."""
        return self.home.warehouse(self.study)

    @property
    def bid_folder(self) -> Path:
        return self.home.bid_folder(self.study)

    @cached_property
    def partitions(self) -> dg.DailyPartitionsDefinition:
        study = self.study
        # Dagster offers days that are over. A live study needs today and tomorrow too.
        days_ahead = max(0, (study.end - date.today()).days + 3) if study.end else 2
        return dg.DailyPartitionsDefinition(
            start_date=str(study.start),
            end_date=str(study.end + ONE_DAY) if study.end else None,
            timezone=study.timezone,
            end_offset=days_ahead,
        )

    def key(self, *path: str) -> dg.AssetKey:
        return dg.AssetKey([self.name, *path])

    def series_key(self, series: str) -> dg.AssetKey:
        return self.key("series", slug(series))

    @property
    def series_keys(self) -> list[dg.AssetKey]:
        return [self.series_key(name) for name in self.study.series]

    def asset(
        self, key: dg.AssetKey, materialise: Callable[..., Any], **options: Any
    ) -> dg.AssetsDefinition:
        """One of the study's assets. Its pool keeps queued runs in order."""
        with warnings.catch_warnings():
            # Backfill policies are marked as beta, which is nothing that our users can act on.
            warnings.simplefilter("ignore", dg.BetaWarning)
            decorate = dg.asset(key=key, group_name=self.name, pool=self.name, **options)
            asset: dg.AssetsDefinition = decorate(materialise)
        return asset

    def preview(self, query: str, parameters: dict[str, Any]) -> dg.MetadataValue[Any]:
        rows = read_frame(self.warehouse, f"FROM ({query}) LIMIT 8", parameters)
        return dg.MetadataValue.md(markdown(rows))
