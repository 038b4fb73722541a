"""Intraday prices may be missing for good reason: auctions are cancelled, and an index lags.

A cancelled auction looks like a late one until the next day's prices arrive, and its orders are
taken to have cleared unless awards of 0 say otherwise.
"""

from collections.abc import Mapping
from datetime import date, timedelta

from wattstack.study.data import Input
from wattstack.study.markets.intraday import IntradayAuction
from wattstack.study.model import Study
from wattstack.study.roles import INTRADAY_PRICE, MARKET_VOLUME
from wattstack.warehouse.series import Reach


def days_of_grace(study: Study, series: str) -> timedelta:
    """How much longer than for other series settlement waits for it, before it is called late."""
    may_lag = all(use.role in (INTRADAY_PRICE, MARKET_VOLUME) for use in study.uses_of(series))
    return timedelta(days=3 if may_lag else 0)


def needs_price(study: Study, reach: Mapping[str, Reach], given: Input, day: date) -> bool:
    """Whether only this price can tell the day's later decisions what has cleared."""
    if (auction := study.parts_of(IntradayAuction).get(given.part)) is None:
        return False
    awards = reach.get(auction.awarded_mw) if isinstance(auction.awarded_mw, str) else None
    return not awards or (awards.value_us or 0) < study.calendar.steps(day).time_us[-1]


def late_data_remark(study: Study, late_data: str) -> str:
    """Explains the column `late_data`."""
    remark = f"made from the history at hand. Late data: {late_data}."
    for name, auction in study.parts_of(IntradayAuction).items():
        if auction.price in late_data.split(", "):
            remark += (
                f" The orders in '{name}' are taken to have cleared. If that auction was "
                "cancelled, give it an `awarded_mw` of 0 for the day, and run again."
            )
    return remark
