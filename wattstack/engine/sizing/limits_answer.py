"""Puts the sizing for connections' limits into a table and into words."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from wattstack.core.wording import counted, plain
from wattstack.engine.sizing.limits import (
    LimitSizing,
    Search,
    Trial,
    limited_above,
    smallest_within_limits,
)
from wattstack.engine.sizing.requirement import Answer, Request, Requirement
from wattstack.report.figures import figure
from wattstack.study.model import Study

_FIGURES = ("overload_mwh", "exceedances", "longest_exceedance_hours", "income")


def _size(study: Study, request: Request, say: Callable[[str], None]) -> Answer:
    def progress(trial: Trial, is_perfect: bool) -> None:
        say(f"{_sizes(trial)}{', with perfect foresight' * is_perfect}: {_result(trial)}")

    sizing = smallest_within_limits(study, request, progress)
    table, name = _table(sizing), sizing.battery
    limits = "the limits of " + " and ".join(f"'{node}'" for node in limited_above(study, name))
    shown = _as_text(table, study.currency) if len(table) else None
    if (best := _best(sizing)) is None:
        return Answer(table, False, f"No size of '{name}' {_why_none(sizing, limits)}", (), shown)
    lines = [f"'{name}' is not needed to keep {limits}: there is no overload without it."]
    if sizing.own:
        lines = [f"The smallest '{name}' that keeps {limits} is {_sizes(best)}."]
        lines += _beside(sizing, sizing.own, best)
    caveats = [*_caveats(sizing, best), *(best.outcome.caveat_messages() if best.outcome else ())]
    if study.meters:
        caveats.insert(0, "Every size is simulated from the profiles, without the meter readings.")
    return Answer(table, True, "\n".join(lines), caveats, shown)


LIMITS = Requirement(
    applies=lambda study: any(connection.limited for connection in study.connections.values()),
    size=_size,
    how_to_state="`import_mw` or `export_mw` to a connection",
)


def _best(sizing: LimitSizing) -> Trial | None:
    if sizing.own:
        return sizing.own.smallest
    return sizing.without if sizing.without and sizing.without.keeps_limits else None


def _sizes(trial: Trial) -> str:
    return f"{trial.power_mw:g} MW and {trial.energy_mwh:g} MWh" if trial.power_mw else "Without it"


def _result(trial: Trial) -> str:
    if trial.refusal:
        return "it does not fit the study's other settings"
    if trial.keeps_limits:
        return "no overload"
    spells = counted(trial.exceedances, "exceedance")
    return f"{plain(trial.overload_mwh)} MWh of overload in {spells}"


def _table(sizing: LimitSizing) -> pd.DataFrame:
    method, own, perfect = sizing.study.scenarios.method, sizing.own, sizing.perfect
    own_trials = [*filter(None, [sizing.without]), *(own.tried.values() if own else ())]
    groups = [(method, own_trials, _best(sizing))]
    groups += [("perfect", list(perfect.tried.values()), perfect.smallest)] if perfect else []
    columns = ["power_mw", "energy_mwh", *_FIGURES, "keeps_limits"]
    rows = [
        (scenarios, *(getattr(trial, column) for column in columns), trial is best)
        for scenarios, trials, best in groups
        for trial in sorted(trials, key=lambda each: (each.energy_mwh, each.power_mw))
    ]
    return pd.DataFrame(rows, columns=["scenarios", *columns, "smallest"])


def _as_text(table: pd.DataFrame, currency: str) -> pd.DataFrame:
    def texts(column: str, write: Callable[[float], str] = plain) -> list[str]:
        return ["n/a" if math.isnan(value) else write(value) for value in table[column]]

    return pd.DataFrame(
        {
            "scenarios": table["scenarios"] + table["smallest"].map({True: " *", False: ""}),
            "MW": texts("power_mw", "{:g}".format),
            "MWh": texts("energy_mwh", "{:g}".format),
            "overload (MWh)": texts("overload_mwh"),
            "exceedances": texts("exceedances"),
            "longest (h)": texts("longest_exceedance_hours"),
            f"income ({currency})": texts("income", lambda value: figure(value, currency)),
        }
    )


def _beside(sizing: LimitSizing, own: Search, best: Trial) -> Iterator[str]:
    """How the answer was found, and what it compares with."""
    grid, study = own.grid, sizing.study
    steps = f"a duration of {grid.hours:g} h" if grid.hours else f"of {grid.step_mw:g} MW"
    yield (
        f"That is under `{study.delivery.policy}` and `{study.scenarios.method}` scenarios, in "
        f"steps of {grid.step_mwh:g} MWh {'at' if grid.hours else 'and'} {steps}."
    )
    if perfect := sizing.perfect:
        found = f"it is {_sizes(perfect.smallest)}" if perfect.smallest else "no size was found"
        yield f"With perfect foresight {found}."
        if perfect.smallest and best.energy_mwh >= 2 * perfect.smallest.energy_mwh:
            yield f"So forecast errors take half of the energy or more. {_remedy(study)}"
    if own.bound.power_mw:
        yield (
            f"The data alone rules out less than {plain(own.bound.power_mw)} MW or "
            f"{plain(own.bound.energy_mwh(math.inf))} MWh."
        )
    passing = (trial for trial in own.tried.values() if trial.keeps_limits)
    if (other := min(passing, key=lambda trial: trial.energy_mwh)).energy_mwh < best.energy_mwh:
        yield f"More power saves energy: {_sizes(other)} keep the limits too. Compare with --hours."


def _caveats(sizing: LimitSizing, best: Trial) -> Iterator[str]:
    study, name, own = sizing.study, sizing.battery, sizing.own
    for node in [node for node in study.connections if node not in limited_above(study, name)]:
        if best.outcome and best.outcome.total("exceedances", scope=node):
            yield f"'{node}' stays overloaded: '{name}' is not behind it. Move it with `at`."
    if own is None:
        return
    yield (
        f"The size holds for the {counted(len(study.days), 'day')} from {study.start} to "
        f"{study.last_day}, with no margin for other days or for ageing."
    )
    for trial in own.tried.values():
        is_larger = trial.power_mw >= best.power_mw and trial.energy_mwh >= best.energy_mwh
        if is_larger and trial.exceedances > 0:
            yield (
                f"A larger battery is not always safe: {_sizes(trial)} leave {_result(trial)}, "
                "as it trades differently. Run the size that you would buy."
            )
            break
    for duty in sizing.duties:
        if math.inf > duty.at_start_mwh(best.power_mw) > duty.deepest_mwh(best.power_mw) + 1e-6:
            edge = duty.battery.soc_max if duty.is_import else duty.battery.soc_min
            yield (
                f"'{name}' is needed before it has had time to get ready. With `soc_start: "
                f"{edge:g}` a smaller one may do."
            )


def _why_none(sizing: LimitSizing, limits: str) -> str:
    """The rest of a sentence that begins "No size of the battery", and the reason."""
    obstacle = next(filter(None, (duty.obstacle() for duty in sizing.duties)), None)
    if sizing.own is None:
        return f"can keep {limits}. {obstacle}"
    largest = max(sizing.own.tried.values(), key=lambda each: (each.energy_mwh, each.power_mw))
    text = f"that was tried keeps {limits}. At {_sizes(largest)}: {_result(largest)}."
    if reason := largest.refusal or obstacle:
        return f"{text} {reason}"
    if sizing.perfect and (smallest := sizing.perfect.smallest):
        return (
            f"{text}\nWith perfect foresight {_sizes(smallest)} would do, so the cause is forecast "
            f"errors: the battery is not ready when they come. {_remedy(sizing.study)}"
        )
    return (
        f"{text}\nPerfect foresight does not help. Check whether `plan.look_ahead_hours` gives it "
        "time to get ready, and what else binds it: `trade`, `grid_charging`, cycle limits, "
        "outages and reserves."
    )


def _remedy(study: Study) -> str:
    """What helps against forecast errors."""
    policy: str = study.delivery.policy
    other = "" if policy == "replan" else ", or set `delivery: {policy: replan}`"
    return f"Keep energy back with `limit_reserve_mwh`{other}."
