"""Ties a study and its home to Dagster's keys and partitions."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import dagster as dg
import pandas as pd

from wattstack.core.calendar import ONE_DAY
from wattstack.core.errors import InputError
from wattstack.engine.backfill.workers import Workers
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.home import Home, slug
from wattstack.engine.stages.run import Progress
from wattstack.report.figures import markdown
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame

Step = dg.AssetExecutionContext | dg.AssetCheckExecutionContext


@dataclass(frozen=True)
class Binding:
    study: Study
    home: Home
    progress: Progress = lambda stage, day: None
    problem: InputError | None = None
    """The mistake in the study's file, if `study` is only its last valid version."""
    future_progress: Callable[[int, int], None] = lambda done, total: None
    workers: Workers = field(default_factory=Workers, compare=False)
    await_comparison: Callable[[], object] | None = None
    """Waits for a side simulation that the command has started, and that the KPIs may need."""

    @cached_property
    def name(self) -> str:
        return slug(self.study.name)

    @cached_property
    def warehouse(self) -> Warehouse:
        """The study's warehouse, opened by the first step that runs and not when code loads."""
        if self.problem:
            raise self.problem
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

    def job_name(self, kind: str = "job") -> str:
        return f"{self.name}_{kind}"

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

    def selected(self, context: Step) -> set[dg.AssetKey]:
        """The study's assets that the step's run materialises."""
        keys = context.job_def.asset_layer.executable_asset_keys
        return {key for key in keys if key.path[0] == self.name}

    def read_inputs(self, context: Step, key: dg.AssetKey | None = None) -> None:
        """Read changed files, unless the run has done so before it came to the asset `key`.

        Once is enough, and a file that changed again would leave the run's own days stale.
        """
        graph, selected = context.job_def.asset_layer.asset_graph, self.selected(context)
        before = (graph.get(key).parent_keys & selected) - {key} if key else set()
        if before <= (series := set(self.series_keys)) and not series <= before:
            load_inputs(self.study, self.warehouse)

    def is_own(self, instance: dg.DagsterInstance) -> bool:
        """Whether this is the home's instance, and not that of a deployment of the user's."""
        folder = self.home.path / "dagster"
        return not instance.is_ephemeral and Path(instance.root_directory) == folder

    def link(self, context: Step, path: Path) -> dict[str, dg.MetadataValue[Any]]:
        """Metadata that opens a file of the home. It names no host, so it holds in a tunnel."""
        address = f"/wattstack/{path.relative_to(self.home.path).as_posix()}"
        return {"open": dg.MetadataValue.url(address)} if self.is_own(context.instance) else {}

    def preview(self, query: str, parameters: dict[str, Any]) -> dg.MetadataValue[Any]:
        return self.table(read_frame(self.warehouse, f"FROM ({query}) LIMIT 8", parameters))

    def table(self, rows: pd.DataFrame) -> dg.MetadataValue[Any]:
        """The rows as Markdown, in local time, with empty cells for missing values."""
        shown = rows.astype(object)
        for name, column in rows.items():
            if isinstance(column.dtype, pd.DatetimeTZDtype):
                local = column.dropna().dt.tz_convert(ZoneInfo(self.study.timezone))
                shown[name] = local.map(lambda time: time.isoformat(" ", "minutes")).astype(object)
        return dg.MetadataValue.md(markdown(shown.where(rows.notna(), "")))
