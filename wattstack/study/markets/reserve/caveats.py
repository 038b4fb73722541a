"""What a reader must know about how a reserve's calls were simulated."""

from collections.abc import Iterator

from wattstack.core.errors import Caveat
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.reserve.capacity import ReserveCapacity
from wattstack.study.markets.reserve.holders import holders
from wattstack.study.model import Study


def call_caveats(name: str, reserve: ReserveCapacity, study: Study) -> Iterator[Caveat]:
    batteries = [a for a in holders(reserve, study).values() if isinstance(a, Battery)]
    if not reserve.has_call_data:
        yield _without_call_data(name, reserve)
    elif not reserve.expects_calls and any(
        battery.wear_cost_per_mwh or battery.cycle_limits for battery in batteries
    ):
        yield Caveat(
            "calls_not_planned",
            name,
            f"Plans expect no calls of '{name}', so its cycles come on top of any cycle limit, and "
            "its bids ignore their wear. Set `throughput_hours_per_day: recent` to count them.",
        )
    if reserve.energy != "merit_order" or not reserve.is_called:
        return
    if reserve.energy_price is None:
        yield Caveat(
            "no_energy_price",
            name,
            f"'{name}' has no `energy_price`, so the energy of its calls is given and taken for "
            "free.",
        )
    elif reserve.activation is None and reserve.frequency is None:
        yield Caveat(
            "whole_bid_called",
            name,
            f"'{name}' has no `activation`, so wherever it is called, it is called for the whole "
            "bid. That is right for prices by the second. For quarter-hours it overstates the "
            "energy and its income, often many times.",
        )
    if batteries and not study.timetable.continuous:
        yield Caveat(
            "restored_by_imbalance",
            name,
            f"No market is open after most calls of '{name}', so imbalance restores the state of "
            "charge. Balancing rules may forbid that, as Germany's do. Add `intraday`.",
        )


def _without_call_data(name: str, reserve: ReserveCapacity) -> Caveat:
    caveat, lacking = "no_frequency", "no frequency series"
    if reserve.energy == "merit_order":
        caveat, lacking = "no_activation", "neither `activation` nor `energy_price`"
    if reserve.expects_calls:
        effect = (
            "it is called at its expected throughput: shortfalls and the cost of recovering from "
            "calls are left out."
        )
    elif reserve.energy == "merit_order":
        effect = "it is never called: its energy income, losses, wear and shortfalls are left out."
    else:
        effect = "it is never called: its losses, wear and imbalance are left out."
    return Caveat(caveat, name, f"'{name}' has {lacking}, so {effect}")
