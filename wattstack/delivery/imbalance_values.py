"""The marginal values that the plan gave to deviations from the portfolio's position."""

from wattstack.core.arrays import Floats
from wattstack.core.instructions import ImbalanceValue, SoldShare
from wattstack.core.values import PORTFOLIO
from wattstack.delivery.site import MarginalValue, Site


def sold_by_share_mw(site: Site) -> dict[str, Floats]:
    """By renewable with a `bid_share`, its part of the position."""
    shares = {name: site.plan.instructions.find(name, SoldShare) for name in site.renewables}
    return {name: share.sold_mw for name, share in shares.items() if share}


def bid_share_value(site: Site, name: str) -> MarginalValue:
    """Output that a bid share leaves unsold is valued at the expected price, with no penalty."""
    planned = site.plan.instructions.get(PORTFOLIO, ImbalanceValue)
    price = (planned.surplus_price + planned.shortage_price) / 2
    return MarginalValue([name], sold_by_share_mw(site)[name], above=price, below=price)


def position_value(site: Site) -> MarginalValue | None:
    """The value of imbalance for the assets without a bid share. None if the plan gave none."""
    if (planned := site.plan.instructions.find(PORTFOLIO, ImbalanceValue)) is None:
        return None
    sold_mw = sold_by_share_mw(site)
    assets = [name for name in site.study.assets if name not in sold_mw]
    level_mw = site.position_mw - sum(sold_mw.values()) + site.deliberate_mw
    level_mw = level_mw - site.expected_call_mw(assets, in_position=True)
    return MarginalValue(
        assets, level_mw, above=planned.surplus_price, below=planned.shortage_price
    )


def imbalance_values(site: Site) -> list[MarginalValue]:
    position = position_value(site)
    shares = [bid_share_value(site, name) for name in sold_by_share_mw(site)]
    return [position, *shares] if position else []
