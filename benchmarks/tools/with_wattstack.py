"""Any job, by whichever wattstack the process imports."""

import wattstack


def run(settings: dict[str, object]) -> dict[str, float]:
    ledger = wattstack.simulate(wattstack.Study(**settings)).ledger
    return {f"{day:%Y-%m-%d}": x for day, x in ledger.groupby("day")["amount"].sum().items()}
