"""Says once what several caveats say alike."""

import re
from collections import defaultdict
from collections.abc import Iterable

from wattstack.core.errors import Caveat
from wattstack.core.wording import listed

# A number with the word after it, which is usually its unit. Names, dates and times are left alone.
_AMOUNT = re.compile(r"(?<![\w.,:'-])-?\d(?:[\d,]*\d)?(?:\.\d+)?(?![\w:'-])(?: ?%| [A-Za-z/]+)?")


def without_amounts(message: str) -> str:
    """What is left is the same for messages that differ only in their amounts."""
    return _AMOUNT.sub("#", message)


def merge_caveats(caveats: Iterable[Caveat]) -> list[Caveat]:
    """Join the caveats of one kind that differ only in their scope and their amounts.

    The first keeps its message. A further sentence names the others, with the amounts that differ.
    """
    groups: dict[tuple[str, str], list[Caveat]] = defaultdict(list)
    for caveat in dict.fromkeys(caveats):
        groups[caveat.caveat, without_amounts(_without_scope(caveat))].append(caveat)
    return [_joined(*group) for group in groups.values()]


def merged_messages(caveats: Iterable[Caveat]) -> list[str]:
    return [caveat.message for caveat in merge_caveats(caveats)]


def _without_scope(caveat: Caveat) -> str:
    """A message names its scope in quotes, or within the path of a setting."""
    return caveat.message.replace(f"'{caveat.scope}'", "''").replace(f".{caveat.scope}.", "..")


def _joined(first: Caveat, *others: Caveat) -> Caveat:
    said = _AMOUNT.findall(_without_scope(first))

    def named(other: Caveat) -> str:
        own = zip(said, _AMOUNT.findall(_without_scope(other)), strict=False)
        differing = ", ".join(amount for stated, amount in own if amount != stated)
        return f"'{other.scope}'" + (f" ({differing})" if differing else "")

    if names := [named(other) for other in others if other.message != first.message]:
        return first._replace(message=f"{first.message} The same holds for {listed(names)}.")
    return first
