"""Biggins chapters 8–10 on British data. `-s` prints the figures of docs/validation.md."""

import pandas as pd
import pytest
from commands import command, table, write_study

pytestmark = pytest.mark.real_data

BRITISH = {"timezone": "Europe/London", "currency": "GBP", "step_minutes": 60}
YEAR = {"start": "2019-01-01", "end": "2019-12-31"}
# The thesis's curves are not printed: a cubic from cut-in to the rated speed stands in.
CURVE = [[speed, (speed**3 - 27) / (13**3 - 27)] for speed in range(3, 14)] + [[25, 1]]
# §9.2.4, and opex at 4 % of the capex as in §10.2.3.
STACK = {"type": "electrolyser", "kwh_per_kg": 54, "capex_per_mw": 672e3, "opex_per_mw_year": 26880}
NO_STACK = {"assets.stack": None, "markets.hydrogen": None}


def swept(folder, columns, **settings):
    write_study(folder, **BRITISH | YEAR | settings)
    rows = table("sweep", "park.yaml", "--workers", "2", cwd=folder).set_index("variant")
    assert rows["error"].isna().all(), rows["error"].dropna().tolist()
    print("", rows[columns].round(3).to_string(), sep="\n")
    return rows


def windy(test_data, capacity_mw, stack):
    file = str(test_data / "data/gb/wind_speed.parquet")
    farm = {"type": "wind", "capacity_mw": capacity_mw, "speed": "wind", "power_curve": CURVE}
    return {
        "series": {"wind": {"file": file, "column": "speed_m_s"}},
        "assets": {"farm": farm, "stack": STACK | stack},
    }


def test_the_tariff_matters_more_than_the_site(test_data, tmp_path):
    def data(name, **more):
        return {"file": str(test_data / f"data/gb/{name}.parquet"), **more}

    # Table 8.1 at 0.78 GBP to the dollar.
    battery = {
        "type": "battery",
        "power_mw": 0.1,
        "energy_mwh": 0.1,
        "round_trip_efficiency": 0.81,
        "soc_min": 0.2,
        "grid_charging": False,
        "capex_per_mw": 156_000 * 0.78,
        "capex_per_mwh": 408_000 * 0.78,
        "opex_per_mw_year": 4400 * 0.78,
        "opex_per_mwh_year": 512.5 * 0.78,
    }
    bands = [
        {"days": "weekdays", "from": "16:00", "to": "19:00", "value": 20},
        {"days": "weekdays", "from": "07:00", "to": "23:00", "value": 3},
        {"value": 0.5},
    ]
    high = {"markets.duos.sell_price.0.value": 120}
    # The two sites share no day. So East England's 2021 also meets the prices of 2019.
    sun = pd.read_parquet(data("solar_east_england")["file"])
    sun.assign(time=sun["time"] - pd.Timedelta(days=731)).to_parquet(tmp_path / "moved.parquet")
    moved = {"series.sun.file": "moved.parquet"}
    east = {"series.sun": data("solar_east_england"), "start": "2020-10-01", "end": "2021-09-30"}
    rows = swept(
        tmp_path,
        ["income", "npv", "capex", "break_even_capex", "rank"],
        series={
            "spot": data("day_ahead"),
            "cashout": data("imbalance", column="long_gbp_mwh"),
            "sun": data("solar_devon"),
        },
        assets={"farm": {"type": "solar", "capacity_mw": 1, "profile": "sun"}, "bess": battery},
        markets={
            "day_ahead": {"price": "spot"},
            "imbalance": {"price": "cashout"},
            "duos": {"type": "tariff", "sell_price": bands},
        },
        scenarios={"method": "history"},
        plan={"method": "deterministic"},
        finance={
            "discount_rate": 0.06,
            "life_years": 10,
            "depreciation_years": 17,
            "baseline": "alone",
        },
        variants={
            "alone": {"assets.bess": None},
            "high": high,
            "east": moved,
            "east, high": moved | high,
            "east, own year": east,
            "high, half an hour": high | {"assets.bess.energy_mwh": 0.05},
            "high, two hours": high | {"assets.bess.energy_mwh": 0.2},
        },
    )

    npv = rows["npv"]
    assert npv["high"] - npv["base"] > abs(npv["east"] - npv["base"])
    # A higher red rate is worth at most one more full discharge on each of 261 weekdays.
    annuity = (1 - 1.06**-10) / 0.06
    assert 0 < npv["high"] - npv["base"] < 261 * 0.08 * 0.9 * 100 * annuity
    assert npv["base"] < 0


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
    command("run", "park.yaml", cwd=tmp_path)
    rules = table("export", "park.yaml", "thresholds", cwd=tmp_path)
    alone = rules[rules["earliest_years"] == 0]
    even = rules[rules["value"] >= 0].groupby("earliest_years").head(1)
    for shown in (even, alone.nlargest(1, "value"), rules[rules["best"]]):
        print(shown.round(2).to_string())

    base = rows.loc["base"]
    assert base["npv"] < 0 < base["option_value"]
    assert base["chance_of_loss"] < 0.5 < base["chance_of_loss_now"]
    # §10.3.2: the longer the wait for cheaper plant, the lower the price that breaks even.
    assert even["price_per_kg"].is_monotonic_decreasing
