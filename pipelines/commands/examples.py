"""`wattstack demo` and `wattstack init`."""

from pathlib import Path

from wattstack.engine.home import Home
from wattstack.examples.catalogue import summaries, write_demo, write_example
from wattstack.pipelines.commands import screen
from wattstack.pipelines.commands.run import run


def demo(home: Path | None) -> None:
    path = write_demo(Home.at(home).folder("demo"))
    run(home, path, None, None)
    screen.say(f"\nThe study is {path}. `wattstack init demo` gives you a copy to change.")


def init(example: str | None, folder: Path) -> None:
    if example is None:
        listed = summaries()
        width = max(map(len, listed))
        print(*(f"{name:{width}}  {summary}" for name, summary in listed.items()), sep="\n")
        screen.say("\nWrite one with: wattstack init EXAMPLE [DIR]")
        return
    path = write_example(example, folder)
    print(path)
    screen.say(f"Run it with: wattstack run {path}")
