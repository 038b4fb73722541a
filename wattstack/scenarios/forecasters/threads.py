"""Keeps BLAS to one thread. On matrices as small as a forecaster's, further threads mostly spin."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _controller().limit(limits=1, user_api="blas"):
        yield


@cache
def _controller() -> ThreadpoolController:
    """Finding the loaded libraries takes milliseconds. numpy's BLAS is loaded with numpy."""
    return ThreadpoolController()
