"""The core's own sections of the report. An extension adds one from a `section.py` of its own."""

from wattstack.report.contents import SECTIONS
from wattstack.report.sections.day.section import DAY
from wattstack.report.sections.lenders.section import LENDERS
from wattstack.report.sections.map.section import MAP
from wattstack.report.sections.meters.section import METERS


def register() -> None:
    SECTIONS.add("meters", METERS)
    SECTIONS.add("lenders", LENDERS)
    SECTIONS.add("day", DAY)
    SECTIONS.add("map", MAP)
