"""The settings of the report's map. None of them changes a result."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from wattstack.study.base import Settings, Text

NOT_DEGREES = (
    "These look like metres on a projected grid, such as the British National Grid. "
    "Convert them to degrees of latitude and longitude (WGS 84, EPSG:4326)."
)


def coordinate_mistake(latitude: float, longitude: float) -> str | None:
    """Why these cannot be a place on Earth, or None if they can."""
    if abs(latitude) <= 90 and abs(longitude) <= 180:
        return None
    if max(abs(latitude), abs(longitude)) > 1000:
        fix = NOT_DEGREES
    elif abs(longitude) <= 90 and abs(latitude) <= 180:
        fix = "They seem to be swapped: the latitude lies between -90 and 90."
    else:
        fix = "Give a latitude from -90 to 90, and a longitude from -180 to 180."
    return f"latitude {latitude:.10g} and longitude {longitude:.10g} are out of range. {fix}"


class Place(Settings):
    """Where a variant is: in a region, or at coordinates."""

    region: Text | None = None
    """The name of a region in `map.regions`."""
    latitude: float | None = None
    """In degrees north (WGS 84). South is negative."""
    longitude: float | None = None
    """In degrees east (WGS 84). West is negative."""

    def conflicts(self) -> dict[str, str]:
        if self.latitude is not None and self.longitude is not None:
            mistake = coordinate_mistake(self.latitude, self.longitude)
            return {"latitude": mistake} if mistake else {}
        if self.latitude is not None:
            return {"latitude": "a latitude needs a longitude. Give both."}
        if self.longitude is not None:
            return {"longitude": "a longitude needs a latitude. Give both."}
        return {}

    @property
    def is_given(self) -> bool:
        return self.region is not None or self.latitude is not None


class RegionSettings(Settings):
    """The outlines of regions. Those without a variant are drawn as a backdrop."""

    file: Text
    """A GeoJSON file of polygons in degrees (WGS 84), relative to the study file."""
    name_property: Text | None = None
    """The property that names each region. Defaults to `name`, if the file has it."""


class PointSettings(Settings):
    """A layer of points, such as the sites of industrial hydrogen demand."""

    file: Text
    """A CSV file or a workbook, relative to the study file. It has the columns `latitude` and
    `longitude`, and may have `name`."""
    size_column: Text | None = None
    """The column that each circle's area is in proportion to. Without it, all have one size."""
    label: Text | None = None
    """The layer's title, with the unit of the sizes. Defaults to the title of `size_column`."""


def _as_file(given: Any) -> Any:
    return {"file": given} if isinstance(given, str) else given


class MapSettings(Place):
    """The report's map of the variants. It changes no result, and makes none stale."""

    region: Text | None = None
    """The region that the study is in. A variant or a sheet's row gives its own as `map.region`."""
    latitude: float | None = None
    """The study's latitude, in degrees north. A variant gives its own as `map.latitude`."""
    longitude: float | None = None
    """The study's longitude, in degrees east. A variant gives its own as `map.longitude`."""
    place_by: Text | None = None
    """Instead of those three: the path of the setting that tells the sites apart, such as
    `series.sun.column`. Its value is a key of `places` or a region's name. This also places the
    variants of `--set`."""
    places: dict[Text, Place] = Field(default_factory=dict)
    """The place of each value of `place_by`."""
    regions: Annotated[
        RegionSettings | None,
        BeforeValidator(_as_file, json_schema_input_type=RegionSettings | str | None),
    ] = None
    """The regions' outlines: the name of a file, or the settings below."""
    points: Annotated[
        PointSettings | None,
        BeforeValidator(_as_file, json_schema_input_type=PointSettings | str | None),
    ] = None
    """A layer of points: the name of a file, or the settings below."""

    def conflicts(self) -> dict[str, str]:
        found = super().conflicts()
        if self.place_by and self.is_given:
            found["place_by"] = "this places the study too. Remove its own region and coordinates."
        elif self.place_by and not (self.places or self.regions):
            found["place_by"] = "its values need places. Add `places` or `regions`."
        if self.places and not self.place_by:
            found["places"] = (
                "name the setting whose values these are, like `place_by: series.sun.column`."
            )
        elif empty := [value for value, place in self.places.items() if not place.is_given]:
            found["places"] = f"give '{empty[0]}' a `region`, or a `latitude` and a `longitude`."
        return found
