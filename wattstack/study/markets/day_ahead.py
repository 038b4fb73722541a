"""The day-ahead market's settings."""

from collections.abc import Iterator

from wattstack.core.calendar import clock_minutes
from wattstack.core.decisions import Auction
from wattstack.core.errors import Caveat
from wattstack.study.markets.traded import EnergyAuction
from wattstack.study.model import Study
from wattstack.study.parts import Market

RESULT_AFTER_MINUTES = 60


class DayAhead(EnergyAuction):
    """An energy auction: one position per product for the whole portfolio."""

    price_limits = -600.0, 4000.0

    def auction(self) -> Auction:
        return Auction(clock_minutes(self.gate), clock_minutes(self.gate) + RESULT_AFTER_MINUTES)

    def implied_markets(self, study: Study) -> dict[str, Market]:
        """Without imbalance prices, deviations settle at the day-ahead price."""
        return self.imbalance_at_its_price(study)

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        if self.awarded_mw is None or study.scenarios.sees_future or study.timetable.each_gate:
            return
        for other, auction in study.timetable.auctions:
            if auction.gate_minutes < self.auction().gate_minutes:
                yield Caveat(
                    "sees_awards",
                    other,
                    f"Where '{other}' has neither a recorded bid nor an award, its bid is made "
                    f"knowing the awards of '{name}', which come after its gate. "
                    "`plan.decisions: each_gate` prevents that.",
                )
