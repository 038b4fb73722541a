"""Warns of a series of one direction that serves a reserve of the other."""

from collections.abc import Iterator

from wattstack.sources.tables.table import words_of
from wattstack.study.base import listed
from wattstack.study.blocks.series import SeriesSettings
from wattstack.study.model import Study

_WORDS = {
    "up": {"up", "upward", "pos", "positiv", "positive"},
    "down": {"down", "downward", "neg", "negativ", "negative"},
}


def direction_warnings(study: Study, name: str) -> Iterator[str]:
    if (own := _named_direction(study.series[name])) is None:
        return
    for use in study.uses_of(name):
        market = study.markets.get(use.part) if use.path[0] == "markets" else None
        if (served := getattr(market, "direction", None)) in _WORDS and served != own:
            yield (
                f"it is named as {own}ward, but serves as {'.'.join(use.path)}, which is "
                f"{served}ward. Check its `dataset`, `column` and `where`."
            )


def _named_direction(settings: SeriesSettings) -> str | None:
    """The one direction that the settings name. A negative `scale` may turn it round."""
    chosen = [settings.dataset or (), settings.column or (), *settings.where.values()]
    words = {word for texts in chosen for text in listed(texts) for word in words_of(text)}
    named = [direction for direction, own in _WORDS.items() if words & own]
    return named[0] if len(named) == 1 and settings.scale > 0 else None
