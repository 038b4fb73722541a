import pytest
from studies import LOSSLESS, kpi, run


def test_a_given_bid_is_not_paid_while_the_battery_is_out():
    out_until_noon = [{"to": "12:00", "value": 0}, {"value": 1}]
    result = run(
        assets={"bess": {**LOSSLESS, "power_mw": 2, "availability": out_until_noon}},
        markets={"fcr": {"price": 10, "bid_mw": 1}},
    )

    # 1 MW · 12 hours · 10.
    assert kpi(result, "income", "fcr") == pytest.approx(120)
    assert "slack" in set(result.caveats["caveat"])
