"""The plug-in interface: a user's own forecaster and constraint, as plain functions.

Plug-ins work in every command, in `simulate` and on Dask workers. A variant may change `plugins`,
`scenarios.forecaster` and `plan.constraints`. A name is looked for in this order:

- The files under a study's `plugins`. Their plug-ins belong to the studies that name them, and an
  edited file is run afresh when the study is next loaded.
- A notebook or script. Run the decorator before making the study. Running it again replaces the
  function for the studies that are made afterwards.
- An installed package, whose entry point in the group `wattstack.plugins` names the module with the
  functions. It is imported once in a process, and only if the name is not found above. One that
  fails to import breaks no study that does not need it.

A name that two of a study's files define is an error, and so is one that two packages offer.

A plug-in travels to a sweep's workers inside each job. They need the packages that it imports and
the data files that it opens, but not its own file. What it prints in a worker is not shown.

A mistake in a plug-in is an `InputError` that gives its file and line, and the day and series where
they are known. The original exception is its `__cause__`. A command then exits with 2, and in a
sweep only that variant fails.

Changing a plug-in's source makes stored days stale. For a file or a package's module, that is the
whole file. For a notebook or script, it is the function's code and defaults, and the variables,
functions and classes of the notebook that it uses, as they are when the study is made. Data files
and imported modules do not count. After changing one, edit the plug-in's file, or compute the days
again with `wattstack run STUDY --from DAY`.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from wattstack.plugins.defining import decorator as _decorator

__all__ = ["constraint", "forecaster"]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def forecaster(name: str) -> Callable[[_Function], _Function]:
    """Return a decorator that registers `function(history, times, drivers)` as a forecaster.

    name: what a study writes under `scenarios.forecaster` to use it.

    The function is called for each series that plans forecast, at each decision before a day.
    Times are in the study's zone, and values in the series' stored unit, such as MW or EUR/MWh.

    history: a pandas Series, named after the series, from 365 days before the day to the last
        step that is known at the decision. NaN is missing.
    times: the starts of the steps to forecast, which are those of the day and its look-ahead.
    drivers: a DataFrame with what is published of each of `scenarios.drivers`, from the start
        of `history` to the end of `times`. It is NaN where no forecast is known yet.

    It returns a Series on `times` as a point forecast, a DataFrame on `times` with a column for
    each of `scenarios.count` scenarios, or None to leave the series to the built-in forecaster.

    The series' own forecast wins over a returned Series wherever it has values, and the method
    `history` adds the function's own recent errors to it. A DataFrame is used whatever that
    forecast says, unless it has `scenario_columns`. Equal positions in the DataFrames of different
    series belong to the same scenario. `regression` fills any NaN, which the caveat `short_history`
    counts. Renewables and loads are clipped to what is physically possible.

    The answer is matched by instant, so its index needs a time zone and each of `times` exactly
    once. Rows before and after them are ignored. Rows between them, text and infinite values are
    errors. `times` may reach beyond the study's `end`, and keeps both passes of a repeated hour.

    `history` has a row for every step, and an auction's prices go on as far as they are published.
    Filled gaps and unpublished values are NaN. To learn its errors, the function is also called for
    the `window_days` and a few more before the study's `start`, when `history` may be all NaN.

    It serves the methods `history` and `multipliers`, and is not asked for curtailment orders. The
    same arguments must give the same answer, so seed any random draws from `times`. Only the
    arguments are guarded against the future.
    """
    return _decorator("forecaster", name)


def constraint(name: str) -> Callable[[_Function], _Function]:
    """Return a decorator that registers `function(model)` as a constraint on the plan.

    name: what a study lists under `plan.constraints` to use it.

    The function adds PuLP constraints with `model += ...`, which then hold at every decision.

    model.times: the local start of each step, as a pandas DatetimeIndex.
    model.step_hours: the length of a step, in hours.
    model.power_mw[asset][step]: any asset's power in MW, positive towards the grid.
    model.charge_mw[battery][step], model.discharge_mw[battery][step]: in MW at the terminals.
    model.soc_mwh[battery][step]: the energy stored as the step ends, in MWh.

    The function returns nothing. A battery's `power_mw` includes its expected reserve calls. The
    steps are the day and its look-ahead, the day alone under `redispatch`, and a whole season when
    contracts are chosen, so go by `times`.

    A constraint holds with every `plan.method` and solver, in each scenario that the method plans
    with. `deterministic` and the final plan of `scenario_average` have only the mean one. It must
    be linear and cannot create variables. A chained comparison, an `if` or a `!=` on a quantity is
    refused, and so is a forgotten `model +=`. `min` and `max` cannot be used on a quantity either.

    It takes priority over the end state, reserves' headroom and connections' limits, whose breach
    is reported as `slack_mwh`. If no plan remains before the day, the run stops and names it. Under
    `redispatch`, the steps that are over count as they were set, and a constraint on those alone is
    dropped. One that the past has put out of reach is broken as little as possible.

    An asset that a variant removes counts as zero, and constraints on it alone are dropped. That
    also holds in the run without batteries that `finance` compares with. Under `plan.adjustments`,
    a battery keeps its schedule in the steps that a constraint bears on. Batteries that are alike
    are no longer pooled, so a large fleet plans more slowly.

    Constraints bind plans only. In delivery, a battery still answers reserve calls, follows its
    policy's corrections and keeps connections' limits. Solar, wind and electrolysers follow prices
    and limits alone, as the caveat `constraints_in_plan_only` says.
    """
    return _decorator("constraint", name)
