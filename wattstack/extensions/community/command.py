"""The arguments of `wattstack community`."""

from wattstack.pipelines.commands.arguments import COMMANDS, Output, StudyFile


def community(study: StudyFile, output: Output = "-") -> None:
    """Give each home's bill, and the share that serves the homes best. Piped output is CSV."""
    from wattstack.extensions.community import console

    console.community(study, output)


def register() -> None:
    COMMANDS.add("community", community)
