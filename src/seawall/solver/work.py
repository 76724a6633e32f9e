"""A measure of effort that is the same on every machine, so that no decision has to read the clock."""

import math
import threading

_TICKS_PER_SECOND = 1_000_000
"""Work is added up in whole ticks, so that the total does not depend on the order in which threads add."""


class WorkMeter:
    """The work done so far, in seconds of one ordinary core, as estimated from counts such as pivots.

    The solver and the compiled kernels charge their own work. Whatever is charged counts for `outer` too.
    """

    def __init__(self, outer: "WorkMeter | None" = None, limit: float = math.inf) -> None:
        self._outer = outer
        self._limit = limit
        self._ticks = 0
        self._lock = threading.Lock()

    @property
    def seconds(self) -> float:
        return self._ticks / _TICKS_PER_SECOND

    @property
    def is_spent(self) -> bool:
        """Whether this meter, or one that it counts for, is past its limit. That stops a `Control`."""
        return self.seconds > self._limit or (self._outer is not None and self._outer.is_spent)

    def charge(self, seconds: float) -> None:
        with self._lock:
            self._ticks += round(seconds * _TICKS_PER_SECOND)
        if self._outer is not None:
            self._outer.charge(seconds)
