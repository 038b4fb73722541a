"""What the core sizes a battery for. An extension with a requirement has a file like this one."""

from wattstack.engine.sizing.limits_answer import LIMITS
from wattstack.engine.sizing.requirement import REQUIREMENTS


def register() -> None:
    REQUIREMENTS.add("limits", LIMITS)
