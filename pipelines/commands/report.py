"""`wattstack report`."""

import sys
from pathlib import Path

from wattstack.core.errors import InputError
from wattstack.core.wording import counted
from wattstack.engine.experiments.comparisons import missing_comparisons
from wattstack.engine.experiments.executor import Executor, cores
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.home import Home, slug
from wattstack.engine.report import report_html
from wattstack.engine.summary import summarise_and_value
from wattstack.pipelines.commands import screen
from wattstack.report.files import require_folder, write_whole
from wattstack.study.loader import load_study


def report(home: Path | None, path: Path, output: str | None) -> None:
    study = load_study(path)
    file = Path(output or f"{slug(study.name)}.html")
    if output != "-":
        if file.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{file}: end the name in .html; or give - for standard output.")
        require_folder(file)
    warehouse = Home.at(home).results(study)
    load_inputs(study, warehouse)
    reviewed, _ = summarise_and_value(study, warehouse, cores(), screen.counting("future years"))
    left_out = reviewed.to_do
    if len(left_out) == len(study.days):
        raise InputError(f"'{study.name}' has no settled, fresh day. Run `wattstack run {path}`.")
    if left_out:
        days_are = counted(len(left_out), "day is", "days are")
        screen.warn(f"{days_are} stale or not settled, and left out.")
    executor = Executor(warehouse, workers=cores())
    # Side simulations cover the whole period, so they cannot be compared with a part of it.
    if not (study.end and left_out) and (missing := missing_comparisons(study, executor)):
        more = counted(len(missing), "more study", "more studies")
        screen.say(f"Simulating {more}, to measure what the batteries add.")
        executor.run(missing.values())
        for failure in filter(None, map(executor.failure, missing.values())):
            if not isinstance(failure, InputError):
                raise failure
            screen.warn(f"a study to compare with cannot run. {failure}")
    html = report_html(study, warehouse).encode()
    write_whole(Home.at(home).report_file(study), lambda copy: copy.write(html))
    if output == "-":
        sys.stdout.buffer.write(html)
    else:
        write_whole(file, lambda copy: copy.write(html))
        print(file)
