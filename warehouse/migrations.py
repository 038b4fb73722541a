"""The steps from each format of the warehouse to the next.

`schema.sql` always makes the newest format. A change to it needs a step here that makes the same
of a stored one: tests/warehouse/test_formats.py compares the two.
"""

STEPS: list[str] = []
"""SQL. The first turns format 1 into format 2."""


def newest_format() -> int:
    return len(STEPS) + 1
