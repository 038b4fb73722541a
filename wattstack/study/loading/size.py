"""Refuses a study that is too large to run, before any of its parts is looked at."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from wattstack.core.errors import Problem
from wattstack.study import limits
from wattstack.study.base import parse_day
from wattstack.study.loading.references import written_section


def size_problems(settings: Mapping[str, Any]) -> Iterator[Problem]:
    for section in limits.SECTIONS:
        if len(written_section(settings, section)) > limits.ENTRIES:
            yield Problem((section,), limits.too_many_entries(section))
    assets = written_section(settings, "assets").values()
    if (count := sum(str(asset.get("type")) == "battery" for asset in assets)) > limits.BATTERIES:
        yield Problem(
            ("assets",),
            f"{count:,} batteries are over the limit of {limits.BATTERIES:,}. "
            "Give those that are alike as one, with their powers and energies added up.",
        )
    # A date that is missing or wrong is reported with the other mistakes.
    with suppress(ValueError):
        start, end = (parse_day(settings.get(key)) for key in ("start", "end"))
        if (end - start).days > limits.YEARS * 365.25:
            yield Problem(
                ("end",),
                f"{end} is over {limits.YEARS} years after the start, {start}. Check both years. "
                "To value a long life, set `finance.life_years`.",
            )
