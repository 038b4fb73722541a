"""Finds the lots of a tender among a study's reserves."""

from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study


def asked_prices(study: Study) -> dict[str, float]:
    """By lot, the price asked. A lot is a reserve with a given bid at one price."""
    return {
        name: reserve.price
        for name, reserve in study.parts_of(Reserve).items()
        if reserve.bid_mw is not None and isinstance(reserve.price, float) and reserve.price > 0
    }


def deciding_settings(reserve: Reserve) -> list[str]:
    """Those of its settings that already decide whether its bid is taken."""
    unset = {"acceptance": 1, "bid_price": None, "awarded_mw": None}
    return [key for key, value in unset.items() if getattr(reserve, key) != value]
