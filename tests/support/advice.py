"""A user who starts with no settings, and does only what `wattstack read` says."""

import io
import re
import shlex
from typing import NamedTuple

import pandas as pd
from typer.testing import CliRunner

from wattstack import InputError
from wattstack.pipelines.cli import app


class Followed(NamedTuple):
    values: pd.Series
    asked: list[str]
    """The flags that were asked for, in order."""


def follow_advice(path, **knows):
    """Add the first flag that each refusal or warning says to set, until none says so.

    A flag with a value is taken as written. For a choice, `knows` has the user's answer, which the
    message must offer unless it is a zone. Under `position`, it has that of the column.
    """
    flags, asked = {}, []
    while True:
        words = [word for given in flags.values() for word in given]
        done = CliRunner().invoke(app, ["read", str(path), *words, "-o", "-"])
        if not isinstance(done.exception, InputError | SystemExit | None):
            raise done.exception
        said = f"{done.exception or ''} {done.stderr}"
        if (advice := _advice(" ".join(said.split()), knows)) is None:
            if done.exit_code:
                raise InputError(said)
            tidy = pd.read_csv(io.StringIO(done.stdout), index_col="time", parse_dates=True)
            return Followed(tidy["value"], asked)
        assert flags.get(advice[0]) != advice, f"this was done already: {said}"
        flags[advice[0]] = advice
        asked.append(advice[0])


def _advice(message, knows):
    if positions := re.search(r"position: ([\d or]+)\.", message):
        assert str(knows["position"]) in positions[1].split(" or ")
        return ["--column", str(knows["position"])]
    if not (named := re.search(r"[Ss]et `(--[^`]+)`", message)):
        return None
    flag, *written = shlex.split(named[1])
    if flag == "--cumulative" or (written and flag not in ("--date-order", "--decimal")):
        return [flag, *written]
    answers = knows[flag[2:].replace("-", "_")]
    answers = [answers] if isinstance(answers, str) else answers
    if flag != "--timezone":
        assert all(part in message for each in answers for part in each.split("=")), message
    return [word for each in answers for word in (flag, each)]
