"""Finds a series' files, unpacks them, and hands each to the reader of its content's format."""

import glob
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pyarrow as pa
import pyarrow.parquet as pq

from wattstack.core.errors import InputError, suggest
from wattstack.core.files import limits
from wattstack.core.files.paths import user_path
from wattstack.core.files.rows import OLD_EXCEL, ZIP
from wattstack.core.files.text import file_content, table_text
from wattstack.sources.formats.delimited import delimited_table
from wattstack.sources.formats.entsoe_xml import xml_table
from wattstack.sources.formats.json_tree import json_table
from wattstack.sources.formats.unread import refuse_unread_formats
from wattstack.sources.formats.workbook import workbook_table
from wattstack.sources.tables.table import Table, from_arrow

_DAMAGED_FILE_ERRORS = (
    OSError,
    EOFError,
    UnicodeError,
    NotImplementedError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    pa.ArrowException,
)
_PARQUET = b"PAR1"
_NOT_DATA = ("readme", "licen", ".")


def find_files(pattern: str, folder: Path) -> list[Path]:
    try:
        return _matching_files(pattern, folder)
    except OSError as error:
        raise InputError(f"'{pattern[:80]}': {error.strerror}. Check the path.") from None


def _matching_files(pattern: str, folder: Path) -> list[Path]:
    path = folder / user_path(pattern)
    if path.is_file():
        return [path]
    matches = glob.glob(str(user_path(pattern)), root_dir=folder, recursive=True)  # noqa: PTH207
    # Excel keeps a lock file beside a workbook that is open.
    matches = [name for name in matches if not Path(name).name.startswith("~$")]
    if found := sorted(folder / name for name in matches if (folder / name).is_file()):
        return found
    if path.is_dir():
        raise InputError(f"'{pattern}' is a folder. Name its files, like {pattern}/*.csv.")
    beside = sorted(p.name for p in path.parent.iterdir()) if path.parent.is_dir() else []
    beside = [name for name in beside if name[0] != "." and not name.endswith((".yaml", ".yml"))]
    hint = suggest(path.name, beside) if beside else "Paths start at the study file's folder."
    raise InputError(f"no file matches '{pattern}' in {folder}. {hint}")


def file_tables(path: Path, sheet: str | None, encoding: str | None) -> Iterator[Table]:
    shown = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
    yield from tables(file_content(path, shown), shown, sheet, encoding)


def tables(
    content: bytes, shown: str, sheet: str | None = None, encoding: str | None = None
) -> Iterator[Table]:
    """The table in a file, or those in an archive."""
    try:
        yield from _Unpacker(len(content), sheet, encoding).tables(content, shown, 0)
    except _DAMAGED_FILE_ERRORS as error:
        reason = str(error).strip().partition("\n")[0][:200]
        raise InputError(f"{shown}: is damaged or cut short ({reason}). Get it again.") from None


@dataclass
class _Unpacker:
    """Unpacks nested archives, and checks their total size against the limits."""

    packed_bytes: int
    sheet: str | None
    encoding: str | None
    unpacked_bytes: int = 0
    members: int = 0

    def tables(self, content: bytes, shown: str, depth: int) -> Iterator[Table]:
        limits.check(shown, depth, limits.ARCHIVE_DEPTH, "archives within each other")
        if content.startswith(b"\x1f\x8b"):
            yield from self.tables(self._gunzipped(content, shown), shown, depth + 1)
        elif content.startswith(ZIP):
            yield from self._zipped(content, shown, depth)
        else:
            yield self._table(content, shown)

    def _table(self, content: bytes, shown: str) -> Table:
        if self.encoding and content.startswith((*ZIP, OLD_EXCEL, _PARQUET)):
            raise InputError(f"{shown}: is not a text file. Remove `encoding`.")
        if content.startswith((*ZIP, OLD_EXCEL)):
            return workbook_table(content, shown, self.sheet)
        if content.startswith(_PARQUET):
            table = _parquet_table(content, shown)
        else:
            table = _text_table(content, shown, self.sheet, self.encoding)
        if self.sheet is not None and not table.layout.startswith("JSON"):
            raise InputError(f"{shown}: is not a workbook, so it has no sheets. Remove `sheet`.")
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
                yield self._table(content, shown)
                return
            for member in members:
                name = PurePosixPath(member.filename).name.lower()
                if name and member.file_size and not name.startswith(_NOT_DATA):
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


def _text_table(content: bytes, shown: str, sheet: str | None, encoding: str | None) -> Table:
    text, encoding = table_text(content, shown, encoding)
    refuse_unread_formats(text, shown)
    if markup := re.match(r"\s*(?:(<)|\{|\[\s*[\[\]{])", text[:4096]):
        limits.check(shown, len(content), limits.TREE_BYTES, "bytes of JSON or XML")
        return xml_table(text, shown) if markup[1] else json_table(text, shown, sheet)
    # A large file is nearly always ASCII, and is then held only once while it is parsed.
    if not (text.isascii() and len(text) == len(content)):
        content = text.encode()
    del text
    return delimited_table(content, shown, encoding)
