"""The daily MILP, stated in PuLP with a file per kind of part, and the ways to solve it."""

from wattstack.study.registry import import_handlers

import_handlers(__name__)
