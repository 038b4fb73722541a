"""The code location that Dagster loads: the studies in WATTSTACK_STUDIES, or else the demo."""

import os

import dagster as dg

from wattstack.engine.home import Home
from wattstack.examples.catalogue import write_demo
from wattstack.pipelines.definitions import definitions


@dg.definitions
def defs() -> dg.Definitions:
    listed = [path for path in os.environ.get("WATTSTACK_STUDIES", "").split(os.pathsep) if path]
    studies = definitions(listed or write_demo(Home.at().folder("demo")))
    return dg.Definitions.merge(studies, dg.Definitions(executor=dg.in_process_executor))
