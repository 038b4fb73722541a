"""What decides the batteries' power, step by step."""

from abc import ABC, abstractmethod
from typing import ClassVar

from wattstack.core.registry import Registry
from wattstack.delivery.site import Site
from wattstack.study.model import Study


class Policy(ABC):
    """Sets the batteries' power. It may read the actual values of a step, but of no later one."""

    follows_plan: ClassVar[bool] = False
    """Whether it wants the schedule in every step that starts at the planned energy."""
    decides_on_the_day: ClassVar[bool] = False
    """Whether it plans again during the day, and so needs to know what the cycle limits leave."""

    def __init__(self, study: Study) -> None:
        self.study = study

    def begin_day(self, site: Site) -> None:
        """Get ready for a day, once all parts have told the site what they would do."""
        self.site = site

    @abstractmethod
    def wanted_mw(self, step: int) -> list[float]:
        """A new list of each battery's set point, without calls. Limits may still change it."""

    def finish(self) -> None:  # noqa: B027
        """Record on the site what is only known after the day's last step."""


POLICIES: Registry[type[Policy]] = Registry()
"""By the value of `delivery.policy`."""
