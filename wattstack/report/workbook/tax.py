"""The rows from a profit to its tax, which several sheets need."""

from collections.abc import Iterator

from wattstack.core.arrays import Floats
from wattstack.valuation.financing.tax import TaxAccount


def tax_rows(
    key: str, profit: str, account: TaxAccount, life: int
) -> Iterator[tuple[str, str, str, Floats]]:
    """Each row's key, label, formula and values. The keys are `key` with a suffix."""
    gain, earlier = f"MAX([{key}_profit],0)", f"[{key}_carried:prev]"
    most = f"MIN({gain},loss_allowance)+loss_offset_share*MAX({gain}-loss_allowance,0)"
    carried = f"{earlier}+MAX(-[{key}_profit],0)-[{key}_used]"
    yield f"{key}_profit", "Profit before tax", profit, account.profit[life]
    # MIN would skip the empty cell before year 0.
    yield f"{key}_used", "Losses used", f"MIN(N({earlier}),{most})", account.losses_used[life]
    yield f"{key}_carried", "Losses carried forward", carried, account.losses_carried[life]
    yield f"{key}_tax", "Tax", f"tax_rate*({gain}-[{key}_used])", account.tax[life]
