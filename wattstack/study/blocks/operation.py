"""How a live study is run."""

import shlex
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field

from wattstack.study.base import Clock, Settings


def _address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        # Not repeated in the message: a webhook's address is often its secret.
        raise ValueError("this is no web address. Begin it with https:// or http://.")
    return url


def _words(command: Any) -> Any:
    if isinstance(command, str):
        try:
            command = shlex.split(command)
        except ValueError:
            raise ValueError("a quotation mark is not closed. Close it, or give a list.") from None
    if not isinstance(command, list | tuple) or not command:
        raise ValueError("give a program and its arguments, as text or as a list.")
    return [str(word) for word in command]


class OperationSettings(Settings):
    """When a live study's work starts, and who hears of a failure. It changes no result."""

    plan_minutes_before_gate: Annotated[int, Field(ge=1, le=1440)] = 60
    """How many minutes before each decision's gate the daemon plans tomorrow. It never does so
    before midnight."""
    settle_at: Clock = "06:00"
    """When the daemon delivers and settles past days, unless new data triggered that sooner."""
    watch_seconds: Annotated[int, Field(ge=1, le=86_400)] = 60
    """How often the daemon looks for changes to the study and its data."""
    failure_webhook: Annotated[str, AfterValidator(_address)] | None = Field(None, repr=False)
    """An address to which a failed run or check is posted as [JSON](operation.md#alerts). It is
    tried three times. Stale days and late data are not failures."""
    failure_command: Annotated[tuple[str, ...], BeforeValidator(_words)] | None = None
    """A program and its arguments, as a list, which gets the same JSON on standard input. It runs
    in the study's folder without a shell, and has 15 seconds."""
