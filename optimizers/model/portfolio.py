"""Where the parts of a plan meet: the flows behind connections, trades, and the energy balance."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, ratio
from wattstack.core.values import PORTFOLIO
from wattstack.optimizers.model.flows import BatteryVariables, Flow, Headroom, HeldByAsset, added
from wattstack.optimizers.model.inputs import DayInputs, once_per_decision
from wattstack.optimizers.model.model import Daily, Expressions, Model, Solved, zeros
from wattstack.study.model import Study

# Per MWh: far below any price, well above the solver's tolerance.
TIE_BREAK = 1e-4
_UNPRICED_COST = 1e4


class Shape(NamedTuple):
    """All that a model's matrix depends on, besides the study."""

    day_lengths: tuple[int, ...]
    weights: tuple[float, ...]
    """The probability of each branch. Scenarios that differ only in price share one branch."""
    layouts: tuple[Hashable, ...]
    tail_scenarios: int
    """How many scenarios a risk measure ranks; 0 without one."""
    on_the_day: bool = False
    """Whether it starts at some step of the day, and keeps the planned end."""
    trades_imbalance: bool = False
    """Whether imbalance has forecast prices of its own, instead of a penalty."""
    market: str | None = None
    """The energy market that it trades in. What the others have cleared is given."""
    keeps_schedule: bool = False
    """Whether batteries keep to an earlier decision's schedule, because energy has cleared."""
    soft: bool = False
    nearest: bool = False
    """Whether the commitments are first brought as near as possible to given targets."""
    breakable_rows: int = 0
    """How many rows of users' constraints get a slack, if past steps have made them infeasible."""

    @property
    def branches(self) -> int:
        return len(self.weights)


class ImbalancePrices(NamedTuple):
    """The prices per MWh at which a plan values a surplus and a shortage."""

    surplus: Daily
    shortage: Daily
    most_mw: Callable[[DayInputs], float]
    """A bound above any possible imbalance. Bounds speed up the solver."""


class _Entry(NamedTuple):
    node: str
    asset: str | None
    """None for the curtailment that several renewables share, and for a connection's loss."""
    flow: Flow
    renewable: bool

    @property
    def is_loss(self) -> bool:
        return self.asset is None and not self.renewable


