"""Brings intervals of any length onto equal steps."""

from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Overlaps:
    """The pieces into which step edges cut a source's rows."""

    count: int
    row: Ints
    step: Ints
    share: Floats
    """The share of its step that each piece covers."""

    @classmethod
    def of(
        cls, start_us: Ints, end_us: Ints, first_us: int, step_us: int, count: int
    ) -> "Overlaps":
        stop_us = first_us + count * step_us
        rows = np.arange(end_us.searchsorted(first_us, "right"), start_us.searchsorted(stop_us))
        begin_us = np.maximum(start_us[rows], first_us) - first_us
        finish_us = np.minimum(end_us[rows], stop_us) - first_us
        first_step = begin_us // step_us
        pieces = (finish_us - 1) // step_us - first_step + 1
        source = np.repeat(np.arange(len(rows)), pieces)
        step = np.arange(len(source)) + (first_step - np.cumsum(pieces) + pieces)[source]
        inside_us = np.minimum(finish_us[source], (step + 1) * step_us) - np.maximum(
            begin_us[source], step * step_us
        )
        return cls(count, rows[source], step, inside_us / step_us)

    def mean(self, values: Floats) -> tuple[Floats, Floats]:
        """Each step's mean over time of the values present, and the share of it they cover."""
        pieces = values[self.row]
        present = np.isfinite(pieces)
        covered = np.bincount(self.step, self.share * present, self.count).astype(np.float64)
        total = np.bincount(self.step, self.share * np.where(present, pieces, 0), self.count)
        return total / np.where(covered > 0, covered, np.nan), covered

    def last_row(self) -> Ints:
        """The last row that reaches into each step; -1 where none does."""
        last = np.full(self.count, -1)
        np.maximum.at(last, self.step, self.row)
        return last
