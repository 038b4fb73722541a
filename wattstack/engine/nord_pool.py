"""Turns an energy auction's bids into a curve order for Nord Pool's Auction API."""

import json
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wattstack.core.arrays import tidy
from wattstack.core.errors import InputError

MOST_POINTS = 200


class Identifiers(NamedTuple):
    """What Nord Pool calls the things that an order refers to."""

    auction_id: str
    portfolio: str
    area_code: str
    first_contract: str
    """The contract of the first product. The others count up from the number at its end."""


def curve_order(
    bids: pd.DataFrame, ids: Identifiers, limits: tuple[float, float]
) -> dict[str, Any]:
    """The body of `POST /curveorders`, from one market's `standing_bids` for one day."""
    contracts = _contract_ids(ids.first_contract, len(bids))
    return {
        "auctionId": ids.auction_id,
        "portfolio": ids.portfolio,
        "areaCode": ids.area_code,
        "comment": "wattstack",
        "curves": [
            {"contractId": contract, "curvePoints": _points(mw, curve, limits)}
            for contract, mw, curve in zip(contracts, bids["mw"], bids["curve"], strict=True)
        ],
    }


def _contract_ids(first: str, count: int) -> list[str]:
    if not (found := re.fullmatch(r"(.*-)([0-9]{1,3})", first)):
        raise InputError(
            f"--first-contract: '{first}' does not end in a product's number. Give the first "
            "product's contract as Nord Pool lists it, such as CWE_H_DA_1-20250520-01."
        )
    stem, number = found.groups()
    return [f"{stem}{int(number) + k:0{len(number)}}" for k in range(count)]


def _points(mw: float, curve: object, limits: tuple[float, float]) -> list[dict[str, float]]:
    """A curve from one price limit to the other. At Nord Pool a positive volume buys."""
    price, sold_mw = np.array(json.loads(curve) if isinstance(curve, str) else [[0, mw]]).T
    # The first and the last point only mark the price limits that the curve was made for.
    bends = price[np.append(False, changes := np.diff(sold_mw) != 0) | np.append(changes, False)]
    prices = np.array([limits[0], *bends[(bends > limits[0]) & (bends < limits[1])], limits[1]])
    if len(prices) > MOST_POINTS:
        raise InputError(
            f"A curve has {len(prices)} points, and Nord Pool takes {MOST_POINTS}. "
            "Lower `scenarios.count`, and run the study again."
        )
    volumes = tidy(-np.interp(prices, price, sold_mw))
    return [
        {"price": round(at, 2), "volume": volume}
        for at, volume in zip(prices.tolist(), volumes.tolist(), strict=True)
    ]
