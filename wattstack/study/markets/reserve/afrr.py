"""Automatic frequency restoration reserve, and where its German and Dutch rules differ."""

from collections.abc import Iterator
from datetime import date
from typing import Literal

from wattstack.core.errors import Caveat
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study

_FIRST_DUTCH_BLOCKS = date(2025, 7, 1)


class Afrr(Reserve):
    """What `afrr_up` and `afrr_down` have besides their defaults."""

    rules: Literal["germany", "netherlands"] = "germany"
    """Whose rules hold. Germany charges undelivered energy at its price. The Netherlands settles
    all that was called and leaves the rest to imbalance. It sold whole days before July 2025,
    unless `block_hours` says otherwise."""

    @property
    def prefers_each_gate(self) -> bool:
        return True

    @property
    def shortfall_rule(self) -> Literal["unpaid", "charged", "imbalance"]:
        if self.energy == "imbalance":
            return "unpaid"
        return "charged" if self.rules == "germany" else "imbalance"

    @property
    def whole_days_before(self) -> date | None:
        dated = self.rules == "netherlands" and "block_hours" not in self.model_fields_set
        return _FIRST_DUTCH_BLOCKS if dated else None

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        yield from super().caveats(name, study)
        if study.timezone == "Europe/Amsterdam" and "rules" not in self.model_fields_set:
            yield Caveat(
                "german_rules",
                name,
                f"'{name}' follows Germany's rules, but the study keeps Dutch time. Set `rules` "
                "to `netherlands`, or to `germany`.",
            )
