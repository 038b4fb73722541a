"""The example that this extension adds."""

from wattstack.examples.catalogue import EXAMPLES, Example


def register() -> None:
    EXAMPLES.add("black-start", Example("black_start"))
