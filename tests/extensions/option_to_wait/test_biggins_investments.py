"""Biggins chapter 10 on British data. `-s` prints figures for docs/reference/validation.md."""

import pytest
from commands import in_process, stored_table
from investments import NO_STACK, swept, windy

pytestmark = [pytest.mark.real_data, pytest.mark.needs("hydrogen")]


def test_waiting_turns_a_loss_into_a_gain(test_data, tmp_path):
    # σ is 0.152 in 5,000 hours. The declines are those of §9.2.4, from 2020 to 2024.
    option = {
        "markets": "hydrogen",
        "volatility": 0.152 * (8760 / 5000) ** 0.5,
        "max_wait_years": 6,
        "capex_decline_per_year": 1 - (588 / 756) ** 0.25,
        "consumption_decline_per_year": 1 - (52 / 55) ** 0.25,
    }
    rows = swept(
        tmp_path,
        ["npv", "chance_of_loss_now", "option_value", "chance_of_loss", "wait_years"],
        **windy(test_data, 4.5, {"capacity_mw": 1, "min_load": 0.02, "must_run": True}),
        markets={
            "tariff": {"sell_price": 55, "buy_price": 126},
            "hydrogen": {"price_per_kg": 3.44},
        },
        finance={
            "discount_rate": 0.08,
            "life_years": 7,
            "baseline": "alone",
            "option_to_wait": option,
        },
        variants={
            "alone": NO_STACK,
            "ppa 30": {"markets.tariff.sell_price": 30},
        },
    )
    in_process("run", "park.yaml", cwd=tmp_path)
    rules = stored_table("export", "park.yaml", "thresholds", cwd=tmp_path)
    alone = rules[rules["earliest_years"] == 0]
    even = rules[rules["value"] >= 0].groupby("earliest_years").head(1)
    for shown in (even, alone.nlargest(1, "value"), rules[rules["best"]]):
        print(shown.round(2).to_string())

    base = rows.loc["base"]
    assert base["npv"] < 0 < base["option_value"]
    assert base["chance_of_loss"] < 0.5 < base["chance_of_loss_now"]
    # §10.3.2: the longer the wait for cheaper plant, the lower the price that breaks even.
    assert even["price_per_kg"].is_monotonic_decreasing
