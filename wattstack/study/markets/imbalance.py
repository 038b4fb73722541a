"""The imbalance settlement's settings."""

from typing import Annotated

from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.markets.energy_market import EnergyMarket


class Imbalance(EnergyMarket):
    """Settles the difference between what was metered and what was sold."""

    prices_energy = True

    price: Annotated[Varying | None, roles.SETTLEMENT_PRICE] = None
    """The price per MWh, where one price applies to both surplus and shortage."""
    long_price: Annotated[Varying | None, roles.SETTLEMENT_PRICE] = None
    """The price that a MWh of surplus earns."""
    short_price: Annotated[Varying | None, roles.SETTLEMENT_PRICE] = None
    """The price that a MWh of shortage costs."""

    @property
    def sides(self) -> tuple[str, str]:
        """The settings that hold the long price and the short one."""
        return ("long_price", "short_price") if self.price is None else ("price", "price")

    def conflicts(self) -> dict[str, str]:
        absent = [key for key in ("long_price", "short_price") if getattr(self, key) is None]
        if self.price is None:
            return dict.fromkeys(absent, "give `long_price` and `short_price`, or one `price`.")
        if len(absent) < 2:
            return {"price": "give this or `long_price` and `short_price`, not both."}
        return {}
