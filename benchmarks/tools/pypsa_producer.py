"""The job `producer` in PyPSA: one network for the period, optimised a day at a time."""

import logging

import pandas as pd
import pypsa

from tools.files import read

HOURS = 0.25
POWER_MW, SOLAR_MW, IMPORT_MW, EXPORT_MW = 1, 1.924, 1.35, 0.692
FLOOR_MWH, HALF_MWH, CEILING_MWH = 0.2, 1, 1.8
EFFICIENCY = 0.95**0.5


def network_of(price: "pd.Series[float]", sun_pu: "pd.Series[float]") -> pypsa.Network:
    network = pypsa.Network()
    network.set_snapshots(price.index)
    network.snapshot_weightings = HOURS * network.snapshot_weightings
    network.add("Bus", "site")
    network.add("Generator", "solar", bus="site", p_nom=SOLAR_MW, p_max_pu=sun_pu)
    limits = {"p_nom": 1, "p_min_pu": -EXPORT_MW, "p_max_pu": IMPORT_MW}
    network.add("Generator", "grid", bus="site", marginal_cost=price, **limits)
    # A storage unit has no floor, so its energy is counted from there.
    network.add(
        "StorageUnit",
        "bess",
        bus="site",
        p_nom=POWER_MW,
        max_hours=(CEILING_MWH - FLOOR_MWH) / POWER_MW,
        efficiency_store=EFFICIENCY,
        efficiency_dispatch=EFFICIENCY,
        state_of_charge_initial=HALF_MWH - FLOOR_MWH,
    )
    return network


def add_battery_rules(network: pypsa.Network, snapshots: pd.Index) -> None:
    """It never charges and discharges at once, and it ends the day at least half full."""
    model = network.model
    charge, discharge = model["StorageUnit-p_store"], model["StorageUnit-p_dispatch"]
    charging = model.add_variables(coords=charge.coords, binary=True, name="charging")
    model.add_constraints(charge - POWER_MW * charging <= 0)
    model.add_constraints(discharge + POWER_MW * charging <= POWER_MW)
    last_mwh = model["StorageUnit-state_of_charge"].sel(snapshot=snapshots[-1])
    model.add_constraints(last_mwh >= HALF_MWH - FLOOR_MWH)


def run(folder: str, start: str, end: str, gap: float) -> dict[str, float]:
    logging.disable(logging.WARNING)
    period = "Europe/Amsterdam", start, end
    price = read(f"{folder}/nl/day_ahead.parquet", "price_eur_mwh", *period)
    sun_pu = read(f"{folder}/nl/solar.parquet", "actual_pu", *period)
    # Snapshots may not have a time zone.
    network = network_of(price.tz_convert(None), sun_pu.tz_convert(None))
    incomes = {}
    for date, day in price.groupby(price.index.date):
        snapshots = day.index.tz_convert(None)
        network.optimize(
            snapshots,
            extra_functionality=add_battery_rules,
            include_objective_constant=False,
            solver_name="highs",
            io_api="direct",
            log_to_console=False,
            mip_rel_gap=gap,
        )
        incomes[str(date)] = -network.objective
        left_mwh = network.storage_units_t.state_of_charge.loc[snapshots[-1]]
        network.storage_units["state_of_charge_initial"] = left_mwh
    return incomes
