"""Runs as each Python process that a test starts begins. tests/conftest.py puts it on the path.

Dagster and pandas make a million objects that live to the end. Searching them for garbage, again
and again and once more at exit, takes a sixth of a short command's time. The install suite and
`make demo` run without this.
"""

import atexit
import gc

gc.set_threshold(50_000, 20, 20)
atexit.register(gc.freeze)
