"""Reports a failure to the user's webhook and command."""

import json
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from wattstack.study.model import Study

# Together they stay within the 60 seconds that Dagster allows the sensor which sends them.
_WEBHOOK_SECONDS, _COMMAND_SECONDS = 10, 15


def alert(
    study: Study, failed: Literal["run", "check"], message: str, run_id: str | None = None
) -> list[str]:
    """Send the alerts. Errors in sending are returned, so that they do not hide the failure."""
    text = f"wattstack: a {failed} of '{study.name}' failed. {message}"
    body = json.dumps(
        {"study": study.name, "failed": failed, "message": message, "run_id": run_id, "text": text}
    ).encode()
    settings, errors = study.operation, []
    if settings.failure_webhook:
        # httpx is slow to import, and most runs send no alert.
        from wattstack.engine.live.webhook import post

        if problem := post(settings.failure_webhook, body, _WEBHOOK_SECONDS):
            errors.append(f"`failure_webhook` {problem}.")
    if settings.failure_command:
        try:
            _call(settings.failure_command, body, study.origin.folder)
        except (OSError, subprocess.SubprocessError) as error:
            errors.append(f"`failure_command` failed: {error}")
    return errors


def _call(command: Sequence[str], body: bytes, folder: Path) -> None:
    # Standard output is for results.
    quiet = subprocess.DEVNULL
    subprocess.run(
        command, input=body, cwd=folder, stdout=quiet, timeout=_COMMAND_SECONDS, check=True
    )
