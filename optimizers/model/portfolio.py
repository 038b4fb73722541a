"""Where the parts of a plan meet: the flows behind connections, trades, and the energy balance."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, ratio
from wattstack.core.values import PORTFOLIO
from wattstack.optimizers.model.flows import BatteryVariables, Flow, Headroom, added
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Daily, Expressions, Model, Solved, nothing
from wattstack.study.model import Study

# Per MWh: far below any price, well above the solver's tolerance.
TIE_BREAK = 1e-4
_UNPRICED_COST = 1e4


class Shape(NamedTuple):
    """All that a model's matrix depends on, besides the study."""

    day_lengths: tuple[int, ...]
    weights: tuple[float, ...]
    """Of the branches: one for each scenario, or a single one where they differ in price alone."""
    layouts: tuple[Hashable, ...]
    tail_scenarios: int
    """How many scenarios a risk measure ranks; 0 without one."""
    on_the_day: bool = False
    """Whether it starts at some step of the day, trades imbalance, and keeps the planned end."""
    soft: bool = False
    nearest: bool = False
    """Whether commitments first get as near as they can to the day's fixed targets."""
    breakable_rows: int = 0
    """How many rows of users' constraints get a slack, once the day has made them impossible."""

    @property
    def branches(self) -> int:
        return len(self.weights)


class ImbalancePrices(NamedTuple):
    """What a plan takes a MWh of imbalance to be worth."""

    surplus: Daily
    shortage: Daily
    most_mw: Callable[[DayInputs], float]
    """More than the imbalance can be. Bounded variables solve faster."""


class _Entry(NamedTuple):
    node: str
    asset: str | None
    """None for what several renewables share."""
    flow: Flow
    renewable: bool


class Portfolio:
    """One model under construction."""

    def __init__(self, study: Study, shape: Shape) -> None:
        self.study, self.shape = study, shape
        self.model = Model(shape.soft)
        self.one = self.model.variables("one", 1, low=1.0, high=1.0)
        """Carries constant income. It also keeps a model from being empty, which HiGHS passes."""
        self.steps = sum(shape.day_lengths)
        self.kept_steps = shape.day_lengths[0]
        self.step_hours = study.step_minutes / 60
        self.batteries: dict[str, BatteryVariables] = {}
        self.watched = {PORTFOLIO}
        """The nodes whose flow matters. Renewables below one share their variables."""
        self.settled_first: list[str] = []
        """The families that `scenario_average` takes from the mean scenario."""
        self.commitments: dict[str, tuple[Expressions, list[str]]] = {}
        """What is decided before the day, the same in all scenarios, and its families."""
        self.singled_out = set(study.assets if study.plan.constraints else ())
        """The renewables whose own output matters, and which so share nothing."""
        self.corrections: list[Flow] = []
        """What the operator adds to the metered power before imbalance is settled."""
        self.recourse: dict[str, Flow] = {}
        """By battery, how far each scenario leaves its schedule. That has a price of its own."""
        self.trades_mw: list[Expressions] = []
        """What each energy market sells, by step."""
        self.imbalance_prices: ImbalancePrices | None = None
        """Without them no market values energy, and the plan needs no balance."""
        self.export_caps: dict[str, Daily] = {}
        """By connection, a limit on its export besides its own."""
        self.reserves: list[Any] = []
        """The parts that hold reserve, for the rules between them."""
        self.steered = False
        """Whether delivery sets some asset's power by what the plan took it to be worth."""
        self._without_price: list[Daily] = []
        self._entries: list[_Entry] = []
        self._pools: dict[tuple[str, str | None], tuple[str, Flow]] = {}

    def add_flow(self, asset: str, flow: Flow, *, renewable: bool = False) -> None:
        self._entries.append(_Entry(self.study.tree.location[asset], asset, flow, renewable))

    def allow_curtailing(self, asset: str, available_mw: Daily) -> Callable[[Solved], Floats]:
        """0 ≤ curtailed ≤ available. Returns the share curtailed, the same for its whole pool."""
        node = self._watched_above(self.study.tree.location[asset])
        key = node, asset if asset in self.singled_out else None
        if key not in self._pools:
            name, pool = f"curtailed_{len(self._pools)}", Flow(nothing(self.steps))
            curtailed_mw = self.model.variables(name, self.by_branch, high=pool.given_mw)
            self.model.prefer(curtailed_mw, -TIE_BREAK * self.step_hours)
            self._entries.append(_Entry(*key, Flow(-curtailed_mw, [], [pool.given_mw]), True))
            self._pools[key] = name, pool
        name, pool = self._pools[key]
        pool.given.append(available_mw)
        self.steered = True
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
        """The net power behind a watched node, by branch and step."""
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

    @cached_property
    def _fleets(self) -> dict[str, Flow]:
        """The batteries below each watched node as one flow.

        Several get a variable for their sum, which keeps the rows of every scenario short.
        """
        members: dict[str, list[Flow]] = {}
        for entry in self._entries:
            if entry.asset in self.batteries:
                members.setdefault(self._watched_above(entry.node), []).append(entry.flow)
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

    def _watched_above(self, node: str) -> str:
        return next(above for above in self.study.tree.upwards(node) if above in self.watched)

    def settled_flow(self) -> Flow:
        """The portfolio's net power, as its position must cover it."""
        return self._joined([self.flow(PORTFOLIO, with_recourse=False), *self.corrections])

    def add_energy_balance(self) -> None:
        """net power − Σ trades = surplus − shortage, in every branch and step."""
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
            lambda day: -net.given_mw(day),
        )
        model.earn(self.surplus_mw, lambda day: hours * prices.surplus(day))
        model.earn(self.shortage_mw, lambda day: -hours * prices.shortage(day))
        model.prefer(self.surplus_mw + self.shortage_mw, -TIE_BREAK / 2 * hours)

    def flow_of(self, asset: str) -> Flow:
        """The power of a renewable that is singled out, or of any other asset."""
        return self._joined(entry.flow for entry in self._entries if entry.asset == asset)

    def _joined(self, parts: Iterable[Flow]) -> Flow:
        flows = list(parts)
        # What all branches share is added up once, before it is spread over them.
        decided = sorted((flow.decided_mw for flow in flows), key=np.ndim)
        return Flow(
            np.broadcast_to(sum(decided, nothing(self.steps)), self.by_branch),
            [power for flow in flows for power in flow.given],
            [power for flow in flows for power in flow.most_down],
            [power for flow in flows for power in flow.most_up],
        )

    def rest_while(self, unpriced: Daily) -> None:
        """In the steps marked 1, no price is known: batteries rest, unless a limit needs them."""
        self._without_price.append(unpriced)
        cost = -_UNPRICED_COST * self.step_hours
        for variables in self.batteries.values():
            self.model.prefer(variables.throughput_mw, lambda day: cost * unpriced(day))

    def unpriced_cost(self, day: DayInputs) -> Floats:
        """Per MWh, what keeps any other flexible asset at rest in those steps."""
        return _UNPRICED_COST * added(self._without_price, day)

    def no_headroom(self) -> Headroom:
        return Headroom(nothing(self.steps), nothing(self.steps), nothing(self.steps))
