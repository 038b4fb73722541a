"""How homes run their batteries against a tariff. Arrays are by step, then by home.

A home knows the day's prices, and expects a net load. From those it finds, for each step, the
level up to which charging pays and the level down to which discharging does. It then follows
them with the load and sun that really come. Batteries serve the home, and never export.
"""

from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Floats

# Prices this close are equal. Of equal steps the earlier is used, as the later is only expected.
_TIE = 1e-9


@dataclass(frozen=True)
class Batteries:
    """The homes' own shares. Stored energy is counted from the floor."""

    power_kw: Floats
    usable_kwh: Floats
    efficiency_in: Floats
    efficiency_out: Floats
    grid_charging: bool = True


@dataclass(frozen=True)
class Prices:
    buy: Floats
    sell: Floats


def levels_kwh(
    batteries: Batteries,
    prices: Prices,
    expected_kw: Floats,
    hours: float,
    price: Floats,
    price_factor: Floats,
) -> Floats:
    """By step's end, the stored energy worth more than λ = price[step] · price_factor[home].

    level[t−1] = clip(level[t] + drawn[t] − stored[t], 0, usable), where drawn is the load that
    saves more than λ per kWh stored, and stored is what can be had for less than λ. Tomorrow is
    taken to be like today, and what is left after it to be worth nothing.
    """
    distinct, row = np.unique(price, return_inverse=True)
    threshold = distinct[:, np.newaxis] * price_factor
    into, out_of, power_kw = batteries.efficiency_in, batteries.efficiency_out, batteries.power_kw
    drawn_kwh = np.clip(expected_kw, 0, power_kw) * hours / out_of
    solar_kwh = np.clip(-expected_kw, 0, power_kw) * hours * into
    full_kwh = power_kw * hours * into
    discharge_above, charge_below = threshold / out_of + _TIE, threshold * into - _TIE

    level_kwh = np.where(threshold < 0, batteries.usable_kwh, 0.0)
    levels = np.empty(expected_kw.shape)
    for step in [*reversed(range(len(price)))] * 2:
        levels[step] = level_kwh[row[step]]
        from_sun = prices.sell[step] < charge_below
        # Importing starts only once the surplus is used up.
        from_grid = (prices.buy[step] < charge_below) & (from_sun | (solar_kwh[step] == 0))
        from_grid &= batteries.grid_charging
        level_kwh += (prices.buy[step] > discharge_above) * drawn_kwh[step]
        level_kwh -= np.where(from_grid, full_kwh, from_sun * solar_kwh[step])
        np.clip(level_kwh, 0, batteries.usable_kwh, out=level_kwh)
    return levels


def run_batteries(
    batteries: Batteries,
    prices: Prices,
    start_kwh: Floats,
    expected_kw: Floats,
    net_load_kw: Floats,
    hours: float,
) -> tuple[Floats, Floats]:
    """Each battery's power, positive when discharging, and its energy at the end."""
    into, out_of, rating_kw = batteries.efficiency_in, batteries.efficiency_out, batteries.power_kw
    keep_kwh, grid_kwh, solar_kwh = (
        levels_kwh(batteries, prices, expected_kw, hours, price, price_factor)
        for price, price_factor in (
            (prices.buy, out_of),
            (prices.buy, 1 / into),
            (prices.sell, 1 / into),
        )
    )
    stored_kwh, power_kw = start_kwh.copy(), np.empty(net_load_kw.shape)
    for step, load_kw in enumerate(net_load_kw):
        for_sun_kw = (solar_kwh[step] - stored_kwh) / (hours * into)
        for_grid_kw = (grid_kwh[step] - stored_kwh) / (hours * into) * batteries.grid_charging
        with_surplus_kw = np.minimum(for_sun_kw, np.maximum(-load_kw, for_grid_kw))
        charge_kw = np.clip(np.where(load_kw < 0, with_surplus_kw, for_grid_kw), 0, rating_kw)
        spare_kw = (stored_kwh - keep_kwh[step]) * out_of / hours
        discharge_kw = np.clip(np.minimum(load_kw, spare_kw), 0, rating_kw) * (charge_kw == 0)
        stored_kwh += hours * (into * charge_kw - discharge_kw / out_of)
        power_kw[step] = discharge_kw - charge_kw
    return power_kw, stored_kwh
