"""A battery's energy balance. Every model of a battery states it with this function."""

from wattstack.optimizers.model.model import Expressions, Model
from wattstack.study.assets.battery import Battery


def add_stored_energy(
    model: Model,
    label: str,
    battery: Battery,
    step_hours: float,
    *,
    charge_mw: Expressions,
    discharge_mw: Expressions,
    before_mwh: Expressions,
    after_mwh: Expressions,
) -> None:
    """after = before·(1 − self_discharge·Δ) + Δ·(η_c·charge − discharge/η_d), in each open step.

    Powers are at the terminals, and the energies are those stored as a step begins and ends.
    """
    model.equate(
        label,
        after_mwh
        - battery.kept_share(step_hours) * before_mwh
        - step_hours * battery.efficiency_in * charge_mw
        + step_hours / battery.efficiency_out * discharge_mw,
        open_only=True,
    )
