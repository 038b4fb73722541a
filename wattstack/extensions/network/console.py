"""Runs `wattstack network`, and prints what it finds."""

from pathlib import Path

import pandas as pd

from wattstack.core.caveat_merging import merged_messages
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.home import Home
from wattstack.extensions.network.service_price import price_service
from wattstack.pipelines.commands import results, screen
from wattstack.study.loader import load_study
from wattstack.study.model import Study
from wattstack.valuation.outcome import Outcome


def network(home: Path | None, path: Path, connection: str | None, output: str) -> None:
    study = load_study(path)
    results.require_writable(output)
    executor, done = Executor(Home.at(home).warehouse(study)), list[Outcome]()

    def outcome_of(case: Study) -> Outcome:
        done.append(executor.outcome(case))
        screen.say(f"simulations: {len(done)}/3")
        return done[-1]

    price = price_service(study, connection, outcome_of)
    table = pd.DataFrame([price.rated, price.unrated, price.no_batteries])
    table["gain"] = table["net_income"] - price.rated.net_income
    with results.writing(table, output):
        print(*price.remarks(study.currency), sep="\n")
        screen.show_caveats(merged_messages(price.caveats))
