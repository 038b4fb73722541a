"""What a reserve's data calls for, sample by sample."""

from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, on_common_samples, or_zero
from wattstack.core.values import Values
from wattstack.study.markets.reserve.energy import ReserveEnergy


class Response(NamedTuple):
    """One day's calls per MW held."""

    call: Floats
    """A row of samples per step. Positive gives the grid more power."""
    price: Floats
    """Each sample's price per MWh in a merit order, and else zero."""
    hold_left_seconds: float = 0.0
    """How long a triggered call still lasts at the end of the day."""

    @property
    def each_way(self) -> Floats:
        """Each step's mean call: a row upwards and a row downwards."""
        return np.array([np.maximum(call, 0).mean(axis=1) for call in (self.call, -self.call)])

    @property
    def income(self) -> Floats:
        """What each step's calls earn per hour."""
        return np.asarray((self.call * self.price).mean(axis=1))


def response(
    name: str,
    reserve: ReserveEnergy,
    actual: Values,
    energy_bid: Floats | float = np.nan,
    hold_left_seconds: float = 0.0,
) -> Response:
    """The calls of a reserve that has call data. `energy_bid` is by step, and NaN takes any price.

    `hold_left_seconds` is what a trigger on the day before still holds.
    """
    count, way = actual.steps.count, reserve.ways[0]

    def samples(setting: str) -> Floats:
        return actual.get(name, setting, 1.0).reshape(count, -1)

    if reserve.frequency is None:
        call = way * or_zero(samples("activation"))
    elif reserve.trigger_hz is None:
        call = or_zero(reserve.response(samples("frequency")))
    else:
        sample_seconds = 3600 * actual.steps.step_hours / samples("frequency").shape[1]
        call, hold_left_seconds = reserve.triggered(
            samples("frequency"), actual[name, "trigger_hz"], sample_seconds, hold_left_seconds
        )
    if not reserve.in_merit_order:
        return Response(call, np.zeros((count, 1)), hold_left_seconds)
    call, price = on_common_samples(call, samples("energy_price"))
    too_dear = way * (np.reshape(energy_bid, (-1, 1)) - price) > 1e-9
    call = np.where(too_dear | np.isnan(price), 0.0, call)
    return Response(call, or_zero(price), hold_left_seconds)


def unpriced_share(name: str, reserve: ReserveEnergy, actual: Values) -> float:
    """The share of the day in which a merit order has an activation but no price.

    Without an activation a gap only means that nothing is called, unless it lasts all day.
    """
    price = actual[name, "energy_price"].reshape(actual.steps.count, -1)
    if reserve.activation is None:
        return float(np.isnan(price).all())
    call, price = on_common_samples(actual[name, "activation"].reshape(len(price), -1), price)
    return float(((call > 0) & np.isnan(price)).mean())
