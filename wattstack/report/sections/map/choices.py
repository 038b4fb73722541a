"""Tells apart the variants that share a place, and names the places and the choices."""

import re
from collections import defaultdict
from collections.abc import Mapping

from wattstack.sources.geography.locating import Geography, Site
from wattstack.study.loading.variants import BASE, without_place
from wattstack.study.model import Study
from wattstack.study.places import Texts, setting_text


def by_site(sites: Mapping[str, Site]) -> dict[Site, list[str]]:
    found = defaultdict(list)
    for name, site in sites.items():
        found[site].append(name)
    return found


def site_label(geography: Geography, site: Site, names: list[str]) -> str:
    """A region's name. For coordinates, their key in `map.places` or what their variants share."""
    if site.coordinates is None:
        return site.region or ""
    if label := geography.site_names.get(site) or " ".join(_shared_words(names)).strip(",;:-/ "):
        return label
    north, east = site.coordinates
    return f"{abs(north):g}°{'NS'[north < 0]} {abs(east):g}°{'EW'[east < 0]}"


def choices(
    study: Study,
    variants: Mapping[str, Texts],
    sites: Mapping[str, Site],
    labels: Mapping[Site, str],
) -> dict[str, list[str]]:
    """By its label, the variants of each choice. A choice has at most one variant at each place.

    A setting that has one value at each place describes the place, as its sun does. The other
    settings describe the choice, as a battery's size does.
    """
    paths = dict.fromkeys(path for name in sites for path in without_place(variants[name]))
    values = {n: {path: setting_text(study, variants[n], path) for path in paths} for n in sites}
    together = by_site(sites).values()
    chosen = [p for p in paths if any(len({values[n][p] for n in own}) > 1 for own in together)]
    groups: dict[tuple[str, ...], dict[Site, str]] = {}
    # The study itself often repeats a point of a grid, which should keep its place in the choice.
    for name in sorted(sites, key=lambda name: name == BASE):
        key = tuple(values[name][path] for path in chosen)
        if sites[name] in groups.get(key, ()):
            key = (*key, name)
        groups.setdefault(key, {})[sites[name]] = name
    found: dict[str, list[str]] = {}
    for key, members in groups.items():
        names = list(members.values())
        label = _choice_label(members, labels)
        if not label or label in found:
            stated = {path for name in names for path in variants[name]}
            settings = zip(chosen, key, strict=False)
            label = ", ".join(f"{path}={value}" for path, value in settings if path in stated)
        while not label or label in found:
            label = f"{label} ({names[0]})" if label else "as in the study"
        found[label] = names
    return found


def _choice_label(members: Mapping[Site, str], labels: Mapping[Site, str]) -> str:
    """What the variants' names share: 'north, hydrogen' and 'south, hydrogen' give 'hydrogen'."""
    names = [name for name in members.values() if name != BASE] or [BASE]
    of_places = {word for site in members for word in _parts(labels[site])}
    # A grid's variants are named by their settings, which describe the choice better.
    if any("=" in name for name in names):
        return ""
    words = _shared_words(names)
    return " ".join(w for w in words if not _parts(w) <= of_places).strip(",;:-/ ")


def _parts(text: str) -> set[str]:
    return set(re.findall(r"\w+", text.casefold()))


def _shared_words(names: list[str]) -> list[str]:
    """The words of the first name that every other has too. The study itself has no say."""
    first, *others = [name.split() for name in names if name != BASE] or [[BASE]]
    bare = [{word.strip(",;:") for word in other} for other in others]
    return [word for word in first if all(word.strip(",;:") in other for other in bare)]
