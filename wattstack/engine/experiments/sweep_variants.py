"""Gathers a sweep's variants: the study's own, a spreadsheet's rows, and a grid."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from ruamel.yaml.error import YAMLError

from wattstack.core.errors import InputError
from wattstack.engine.experiments.variant_sheet import Named, parsed_value, sheet_variants
from wattstack.study import limits
from wattstack.study.case_prices import leading_price
from wattstack.study.loading.variants import BASE, Changes, as_text
from wattstack.study.model import Study
from wattstack.valuation.rules import VALUATION_RULES


def gather(study: Study, sheet: Path | None, sets: Sequence[str]) -> dict[str, Changes]:
    """The changes by variant name, `base` first. Variants are not combined with each other."""
    found: dict[str, Changes] = {BASE: {}, **study.variants}
    rows, axes = list(sheet_variants(sheet)) if sheet else [], _axes(sets)
    count = len(study.variants) + len(rows) + (math.prod(map(len, axes.values())) if axes else 0)
    if count > limits.VARIANTS:
        raise InputError(
            f"{count:,} variants are over the limit of {limits.VARIANTS:,} for one sweep. "
            "Sweep a coarser grid first, and then a finer one around its best."
        )
    for name, changes in (*rows, *_grid(axes)):
        if name in found:
            raise InputError(f"Two variants are called '{name}'. Rename or remove one.")
        found[name] = changes
    return found


def varied(study: Study, changes: Changes) -> Study:
    """The variant, with the further changes that extensions need. Raises InputError."""
    for rules in VALUATION_RULES.values():
        changes = rules.variant_changes(study, changes)
    return study.varied({**_idle_in_cases(study, changes), **changes})


def _idle_in_cases(study: Study, changes: Changes) -> dict[str, None]:
    """Removes what cases say of the markets that the variant removes.

    The leading energy market stays, and so is reported: other prices move with it.
    """
    leader, cases = leading_price(study), study.finance.cases if study.finance else {}
    paths = (
        f"finance.cases.{name}.markets.{market}"
        for name, case in cases.items()
        for market in case.markets
        if changes.get(f"markets.{market}", True) is None and not (leader and leader.part == market)
    )
    return {p: None for p in paths if not any(p.startswith(f"{given}.") for given in changes)}


def _axes(sets: Sequence[str]) -> dict[str, list[Any]]:
    axes: dict[str, list[Any]] = {}
    for given in sets:
        path, _, listed = (part.strip() for part in given.partition("="))
        try:
            values = parsed_value(f"[{listed}]")
        except (YAMLError, ValueError):
            values = None
        if not path or not values or not isinstance(values, list):
            raise InputError(
                f"--set {given}: write PATH=V1,V2 with values as in the study file, "
                "like assets.bess.energy_mwh=2,4."
            )
        if path in axes:
            raise InputError(f"--set {path} is given twice. List all its values in one.")
        axes[path] = values
    return axes


def _grid(axes: dict[str, list[Any]]) -> Iterator[Named]:
    for values in product(*axes.values()) if axes else ():
        changes = dict(zip(axes, values, strict=True))
        yield ", ".join(f"{path}={as_text(value)}" for path, value in changes.items()), changes
