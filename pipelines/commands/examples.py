"""`wattstack demo` and `wattstack init`."""

import shutil
import sys
import textwrap
from pathlib import Path

from wattstack.engine.home import Home
from wattstack.examples.catalogue import summaries_by_job, write_demo, write_example
from wattstack.pipelines.commands import screen
from wattstack.pipelines.commands.run import run
from wattstack.study.loader import load_study


def demo(home_path: Path | None) -> None:
    home = Home.at(home_path)
    study = load_study(path := write_demo(home.folder("demo")))
    run(home_path, path, None, None)
    print(f"\nThe report is {home.report_file(study)}")
    screen.say(f"The study is {path}. `wattstack init demo` gives you a copy to change.")


def init(example: str | None, folder: Path) -> None:
    if example is None:
        jobs = summaries_by_job()
        width = max(len(name) for listed in jobs.values() for name in listed)
        for job, listed in jobs.items():
            # The headings go to standard error, so that a pipe gets one example on each line.
            screen.say(f"{job}:")
            for name, summary in listed.items():
                print(_example_line(f"{name:{width}}  ", summary), flush=True)
            screen.say("")
        screen.say("Write one with: wattstack init EXAMPLE [DIR]")
        return
    path = write_example(example, folder)
    print(path)
    screen.say(f"Run it with: wattstack run {path}")


def _example_line(label: str, summary: str) -> str:
    if not sys.stdout.isatty():
        return label + summary
    width = max(shutil.get_terminal_size().columns, 2 * len(label))
    return textwrap.fill(summary, width, initial_indent=label, subsequent_indent=" " * len(label))
