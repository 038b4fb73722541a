"""Values can be read only as of a time."""

import numpy as np
from numpy.testing import assert_array_equal

from wattstack.core.information import Published

NAN = np.nan
PUBLISHED = Published(np.array([1.0, 3, NAN, 8]), np.array([10.0, 20, 30, 40]))


def test_a_value_is_known_from_its_instant_on():
    assert_array_equal(PUBLISHED.as_of(19), [1, NAN, NAN, NAN])
    assert_array_equal(PUBLISHED.as_of(np.array([[20], [40]])), [[1, 3, NAN, NAN], [1, 3, NAN, 8]])


def test_a_mean_is_known_only_with_its_last_member():
    pairs = PUBLISHED.rearranged(lambda each: each.reshape(2, 2))

    for means in (PUBLISHED.means(np.array([0, 0, 1, 1]), 2), pairs.means_by_row()):
        assert_array_equal(means.as_of(39), [2, NAN])
        assert_array_equal(means.as_of(40), [2, 8])


def test_a_value_keeps_its_time_when_it_is_moved():
    assert_array_equal(PUBLISHED.rearranged(np.flip).as_of(20), [NAN, NAN, 3, 1])