class Portfolio:
    """One model under construction."""

    def __init__(self, study: Study, shape: Shape) -> None:
        self.study, self.shape = study, shape
        self.model = Model(shape.soft)
        self.one = self.model.variables("one", 1, low=1.0, high=1.0)
        """Carries constant income. It also ensures that HiGHS never gets an empty model."""
        self.steps = sum(shape.day_lengths)
        self.kept_steps = shape.day_lengths[0]
        self.step_hours = study.step_minutes / 60
        self.batteries: dict[str, BatteryVariables] = {}
        self.requested_nodes = {PORTFOLIO, *study.tree.lossy}
        """The nodes whose net power a part needs. Renewables below one are curtailed as a pool."""
        self.fixed_from_mean: list[str] = []
        """The families of variables that `scenario_average` fixes at the mean scenario's values."""
        self.commitments: dict[str, tuple[Expressions, list[str]]] = {}
        """The first-stage decisions, which all scenarios share, and their families of variables."""
        self.requested_assets = set(study.assets if study.plan.constraints else ())
        """The renewables whose own output a part needs. Each is curtailed on its own."""
        self.corrections: list[Flow] = []
        """What the operator adds to the metered power before imbalance is settled."""
        self.recourse: dict[str, Flow] = {}
        """By battery, how far each scenario leaves its schedule. That has a price of its own."""
        self.trades_mw: list[Expressions] = []
        """What the plan itself sells, by step."""
        self.imbalance_prices: ImbalancePrices | None = None
        """None if no market values imbalance. The plan then needs no energy balance."""
        self.export_caps: dict[str, Daily] = {}
        """By connection, a limit on its export besides its own."""
        self.reserves: list[Any] = []
        """The parts that hold reserve, for the rules between them."""
        self.held_by_assets: dict[str, dict[int, HeldByAsset]] = {}
        """By asset other than a battery, the reserve that it holds upwards (1) and downwards."""
        self.needs_marginal_values = False
        """Whether delivery sets some asset's power by the plan's marginal values."""
        self.values_per_mwh: list[Daily] = []
        """The prices at which an asset other than a battery would change its power."""
        self.charges_per_mwh: list[tuple[Daily, ...]] = []
        """For each meter, what a MWh may earn there on top of the market's price."""
        self._without_price: list[Daily] = []
        self._entries: list[_Entry] = []
        self._pools: dict[tuple[str, str | None], tuple[str, Flow]] = {}

    def add_flow(self, asset: str, flow: Flow, *, renewable: bool = False) -> None:
        self._entries.append(_Entry(self.study.tree.location[asset], asset, flow, renewable))

    def add_loss(self, node: str, flow: Flow) -> None:
        self._entries.append(_Entry(node, None, flow, False))

    def allow_curtailing(self, asset: str, available_mw: Daily) -> Callable[[Solved], Floats]:
        """0 ≤ curtailed ≤ available, in MW. Returns a reader of its pool's curtailed share."""
        node = self._requested_above(self.study.tree.location[asset])
        key = node, asset if asset in self.requested_assets else None
        if key not in self._pools:
            name, pool = f"curtailed_{len(self._pools)}", Flow(zeros(self.steps))
            curtailed_mw = self.model.variables(name, self.by_branch, high=pool.given_mw)
            self.model.prefer(curtailed_mw, -TIE_BREAK * self.step_hours)
            self._entries.append(_Entry(*key, Flow(-curtailed_mw, [], [pool.given_mw]), True))
            self._pools[key] = name, pool
        name, pool = self._pools[key]
        pool.given.append(available_mw)
        self.needs_marginal_values = True
        self.values_per_mwh.append(lambda day: np.zeros(self.steps))
        return lambda solved: ratio(solved[name], pool.given_mw(solved.day))

    @property
    def by_branch(self) -> tuple[int, int]:
        return self.shape.branches, self.steps

    def flow(
        self,
        node: str,
        *,
        renewables_only: bool = False,
        without_batteries: bool = False,
        with_recourse: bool = True,
    ) -> Flow:
        """The net power behind one of the `requested_nodes`, by branch and step."""
        flows = [
            entry.flow
            for entry in self._entries
            if node in self.study.tree.upwards(entry.node)
            and (entry.renewable or not renewables_only)
            and entry.asset not in self.batteries
        ]
        if not (renewables_only or without_batteries):
            flows += [f for at, f in self._fleets.items() if node in self.study.tree.upwards(at)]
            behind = self.study.tree.assets_behind(node) if with_recourse else []
            flows += [flow for name, flow in self.recourse.items() if name in behind]
        return self._joined(flows)

    def after_losses_mw(
        self,
        node: str,
        power_mw: Callable[[Flow], Floats],
        batteries_mw: Mapping[str, Floats] | None = None,
    ) -> Floats:
        """The net power on a node's grid side, if each flow behind it has that power.

        Batteries rest, unless their power is given.
        """
        tree, batteries_mw = self.study.tree, batteries_mw or {}
        powers_mw = [
            power_mw(entry.flow)
            for entry in self._entries
            if entry.node == node and not entry.is_loss and entry.asset not in self.batteries
        ]
        powers_mw += [batteries_mw[name] for name in tree.assets_at(node) if name in batteries_mw]
        powers_mw += [self.after_losses_mw(c, power_mw, batteries_mw) for c in tree.children(node)]
        return tree.outside_mw(node, sum(powers_mw, np.zeros(self.steps)))

    @cached_property
    def _fleets(self) -> dict[str, Flow]:
        """The batteries below each requested node as one flow.

        Several get a variable for their sum, which keeps the rows of every scenario short.
        """
        members: dict[str, list[Flow]] = {}
        for entry in self._entries:
            if entry.asset in self.batteries:
                members.setdefault(self._requested_above(entry.node), []).append(entry.flow)
        fleets = {}
        for index, (node, flows) in enumerate(members.items()):
            fleets[node] = flows[0] if len(flows) == 1 else self._summed(f"fleet_{index}", flows)
        return fleets

    def _summed(self, name: str, flows: list[Flow]) -> Flow:
        joined = self._joined(flows)
        sum_mw = self.model.variables(
            name, self.steps, joined.least_mw, joined.most_mw, flexible=True
        )
        self.model.equate(name, sum_mw - joined.decided_mw[0])
        return replace(joined, decided_mw=sum_mw)

    def _requested_above(self, node: str) -> str:
        return next(
            above for above in self.study.tree.upwards(node) if above in self.requested_nodes
        )

    def settled_flow(self) -> Flow:
        """The portfolio's net power as imbalance settlement sees it: with the corrections."""
        return self._joined([self.flow(PORTFOLIO, with_recourse=False), *self.corrections])

    @once_per_decision
    def held_mw(self, day: DayInputs) -> Floats:
        """What has cleared in the energy markets other than the one that it trades in."""
        others = (name for name in self.study.traded_markets if name != self.shape.market)
        return day.positions.total_mw(others, self.steps)

    def add_energy_balance(self) -> None:
        """net power − held − Σ trades = surplus − shortage, in MW, in every branch and step."""
        if (prices := self.imbalance_prices) is None:
            return
        model, hours, net = self.model, self.step_hours, self.settled_flow()
        self.surplus_mw, self.shortage_mw = (
            model.variables(side, self.by_branch, high=prices.most_mw)
            for side in ("surplus", "shortage")
        )
        model.equate(
            "balance",
            net.decided_mw - sum(self.trades_mw) - self.surplus_mw + self.shortage_mw,
            lambda day: self.held_mw(day) - net.given_mw(day),
        )
        model.earn(self.surplus_mw, lambda day: hours * prices.surplus(day))
        model.earn(self.shortage_mw, lambda day: -hours * prices.shortage(day))
        model.prefer(self.surplus_mw + self.shortage_mw, -TIE_BREAK / 2 * hours)

    def flow_of(self, asset: str) -> Flow:
        """One asset's power. A renewable must be among the `requested_assets`."""
        return self._joined(entry.flow for entry in self._entries if entry.asset == asset)

    def _joined(self, parts: Iterable[Flow]) -> Flow:
        flows = list(parts)
        # What all branches share is added up once, before it is spread over them.
        decided = sorted((flow.decided_mw for flow in flows), key=np.ndim)
        return Flow(
            np.broadcast_to(sum(decided, zeros(self.steps)), self.by_branch),
            [power for flow in flows for power in flow.given],
            [power for flow in flows for power in flow.most_down],
            [power for flow in flows for power in flow.most_up],
        )

    def keep_idle_while(self, unpriced: Daily) -> None:
        """Keep batteries idle where `unpriced` is 1, unless a limit needs them."""
        self._without_price.append(unpriced)
        cost = -_UNPRICED_COST * self.step_hours
        for variables in self.batteries.values():
            self.model.prefer(variables.throughput_mw, lambda day: cost * unpriced(day))

    def unpriced_cost(self, day: DayInputs) -> Floats:
        """The cost per MWh that keeps other flexible assets idle in the steps without a price."""
        return _UNPRICED_COST * added(self._without_price, day)

    def no_headroom(self) -> Headroom:
        return Headroom(zeros(self.steps), zeros(self.steps), zeros(self.steps))
