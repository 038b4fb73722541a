"""Biggins chapter 9 on British data. `-s` prints figures for docs/reference/validation.md."""

import pytest
from investments import NO_STACK, swept, windy

pytestmark = pytest.mark.real_data


def test_lcoh_rises_by_the_power_that_a_kg_takes(test_data, tmp_path):
    rows = swept(
        tmp_path,
        ["npv", "lcoh", "lcoh_of_power", "consumed_mwh"],
        **windy(test_data, 14, {"capacity_mw": 2}),
        connections={"grid": {"import_mw": 0}},
        markets={"tariff": {"sell_price": 40}, "hydrogen": {"price_per_kg": 3.5}},
        finance={"discount_rate": 0.08, "life_years": 9, "baseline": "alone"},
        variants={"alone": NO_STACK}
        | {f"ppa {price}": {"markets.tariff.sell_price": price} for price in (30, 50)},
    )

    # §9.3 has 3.33, 3.87 and 4.41.
    lcoh = rows["lcoh"][["ppa 30", "base", "ppa 50"]]
    assert lcoh.diff().tolist()[1:] == pytest.approx([3.87 - 3.33, 4.41 - 3.87], abs=1e-4)
    made_kg = rows["hydrogen_kg"]["base"] * (1 - 1.08**-9) / 0.08
    assert rows["npv"]["base"] == pytest.approx((3.5 - lcoh["base"]) * made_kg)
