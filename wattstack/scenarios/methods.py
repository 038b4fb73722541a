"""The scenario methods, by the name a study gives them."""

from collections.abc import Callable
from datetime import date
from typing import Protocol

from wattstack.scenarios.history import History
from wattstack.scenarios.multipliers import Multipliers
from wattstack.scenarios.noise import Noise
from wattstack.scenarios.paths import Scenarios
from wattstack.scenarios.perfect import Perfect
from wattstack.study.data import Data
from wattstack.study.model import Study


class ScenarioMaker(Protocol):
    def scenarios(self, day: date) -> Scenarios | None: ...


METHODS: dict[str, Callable[[Study, Data], ScenarioMaker]] = {
    "history": History,
    "multipliers": Multipliers,
    "noise": Noise,
    "perfect": Perfect,
}


def scenario_maker(study: Study, data: Data) -> ScenarioMaker:
    return METHODS[study.scenarios.method](study, data)
