"""Runs a study once for each outcome of a tender."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from zoneinfo import ZoneInfo

import numpy as np

from wattstack.core.arrays import Bools, Floats
from wattstack.core.calendar import DAY_MINUTES
from wattstack.core.errors import InputError, Problem, suggest
from wattstack.engine.experiments.executor import Executor, for_search
from wattstack.extensions.tenders.acceptance import Acceptance, skill
from wattstack.extensions.tenders.lots import asked_prices, deciding_settings
from wattstack.extensions.tenders.outcomes import Outcomes
from wattstack.extensions.tenders.past_tenders import PastTenders
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study
from wattstack.valuation.comparing.references import removal
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.rules import BREACHES

_MAX_LOTS = 6
_CANDIDATES = 400


@dataclass(frozen=True)
class Tender:
    lots: list[str]
    prices: Floats
    chances: Floats
    outcomes: Outcomes
    best: tuple[Floats, Floats] | None
    """The best prices and their chances, where past tenders tell how one depends on the other."""
    caveats: list[str]


def assess_tender(
    study: Study,
    given: Mapping[str, float] | PastTenders,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Tender:
    """Simulate every outcome. `given` is each lot's chance, or past tenders to learn it from."""
    searched, executor = for_search(study), Executor()
    asked = _lots(study, None if isinstance(given, PastTenders) else given)
    lots, prices = list(asked), np.array(list(asked.values()))
    accepted = np.array(list(product((True, False), repeat=len(lots))))
    model = Acceptance.learn(given.before(study.start)) if isinstance(given, PastTenders) else None

    rows, caveats, offered = [], dict[str, None](), []
    for outcome in accepted:
        # A rejected lot's capacity is free to trade.
        changes = removal(study, [lots[k] for k in np.flatnonzero(~outcome)])
        result = executor.outcome(searched.varied(changes), tables=("ledger", "calls"))
        if outcome.all():
            offered = [_offered(study, result, lot, model) for lot in lots]
        caveats |= dict.fromkeys(_caveats(result, first=bool(outcome.all())))
        rows.append(_figures(result, lots, prices))
        progress(len(rows), len(accepted))
    outcomes = Outcomes(accepted, *(np.array(column) for column in zip(*rows, strict=True)))
    notes = ["Lots are taken to be accepted independently, each for the whole period.", *caveats]
    if model is None:
        assert not isinstance(given, PastTenders)
        return Tender(lots, prices, np.array([given[lot] for lot in lots]), outcomes, None, notes)

    candidates = np.array(
        [np.geomspace(*model.price_range(hours), _CANDIDATES) for hours in offered]
    )
    curves = np.array([model.chance(*each) for each in zip(offered, candidates, strict=True)])
    best = outcomes.best_prices(candidates, curves)
    learnt = list(_learnt_caveats(model, asked, candidates, best[0]))
    chances = model.chance(np.array(offered), prices)
    return Tender(lots, prices, chances, outcomes, best, learnt + notes)


def _lots(study: Study, chances: Mapping[str, float] | None) -> dict[str, float]:
    """By lot, the price asked. Raises InputError if the lots or their chances do not fit."""
    reserves, lots = study.parts_of(Reserve), asked_prices(study)
    rule = "A lot is a reserve with a given `bid_mw`, and one number above 0 as its `price`."
    for name, chance in (chances or {}).items():
        if name not in lots:
            raise InputError(f"'{name}' is not a lot. {rule} {suggest(name, lots) if lots else ''}")
        if not 0 <= chance <= 1:
            raise InputError(f"{chance:g} is not a chance for '{name}'. Give 0 to 1: 56 % is 0.56.")
    if not lots:
        raise InputError(f"The study has no lot. {rule}")
    if chances is not None and (missing := [name for name in lots if name not in chances]):
        raise InputError(f"Give a chance for {', '.join(missing)} too: 1 if it is already won.")
    if len(lots) > _MAX_LOTS:
        raise InputError(f"{len(lots)} lots need {2 ** len(lots)} runs. Keep to {_MAX_LOTS} lots.")
    if problems := [
        Problem(("markets", name, key), "the tender decides whether a lot is taken. Remove this.")
        for name in lots
        for key in deciding_settings(reserves[name])
    ]:
        raise study.origin.error(problems)
    return lots


def _figures(result: Outcome, lots: list[str], prices: Floats) -> tuple[Floats, float, float]:
    fees = result.tables["ledger"].query("item in ('capacity', 'penalty')")
    paid_mw_h = np.array([fees["amount"][fees["market"] == lot].sum() for lot in lots]) / prices
    other_income = result.total("income") - float(paid_mw_h @ prices)
    return paid_mw_h, other_income, result.total("wear_cost")


def _offered(study: Study, result: Outcome, lot: str, model: Acceptance | None) -> Bools:
    """The minutes of the local day in which the lot is held."""
    calls = result.tables["calls"]
    held = calls[(calls["market"] == lot) & (calls["held_mw"] > 0)]
    local = held["time"].dt.tz_convert(ZoneInfo(study.timezone))
    first = np.unique(local.dt.hour * 60 + local.dt.minute).astype(int)
    offered = np.zeros(DAY_MINUTES, dtype=bool)
    offered[first[:, np.newaxis] + np.arange(study.step_minutes)] = True
    if not offered.any():
        raise InputError(f"'{lot}' is never held in the study's period. Remove it.")
    if model and not model.covers(offered):
        raise InputError(f"No past tender covers all hours of '{lot}'. Add some, or use --chance.")
    return offered


def _caveats(result: Outcome, *, first: bool) -> list[str]:
    """All caveats of the first outcome. For the others, only those on broken limits."""
    if first:
        return result.caveat_messages()
    wrong = ("slack", "overload", *BREACHES)
    return [
        f"With a lot rejected: {c.message}" for c in sorted(result.caveats) if c.caveat in wrong
    ]


def _learnt_caveats(
    model: Acceptance, asked: dict[str, float], candidates: Floats, best: Floats
) -> Iterator[str]:
    if model.past.made_up:
        yield "The past tenders are made up: no real buyer gave these chances."
    learnt = f"Chances are learnt from {len(model.past.day)} tenders before the study's start."
    if (tested := skill(model.past)) is None:
        yield f"{learnt} The earlier rounds are too few to test that on the later ones."
    else:
        verdict = "" if tested.brier_score < tested.blind_brier_score else " Do not rely on them."
        yield (
            f"{learnt} Tested on the latest {tested.tenders}, {tested.accuracy:.0%} were called "
            f"right, with a Brier score of {tested.brier_score:.3f} against "
            f"{tested.blind_brier_score:.3f} for the plain rate of acceptance.{verdict}"
        )
    for (lot, price), (low, *_, high), chosen in zip(asked.items(), candidates, best, strict=True):
        seen = f"past tenders for its hours, {low:.2f} to the highest accepted, {high:.2f}"
        if not low <= price <= high:
            yield f"'{lot}' asks {price:g}, outside the range of {seen}."
        if chosen in (low, high):
            yield f"The best price of '{lot}' is at an end of the range of {seen}."
