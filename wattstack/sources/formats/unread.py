"""Recognises formats that are not read, so that a refusal can name them."""

import re

from wattstack.core.errors import InputError

_FORMATS = {
    "Australia's NEM12 format": r"\A100,NEM12,|\A200,.*\s+300,\d{8},",
    "the Green Button format": r"\A\s*<(?s:.*)naesb\.org/espi",
    "one of OMIE's formats": r"\AOMIE - Mercado de electricidad|\AMARGINAL(PDBC|PIBC)\w*;",
}
CONVERT = (
    "Convert it to CSV with a column of times, like 2024-01-31 13:00+01:00, and one of values."
)


def refuse_unread_formats(text: str, shown: str) -> None:
    for name, pattern in _FORMATS.items():
        if re.search(pattern, text[:4096]):
            raise InputError(f"{shown}: is in {name}, which is not read. {CONVERT}")
