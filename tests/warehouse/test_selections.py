"""Rows that are handed on in memory come out as they do from the tables."""

from datetime import date
from functools import partial

import numpy as np
import pytest

from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.rows import insert
from wattstack.warehouse.selections import Selection, from_blocks, from_tables

DAY = date(2024, 1, 8)


def orders(market, time, price, mw, on_the_day=False):
    rows = {"time": np.array(time, dtype=np.int64), "price": price, "mw": np.array(mw, dtype=float)}
    return {"market": market, "hours": 1.0, "on_the_day": on_the_day, **rows}


BLOCKS = [
    orders("spot", [2, 1, 1], np.array([5, np.nan, 7]), [4, 2, 1]),
    orders("intraday", [1], 9.0, [8], on_the_day=True),
    orders("fcr", [1, 2], np.nan, [5, 6]),
    orders("none", [], np.array([]), []),
    orders("spot", [2], 3.0, [3]),
]


@pytest.mark.parametrize("in_memory", [False, True])
def test_rows_are_filtered_grouped_and_sorted_with_missing_prices_last(in_memory):
    select = partial(from_blocks, {"orders": {DAY: BLOCKS}})
    with Warehouse().transaction(write=True) as connection:
        if not in_memory:
            insert(connection, "orders", ({"day": DAY, **block} for block in BLOCKS))
            select = partial(from_tables, connection, [DAY])
        columns, order = ["time", "price", "mw"], ["time", "price"]
        found = select(Selection("orders", ["market"], columns, order, {"on_the_day": False}))

    assert list(found[DAY]) == ["fcr", "spot"]
    np.testing.assert_equal(
        found[DAY],
        {
            "fcr": {"time_us": [1, 2], "price": [np.nan, np.nan], "mw": [5, 6]},
            "spot": {"time_us": [1, 1, 2, 2], "price": [7, np.nan, 3, 5], "mw": [1, 2, 3, 4]},
        },
    )
