"""A sweep over sites and tariffs, ranked by what a battery or an electrolyser adds at each."""

import pytest
from commands import table, write_study
from studies import LOSSLESS, study

import wattstack

FARM = {"type": "solar", "capacity_mw": 1}
STACK = {"type": "electrolyser", "capacity_mw": 1, "kwh_per_kg": 50, "capex_per_mw": 9000}


def sun(hours):
    return [{"from": "10:00", "to": f"{10 + hours}:00", "value": 1}, {"value": 0}]


def test_a_baseline_may_remove_what_only_a_variant_adds():
    def built(removed):
        return study(
            assets={"farm": FARM | {"profile": 1}},
            markets={"tariff": {"sell_price": 1}},
            finance={"discount_rate": 0, "life_years": 1, "baseline": "alone"},
            variants={"alone": {removed: None}, "stored": {"assets.bess": LOSSLESS}},
        )

    stored = built("assets.bess").varied({"assets.bess": LOSSLESS})
    assert list(stored.baseline().assets) == ["farm"]
    with pytest.raises(wattstack.InputError, match="no 'bes' to remove"):
        built("assets.bes")


@pytest.mark.needs("hydrogen")
@pytest.mark.slow
def test_each_npv_is_the_gain_at_its_own_site_and_tariff(tmp_path):
    battery = LOSSLESS | {"soc_start": 0, "grid_charging": False, "capex_per_mwh": 1000}
    red = [{"from": "16:00", "to": "19:00", "value": 30}, {"value": 10}]
    dull, high = {"assets.farm.profile": sun(1)}, {"markets.duos.sell_price.0.value": 80}
    hydrogen = {"assets.bess": None, "assets.stack": STACK, "markets.hydrogen": {"price_per_kg": 2}}
    write_study(
        tmp_path,
        start="2023-01-01",
        end="2023-12-31",
        step_minutes=60,
        series={},
        connections={"grid": {"import_mw": 0}},
        assets={"farm": FARM | {"profile": sun(4)}, "bess": battery},
        markets={"duos": {"type": "tariff", "sell_price": red}},
        finance={"discount_rate": 0, "life_years": 1, "baseline": "alone"},
        variants={
            "alone": {"assets.bess": None, "assets.stack": None, "markets.hydrogen": None},
            "dull, high": dull | high,
            "hydrogen": hydrogen,
            "forgotten": {"assets.spare": FARM | {"profile": 0}},
        },
    )
    rows = table("sweep", "park.yaml", "--workers", "2", cwd=tmp_path).set_index("variant")

    # The battery moves up to 2 MWh a day from 10 to the red rate. Hydrogen pays 40 a MWh.
    base = 365 * 2 * 20 - 2000
    expected = [base, 0, 365 * 1 * 70 - 2000, 365 * 4 * 30 - 9000, base]
    assert rows["npv"].tolist() == pytest.approx(expected, abs=0.01)
    assert rows["rank"][["hydrogen", "dull, high", "alone"]].tolist() == [1, 2, 5]
    assert ["baseline gets" in text for text in rows["caveats"]] == [False] * 4 + [True]
