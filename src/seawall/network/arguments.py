"""Refusing the arguments of a call that are of the wrong kind or out of range."""

import math
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from seawall.network.problems import InputError


def require_number(name: str, value: object, remedy: str, low: float = 0, high: float = math.inf) -> None:
    """`low` and `high` are allowed."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} is {value!r}. {remedy}")


def require_count(name: str, value: object, low: int = 1, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        reach = f"{low} or more" if high == math.inf else f"from {low} to {high:,}"
        raise InputError(f"{name} is {value!r}. Use a whole number, {reach}.")


def as_number(name: str, value: Any, remedy: str, low: float = 0, high: float = math.inf) -> float:
    """As `require_number`, but for anything that converts to a number, such as text."""
    with suppress(TypeError, ValueError, OverflowError):
        if low <= float(value) <= high:
            return float(value)
    raise InputError(f"{name} is {value!r}. {remedy}")
