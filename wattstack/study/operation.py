"""How a live study is run."""

from wattstack.study.base import Settings


class OperationSettings(Settings):
    """When a live study's work starts, and who hears of a failure. It changes no result."""
