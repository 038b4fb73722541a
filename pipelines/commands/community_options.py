"""The arguments of `wattstack community`."""

from wattstack.pipelines.commands.app import Output, StudyFile, app


@app.command()
def community(study: StudyFile, output: Output = "-") -> None:
    """Give each home's bill, and the share that serves the homes best. Piped output is CSV."""
    from wattstack.pipelines.commands import community

    community.community(study, output)
