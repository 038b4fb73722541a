"""Fills a decision's numbers into flat arrays. What is constant is written only once."""

import math
from collections.abc import Iterable

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Numbers, ObjectiveTerm, numbers_for


class Bounds:
    """The lower and upper bounds of some arrays of variables or rows, one after the other."""

    def __init__(self, blocks: Iterable[tuple[tuple[int, ...], Numbers, Numbers]]) -> None:
        self._daily = []
        given, size = list(blocks), 0
        self._constant = np.zeros((2, sum(math.prod(shape) for shape, *_ in given)))
        for shape, low, high in given:
            place = slice(size, size := size + math.prod(shape))
            for sides, numbers in [((0, 1), low)] if low is high else [((0,), low), ((1,), high)]:
                if not callable(numbers):
                    for side in sides:
                        self._constant[side, place].reshape(shape)[...] = numbers
                elif place.stop > place.start:
                    self._daily.append((sides, place, shape, numbers))

    def at(self, day: DayInputs) -> Floats:
        """A row of lower bounds, and one of upper bounds."""
        bounds = self._constant.copy()
        for sides, place, shape, numbers in self._daily:
            values = numbers(day)
            for side in sides:
                bounds[side, place].reshape(shape)[...] = values
        return bounds


class Objective:
    """Some terms of an objective, as the mean over the scenarios."""

    def __init__(self, valued: Iterable[ObjectiveTerm], columns: int) -> None:
        self._columns, self._size, self._blocks = columns, 0, []
        triplets = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        for entry in valued:
            terms, first = entry.terms, self._size
            self._size += math.prod(terms.shape)
            self._blocks.append((slice(first, self._size), terms.shape, entry.value))
            triplets.append((first + terms.element, terms.column, terms.coefficient))
        joined = map(np.concatenate, zip(*triplets, strict=True))
        self._element, self._column, self._coefficient = joined

    def at(self, day: DayInputs) -> Floats:
        """Each variable's coefficient."""
        weights, by_element = day.outlook.weights, np.empty(self._size)
        for place, shape, numbers in self._blocks:
            value = numbers_for(day, numbers)
            if len(shape) == 2 and shape[0] > 1:
                value = weights[:, np.newaxis] * value
            elif isinstance(value, np.ndarray) and value.ndim == 2:
                value = weights @ value
            by_element[place].reshape(shape)[...] = value
        amounts = self._coefficient * by_element[self._element]
        return np.bincount(self._column, amounts, self._columns).astype(np.float64, copy=False)
