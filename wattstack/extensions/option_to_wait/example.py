"""The example that this extension adds."""

from wattstack.examples.catalogue import EXAMPLES, Example


def register() -> None:
    EXAMPLES.add("option-to-wait", Example("option_to_wait", needs=("hydrogen",)))
