"""Tells cheaply, again and again, whether a study or its data has changed."""

from wattstack.engine.freshness.digests import digest, study_digest
from wattstack.engine.freshness.inputs import fingerprint_on_disk
from wattstack.sources.changes import source_digest
from wattstack.sources.formats.files import find_files
from wattstack.study.model import Study


class Watch:
    """Remembers the fingerprint, so that large files are read only after they were written."""

    def __init__(self) -> None:
        self._known = ("", "")

    def fingerprint(self, study: Study) -> str:
        """The same as `fingerprint_on_disk`. Raises InputError."""
        signs = digest(study_digest(study), [_sign(study, name) for name in study.series])
        if signs != self._known[0]:
            self._known = signs, fingerprint_on_disk(study)
        return self._known[1]


def _sign(study: Study, name: str) -> object:
    origins = study.series[name].origins
    if not all(origin.file for origin in origins):
        return source_digest(study, name, fetch=False)
    paths = (p for origin in origins for p in find_files(origin.file or "", study.origin.folder))
    stats = {path: path.stat() for path in paths}
    return {path: (s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for path, s in stats.items()}
