"""Compares what Dagster shows as materialised with what holds in the warehouse."""

from dataclasses import dataclass
from datetime import date

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.history import shown_days, shown_version, withdraw
from wattstack.engine.standing import standing

STAGE_OF = {
    "scenarios": "scenarios",
    "plans": "plans",
    "bids": "plans",
    "deliveries": "deliveries",
    "ledger": "ledger",
}
"""The daily assets, each with the stage whose rows it shows."""
TOTALS = ("kpis", "report")
_OF_RESULTS = (*TOTALS, "future")
"""The assets that are made from the stored days."""


@dataclass(frozen=True)
class Comparison:
    false_days: dict[str, list[date]]
    """By daily asset, the days that are shown as materialised but do not hold."""
    to_run: dict[str, list[date]]
    """By daily asset, the days that are due, and are not both current and shown."""
    unshown: list[date]
    """The days that hold but are not shown, as after an edit that was undone."""
    outdated: list[str]
    """The assets without partitions that show results of other settings, data or days."""
    missing: list[str]
    """Those of TOTALS that are not materialised."""
    totals_follow: bool
    """Whether the totals are only behind a live study's newest data, with no day lost."""

    @property
    def shows_too_much(self) -> bool:
        return any(self.false_days.values()) or (bool(self.outdated) and not self.totals_follow)


def compare(instance: dg.DagsterInstance, binding: Binding) -> Comparison:
    """It trusts the last review of the warehouse, and compares no values."""
    shown = {name: shown_days(instance, binding.key(name)) for name in STAGE_OF}
    versions = {
        name: shown_version(instance, binding.key(name))
        for name in (*_OF_RESULTS, "contracts", "variants")
    }
    stored = standing(binding.study, binding.warehouse)
    current = {name: stored.current[stage] for name, stage in STAGE_OF.items()}
    false_days = {name: sorted(shown[name] - current[name]) for name in STAGE_OF}
    return Comparison(
        false_days=false_days,
        to_run={
            name: sorted(stored.due[stage] - (current[name] & shown[name]))
            for name, stage in STAGE_OF.items()
        },
        unshown=sorted({day for name in STAGE_OF for day in current[name] - shown[name]}),
        outdated=[
            name
            for name, version in versions.items()
            if version not in (None, stored.results if name in _OF_RESULTS else stored.fingerprint)
        ],
        missing=[name for name in TOTALS if versions[name] is None],
        totals_follow=binding.study.end is None and not false_days["ledger"],
    )


def withdraw_outdated(instance: dg.DagsterInstance, binding: Binding) -> Comparison:
    """Show all that no longer holds as missing. Returns the comparison from before."""
    found = compare(instance, binding)
    for name, days in found.false_days.items():
        withdraw(instance, binding.key(name), days)
    # A live study's totals are renewed every day, and keep their history.
    for name in () if found.totals_follow else found.outdated:
        withdraw(instance, binding.key(name))
    return found
