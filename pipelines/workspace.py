"""The code location that Dagster loads: the studies in WATTSTACK_STUDIES, or else the demo.

Every run loads it again, so a mistake in one study must not keep the others from loading.
"""

import os
import pickle
from collections import Counter
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import cloudpickle
import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.core.errors import InputError
from wattstack.engine.freshness.digests import digest
from wattstack.engine.home import Home, slug
from wattstack.examples.catalogue import write_demo
from wattstack.pipelines.definitions import require_distinct_names, study_definitions
from wattstack.report.files import write_whole
from wattstack.study.loader import load_study
from wattstack.study.model import Study


@dg.definitions
def defs() -> dg.Definitions:
    home, listed = Home.at(), os.environ.get("WATTSTACK_STUDIES", "").split(os.pathsep)
    paths = [Path(path) for path in listed if path] or [write_demo(home.folder("demo"))]
    return dg.Definitions.merge(
        *each_study(paths, home), dg.Definitions(executor=dg.in_process_executor)
    )


def each_study(paths: list[Path], home: Home) -> list[dg.Definitions]:
    """A study with a mistake keeps its last valid assets and sensors, and its runs name it."""
    studies: dict[Path, Study] = {}
    problems: dict[Path, InputError] = {}
    for path in paths:
        try:
            studies[path] = load_study(path)
        except Exception as error:
            problems[path] = InputError(
                str(error) if isinstance(error, InputError) else f"{path}: {error!r}"
            )
    names = Counter(study.name for study in studies.values())

    def takes_a_name(path: Path) -> bool:
        if names[name := studies[path].name] == 1:
            return False
        return (last := _last_valid(_copy(path, home))) is None or last.name != name

    bindings: dict[str, Binding] = {}
    for path in sorted(studies, key=takes_a_name):
        study = studies[path]
        try:
            require_distinct_names([*(binding.study for binding in bindings.values()), study])
        except InputError as error:
            problems[path] = error
        else:
            bindings[slug(study.name)] = Binding(study, home)
            _remember(study, _copy(path, home))
    placeholders = []
    for path, problem in problems.items():
        last = _last_valid(_copy(path, home))
        if last and slug(last.name) not in bindings:
            bindings[slug(last.name)] = Binding(last, home, problem=problem)
        else:
            placeholders.append(_placeholder(path, problem))
    return [*map(study_definitions, bindings.values()), *placeholders]


def _copy(path: Path, home: Home) -> Path:
    return home.folder("dagster", "studies") / digest(path.resolve(), version("wattstack"))


def _remember(study: Study, copy: Path) -> None:
    # A plug-in may hold what cannot be pickled. Its study then gets a placeholder.
    with suppress(TypeError, pickle.PicklingError, OSError):
        write_whole(copy, lambda file: cloudpickle.dump(study, file))


def _last_valid(copy: Path) -> Study | None:
    # Unpickling imports the study's plug-ins, which may be what is broken.
    with suppress(Exception):
        study: Study = pickle.loads(copy.read_bytes())
        return study
    return None


def _placeholder(path: Path, problem: InputError) -> dg.Definitions:
    """One asset that shows the mistake in a study that has never loaded."""
    advice = f"{problem}\n\nCorrect the study, and reload definitions."

    @dg.asset(key=["not_loaded", slug(str(path))], group_name="not_loaded", description=advice)
    def not_loaded() -> None:
        raise dg.Failure(advice)

    return dg.Definitions(assets=[not_loaded])
