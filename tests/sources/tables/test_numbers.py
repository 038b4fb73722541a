"""Numbers with either decimal mark."""

import numpy as np
import pytest
from series_files import column


@pytest.mark.parametrize(
    ("cells", "settings", "expected"),
    [
        (["1.234", "2,5"], {}, [1234, 2.5]),
        (["1.234", "2.5"], {}, [1.234, 2.5]),
        (["1,234.5", "-.95", "2,000"], {}, [1234.5, -0.95, 2000]),
        (["1 234,5", "−2", "1e3"], {}, [1234.5, -2, 1000]),
        (["1.234", "987"], {"decimal": "comma"}, [1234, 987]),
        (["-", "n/e", "", "0"], {}, [np.nan, np.nan, np.nan, 0]),
    ],
)
def test_numbers(read, cells, settings, expected):
    np.testing.assert_array_equal(read(column(*cells), **settings).samples.value, expected)
