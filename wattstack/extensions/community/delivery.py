"""A community in delivery: what every home did with its own share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, group_means, tidy
from wattstack.core.calendar import DAY_MINUTES
from wattstack.core.part_records import State
from wattstack.core.records import Delivery
from wattstack.core.values import Values
from wattstack.delivery.site import DeliveryPart
from wattstack.extensions.community.home_battery import HomeBattery
from wattstack.extensions.community.home_control import Batteries, Prices, run_batteries
from wattstack.extensions.community.settings import KILO, Community, profile_field
from wattstack.study.model import Study

_LEARNING_SHARE = 0.25
"""How far each day moves what homes expect towards what happened."""


class HomesState(NamedTuple):
    """What the homes carry from one day to the next."""

    stored_kwh: Mapping[str, float] = {}
    """Each home's stored energy above its floor."""
    usual: Mapping[str, Sequence[float | None]] = {}
    """What homes expect of each profile, by time of day."""


@dataclass(frozen=True)
class HomesDay:
    """Energies by step, then by home."""

    imported_mwh: Floats
    exported_mwh: Floats
    discharged_mwh: Floats
    net_load_mwh: Floats
    """Load less sun: what the meter would count without a battery."""
    battery_mw: Floats
    """By step alone, the power of all the homes' own shares. Discharging is positive."""
    stored_mwh: Floats
    """By step alone, their energy above the floor as the step ends."""
    end_state: HomesState


def run_homes(
    name: str, community: Community, study: Study, actual: Values, state: State
) -> HomesDay:
    """Simulate the homes for a day. Settlement repeats this from the same state and data."""
    steps = actual.steps
    before = state.get(name, HomesState)
    slots = DAY_MINUTES // study.step_minutes
    observed, expected, learnt = {}, {}, {}
    for given in community.inputs(name):
        if given.field not in community.roles():
            usual = np.array(before.usual.get(given.field, ()), dtype=np.float64)
            usual = usual if len(usual) == slots else np.full(slots, np.nan)
            observed[given.field], expected[given.field] = actual[given.key], usual[steps.slot]
            usual = _updated_expectation(usual, group_means(actual[given.key], steps.slot, slots))
            learnt[given.field] = [None if math.isnan(each) else each for each in usual.tolist()]

    batteries, first_kwh = _own_shares(community, study)
    homes = [home.name for home in community.homes.rows]
    carried_kwh = [before.stored_kwh.get(h, kwh) for h, kwh in zip(homes, first_kwh, strict=True)]
    expected_kw = _net_load_kw(community, expected, steps.count)
    net_load_kw = _net_load_kw(community, observed, steps.count)
    start_kwh = np.clip(carried_kwh, 0, batteries.usable_kwh)
    power_kw, end_kwh = run_batteries(
        batteries,
        Prices(actual[name, "buy_price"], actual[name, "sell_price"]),
        start_kwh,
        # With no day to go by, a home expects to need all that its battery can give.
        np.where(np.isnan(expected_kw), batteries.power_kw, expected_kw),
        net_load_kw,
        steps.step_hours,
    )
    end_state = HomesState(dict(zip(homes, tidy(end_kwh).tolist(), strict=True)), learnt)
    powers_kw = (net_load_kw - power_kw, power_kw - net_load_kw, power_kw)
    imported, exported, discharged = (
        np.maximum(kw, 0) * steps.step_hours / KILO for kw in powers_kw
    )
    into, out_of = batteries.efficiency_in, batteries.efficiency_out
    drawn_kw = np.where(power_kw > 0, power_kw / out_of, power_kw * into).sum(axis=1)
    return HomesDay(
        imported_mwh=imported,
        exported_mwh=exported,
        discharged_mwh=discharged,
        net_load_mwh=net_load_kw * steps.step_hours / KILO,
        battery_mw=power_kw.sum(axis=1) / KILO,
        stored_mwh=(start_kwh.sum() - drawn_kw.cumsum() * steps.step_hours) / KILO,
        end_state=end_state,
    )


def _updated_expectation(usual: Floats, today: Floats) -> Floats:
    """Move `usual` towards `today`. Either may have NaN, on a cold start or a short day."""
    moved = np.where(np.isnan(usual), today, usual + _LEARNING_SHARE * (today - usual))
    return np.asarray(np.round(np.where(np.isnan(today), usual, moved), 12) + 0.0)


def _net_load_kw(community: Community, profiles: dict[str, Floats], count: int) -> Floats:
    homes, no_sun = community.homes.rows, np.zeros(count)
    load_mw = np.array([profiles[profile_field("load", home.load)] for home in homes]).T
    sun = [profiles[profile_field("solar", home.solar)] if home.solar else no_sun for home in homes]
    scale, solar_kw = np.array([(home.load_scale, home.solar_kw) for home in homes]).T
    return np.ascontiguousarray(KILO * scale * load_mw - solar_kw * np.array(sun).T)


def _own_shares(community: Community, study: Study) -> tuple[Batteries, list[float]]:
    """The homes' own shares of their batteries, and each one's initial kWh above its floor."""
    models, rows = study.parts_of(HomeBattery), []
    for home, name in zip(community.homes.rows, community.batteries(study.assets), strict=True):
        if name is None:
            rows.append((0.0, 0.0, 1.0, 1.0, 0.0))
            continue
        model, own_kwh = models[name], community.home_share * home.battery_kwh
        rows.append(
            (
                own_kwh / model.duration_hours,
                own_kwh * (model.soc_max - model.soc_min),
                model.efficiency_in,
                model.efficiency_out,
                own_kwh * (model.soc_start - model.soc_min),
            )
        )
    power_kw, usable_kwh, into, out_of, first_kwh = np.array(rows).T.copy()
    batteries = Batteries(power_kw, usable_kwh, into, out_of, community.home_grid_charging)
    return batteries, first_kwh.tolist()


class CommunityDelivery(DeliveryPart[Community]):
    def report(self, delivery: Delivery) -> None:
        site = self.site
        day = run_homes(self.name, self.settings, site.study, site.actual, site.state)
        delivery.end_state.put(self.name, day.end_state)
        for kpi in ("imported_mwh", "exported_mwh", "discharged_mwh"):
            delivery.counts[self.name, kpi] = round(float(getattr(day, kpi).sum()), 9)
