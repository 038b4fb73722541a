"""How a study delivers."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from wattstack.core.errors import Caveat, Problem
from wattstack.core.values import PORTFOLIO
from wattstack.study.base import AnyStudy, Settings


class DeliverySettings(Settings):
    """How assets are controlled on the day of delivery."""

    policy: Literal["follow_plan", "balance", "redispatch", "replan"] = "follow_plan"
    """What batteries do once the bids are fixed. `follow_plan` keeps the schedule. `balance`
    absorbs the portfolio's imbalance. `redispatch` trades on forecast imbalance prices. `replan`
    plans the rest of the day again in each step, defends limits and peaks first, and suits a load
    on a tight connection. See [delivery](equations.md#delivery)."""
    published_after_minutes: Annotated[int, Field(ge=0, le=10080)] | None = None
    """For `redispatch`, how long after its interval an imbalance price is known, which is 20
    minutes in Britain. Without it, a day's prices are known from the next day's noon, as in the
    Netherlands. This also holds with `perfect` scenarios."""

    @property
    def leaves_plan(self) -> bool:
        """Whether batteries decide on the day, and so need to know more of the plan."""
        return self.policy != "follow_plan"

    def problems(self, study: AnyStudy) -> Iterator[Problem]:
        # Without its own market, imbalance settles at the known day-ahead price, and has no risk.
        priced = any(market.type == "imbalance" for market in study.markets.values())
        if self.policy == "redispatch" and not priced:
            message = "`redispatch` trades on imbalance prices. Add that market."
            yield Problem(("delivery", "policy"), message)

    def caveats(self, study: AnyStudy) -> Iterator[Caveat]:
        traded = [study.markets[name] for name in study.traded_markets]
        replans = self.policy == "replan" and traded and not any(m.is_intraday for m in traded)
        steers = any(getattr(asset, "trade", False) for asset in study.assets.values())
        if self.policy == "redispatch" or (replans and steers):
            yield Caveat(
                "deliberate_imbalance",
                PORTFOLIO,
                f"Under `{self.policy}`, batteries deviate from the traded volumes on purpose, "
                "which causes imbalance. Check that the market's rules and your balancing "
                "contract allow that.",
            )
        forecasts = study.uncertain_series and not study.scenarios.sees_future
        if self.policy == "replan" and forecasts and study.scenarios.scenario_count == 1:
            yield Caveat(
                "no_spread",
                PORTFOLIO,
                "One scenario says nothing of forecast errors, so `replan` keeps no energy "
                "back for them. Raise `scenarios.count`, or set `limit_reserve_mwh`.",
            )
