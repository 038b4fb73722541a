"""Bills, payback and the best share, against arithmetic."""

import io
import pickle

import pandas as pd
import pytest
from commands import typing, write_study
from homes import LOSSLESS, NIGHT_AND_PEAK, TWO_HOMES, booked, settings
from stored import assert_same_tables, run_days, stored, tables
from studies import kpi, run, series, study

from wattstack.engine.experiments.executor import Executor
from wattstack.engine.experiments.jobs import Packer, run_job
from wattstack.engine.experiments.sweep import stored_sweep, sweep
from wattstack.engine.freshness.digests import study_digest
from wattstack.engine.simulate import simulate
from wattstack.engine.stages.review import review
from wattstack.engine.summary import summarise
from wattstack.extensions.community.sharing import assess_sharing
from wattstack.valuation.comparing.comparison import compare
from wattstack.valuation.comparing.references import without_batteries
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.value import value
from wattstack.warehouse.database import Warehouse


def test_homes_serve_the_peak_first_and_are_paid_back_by_what_they_lend():
    result = run(**settings(days=2))

    # On the first day each keeps its whole share for the peak, knowing no better. a moves 2 kWh
    # from 0.4 to 0.1. b moves 4 kWh from 0.4, and the 2 that are left from 0.2.
    assert booked(result, "a", "import") == pytest.approx(-2 * (4.6 - 2 * 0.3))
    assert booked(result, "b", "import") == pytest.approx(-2 * (9.2 - 4 * 0.3 - 2 * 0.1))
    # The aggregator's 8 kWh earn 0.80 a day. It pays back 0.48, a quarter of it to a.
    assert booked(result, "a", "payback") == pytest.approx(2 * 0.12)
    assert booked(result, "b", "payback") == pytest.approx(2 * 0.36)
    assert kpi(result, "income", "aggregator") == pytest.approx(2 * -0.32)
    assert kpi(result, "income") == pytest.approx(2 * (-4.0 - 7.8 + 0.48))
    assert kpi(result, "imported_mwh", "community") == pytest.approx(2 * 0.072)


def test_sun_is_stored_with_losses_and_the_rest_exported():
    homes = pd.DataFrame([{"home": "a", "load": "flat", "solar": "sun", "solar_kw": 3}])
    lossy = {"charge_efficiency": 0.8, "discharge_efficiency": 0.9, "soc_min": 0.2}
    battery = {"type": "home_battery", "duration_hours": 2, "soc_start": 0.2, **lossy}
    prices = {"buy_price": 200, "sell_price": 50}
    result = run(**settings(homes.assign(battery_kwh=5), battery, home_share=1, **prices))

    # Of 8 kWh of surplus, 5 fill the 4 kWh above the floor, which give 3.6 of the 20 dark kWh.
    assert booked(result, "a", "export") == pytest.approx(3 * 0.05)
    assert booked(result, "a", "import") == pytest.approx(-(20 - 3.6) * 0.2)
    assert kpi(result, "income", "day_ahead") == 0


def test_without_grid_charging_a_home_keeps_its_sun_for_the_peak():
    homes = TWO_HOMES[:1].assign(solar="sun", solar_kw=1.75)
    result = run(**settings(homes, days=2, home_share=1, home_grid_charging=False))

    # Each day the sun meets 4 kWh at 0.2, and leaves 3: two for the peak, and one at 0.2.
    assert booked(result, "a", "import") == pytest.approx(-2 * (4.6 - 0.8 - 0.8 - 0.2))


def test_homes_learn_to_leave_room_for_the_sun():
    homes = TWO_HOMES[:1].assign(solar="sun", solar_kw=3)
    ledger = run(**settings(homes, days=2, home_share=1)).ledger

    # Of the 8 kWh of surplus, the first day finds the battery full, and the second finds it empty.
    assert list(ledger["quantity"][ledger["item"] == "export"]) == pytest.approx([0.008, 0.004])


def test_each_model_trades_at_its_own_power():
    given = settings(TWO_HOMES.assign(battery=["quick", "slow"]), home_share=0)
    given["series"]["spot"] = series([10] * 23 + [110])
    given["assets"] = {"quick": LOSSLESS, "slow": LOSSLESS | {"duration_hours": 6}}
    result = run(**given)

    # In the one dear hour they give 4 kW and 12 / 6 kW.
    assert kpi(result, "income", "day_ahead") == pytest.approx(6 * 0.1)
    assert kpi(result, "income", "community") == pytest.approx(-3 * 4.6)


