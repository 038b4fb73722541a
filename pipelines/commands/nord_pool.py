"""The flags with which `wattstack bids` writes a curve order for Nord Pool."""

import json
import math
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from wattstack.core.errors import InputError
from wattstack.engine.nord_pool import Identifiers, curve_order
from wattstack.pipelines.commands import screen
from wattstack.report.files import write_whole
from wattstack.study.markets.traded import EnergyAuction
from wattstack.study.model import Study


class Order(NamedTuple):
    market: str
    identifiers: Identifiers
    price_limits: tuple[float, float]

    def write(self, bids: pd.DataFrame, output: str) -> None:
        order = curve_order(bids, self.identifiers, self.price_limits)
        text, curves = json.dumps(order, indent=2) + "\n", order["curves"]
        if output == "-":
            print(text, end="")
        else:
            write_whole(Path(output), lambda file: file.write(text.encode()))
        screen.say(
            f"Wrote {len(curves)} curves of {60 * bids['hours'].iloc[0]:g} minutes: "
            f"{curves[0]['contractId']} is from {bids['time'].iloc[0]:%Y-%m-%d %H:%M}, and "
            f"{curves[-1]['contractId']} from {bids['time'].iloc[-1]:%H:%M}. "
            "A positive volume buys."
        )


class NordPoolFlags(NamedTuple):
    auction_id: str | None
    portfolio: str | None
    area_code: str | None
    first_contract: str | None
    min_price: float | None
    max_price: float | None

    def checked(self, study: Study, market: str | None, output: str) -> Order | None:
        """The order that they ask for. None if the bids are wanted as a table."""
        is_json = Path(output).suffix.lower() == ".json"
        if not is_json and all(value is None for value in self):
            return None
        given = {name: getattr(self, name) for name in Identifiers._fields}
        if missing := [f"--{name.replace('_', '-')}" for name, text in given.items() if not text]:
            raise InputError(
                f"An order for Nord Pool needs {', '.join(missing)}. "
                "Nord Pool's list of auctions has them."
            )
        if output != "-" and not is_json:
            raise InputError(f"{output}: end an order's name in .json; or give - for the screen.")
        auctions = study.parts_of(EnergyAuction)
        market = next(iter(auctions)) if market is None and len(auctions) == 1 else market
        if market is None or market not in auctions:
            choice = f"Choose from {', '.join(auctions)}." if auctions else "This study has none."
            raise InputError(f"--market: a curve order is for one energy auction. {choice}")
        return Order(market, Identifiers(**given), self._limits(*auctions[market].price_limits))

    def _limits(self, low: float, high: float) -> tuple[float, float]:
        for flag, price in (("--min-price", self.min_price), ("--max-price", self.max_price)):
            if price is not None and (not math.isfinite(price) or price != round(price, 2)):
                raise InputError(f"{flag}: {price} is no multiple of 0.01. Give whole cents.")
        low = low if self.min_price is None else self.min_price
        high = high if self.max_price is None else self.max_price
        if low >= high:
            raise InputError(f"--min-price: {low:g} must lie below --max-price, {high:g}.")
        return low, high
