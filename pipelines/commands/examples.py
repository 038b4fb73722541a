"""`wattstack demo` and `wattstack init`."""

from pathlib import Path

from wattstack.engine.experiments.comparisons import missing_comparisons
from wattstack.engine.experiments.executor import Executor, cores
from wattstack.engine.home import Home
from wattstack.engine.report import write_report
from wattstack.examples.catalogue import summaries_by_job, write_demo, write_example
from wattstack.pipelines.commands import screen
from wattstack.pipelines.commands.run import run
from wattstack.study.loader import load_study


def demo(home_path: Path | None) -> None:
    home = Home.at(home_path)
    study = load_study(path := write_demo(home.folder("demo")))
    warehouse = home.warehouse(study)
    executor = Executor(warehouse, workers=cores() - 1)
    missing = missing_comparisons(study, executor)
    # One spare core has time only for the study without batteries, which the NPV needs anyway.
    alongside = [other for name, other in missing.items() if name == "bare" or cores() > 2]
    with executor.in_background(alongside):
        run(home_path, path, None, None, processes=max(1, cores() - len(alongside)))
    # Write the report again: the run may have written it before the last comparison finished.
    write_report(study, warehouse, report := home.report_file(study))
    print(f"\nThe report is {report}")
    if len(alongside) < len(missing):
        screen.say(f"For the share of perfect foresight in it: wattstack report {path}")
    screen.say(f"\nThe study is {path}. `wattstack init demo` gives you a copy to change.")


def init(example: str | None, folder: Path) -> None:
    if example is None:
        jobs = summaries_by_job()
        width = max(len(name) for listed in jobs.values() for name in listed)
        for job, listed in jobs.items():
            # The headings go to standard error, so that a pipe gets one example on each line.
            screen.say(f"{job}:")
            for name, summary in listed.items():
                print(f"{name:{width}}  {summary}", flush=True)
            screen.say("")
        screen.say("Write one with: wattstack init EXAMPLE [DIR]")
        return
    path = write_example(example, folder)
    print(path)
    screen.say(f"Run it with: wattstack run {path}")
