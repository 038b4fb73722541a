"""One day of a battery and solar behind a limit, as other tools' users would write it.

Each function builds the day anew, solves it with HiGHS, and returns the expected income.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pulp

from wattstack.core.arrays import Floats

HOURS = 0.25
GAP = 1e-3


@dataclass(frozen=True)
class Job:
    """Prices and sun have a row per scenario, all equally likely. No `fee` means no reserve."""

    power_mw: float
    import_mw: float
    export_mw: float
    price: Floats
    sun_mw: Floats
    product_steps: int
    fee: Floats | None
    headroom: float
    efficiency: float = 0.95**0.5

    @property
    def window_mwh(self) -> tuple[float, float, float]:
        """The floor, the start and the ceiling."""
        return 0.2 * self.power_mw, self.power_mw, 1.8 * self.power_mw

    @property
    def penalty(self) -> Floats:
        return np.maximum(0.25 * np.abs(self.price), 10)


def plain_pulp(job: Job) -> float:
    problem, (scenarios, steps) = pulp.LpProblem("day", pulp.LpMaximize), job.price.shape
    new, power, eta = problem.add_variable, job.power_mw, job.efficiency
    floor, start, ceiling = job.window_mwh
    stacked = job.fee is not None
    bids = [new(f"bid{b}", 0, power, "Integer") if stacked else 0 for b in range(steps // 16)]
    positions = [new(f"position{p}") for p in range(steps // job.product_steps) if stacked]
    income, before = [], start
    for t in range(steps):
        charge, discharge = new(f"charge{t}", 0, power), new(f"discharge{t}", 0, power)
        soc, charging = new(f"soc{t}", floor, ceiling), new(f"charging{t}", cat="Binary")
        problem += soc == before + HOURS * (eta * charge - discharge * (1 / eta))
        problem += charge <= power * charging
        problem += discharge <= power * (1 - charging)
        bid = bids[t // 16]
        if job.fee is not None:
            problem += discharge - charge + job.headroom * bid <= power
            problem += charge - discharge + job.headroom * bid <= power
            for level in (before, soc):
                problem += level - 0.25 / eta * bid >= floor
                problem += level + 0.25 * eta * bid <= ceiling
            income.append(HOURS * job.fee[t] * bid)
        for s in range(scenarios):
            net = discharge - charge + new(f"solar{s}_{t}", 0, job.sun_mw[s, t])
            problem += net + min(job.headroom, 1) * bid <= job.export_mw
            problem += net - min(job.headroom, 1) * bid >= -job.import_mw
            income.append(HOURS / scenarios * job.price[s, t] * net)
            if stacked:
                long, short = new(f"long{s}_{t}", 0), new(f"short{s}_{t}", 0)
                problem += net - positions[t // job.product_steps] == long - short
                income.append(-HOURS / scenarios * job.penalty[s, t] * (long + short))
        before = soc
    problem += before >= start
    problem.setObjective(pulp.lpSum(income))
    problem.solve(pulp.HiGHS(msg=False, gapRel=GAP))
    return float(pulp.value(problem.objective))


def with_pypsa(job: Job) -> float:
    """A bus per scenario, tied to one battery and one position by added constraints."""
    import pypsa

    (scenarios, steps), power = job.price.shape, job.power_mw
    floor, start, ceiling = job.window_mwh
    network = pypsa.Network()
    network.set_snapshots(range(steps))
    network.snapshot_weightings = HOURS * network.snapshot_weightings
    network.add("Bus", ["cells", *(f"site{s}" for s in range(scenarios))])
    lowest = np.append(np.full(steps - 1, floor), start) / ceiling
    network.add("Store", "cells", bus="cells", e_nom=ceiling, e_initial=start, e_min_pu=lowest)
    link = {"efficiency": job.efficiency}
    network.add("Link", "charge", bus0="site0", bus1="cells", p_nom=power, **link)
    network.add(
        "Link", "discharge", bus0="cells", bus1="site0", p_nom=power / job.efficiency, **link
    )
    for s in range(scenarios):
        site = {"bus": f"site{s}", "p_nom": 1}
        network.add("Generator", f"solar{s}", p_max_pu=job.sun_mw[s], **site)
        limits = {"p_min_pu": -job.export_mw, "p_max_pu": job.import_mw}
        network.add(
            "Generator", f"grid{s}", marginal_cost=job.price[s] / scenarios, **limits, **site
        )
        if s:
            network.add("Generator", f"battery{s}", p_min_pu=-power, p_max_pu=power, **site)
    model = network.optimize.create_model(include_objective_constant=False)
    charge = _of(model["Link-p"], "charge")
    discharge = job.efficiency * _of(model["Link-p"], "discharge")
    charging = model.add_variables(coords=[network.snapshots], binary=True, name="charging")
    model.add_constraints(charge - power * charging <= 0)
    model.add_constraints(discharge + power * charging <= power)
    if job.fee is not None:
        _stack_in_pypsa(job, job.fee, network, discharge - charge)
    network.optimize.solve_model(solver_name="highs", log_to_console=False, mip_rel_gap=GAP)
    return -float(model.objective.value)


def _of(variable: Any, name: str) -> Any:
    return variable.sel(name=name, drop=True)


def _stack_in_pypsa(job: Job, fee: Floats, network: Any, battery: Any) -> None:
    model, time, (scenarios, steps) = network.model, network.snapshots, job.price.shape
    floor, start, ceiling = job.window_mwh

    def held(name: str, length: int, **bounds: Any) -> Any:
        variable = model.add_variables(coords=[time], name=name, **bounds)
        same = pd.Series(np.arange(steps) % length > 0, time).to_xarray()
        model.add_constraints(variable - variable.shift(snapshot=1) == 0, mask=same)
        return variable

    bid = held("bid", 16, lower=0, upper=job.power_mw, integer=True)
    position, soc = held("position", job.product_steps), _of(model["Store-e"], "cells")
    model.add_constraints(battery + job.headroom * bid <= job.power_mw)
    model.add_constraints(job.headroom * bid - battery <= job.power_mw)
    first = pd.Series(np.append(start, np.zeros(steps - 1)), time).to_xarray()
    for level, known in ((1 * soc, 0), ((1 * soc).shift(snapshot=1).fillna(0), first)):
        model.add_constraints(level - 0.25 / job.efficiency * bid >= floor - known)
        model.add_constraints(level + 0.25 * job.efficiency * bid <= ceiling - known)
    cost = -(bid * pd.Series(HOURS * fee, time)).sum()
    for s in range(scenarios):
        net = -_of(model["Generator-p"], f"grid{s}")
        if s:
            model.add_constraints(_of(model["Generator-p"], f"battery{s}") - battery == 0)
        model.add_constraints(net + min(job.headroom, 1) * bid <= job.export_mw)
        model.add_constraints(net - min(job.headroom, 1) * bid >= -job.import_mw)
        long, short = (
            model.add_variables(0, coords=[time], name=f"{n}{s}") for n in ("long", "short")
        )
        model.add_constraints(net - position - long + short == 0)
        cost += ((long + short) * pd.Series(HOURS / scenarios * job.penalty[s], time)).sum()
    model.add_objective(model.objective.expression + cost, overwrite=True)


def with_oemof(job: Job) -> float:
    """Its storage has no binary, so it may earn a little more at negative prices."""
    from oemof import solph
    from pyomo.environ import SolverFactory, value

    steps, (floor, start, ceiling) = job.price.shape[1], job.window_mwh
    time = pd.date_range("2025-01-01", periods=steps + 1, freq="15min")
    system, site = solph.EnergySystem(timeindex=time, infer_last_interval=False), solph.Bus("site")
    parts, flow, price = solph.components, solph.Flow, job.price[0]
    system.add(
        site,
        parts.Source("solar", outputs={site: flow(nominal_capacity=1, maximum=job.sun_mw[0])}),
        parts.Source(
            "buy", outputs={site: flow(nominal_capacity=job.import_mw, variable_costs=price)}
        ),
        parts.Sink(
            "sell", inputs={site: flow(nominal_capacity=job.export_mw, variable_costs=-price)}
        ),
        parts.GenericStorage(
            "bess",
            inputs={site: flow(nominal_capacity=job.power_mw)},
            outputs={site: flow(nominal_capacity=job.power_mw)},
            nominal_capacity=ceiling,
            initial_storage_level=start / ceiling,
            min_storage_level=np.append(np.full(steps, floor), start) / ceiling,
            inflow_conversion_factor=job.efficiency,
            outflow_conversion_factor=job.efficiency,
            balanced=False,
        ),
    )
    model = solph.Model(system)
    del model.dual, model.rc
    SolverFactory("appsi_highs").solve(model)
    return -float(value(model.objective))
