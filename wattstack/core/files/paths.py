"""Paths as users write them."""

import os
from pathlib import Path

from wattstack.core.errors import InputError


def user_path(written: str | os.PathLike[str]) -> Path:
    """The path with `~` expanded. As in a shell, `~name` stays as it is if that is no user."""
    if "\0" in str(written):
        raise InputError(f"{str(written)!r} is no path. Put a path with \\ in single quotes.")
    return Path(os.path.expanduser(written))  # noqa: PTH111
