"""Reads a file's bytes, and decodes them as text."""

import json
import logging
from pathlib import Path

from bs4.dammit import UnicodeDammit

from wattstack.core.errors import InputError
from wattstack.core.files import limits

# It would warn of every empty file.
logging.getLogger("bs4.dammit").setLevel(logging.ERROR)


def file_content(path: Path, shown: str, fix: str = "Check its path.") -> bytes:
    """The bytes of a file that messages call `shown`. `fix` is the advice if there are none."""
    try:
        limits.check(shown, path.stat().st_size, limits.FILE_BYTES, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{shown}: cannot be read: {error.strerror or error}. {fix}") from None


def decoded(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of its encoding. Raises UnicodeError if `encoding` does not fit.

    Without `encoding`, it is the first that fits of: what a byte order mark says, Unicode of the
    width that the first character has, Windows-1252 and Latin-1. The last fits any bytes, so no
    statistical detector is ever asked, whichever is installed.
    """
    if encoding is not None:
        return content.decode(encoding), encoding
    candidates = [json.detect_encoding(content), "windows-1252", "latin-1"]
    found = UnicodeDammit(content, user_encodings=candidates)
    return found.unicode_markup or "", str(found.original_encoding).upper()


def table_text(content: bytes, shown: str, encoding: str | None = None) -> tuple[str, str]:
    """As `decoded`, for a file that should hold a table."""
    wrong = InputError(f"{shown}: is not text in {encoding}. Correct `encoding`, or remove it.")
    try:
        text, name = decoded(content, encoding)
    except UnicodeError:
        raise wrong from None
    is_binary = "\0" in text[:1_000_000] or text.startswith("%PDF")
    # Read at the wrong width, characters fall apart or line breaks vanish.
    if encoding and (is_binary or (b"\n" in content and "\n" not in text)):
        raise wrong
    if is_binary:
        raise InputError(f"{shown}: is no table. Save it as CSV or xlsx.")
    # Files that were joined end to end keep their marks, and DOS ends a file with Ctrl-Z.
    return text.replace("\N{BYTE ORDER MARK}", "").rstrip("\x1a"), name
