"""What decides the batteries' power, step by step."""

from abc import ABC, abstractmethod

from wattstack.core.registry import Registry
from wattstack.delivery.site import Site
from wattstack.study.model import Study


class Policy(ABC):
    """It may read a step's actual values as that step comes, and none of a later one."""

    def __init__(self, study: Study) -> None:
        self.study = study

    def begin_day(self, site: Site) -> None:
        """Get ready for a day, once all parts have told the site what they would do."""
        self.site = site

    @abstractmethod
    def wanted_mw(self, step: int) -> list[float]:
        """By battery, without reserve calls. Limits may still change it."""

    def finish(self) -> None:  # noqa: B027
        """Tell the site what follows from the whole day."""


POLICIES: Registry[type[Policy]] = Registry()
"""By the value of `delivery.policy`."""
