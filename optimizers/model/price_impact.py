"""What the portfolio's own volume costs a price maker: slope · volume² (Biggins eq. 6.12).

The cost is made piecewise linear about a centre. Its pieces widen with the distance, so that
the error is a small share of the cost for a small trade and for a large one alike.
"""

from collections.abc import Callable

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Daily, Expressions, Model, Solved, total

# The narrowest piece spans at most this share of `reach_mw`, and this price change per MWh.
_FINEST_SHARE = 1 / 200
_FINEST_MOVE = 0.25


class PriceImpact:
    """income −= slope · (volume² − centre²) · hours, with volume and centre in MW."""

    def __init__(
        self,
        model: Model,
        label: str,
        volume_mw: Expressions,
        hours: Daily,
        slope: float,
        centre_mw: Daily,
        reach_mw: Callable[[DayInputs], float],
        pieces: int = 48,
    ) -> None:
        self._slope, self._reach_mw, self._pieces = slope, reach_mw, pieces
        self._volume, self._centre_mw = model.terms(volume_mw), centre_mw
        count, distance_mw = len(volume_mw), np.zeros(len(volume_mw), dtype=object)
        for way in (1, -1):
            pieces_mw = model.variables(
                f"{label}_{'above' if way > 0 else 'below'}",
                count * pieces,
                high=lambda day: np.tile(np.diff(self._edges_mw(day)), count),
            )
            distance_mw += way * np.concatenate(
                [total(row) for row in pieces_mw.reshape(count, -1)]
            )

            def cost(day: DayInputs, way: int = way) -> Floats:
                edges_mw = self._edges_mw(day)
                chords_mw = np.add.outer(2 * way * centre_mw(day), edges_mw[:-1] + edges_mw[1:])
                return np.ravel(-slope * hours(day)[:, np.newaxis] * chords_mw)

            model.earn(pieces_mw, cost)
        model.equate(label, volume_mw - distance_mw, centre_mw)

    def _edges_mw(self, day: DayInputs) -> Floats:
        reach_mw = self._reach_mw(day)
        finest_mw = min(_FINEST_SHARE * reach_mw, _FINEST_MOVE / self._slope)
        return np.append(0, np.geomspace(finest_mw, reach_mw, self._pieces))

    def margin(self, solved: Solved) -> tuple[Floats, Floats]:
        """The marginal cost per MWh, 2·slope·volume, and the largest error of its piece."""
        edges_mw, volume_mw = self._edges_mw(solved.day), self._volume.at(solved.values)
        piece = edges_mw.searchsorted(np.abs(volume_mw - self._centre_mw(solved.day)))
        width_mw = np.diff(edges_mw)[np.minimum(piece, self._pieces - 1)]
        return 2 * self._slope * volume_mw, self._slope * width_mw
