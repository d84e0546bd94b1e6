"""The one way in which a hot loop is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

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
