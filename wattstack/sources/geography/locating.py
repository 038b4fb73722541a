"""Reads the map's files, and finds each variant's place among them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.errors import MOST_MISTAKES, Caveat, InputError, KeyPath, Problem, suggest
from wattstack.core.values import PORTFOLIO
from wattstack.core.wording import some_names
from wattstack.sources.geography.points import Point, read_points
from wattstack.sources.geography.regions import Region, read_regions
from wattstack.study.blocks.map import MapSettings, Place
from wattstack.study.loading.variants import Changes
from wattstack.study.model import Study
from wattstack.study.places import Texts, as_texts, comparable, own_place, setting_text

S = TypeVar("S")
T = TypeVar("T")

_NEAR_DEGREES = 3
"""How far outside the regions' bounds a site may be, such as at sea, and still be near them."""


class Site(NamedTuple):
    """A place that fits the map's files. Variants share a place if their sites are equal."""

    region: str | None
    """Its name as the file spells it."""
    coordinates: tuple[float, float] | None
    """The latitude and the longitude."""


@dataclass(frozen=True)
class Geography:
    regions: list[Region]
    points: list[Point]
    sites: dict[str, Site]
    """By variant, for those that have a place."""
    site_names: dict[Site, str]
    """What `map.places` calls them."""
    caveats: list[Caveat]


def check_map(study: Study, variants: Mapping[str, Changes]) -> list[Caveat]:
    """The caveats on the map. Raises InputError for a mistake in its files or places."""
    return locate(study, {name: as_texts(own) for name, own in variants.items()}).caveats


def locate(study: Study, variants: Mapping[str, Texts]) -> Geography:
    """Raises InputError."""
    settings, finder = study.map or MapSettings(), _Finder(study)
    listed = {
        comparable(value): finder.site(place, "map", "places", value)
        for value, place in settings.places.items()
    }
    of_study, sites = finder.site(settings, "map"), {}
    for name, changes in variants.items():
        try:
            place = own_place(changes)
        except InputError as error:
            finder.problems += [Problem(("variants", name), message) for message in error.args]
            continue
        if place is not None:
            site = finder.site(place, "variants", name)
        elif settings.place_by:
            value = setting_text(study, changes, settings.place_by)
            site = listed.get(value) or finder.region_called(value)
        else:
            site = of_study
        if site:
            sites[name] = site
    if finder.problems:
        raise study.origin.error(finder.problems[:MOST_MISTAKES])
    # A bare number would be taken for the figure that is written beside it.
    key = (settings.place_by or "").rpartition(".")[2]
    names = {
        site: value if any(map(str.isalpha, value)) else f"{key}={value}"
        for value, site in listed.items()
        if site
    }
    unplaced = [name for name in variants if name not in sites]
    caveats = list(_caveats(study, unplaced, any_placed=bool(sites)))
    return Geography(finder.regions, finder.points, sites, names, caveats)


def _caveats(study: Study, unplaced: list[str], *, any_placed: bool) -> Iterator[Caveat]:
    fix = "Give `map.region`, or `map.latitude` and `map.longitude`."
    if study.map and study.map.place_by:
        fix = f"List each value of `{study.map.place_by}` under `map.places`."
    if study.map and not any_placed:
        message = f"`map` has no effect: neither the study nor a variant has a place. {fix}"
        yield Caveat("idle_settings", PORTFOLIO, message)
    elif any_placed and unplaced:
        message = f"The map leaves out {some_names(unplaced)}, for lack of a place. {fix}"
        yield Caveat("not_on_map", PORTFOLIO, message)


class _Finder:
    """Holds the map's files, and collects the mistakes in the places that are looked up."""

    def __init__(self, study: Study) -> None:
        self._study, self._settings = study, study.map or MapSettings()
        self.problems: list[Problem] = []
        self.regions = self._read("regions", read_regions, self._settings.regions)
        self.points = self._read("points", read_points, self._settings.points)
        if self.problems:
            raise study.origin.error(self.problems)
        self._names = [region.name for region in self.regions if region.name]
        # An exact match wins over one in another case.
        self._spelt = {name.casefold(): name for name in self._names} | {n: n for n in self._names}
        self._around: dict[tuple[float, float], str | None] = {}
        for point in self.points:
            if swapped := self._swap_mistake(point.latitude, point.longitude):
                self.problems.append(Problem(("map", "points"), f"line {point.line}: {swapped}"))

    def _read(self, key: str, read: Callable[[S, Path], list[T]], given: S | None) -> list[T]:
        try:
            return read(given, self._study.origin.folder) if given else []
        except InputError as error:
            self.problems += [Problem(("map", key), message) for message in error.args]
            return []

    def region_called(self, name: str) -> Site | None:
        name = " ".join(name.split())
        found = self._spelt.get(name) or self._spelt.get(name.casefold())
        return Site(found, None) if found else None

    def site(self, place: Place, *path: str) -> Site | None:
        """None for a place that is empty or wrong."""
        stated = None if place.region is None else self.region_called(place.region)
        # Without outlines, the region beside a sheet's coordinates is only a remark.
        if place.region is not None and not stated and (self.regions or place.latitude is None):
            self._refuse(path, self._unknown_region(place.region))
            return None
        if place.latitude is None or place.longitude is None:
            return stated
        at = place.latitude, place.longitude
        if swapped := self._swap_mistake(*at):
            self._refuse(path, swapped)
        if at not in self._around:
            around = (region.name for region in self.regions if region.contains(*at))
            self._around[at] = next(filter(None, around), None)
        return Site(stated.region if stated else self._around[at], at)

    def _refuse(self, path: KeyPath, message: str) -> None:
        self.problems.append(Problem(path, message))

    def _unknown_region(self, name: str) -> str:
        if self._settings.regions is None:
            return f"the region '{name}' has no outline. Name a GeoJSON file in `map.regions`."
        file = self._settings.regions.file
        if not self._names:
            return f"the regions of {file} have no `name`. Set `map.regions.name_property`."
        return f"'{name}' is not a region of {file}. {suggest(name, self._names)}"

    @cached_property
    def _bounds(self) -> Floats:
        return np.vstack([region.bounds for region in self.regions])

    def _swap_mistake(self, latitude: float, longitude: float) -> str | None:
        """Coordinates are swapped if they are far from every region, but near one when swapped."""

        def is_near(x: float, y: float) -> bool:
            low, high = self._bounds[:, :2] - _NEAR_DEGREES, self._bounds[:, 2:] + _NEAR_DEGREES
            return bool(((low <= (x, y)) & (high >= (x, y))).all(axis=1).any())

        if not self.regions or is_near(longitude, latitude) or not is_near(latitude, longitude):
            return None
        return (
            f"latitude {latitude:g} and longitude {longitude:g} are far from every region, but "
            "fit when swapped. Swap them, or check that the GeoJSON gives longitudes first."
        )
