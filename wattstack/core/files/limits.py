"""How large and how deep a file may be. A decade of one-second frequency is about 9 GB of CSV."""

from wattstack.core.errors import InputError

FILE_BYTES = 50_000_000_000
"""Packed or unpacked."""
TREE_BYTES = 2_000_000_000
"""JSON, XML and workbooks, which take many times their size in memory."""
ROWS = 2_000_000_000
COLUMNS = 20_000
SHEET_CELLS = 100_000_000
XML_POINTS = 20_000_000
PACKING_RATIO = 200
"""Holds above `SMALL_BYTES`. Real series pack to no less than about a fiftieth."""
SMALL_BYTES = 50_000_000
MEMBERS = 20_000
ARCHIVE_DEPTH = 3
TREE_DEPTH = 32


def check(shown: str, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(
            f"{shown}: over the limit of {limit:,} {what}. "
            "If it is a time series, split it into smaller plain files and name them with a glob."
        )


def check_unpacked(shown: str, unpacked_bytes: int, packed_bytes: int) -> None:
    limit = min(FILE_BYTES, max(SMALL_BYTES, PACKING_RATIO * packed_bytes))
    check(shown, unpacked_bytes, limit, "bytes unpacked, for an archive of its size")
