"""What the plan took a deviation from the day-ahead position to be worth."""

from wattstack.delivery.site import Site, Worth
from wattstack.study.arrays import Floats
from wattstack.study.parts import PORTFOLIO


def sold_by_share_mw(site: Site) -> dict[str, Floats]:
    """By renewable with a `bid_share`, its part of the position."""
    planned = site.plan.setpoints
    return {n: planned[n, "sold_mw"] for n in site.renewables if (n, "sold_mw") in planned}


def share_worth(site: Site, name: str) -> Worth:
    """What a bid share leaves unsold is worth the expected price, with no penalty."""
    planned = site.plan.setpoints
    price = (planned[PORTFOLIO, "surplus_price"] + planned[PORTFOLIO, "shortage_price"]) / 2
    return Worth([name], planned[name, "sold_mw"], price, price)


def position_worth(site: Site) -> Worth | None:
    """Of all other assets, either side of their position. None without that market."""
    planned, sold_mw = site.plan.setpoints, sold_by_share_mw(site)
    if (position_mw := planned.get((PORTFOLIO, "position_mw"))) is None:
        return None
    assets = [name for name in site.study.assets if name not in sold_mw]
    level_mw = position_mw - sum(sold_mw.values()) + site.deliberate_mw
    level_mw = level_mw - site.expected_call_mw(assets, in_position=True)
    long, short = planned[PORTFOLIO, "surplus_price"], planned[PORTFOLIO, "shortage_price"]
    return Worth(assets, level_mw, long, short)


def imbalance_worths(site: Site) -> list[Worth]:
    position = position_worth(site)
    shares = [share_worth(site, name) for name in sold_by_share_mw(site)]
    return [position, *shares] if position else []
