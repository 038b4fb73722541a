"""Public holidays by country, from the library `holidays`. It is imported only when asked for."""

from collections.abc import Mapping
from datetime import date
from functools import cache

from wattstack.core.errors import suggest


@cache
def public_holidays(region: str, year: int) -> frozenset[date]:
    """`region` is a country's ISO code such as DE, or that of a part of it such as GB-ENG."""
    return frozenset(holiday_names(region, year))


@cache
def holiday_names(region: str, year: int) -> Mapping[date, frozenset[str]]:
    """The year's public holidays with their names. Two may fall on one day."""
    import holidays

    country, _, part = region.partition("-")
    found = holidays.country_holidays(country, subdiv=part or None, years=year)
    return {day: frozenset(found.get_list(day)) for day in list(found)}


def known_region(region: str) -> str:
    """Return the region, or raise a ValueError that says how to name it."""
    import holidays

    countries, (country, dash, part) = holidays.list_supported_countries(), region.partition("-")
    if country not in countries:
        hint = suggest(country.upper(), countries) if country.upper() in countries else ""
        message = f"'{country}' is not a country's ISO code, such as DE, NL or GB-ENG. {hint}"
        raise ValueError(message.strip())
    if dash and part not in countries[country]:
        parts = ", ".join(f"{country}-{each}" for each in countries[country])
        choices = f"Choose {country}, or one of {parts}." if parts else f"Choose {country}."
        raise ValueError(f"'{region}' has no holidays of its own. {choices}")
    return region
