"""Small aFRR studies, on hourly steps and a flat price of 50."""

from studies import column, run

BATTERY = {"type": "battery", "power_mw": 5, "energy_mwh": 20, "round_trip_efficiency": 1}


def afrr(way, *, assets=None, markets=None, **settings):
    """One day with `afrr_up` or `afrr_down`. The study's own settings go in `settings["study"]`."""
    own = {"step_minutes": 60} | settings.pop("study", {})
    reserve = {f"afrr_{way}": {"price": 10} | settings}
    return run(
        assets=assets or {"bess": BATTERY},
        markets={"day_ahead": {"price": 50}} | reserve | (markets or {}),
        **own,
    )


def booked(result, market, item, what="amount"):
    return column(result.ledger, what, market=market, item=item).sum()


def caveats(result):
    return set(result.caveats["caveat"])
