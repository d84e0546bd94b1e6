"""The one way in which a hot loop is compiled."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function of arrays and scalars on first use, cached on disk, without the GIL.

    Numba's cache notices changes to the kernel's own file alone, so a kernel calls no kernel of
    another file. Each mix of argument types compiles anew: pass fixed dtypes, and arrays that are
    contiguous and writable. Division by zero gives inf or NaN, as in NumPy.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the install nor the user's cache folder is writable.
        compiled = numba.njit(**options)(function)
    return cast(Function, compiled)


class _CompileClock(event.Listener):  # type: ignore[misc]
    """Adds up the time spent compiling. Numba compiles in one thread at a time."""

    def __init__(self) -> None:
        self.depth, self.began, self.total = 0, 0.0, 0.0

    def on_start(self, _: object) -> None:
        if self.depth == 0:
            self.began = time.perf_counter()
        self.depth += 1

    def on_end(self, _: object) -> None:
        if self.depth == 1:
            self.total += time.perf_counter() - self.began
        self.depth -= 1


_CLOCK = _CompileClock()
event.register("numba:compile", _CLOCK)


def working_time() -> float:
    """Return seconds on a clock that stands still while a kernel compiles, once after install."""
    return (_CLOCK.began if _CLOCK.depth else time.perf_counter()) - _CLOCK.total
