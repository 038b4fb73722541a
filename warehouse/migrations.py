"""The steps from each format of the warehouse to the next.

`schema.sql` always makes the newest format. A change to it needs a step here that makes the same
of a stored one: tests/warehouse/test_formats.py compares the two.
"""

from importlib.resources import files

STEPS = [files("wattstack.warehouse").joinpath("format_2.sql").read_text(encoding="utf-8")]
"""The SQL of each step. The first turns format 1 into format 2."""


def newest_format() -> int:
    return len(STEPS) + 1
