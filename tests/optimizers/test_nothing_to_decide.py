import pytest
from studies import kpi, run


@pytest.mark.parametrize("solver", ["auto", "HiGHS"])
def test_a_load_above_its_limit_is_reported_when_there_is_nothing_to_decide(solver):
    result = run(
        connections={"grid": {"import_mw": 1.5}},
        assets={"site": {"type": "load", "profile": 2}},
        markets={"imbalance": {"price": 10}},
        plan={"solver": solver},
    )

    # 0.5 MW too much for 24 hours.
    assert (kpi(result, "slack_mwh"), kpi(result, "overload_mwh")) == pytest.approx((12, 12))
