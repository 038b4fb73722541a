"""Gradient-boosted trees, with one row for each hour of each day."""

from collections.abc import Callable
from types import ModuleType

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.errors import InputError
from wattstack.scenarios.forecasters.ensemble.features import Inputs
from wattstack.scenarios.forecasters.ensemble.shapes import from_ramps, ramps

_ROUNDS = 200
_SETTINGS = {
    "objective": "l2",
    "learning_rate": 0.06,
    "num_leaves": 31,
    "min_data_in_leaf": 60,
    "feature_fraction": 0.3,
    "max_bin": 31,
    "lambda_l2": 10,
    "verbose": -1,
    # These four make a fit the same to the bit, whatever the number of cores.
    "num_threads": 1,
    "deterministic": True,
    "force_col_wise": True,
    "seed": 0,
}


def fit_trees(
    inputs: Inputs, target: Floats, weight: Floats, *, of_ramps: bool
) -> Callable[[Inputs], Floats]:
    """Learn the target by day and hour, or its ramps from the signals' ramps."""
    lightgbm = _lightgbm()
    label = (ramps(target) if of_ramps else target).ravel()
    examples = lightgbm.Dataset(
        _rows(inputs, of_ramps), label, weight=np.repeat(weight, target.shape[1])
    )
    booster = lightgbm.train(_SETTINGS, examples, _ROUNDS)

    def predict(given: Inputs) -> Floats:
        found: Floats = booster.predict(_rows(given, of_ramps), num_threads=1)
        found = found.reshape(given.base.shape)
        return from_ramps(found) if of_ramps else found

    return predict


def _rows(inputs: Inputs, of_ramps: bool) -> Floats:
    signals = inputs.signals.astype(float)
    signals = ramps(signals) if of_ramps else signals
    columns: Floats = np.concatenate([signals, inputs.conditions.astype(float)], axis=1)
    return columns.swapaxes(1, 2).reshape(-1, columns.shape[1])


def _lightgbm() -> ModuleType:
    """Imported only for a fit, as it takes a while and needs a library from the system."""
    try:
        import lightgbm
    except OSError as error:
        raise InputError(
            "`scenarios.forecaster: ensemble` needs LightGBM, which could not load the OpenMP "
            "library. Install that with `brew install libomp` on macOS, or `apt install libgomp1` "
            f"on Debian and Ubuntu, or choose `regression`. The error was: {error}"
        ) from None
    return lightgbm
