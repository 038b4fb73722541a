"""Tells whether a series' data has changed, or is due to be fetched, without preparing it."""

import hashlib
from pathlib import Path

import pandas as pd

from wattstack.core.errors import InputError
from wattstack.sources.formats.files import find_files
from wattstack.sources.services.catalogue import refuse_if_known_afterwards
from wattstack.sources.services.fetching import (
    cached_digest,
    due_poll,
    fetched_digest,
)
from wattstack.sources.services.history import fetched_span_us
from wattstack.study.blocks.series import FileSettings
from wattstack.study.model import Study
from wattstack.study.series.own_forecasts import drives_by_values


def due_download(study: Study, name: str) -> int | None:
    """None unless a run would fetch the series now. The number changes when it may try again."""
    settings = study.series[name]
    return None if settings.source is None else due_poll(settings, fetched_span_us(study, name))


def source_digest(study: Study, name: str, *, fetch: bool = True) -> str:
    """A digest of the series' data. With `fetch`, a `source` is asked for new data first."""
    settings = study.series[name]
    if settings.source and drives_by_values(study, name) and not study.uses_of(name):
        refuse_if_known_afterwards(settings)
    digests = [
        (fetched_digest if fetch else cached_digest)(settings, fetched_span_us(study, name))
        if origin is settings and settings.source
        else _content_digest(origin, study.origin.folder)
        for origin in settings.origins
    ]
    return "".join(digests)


def _content_digest(settings: FileSettings, folder: Path) -> str:
    digest = hashlib.sha256()
    if settings.data is not None:
        digest.update(pd.util.hash_pandas_object(settings.data).to_numpy().tobytes())
        return digest.hexdigest()
    for path in find_files(settings.file or "", folder):
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    return digest.hexdigest()
