"""Several studies in one code location, one of them with a mistake."""

import dagster as dg
import pytest
from commands import write_study
from deployment import failure

from wattstack.engine.home import Home
from wattstack.pipelines.workspace import each_study


def load(folder):
    paths = [folder / "other.yaml", folder / "park.yaml"]
    defs = dg.Definitions.merge(*each_study(paths, Home(folder / "home")))
    dg.Definitions.validate_loadable(defs)
    return defs


def review(defs, study):
    return defs.resolve_job_def(f"{study}_review").execute_in_process(raise_on_error=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mistake", "words"), [({"timezon": "UTC"}, "timezon"), ({"name": "park"}, "both called")]
)
def test_a_mistake_fails_only_the_runs_of_its_own_study(tmp_path, mistake, words):
    write_study(tmp_path)
    write_study(tmp_path, "other.yaml")
    load(tmp_path)
    write_study(tmp_path, "other.yaml", **mistake)
    defs = load(tmp_path)

    assert review(defs, "park").success
    assert words in failure(review(defs, "other"))


def test_a_study_that_never_loaded_shows_its_mistake(tmp_path):
    write_study(tmp_path)
    write_study(tmp_path, "other.yaml", timezon="UTC")
    specs = load(tmp_path).resolve_all_asset_specs()

    (placeholder,) = (spec for spec in specs if spec.key.path[0] != "park")
    assert "timezon" in placeholder.description
