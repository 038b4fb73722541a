"""Where the parts of a plan meet: power balances, batteries' headroom, and the objective."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wattstack.optimizers.flows import Claims, Daily, Flow, Store, added
from wattstack.optimizers.model import Day, Expressions, Model, Solved, nothing
from wattstack.study.arrays import Floats, ratio
from wattstack.study.model import Study
from wattstack.study.parts import PORTFOLIO

# Per MWh: far below any price, well above the solver's tolerance.
TIE_BREAK = 1e-4
_BLIND_COST = 1e4


class Shape(NamedTuple):
    """All that a model's matrix depends on, besides the study."""

    day_lengths: tuple[int, ...]
    branches: int
    """The scenarios, or 1 where they differ in price alone."""
    layouts: tuple[Hashable, ...]
    tail_scenarios: int
    """How many scenarios a risk measure ranks; 0 without one."""
    soft: bool = False
    nearest: bool = False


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
        self.stores: dict[str, Store] = {}
        self.watched = {PORTFOLIO}
        """The nodes whose flow matters. Renewables below one share their variables."""
        self.settled_first: list[str] = []
        """The families that `scenario_average` takes from the mean scenario."""
        self.commitments: dict[str, tuple[Expressions, list[str]]] = {}
        """What is decided before the day, the same in all scenarios, and its families."""
        self.singled_out: set[str] = set()
        """The renewables whose own output matters, and which so share nothing."""
        self.corrections: list[Flow] = []
        """What the operator adds to the metered power before imbalance is settled."""
        self.adjustments: dict[str, Flow] = {}
        """By battery, how far each scenario leaves its schedule. They are priced by themselves."""
        self.reserves: list[Any] = []
        """The parts that hold reserve, for the rules between them."""
        self.steered = False
        """Whether delivery sets some asset's power by what the plan took it to be worth."""
        self._blind: list[Daily] = []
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
        adjusted: bool = True,
    ) -> Flow:
        """The net power behind a watched node, by branch and step."""
        flows = [
            entry.flow
            for entry in self._entries
            if node in self.study.tree.upwards(entry.node)
            and (entry.renewable or not renewables_only)
            and entry.asset not in self.stores
        ]
        if not (renewables_only or without_batteries):
            flows += [f for at, f in self._fleets.items() if node in self.study.tree.upwards(at)]
            behind = self.study.tree.assets_behind(node) if adjusted else []
            flows += [flow for name, flow in self.adjustments.items() if name in behind]
        return self._joined(flows)

    @cached_property
    def _fleets(self) -> dict[str, Flow]:
        """The batteries below each watched node as one flow.

        Several get a variable for their sum, which keeps the rows of every scenario short.
        """
        members: dict[str, list[Flow]] = {}
        for entry in self._entries:
            if entry.asset in self.stores:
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
        return self._joined([self.flow(PORTFOLIO, adjusted=False), *self.corrections])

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

    def rest_while(self, blind: Daily) -> None:
        """In the steps marked 1, no price is known: batteries rest, unless a limit needs them."""
        self._blind.append(blind)
        cost = -_BLIND_COST * self.step_hours
        for store in self.stores.values():
            self.model.prefer(store.throughput_mw, lambda day: cost * blind(day))

    def blind_cost(self, day: Day) -> Floats:
        """Per MWh, what keeps any other flexible asset at rest in those steps."""
        return _BLIND_COST * added(self._blind, day)

    def no_claims(self) -> Claims:
        return Claims(nothing(self.steps), nothing(self.steps), nothing(self.steps))
