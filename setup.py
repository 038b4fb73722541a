"""Builds in an empty folder. In build/, modules deleted since the last build would be shipped."""

from pathlib import Path
from tempfile import TemporaryDirectory

from setuptools import setup

# setuptools cannot find packages in the several folders that pyproject.toml maps into one.
FOLDERS = ("wattstack", "assets", "optimizers", "pipelines", "warehouse")
PACKAGES = [
    ".".join(("wattstack", *marker.parent.parts[folder == "wattstack" :]))
    for folder in FOLDERS
    for marker in sorted(Path(folder).rglob("__init__.py"))
]

with TemporaryDirectory() as build:
    setup(packages=PACKAGES, options={"build": {"build_base": build}})