def test_a_loss_is_shared_too():
    given = settings(home_share=0)
    given["markets"]["tariff"] = {"buy_price": 50}
    given["markets"]["fee"] = {"income_per_year": -366}
    result = run(**given)

    # 16 kWh earn 1.60 and pay 0.80 of tariff, and the fee is 1 a day.
    assert booked(result, "b", "payback") == pytest.approx(0.75 * 0.6 * -0.2)
    assert "aggregator_only" in set(result.caveats["caveat"])


@pytest.mark.slow
def test_homes_that_lend_nothing_have_no_part_in_the_aggregator_s_fees():
    given = settings()
    given["markets"]["fee"] = {"income_per_year": 3660}
    built = study(**given)
    found = assess_sharing(built, home_shares=(1,))
    added = kpi(run(**given), "income") - kpi(simulate(without_batteries(built)), "income")

    # Bills fall from 13.80 to 11.80, and 0.6 of 0.80 + 10 is paid back. Unshared, they fall to 11.
    assert added == pytest.approx(2 + 0.6 * 10.8)
    assert found.bills["saving"].sum() == pytest.approx(2 + 0.6 * 10.8)
    assert found.shares[-1].net_bills == pytest.approx(11)


@pytest.mark.needs("option_to_wait")
def test_the_option_to_wait_moves_only_what_is_paid_back():
    option = {"markets": "day_ahead", "volatility": 0.2, "max_wait_years": 1, "paths": 50_000}
    given = settings(battery=LOSSLESS | {"capex_per_mwh": 37_500}) | {"end": "2023-12-31"}
    finance = {"discount_rate": 0, "life_years": 1, "option_to_wait": option}
    built = study(**given, start="2023-01-01", finance=finance)
    incomes = {"portfolio": 600, "day_ahead": 1000, "aggregator": -400}
    kpis = [Kpi(2023, scope, "income", income, "") for scope, income in incomes.items()]
    found = value(built, Outcome([*kpis, Kpi(2023, "portfolio", "days", 365, "")], [], {}), None)
    rule = next(rule for rule in found.thresholds if rule["price_factor"] > 1.1)

    # A capex of 600 buys 0.6 of 1,000, at the first monthly price above the threshold.
    gain = rule["value"] / rule["chance_of_building"] / 600
    assert 0 < gain - (rule["price_factor"] - 1) < 0.2 / 12**0.5
    assert found.flows.earned_in(["day_ahead"]).tolist() == pytest.approx([0, 600])


def test_what_homes_save_does_not_flatter_the_share_of_perfect_foresight():
    def outcome(bills, payback):
        incomes = {"portfolio": payback - bills, "community": -bills}
        return Outcome([Kpi(2024, k, "income", v, "") for k, v in incomes.items()], [], {})

    others = {"bare": outcome(1000, 0), "perfect": outcome(100, 40)}
    found = compare(outcome(100, 30), others, fixed_savings={"community": ""})

    assert (found.added, found.share_of_perfect) == (930, 30 / 40)


def test_a_tariff_may_follow_the_auction_even_if_imbalance_does_too():
    given = settings(buy_price="spot")
    given["markets"]["imbalance"] = {"price": "spot"}

    assert study(**given, scenarios={"method": "history"})


def test_the_aggregator_s_share_can_hold_reserve():
    given = settings(TWO_HOMES.assign(battery_kwh=400), LOSSLESS | {"soc_start": 0.5})
    sizes = {"min_mw": 0.1, "increment_mw": 0.1}
    given["markets"] = {"community": given["markets"]["community"], "fcr": {"price": 10, **sizes}}

    # 0.4 MW holds 0.3 MW with its headroom of 1.25.
    assert booked(run(**given), "a", "payback") == pytest.approx(0.5 * 0.6 * 0.3 * 24 * 10)


@pytest.mark.slow
@pytest.mark.parametrize(("start", "night_hours"), [("2024-03-30", 17), ("2024-10-26", 19)])
def test_clock_changes(start, night_hours):
    given = settings(TWO_HOMES[:1], home_share=1)
    flat = {"data": series([1] * 73, start), "unit": "kW"}
    given |= {"start": start, "end": str(pd.Timestamp(start).date() + pd.Timedelta(days=2))}
    given["series"] = {"flat": flat, "spot": series([10] * 73, start)}

    # Each day 2 kWh move from 0.4 to 0.1, and 2 from 0.2.
    bill = night_hours * 0.1 + 3 * (16 * 0.2 + 2 * 0.4 - 0.8)
    assert booked(run(**given), "a", "import") == pytest.approx(-bill)


def test_costs_are_those_of_the_whole_batteries():
    costs = {"duration_hours": 2, "capex_per_mwh": 500_000, "capex_per_mw": 100_000}

    assert study(**settings(battery=LOSSLESS | costs)).assets["model"].capex == pytest.approx(8800)


