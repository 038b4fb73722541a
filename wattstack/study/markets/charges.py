"""The settings of what is charged at a connection, or by the year."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, ratio
from wattstack.core.calendar import ONE_DAY
from wattstack.core.errors import Problem, suggest
from wattstack.core.values import PORTFOLIO, Values
from wattstack.study import roles
from wattstack.study.assets.battery import Battery
from wattstack.study.bands import Varying
from wattstack.study.base import NonNegative
from wattstack.study.model import Study
from wattstack.study.parts import Market


class Metered(Market):
    """A market that reads one connection's meter."""

    at: str | None = None
    """The connection. Defaults to the topmost one, or without any to the whole portfolio."""

    def node(self, study: Study) -> str:
        return self.at or next(iter(study.tree.children(PORTFOLIO)), PORTFOLIO)

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        if self.at is None and len(study.tree.children(PORTFOLIO)) > 1:
            yield Problem(
                ("at",), f"say which connection it is at. {suggest('', study.connections)}"
            )
        elif self.at is not None and self.at not in study.connections:
            hint = suggest(self.at, study.connections)
            yield Problem(("at",), f"'{self.at}' is not under `connections`. {hint}")


class Tariff(Metered):
    """A buy and a sell price at a connection. It adds to day-ahead, or stands alone."""

    prices_energy = True
    is_retail = True

    buy_price: Annotated[Varying, roles.AUCTION_PRICE] = 0.0
    """Charged per MWh imported. A series is forecast, as day-ahead prices are."""
    sell_price: Annotated[Varying, roles.AUCTION_PRICE] = 0.0
    """Paid per MWh exported."""
    exempt_storage: bool = False
    """If true, the tariff applies to the net energy without the batteries behind the connection."""

    def metered_assets(self, study: Study) -> list[str]:
        exempt = study.parts_of(Battery) if self.exempt_storage else {}
        return [name for name in study.tree.assets_behind(self.node(study)) if name not in exempt]

    def conflicts(self) -> dict[str, str]:
        if not self.model_fields_set & {"buy_price", "sell_price"}:
            return {"buy_price": "a tariff needs this, or `sell_price`, or both."}
        return {}


class PeakState(NamedTuple):
    """What a grid fee carries from one day to the next."""

    peak_mw: float = 0.0
    """The month's highest import so far, times its `peak_weight`."""

    def after(self, day: date) -> "PeakState":
        """What the next day starts with. A new month starts from nothing."""
        return PeakState() if (day + ONE_DAY).day == 1 else self


class GridFee(Metered):
    """What the grid charges for contracted and for peak import power."""

    is_fixed = True

    per_contracted_mw_year: NonNegative = 0
    """The fee per contracted MW per year. It is booked in equal parts on each day of the year."""
    contracted_mw: NonNegative | None = None
    """The contracted power. Defaults to the connection's `import_mw`, if that is one number. It is
    required if a flexible connection restricts imports. The TDTR charges only the firm part."""
    per_peak_mw_month: NonNegative = 0
    """The fee per MW of each calendar month's highest import in a step. Weekly peaks are not
    modelled."""
    peak_weight: Annotated[Varying | None, roles.SHARE] = None
    """The share of each step's import, from 0 to 1, that counts towards the month's peak. Give time
    bands or a series for a weighted peak, such as TenneT's. Without it, all import counts. The
    first matching band holds, so list public holidays first. The KPI `peak_import_mw` stays
    unweighted."""

    def weights(self, name: str, values: Values) -> Floats:
        return values.get(name, "peak_weight", 1.0)

    def weighted_import_mw(self, name: str, values: Values, flow_mw: Floats) -> Floats:
        """What counts towards the peak in each step, given the connection's flow to the grid."""
        return -flow_mw * self.weights(name, values)

    def most_import_mw(self, name: str, values: Values, peak_mw: Floats) -> Floats:
        """The import in each step that keeps within that peak. Without weight there is no limit."""
        weights = self.weights(name, values)
        return np.where(weights > 0, ratio(peak_mw, weights), np.inf)

    def contract_mw(self, study: Study) -> float | None:
        connection = study.connections.get(self.node(study))
        limit_mw = connection.import_mw if connection else None
        if self.contracted_mw is None and isinstance(limit_mw, float):
            return limit_mw
        return self.contracted_mw

    def conflicts(self) -> dict[str, str]:
        given = self.model_fields_set
        if "contracted_mw" in given and "per_contracted_mw_year" not in given:
            return {"per_contracted_mw_year": "it is required with `contracted_mw`."}
        if self.peak_weight is not None and "per_peak_mw_month" not in given:
            return {"per_peak_mw_month": "it is required with `peak_weight`."}
        if not given & {"per_contracted_mw_year", "per_peak_mw_month"}:
            return {"per_peak_mw_month": "a grid fee needs this, or `per_contracted_mw_year`."}
        return {}

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        misplaced = list(super().problems(name, study))
        yield from misplaced
        by_default = not misplaced and self.per_contracted_mw_year and self.contracted_mw is None
        if by_default and (self.node(study), "import_mw") in study.restrictions:
            message = "the connection is flexible, so say what is paid for. Under the Dutch TDTR"
            yield Problem(("contracted_mw",), f"{message} that is only the firm part. Set this.")
        elif by_default and self.contract_mw(study) is None:
            yield Problem(
                ("contracted_mw",), "the connection has no single `import_mw` to go by. Set this."
            )


class Fee(Market):
    """A fixed yearly sum, such as a capacity contract."""

    is_fixed = True

    income_per_year: float
    """The yearly sum, negative for a charge. It is booked in equal parts on each day."""
