"""`wattstack size`."""

from pathlib import Path

from wattstack.core.errors import OperationError
from wattstack.engine.sizing.requirement import Request, chosen_requirement
from wattstack.pipelines.commands import results, screen
from wattstack.study.loader import load_study


def size(path: Path, requirement: str | None, request: Request, output: str) -> None:
    study = load_study(path)
    results.require_writable(output)
    answer = chosen_requirement(study, requirement).size(study, request, screen.say)
    show_rows = not results.is_piped(output)
    with results.writing(answer.table, output):
        if show_rows and answer.shown is not None:
            screen.show_table(answer.shown, right=answer.shown.columns[1:])
            print()
        if not answer.found:
            raise OperationError(answer.text)
        print(answer.text)
        screen.show_caveats(answer.caveats)
