"""Tells a file's format by its content, unpacks it, and hands it to that format's reader."""

import csv
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import pyarrow as pa
import pyarrow.parquet as pq

from wattstack.core.errors import InputError
from wattstack.sources.layouts import limits
from wattstack.sources.layouts.delimited import delimited_table, to_utf8
from wattstack.sources.layouts.entsoe_xml import xml_table
from wattstack.sources.layouts.json_tree import json_table
from wattstack.sources.layouts.table import Table, from_arrow
from wattstack.sources.layouts.workbook import workbook_table

_DAMAGE = (
    OSError,
    EOFError,
    UnicodeError,
    NotImplementedError,
    csv.Error,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    pa.ArrowException,
)
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PAPERWORK = ("readme", "licen", ".")


def file_tables(path: Path, shown: str, sheet: str | None) -> Iterator[Table]:
    try:
        limits.check(shown, path.stat().st_size, limits.FILE_BYTES, "bytes")
        yield from tables(path.read_bytes(), shown, sheet)
    except OSError as error:
        raise InputError(f"{shown}: cannot be read: {error.strerror or error}.") from None


def tables(content: bytes, shown: str, sheet: str | None = None) -> Iterator[Table]:
    """The table in a file, or those in an archive."""
    try:
        yield from _Unpacker(len(content), sheet).tables(content, shown, 0)
    except _DAMAGE as error:
        reason = str(error).strip().partition("\n")[0][:200]
        raise InputError(f"{shown}: is damaged or cut short ({reason}). Get it again.") from None


class _Unpacker:
    """Counts what all the levels of one archive unpack to."""

    def __init__(self, packed_bytes: int, sheet: str | None) -> None:
        self.packed_bytes, self.sheet = packed_bytes, sheet
        self.unpacked_bytes = self.members = 0

    def tables(self, content: bytes, shown: str, depth: int) -> Iterator[Table]:
        limits.check(shown, depth, limits.ARCHIVE_DEPTH, "archives within each other")
        if content.startswith(b"\x1f\x8b"):
            yield from self.tables(self._gunzipped(content, shown), shown, depth + 1)
        elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._zipped(content, shown, depth)
        elif content.startswith(_OLD_EXCEL):
            yield workbook_table(content, shown, self.sheet)
        else:
            yield self._plain_table(content, shown)

    def _plain_table(self, content: bytes, shown: str) -> Table:
        if content.startswith(b"PAR1"):
            table = _parquet_table(content, shown)
        else:
            table = _text_table(content, shown, self.sheet)
        if self.sheet is not None and not table.layout.startswith("JSON"):
            raise InputError(f"{shown}: is no workbook, so it has no sheets. Remove `sheet`.")
        return table

    def _count(self, shown: str, unpacked_bytes: int) -> None:
        self.unpacked_bytes += unpacked_bytes
        limits.check_unpacked(shown, self.unpacked_bytes, self.packed_bytes)

    def _gunzipped(self, content: bytes, shown: str) -> bytes:
        unpacked = io.BytesIO()
        with gzip.open(io.BytesIO(content)) as file:
            while piece := file.read(1 << 22):
                self._count(shown, unpacked.write(piece))
        return unpacked.getvalue()

    def _zipped(self, content: bytes, shown: str, depth: int) -> Iterator[Table]:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            self.members += len(members)
            limits.check(shown, self.members, limits.MEMBERS, "files in an archive")
            self._count(shown, sum(member.file_size for member in members))
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{shown}: has a password. Unpack it, and name its files.")
            if any(member.header_offset < 0 for member in members):
                raise zipfile.BadZipFile("a file starts before the archive")
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                yield workbook_table(content, shown, self.sheet)
                return
            for member in members:
                name = PurePosixPath(member.filename).name.lower()
                if name and member.file_size and not name.startswith(_PAPERWORK):
                    with archive.open(member) as file:
                        inner = file.read(member.file_size)
                    yield from self.tables(inner, f"{shown}/{member.filename}", depth + 1)


def _parquet_table(content: bytes, shown: str) -> Table:
    file = pq.ParquetFile(pa.BufferReader(content))
    limits.check(shown, file.metadata.num_rows, limits.ROWS, "rows")
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    size = sum(group.total_byte_size for group in groups)
    limits.check(shown, size, limits.FILE_BYTES, "bytes unpacked")
    return from_arrow(shown, "Parquet", file.read(use_threads=False))


def _text_table(content: bytes, shown: str, sheet: str | None) -> Table:
    content, encoding = to_utf8(content, shown)
    start = content[:4096].lstrip()
    if start.startswith((b"<", b"{")) or start[:1] + start[1:].lstrip()[:1] in (
        b"[{",
        b"[[",
        b"[]",
    ):
        limits.check(shown, len(content), limits.TREE_BYTES, "bytes of JSON or XML")
        text = content.decode()
        return xml_table(text, shown) if start.startswith(b"<") else json_table(text, shown, sheet)
    return delimited_table(content, shown, encoding)
