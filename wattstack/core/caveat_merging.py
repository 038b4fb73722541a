"""Says once what several caveats say alike."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from wattstack.core.errors import Caveat
from wattstack.core.wording import listed

_NAME = r"(?<!\w)'[^']*'(?!\w)"
_NUMBER = r"(?<![\w.,:'-])-?\d(?:[\d,]*\d)?(?:\.\d+)?(?![\w:'-]|[.,]\d)"
_UNIT = r" ?%| (?:[kM][WV]\w*|[A-Z]{3}|kg|h|(?:step|hour|block|day|week|year|cycle)s?)\b"
_YEAR = rf"(?:19|20)\d\d(?![\d.]\d|\d|{_UNIT})"
# Names are matched only to be passed over. Years, dates and times are no amounts either.
_NAME_OR_AMOUNT = re.compile(rf"{_NAME}|(?!{_YEAR})(?P<number>{_NUMBER})(?P<unit>{_UNIT})?")


def without_amounts(message: str) -> str:
    """What is left is the same for messages that differ only in their amounts."""
    return _NAME_OR_AMOUNT.sub(lambda m: f"#{_unit(m)}" if m["number"] else m[0], message)


def merge_caveats(caveats: Iterable[Caveat]) -> list[Caveat]:
    """Join the caveats of one kind that differ only in their scope and their amounts.

    The first keeps its message. A further sentence names the others, with the amounts that differ.
    """
    groups: dict[tuple[str, str, int], list[Caveat]] = defaultdict(list)
    seen = Counter[tuple[str, str, str]]()
    for caveat in dict.fromkeys(caveats):
        kind, pattern = caveat.caveat, without_amounts(_without_scope(caveat))
        # Two of one scope stay apart, as its name could not tell them from each other.
        seen[kind, pattern, caveat.scope] += 1
        groups[kind, pattern, seen[kind, pattern, caveat.scope]].append(caveat)
    return [_joined(*group) for group in groups.values()]


def merged_messages(caveats: Iterable[Caveat]) -> list[str]:
    return [caveat.message for caveat in merge_caveats(caveats)]


def _without_scope(caveat: Caveat) -> str:
    """A message names its scope in quotes, or within the path of a setting."""
    return caveat.message.replace(f"'{caveat.scope}'", "''").replace(f".{caveat.scope}.", "..")


def _amounts(caveat: Caveat) -> list[re.Match[str]]:
    return [m for m in _NAME_OR_AMOUNT.finditer(_without_scope(caveat)) if m["number"]]


def _unit(amount: re.Match[str]) -> str:
    return (amount["unit"] or "").removesuffix("s")


def _joined(first: Caveat, *others: Caveat) -> Caveat:
    def named(other: Caveat) -> str:
        pairs = list(zip(_amounts(first), _amounts(other), strict=False))
        # All amounts in a unit are given if one differs, so that their order says which is which.
        units = {_unit(own) for said, own in pairs if own[0] != said[0]}
        amounts = ", ".join(own[0] for _, own in pairs if _unit(own) in units)
        return f"'{other.scope}'" + (f" ({amounts})" if amounts else "")

    if names := [named(other) for other in others if other.message != first.message]:
        return first._replace(message=f"{first.message} The same holds for {listed(names)}.")
    return first
