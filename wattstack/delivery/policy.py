"""What decides the batteries' power, step by step."""

from abc import ABC, abstractmethod

from wattstack.delivery.site import Site


class Policy(ABC):
    """It may read a step's actual values as that step comes, and none of a later one."""

    def __init__(self, site: Site) -> None:
        self.site = site

    @abstractmethod
    def wanted_mw(self, step: int) -> list[float]:
        """By battery, without reserve calls. Limits may still change it."""

    def finish(self) -> None:  # noqa: B027
        """Tell the site what follows from the whole day."""


POLICIES: dict[str, type[Policy]] = {}
"""By the name that a study gives them. Each adds itself when imported."""
