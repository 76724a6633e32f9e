"""What the kernels share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from seawall.network.model import Floats, Ints

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compiled on first use, and kept on disk where there is a place to write."""
    try:
        return cast(
            Function, numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy")(function)
        )
    except RuntimeError:
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inner(function: Function) -> Function:
    """For a function that only kernels call and that makes no array. It compiles sooner and runs faster."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


@inner
def sort_by(keys: Floats, items: Ints, count: int) -> None:
    """Shell sort of the first `count` keys, ascending, with their items."""
    step = 1
    while step < count // 4:
        step = 3 * step + 1
    while step:
        for index in range(step, count):
            key, item, at = keys[index], items[index], index
            while at >= step and keys[at - step] > key:
                keys[at], items[at] = keys[at - step], items[at - step]
                at -= step
            keys[at], items[at] = key, item
        step //= 3
