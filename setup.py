"""Builds in an empty folder. In build/, modules deleted since the last build would be shipped."""

from tempfile import TemporaryDirectory

from setuptools import setup

with TemporaryDirectory() as folder:
    setup(options={"build": {"build_base": folder}})
