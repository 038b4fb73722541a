"""Turns Ctrl-C and disk errors during a run into plain messages."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from wattstack.core.errors import InputError, OperationError

_HOW_TO_RESUME = "Every stored day is whole, and the next `wattstack run` goes on from there."


class Interrupted(OperationError):
    """The user stopped the run, so no alert is sent."""


@contextmanager
def explaining_interruptions() -> Iterator[None]:
    try:
        yield
    except (InputError, OperationError):
        raise
    except BaseException as error:
        causes = _causes(error)
        if any(map(_is_interrupt, causes)):
            raise Interrupted(f"Interrupted. {_HOW_TO_RESUME}") from None
        if disk := [c for c in causes if isinstance(c, OSError | sqlite3.OperationalError)]:
            raise OperationError(
                f"A file could not be read or written: {disk[0]}. If the disk is full, make room. "
                f"{_HOW_TO_RESUME}"
            ) from None
        raise


def _causes(error: BaseException | None) -> list[BaseException]:
    # Dagster raises a step's error again from its own wrapper, so the chain can be a loop.
    causes: list[BaseException] = []
    while error is not None and error not in causes:
        causes.append(error)
        error = error.__cause__ or error.__context__
    return causes


def _is_interrupt(error: BaseException) -> bool:
    # Dagster and DuckDB each turn Ctrl-C into an error of their own.
    return "Interrupt" in type(error).__name__ or str(error) == "Query interrupted"
