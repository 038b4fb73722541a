"""A change of a price series into that of a future year."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattstack.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Repricing:
    """new price = factor · price + offset, with an offset for each step."""

    factor: float
    offset: Floats
    first_us: int
    step_us: int

    def applied(self, prices: Floats, time_us: Ints) -> Floats:
        """The prices at these instants. Outside its steps, the nearest step's offset holds."""
        step = np.clip((time_us - self.first_us) // self.step_us, 0, len(self.offset) - 1)
        return self.factor * prices + self.offset[step]

    @cached_property
    def digest(self) -> str:
        sizes = repr((self.factor, self.first_us, self.step_us)).encode()
        return hashlib.sha256(sizes + (self.offset + 0.0).tobytes()).hexdigest()
