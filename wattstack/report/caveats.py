"""Puts the caveats in the order in which a reader needs them."""

from collections.abc import Iterable

from wattstack.core.caveat_merging import merge_caveats
from wattstack.core.errors import Caveat
from wattstack.valuation.rules import BREACHES

_SERIOUS = (
    "made_up_data",
    "sees_future",
    "stale_days",
    "unsettled_days",
    "overload",
    "metered_overload",
    "doubtful_meter",
    "slack",
    "debt_shortfall",
    "no_capex",
)
"""With these, as with a breach of contract, the figures may not mean what they seem to."""
_ROUTINE = (
    "not_modelled",
    "income_repeats",
    "future_cases",
    "finance_basis",
    "npv_basis",
    "interpolated_years",
    "assumed_forecast",
    "no_imbalance_prices",
    "optimality_gap",
)
"""These state the method, and most studies have them."""


def ranked_caveats(caveats: Iterable[Caveat]) -> list[tuple[bool, str]]:
    """Each caveat once, with whether it is serious. The serious come first and the routine last."""
    serious = [*_SERIOUS, *BREACHES]

    def rank(caveat: Caveat) -> int:
        if caveat.caveat in serious:
            return serious.index(caveat.caveat) - len(serious)
        if caveat.caveat in _ROUTINE:
            return 2 + _ROUTINE.index(caveat.caveat)
        # Doubts about the data may be harmless, but only the reader can tell.
        return 0 if caveat.caveat == "doubtful_data" else 1

    return [(rank(each) < 0, each.message) for each in sorted(merge_caveats(caveats), key=rank)]
