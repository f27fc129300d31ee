"""Turning a loop into machine code. Importing this loads numba, which takes most of a second."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """A decorator. The code runs beside other threads, and is kept for the next run."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        try:
            return numba.njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:  # there is no folder in which to keep it
            return numba.njit(nogil=True, **options)(function)

    return decorate
