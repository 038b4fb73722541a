"""Reads ENTSO-E's market documents: a row for each point, with its series' labels beside it."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from xml.etree.ElementTree import Element, ParseError

import pyarrow as pa
from defusedxml import DefusedXmlException, ElementTree

from wattstack.core.errors import InputError
from wattstack.core.files import limits
from wattstack.sources.formats.unread import CONVERT
from wattstack.sources.tables.table import NoRows, Table

_Row = dict[str, str]
_SUBJECT = "domain|sequence|category|psrtype|direction|agreement"


def xml_table(text: str, shown: str) -> Table:
    root = parse_xml(text, shown)
    if not _tag(root).lower().endswith("marketdocument"):
        is_page = _tag(root).lower() == "html"
        raise InputError(
            f"{shown}: holds <{_tag(root)[:40]}>, which is not an ENTSO-E document. "
            + ("It is a web page, so the download failed: get it again." if is_page else CONVERT)
        )
    rows: list[_Row] = []
    for series in _children(root, "TimeSeries"):
        labels = _fields(series)
        for kind in _children(series, "MktPSRType"):
            labels |= _fields(kind)
        labels.pop("mRID", None)
        if _get(labels, "cancelledTS") == "A01":
            continue
        for side, flow in (("in", "generation"), ("out", "consumption")):
            if _get(labels, f"{side}BiddingZone_Domain.mRID"):
                labels["flow"] = flow
        for period in _children(series, "Period"):
            rows += (labels | row for row in _rows(period, labels, shown, len(rows)))
    if not rows:
        raise NoRows(f"{shown}: holds no data. {reason_of(root)}".strip())
    names = list(dict.fromkeys(name for row in rows for name in row))
    limits.check(shown, len(names), limits.COLUMNS, "columns")
    columns = [pa.array([row.get(name) for row in rows], pa.string()) for name in names]
    about = _fields(root)
    revision = _get(about, "revisionNumber")
    return Table(
        shown,
        f"ENTSO-E XML, document type {_get(about, 'type')}",
        names,
        columns,
        range(1, len(rows) + 1),
        point_is_decimal=True,
        revision=int(revision) if re.fullmatch(r"[0-9]{1,9}", revision) else 0,
        subject=tuple(name for name in names if re.search(_SUBJECT, name, re.I)),
    )


def parse_xml(text: str, shown: str) -> Element:
    try:
        root: Element = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            f"{shown}: declares a document type, as web pages do and market documents do not. "
            "Get it again."
        ) from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{shown}: is not valid XML: {error}. Get it again.") from None
    level, depth = [root], 0
    while level := [child for element in level for child in element]:
        limits.check(shown, depth := depth + 1, limits.TREE_DEPTH, "levels")
    return root


def reason_of(root: Element) -> str:
    """Why the platform sent no data."""
    return " ".join(_get(_fields(reason), "text") for reason in _children(root, "Reason"))[:400]


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _children(element: Element, tag: str) -> list[Element]:
    return [child for child in element if _tag(child).lower() == tag.lower()]


def _fields(element: Element) -> _Row:
    return {_tag(child): text for child in element if (text := (child.text or "").strip())}


def _get(fields: _Row, name: str) -> str:
    return next((value for key, value in fields.items() if key.lower() == name.lower()), "")


def _rows(period: Element, labels: _Row, shown: str, before: int) -> Iterator[_Row]:
    """Yield a period's points. Curve type A03 omits repeats, so these are filled to its end."""
    start, step, count = _grid(period, shown)
    limits.check(shown, before + count, limits.XML_POINTS, "points")
    curves: dict[str, list[tuple[int, _Row]]] = {}
    for point in _children(period, "Point"):
        fields = _fields(point)
        position = _get(fields, "position")
        if not re.fullmatch(r"[0-9]{1,9}", position) or not 1 <= int(position) <= count:
            raise InputError(
                f"{shown}: the period from {start:%Y-%m-%d %H:%M} UTC has {count} positions, "
                f"but a point is at '{position[:20]}'. Get it again."
            )
        fields = {key: value for key, value in fields.items() if key.lower() != "position"}
        curve = curves.setdefault(_get(fields, "imbalance_Price.category"), [])
        curve.append((int(position), fields))
    repeats = _get(labels, "curveType") == "A03"
    for points in curves.values():
        points.sort(key=lambda point: point[0])
        stops = [position for position, _ in points[1:]] + [count + 1]
        for (first, fields), stop in zip(points, stops, strict=True):
            for k in range(first, max(stop, first + 1) if repeats else first + 1):
                begins = start + (k - 1) * step
                yield {"start": begins.isoformat(), "end": (begins + step).isoformat(), **fields}


def _grid(period: Element, shown: str) -> tuple[datetime, timedelta, int]:
    span = {k: v for inner in _children(period, "timeInterval") for k, v in _fields(inner).items()}
    resolution = _get(_fields(period), "resolution")
    length = re.fullmatch(r"PT([1-9][0-9]{0,3})([HMS])", resolution)
    try:
        start, end = (datetime.fromisoformat(_get(span, key)) for key in ("start", "end"))
        if start.tzinfo and end.tzinfo and start < end:
            start, end = start.astimezone(UTC), end.astimezone(UTC)
            if length:
                step = timedelta(seconds=int(length[1]) * {"H": 3600, "M": 60, "S": 1}[length[2]])
                return start, step, (end - start) // step
            if resolution == "P1D" and end - start <= timedelta(hours=25):
                return start, end - start, 1
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"{shown}: cannot place a period from '{_get(span, 'start')[:40]}' to "
        f"'{_get(span, 'end')[:40]}' at '{resolution[:20]}'. It needs times in UTC, and a "
        "resolution in hours, minutes or seconds."
    )