@pytest.mark.slow
def test_a_changed_table_makes_days_stale(tmp_path):
    path = tmp_path / "homes.csv"
    TWO_HOMES.to_csv(path, index=False)
    warehouse = stored(first := study(**settings(path, days=2)))
    TWO_HOMES.to_csv(path, index=False, sep=";")
    assert review(study(**settings(path, days=2)), warehouse).stale == []

    # The fleet and the series stay the same.
    TWO_HOMES.assign(load_scale=[2, 1]).to_csv(path, index=False)
    second = study(**settings(path, days=2))
    assert Packer().digest(second) != Packer().digest(first)
    assert review(second, warehouse).stale == second.days
    for day in second.days:
        run_days(second, warehouse, [day], keep_fresh=True)
    summarise(second, warehouse)
    assert_same_tables(tables(warehouse), tables(stored(second)))


def test_a_variant_s_changed_table_makes_the_stored_sweep_stale(tmp_path):
    TWO_HOMES.to_csv(path := tmp_path / "other.csv", index=False)
    variants = {"other": {"markets.community.homes": str(path)}}
    built, warehouse = study(**settings(), variants=variants), Warehouse()
    Executor(warehouse).outcome(built)
    sweep(built, warehouse, {"base": {}, **variants})
    assert stored_sweep(built, Executor(warehouse))["values"] == pytest.approx([-11.32] * 2)

    TWO_HOMES.assign(load_scale=3).to_csv(path, index=False)
    assert stored_sweep(built, Executor(warehouse)) == {}


def test_a_baseline_s_changed_table_outdates_the_results(tmp_path):
    TWO_HOMES.to_csv(path := tmp_path / "before.csv", index=False)
    valued = settings() | {
        "finance": {"discount_rate": 0, "life_years": 1, "baseline": "before"},
        "variants": {"before": {"markets.community.homes": str(path)}},
    }
    first = study_digest(study(**valued))
    assert study_digest(study(**valued)) == first

    TWO_HOMES.assign(load_scale=3).to_csv(path, index=False)
    assert study_digest(study(**valued)) != first


def test_a_worker_needs_no_table(tmp_path):
    TWO_HOMES.to_csv(path := tmp_path / "homes.csv", index=False)
    finance = {"discount_rate": 0, "life_years": 1, "baseline": "before"}
    variants = {"before": {"markets.community.homes": str(path)}}
    built = study(**settings(path), finance=finance, variants=variants)
    job = pickle.dumps(Packer().pack(built))
    path.unlink()

    assert run_job(pickle.loads(job)).total("income") == pytest.approx(-4.0 - 7.8 + 0.48)


@pytest.mark.slow
def test_homes_keep_what_the_peak_needs_when_the_aggregator_pays_more_than_the_shoulder():
    given = settings(TWO_HOMES[:1], payback_share=0.8)
    given["series"]["spot"] = series([10] * 12 + [260] * 12)
    found = assess_sharing(study(**given), home_shares=(0.25, 1))

    # A home's first 2 kWh save 0.3 each and the others 0.1. A traded one pays 0.8 · 0.25.
    assert [found.mean_saving(s) for s in found.shares] == pytest.approx([0.9, 1, 0.8])
    assert found.best.home_share == 0.5


@pytest.mark.slow
def test_the_command(tmp_path, monkeypatch, capfd):
    community = {"home_share": 0.5, "payback_share": 0.6, "buy_price": NIGHT_AND_PEAK}
    path = write_study(
        tmp_path,
        end="2024-01-08",
        step_minutes=60,
        series={"spot": {"file": "prices.csv"}, "flat": {"file": "load.csv"}},
        assets={"model": LOSSLESS},
        markets={"community": {"homes": "homes.csv", **community}, "day_ahead": {"price": "spot"}},
    )
    series([1] * 24).rename_axis("time").rename("load_kw").to_csv(tmp_path / "load.csv")
    TWO_HOMES.to_csv(tmp_path / "homes.csv", index=False)
    typed = typing(monkeypatch, capfd)
    printed = typed("community", path)

    # 8 kWh earn 50 − 10 per MWh, so 0.192 is paid back. At home a kWh saves at least 0.1.
    bills = pd.read_csv(io.StringIO(printed.out), index_col="home")
    assert bills.loc["a"].to_dict() == pytest.approx(
        {
            "bill_without_battery": 4.6,
            "bill": 4,
            "payback": 0.048,
            "net_bill": 3.952,
            "saving": 0.648,
        }
    )
    assert bills.loc["b", "saving"] == pytest.approx(1.4 + 0.144)
    assert "do best at `home_share: 1`" in printed.err
    assert "Add a `community`" in typed("community", write_study(tmp_path / "park"), code=2).err
