"""The decorators that compile the kernels, and the sort that they share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from seawall.network.model import Floats, Ints

Function = TypeVar("Function", bound=Callable[..., Any])


def supported_options(**options: bool) -> dict[str, bool]:
    """Return those of these undocumented options that the installed Numba knows.

    They only save time, so a Numba that has dropped one compiles the same kernels without it.
    """
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def compiled(function: Function) -> Function:
    """Compile a kernel on its first call, and cache it on disk where there is a place to write."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    options |= supported_options(no_cfunc_wrapper=True)
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Numba found no folder that it can write to.
        return cast(Function, numba.njit(**options)(function))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call and that allocates no array.

    It compiles sooner without wrappers for Python and C, and runs faster without reference counting (`_nrt`).
    """
    options: dict[str, Any] = {"error_model": "numpy"}
    options |= supported_options(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
    return cast(Function, numba.njit(**options)(function))


@inner
def sort_by(keys: Floats, items: Ints, count: int) -> None:
    """Sort the first `count` keys in place, ascending, and move their items with them.

    This is Shell sort with Knuth's gaps (1, 4, 13, ...). Unlike NumPy's sorts, it allocates nothing.
    """
    gap = 1
    while gap < count // 4:
        gap = 3 * gap + 1
    while gap > 0:
        for index in range(gap, count):
            key = keys[index]
            item = items[index]
            position = index
            while position >= gap and keys[position - gap] > key:
                keys[position] = keys[position - gap]
                items[position] = items[position - gap]
                position -= gap
            keys[position] = key
            items[position] = item
        gap //= 3
