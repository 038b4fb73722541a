"""Loads a study from its file."""

import os
from pathlib import Path

from wattstack.core.errors import InputError
from wattstack.study.loading.yaml_file import read_study_file
from wattstack.study.model import Study


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read and validate a study. Its data is not read yet.

    `path` is its YAML file. Paths within the file are relative to the file's folder, and the
    study's `name` defaults to the file's stem.

    Raises InputError, which lists every mistake with its line.
    """
    settings, origin, repeated = read_study_file(Path(path))
    try:
        study = Study(origin, **{"name": Path(path).stem, **settings})
    except InputError as error:
        raise InputError(*origin.error(repeated).args, *error.args) from None
    if repeated:
        raise origin.error(repeated)
    return study
