"""What each of the daily stages implements."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import ClassVar, NamedTuple

from wattstack.core.part_records import State
from wattstack.core.values import Values
from wattstack.engine.freshness.digests import digest, rules_digest
from wattstack.engine.stages.batch import Batch
from wattstack.engine.stages.rows import Rows
from wattstack.study.model import Study
from wattstack.warehouse.days import Stamp, StoredDay


@dataclass(frozen=True)
class Computed:
    """What a stage makes of one day."""

    rows: Rows
    end_state: State = field(default_factory=State)
    remarks: Rows = field(default_factory=dict)
    """Rows that later stages do not read, such as timings."""


class Task(NamedTuple):
    """A stage's work for one day."""

    inputs: Callable[[], str]
    """Makes a digest of the settings and values that it uses, earlier stages' rows aside."""
    run: Callable[[State | None], Computed]

    def stored_day(self, start: str | None, fingerprint: str, *, digests: bool = True) -> StoredDay:
        """Run it from the state `start`, and stamp the rows."""
        inputs = self.inputs() if digests else ""
        computed = self.run(None if start is None else State.from_json(start))
        outputs = digest(computed.rows, start) if digests else ""
        stamp = Stamp(fingerprint, inputs, outputs, start, computed.end_state.to_json())
        return StoredDay(stamp, computed.rows | computed.remarks)


class Stage(ABC):
    name: ClassVar[str]
    carries_state: ClassVar[bool] = False

    def __init__(self, study: Study) -> None:
        self.study = study

    @cached_property
    def rules(self) -> str:
        return rules_digest(self.study)

    @classmethod
    def is_chained(cls, study: Study) -> bool:
        """Whether each of that study's days starts from the state that the day before left."""
        return cls.carries_state

    @abstractmethod
    def task(self, batch: Batch, day: date) -> Task | None:
        """The work for one day, or None if its data has not arrived."""

    def has_gate_closed(self) -> bool:
        """Whether a gate has closed since the unstored days were computed, so they need redoing."""
        return False

    def on_stored(self, batch: Batch, days: list[date]) -> None:  # noqa: B027
        """Called within the transaction that stores or confirms these days."""

    def used(self, values: Values) -> object:
        """The part of `values` that enters a digest: the arrays, and the units of their series."""
        sources = [given.value for given in self.study.inputs if given.key in values.arrays]
        return values.arrays, [str(values.dimensions[s]) for s in sources if isinstance(s, str)]
