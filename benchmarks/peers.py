"""Plans the same days with wattstack, plain PuLP, PyPSA and oemof.solph, and prints the ratios."""

import logging
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import cases
from peer_models import Job, plain_pulp, with_oemof, with_pypsa

import wattstack
from wattstack.core.part_records import State
from wattstack.core.values import Outlook
from wattstack.optimizers.planner import Planner
from wattstack.scenarios.maker import ScenarioMaker
from wattstack.scenarios.outlook import outlook
from wattstack.sources.ingest import ingest
from wattstack.study.data import Data
from wattstack.study.model import Study
from wattstack.study.publication import information_of

T = TypeVar("T")
PEERS = {"plain PuLP": plain_pulp, "PyPSA": with_pypsa, "oemof.solph": with_oemof}
# Neither sample holds a clock change.
WHOLE_YEAR = slice(4, None, 10)
HOURLY_MONTHS = slice(4, 268, 22)


def job_of(study: Study, known: Outlook) -> Job:
    settings = study.model_dump()
    battery, grid = settings["assets"]["bess"], settings["connections"]["grid"]
    reserve = settings["markets"].get("fcr")
    return Job(
        battery["power_mw"],
        grid["import_mw"],
        grid["export_mw"],
        known["day_ahead", "price"],
        known["roof", "profile"] * settings["assets"]["roof"]["capacity_mw"],
        (settings["markets"]["day_ahead"]["product_minutes"] or 60) // 15,
        known.mean_of(known["fcr", "price"]) if reserve else None,
        reserve["headroom_per_mw"] if reserve else 0.0,
    )


def timed(solve: Callable[[T], float], days: Sequence[T], repeats: int) -> tuple[float, float]:
    """CPU milliseconds a day in the quickest pass, after one day to warm up; and the income."""
    solve(days[0])
    passes = []
    for _ in range(repeats):
        began = time.process_time()
        income = sum(solve(day) for day in days)
        passes.append(1000 * (time.process_time() - began) / len(days))
    return min(passes), income


def compare(title: str, settings: cases.Settings, sample: slice) -> bool:
    study = wattstack.Study(**settings, plan={"look_ahead_hours": 0})
    data = Data({name: ingest(study, name).series for name in study.series})
    information = information_of(study, data)
    maker, planner = ScenarioMaker(study, information), Planner(study)
    days = [
        outlook(study, information, scenarios, study.timetable.before_the_day(day)[0].time_us)
        for day in study.days[sample]
        if (scenarios := maker.scenarios(day))
    ]
    our_ms, ours = timed(lambda known: planner.plan(known, State()).objective, days, 3)
    print(f"\n{title}\n  {'wattstack':12} {our_ms:8.1f} ms a day {'':8} income {ours:,.2f}")
    jobs, agree = [job_of(study, known) for known in days], True
    for name, solve in PEERS.items():
        if solve is with_oemof and jobs[0].fee is not None:
            continue
        ms, income = timed(solve, jobs, 1 if solve is with_pypsa else 3)
        off = income / ours - 1
        print(f"  {name:12} {ms:8.1f} ms a day {ms / our_ms:6.1f}x  income {off:+.4%}", flush=True)
        agree &= abs(off) <= (0.01 if solve is with_oemof else 0.001)
    return agree


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        cases.write_data(folder := Path(name))
        agree = [
            compare("Battery and solar, perfect foresight", cases.producer(folder), WHOLE_YEAR),
            compare("Case A: with FCR and five scenarios", cases.case_a(folder), HOURLY_MONTHS),
            compare(
                "Case B: 5 MW, with FCR and five scenarios", cases.case_b(folder), HOURLY_MONTHS
            ),
        ]
    if not all(agree):
        sys.exit("The incomes do not agree.")


if __name__ == "__main__":
    main()
