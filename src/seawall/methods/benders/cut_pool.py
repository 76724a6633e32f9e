"""A store of earlier optimality cuts, kept by scenario.

The master holds only sums of cuts over groups of scenarios. Picking each scenario's highest stored cut at a
new point gives a sum that the master has never seen, at no cost in subproblem solves.
"""

import numpy as np

from seawall.methods.benders import parameters
from seawall.methods.benders.recourse import Cuts
from seawall.network.model import Floats

_MATRIX_PRODUCT_BELOW_CUTS = 4000
"""One matrix product copies the slopes that it uses. In a larger pool, adding them in place is quicker."""


class CutPool:
    """The same number of slots for each scenario. A new cut replaces the one that was least recently used.

    The slopes are stored twice: by slot, to hand cuts out, and by column, to evaluate all cuts quickly at a
    point with few open sites.
    """

    def __init__(self, scenarios: int, width: int, max_depth: int = parameters.POOL_MAX_DEPTH) -> None:
        depth = parameters.POOL_MIN_DEPTH
        affordable_depth = parameters.POOL_ENTRIES / (scenarios * max(width, 1))
        self._max_depth = int(np.clip(affordable_depth, depth, max_depth))
        self._scenarios = np.arange(scenarios)
        self._constant = np.empty((depth, scenarios))
        self._slope = np.empty((depth, scenarios, width))
        self._slope_by_column = np.empty((width, depth, scenarios))
        self._last_used = np.zeros((depth, scenarios), dtype=np.int64)
        """The value of the clock when each slot was last used, or 0 while it is empty."""
        self._clock = 0
        self._filled = 0

    @property
    def size(self) -> int:
        """The number of coefficients in the stored cuts."""
        return int(self._slope[: self._filled].size)

    def add(self, cuts: Cuts) -> None:
        """Store one more cut for each scenario."""
        if self._filled == self._depth and self._depth < self._max_depth:
            self._grow()
        self._clock += 1
        slots = self._last_used.argmin(axis=0)
        self._constant[slots, self._scenarios] = cuts.constant
        self._slope[slots, self._scenarios] = cuts.slope
        self._slope_by_column[:, slots, self._scenarios] = cuts.slope.T
        self._last_used[slots, self._scenarios] = self._clock
        self._filled = min(self._filled + 1, self._depth)

    def best(self, point: Floats) -> Cuts:
        """Return each scenario's highest cut at the point, and mark those cuts as used."""
        self._clock += 1
        slots = self._values(point).argmax(axis=0)
        self._last_used[slots, self._scenarios] = self._clock
        return Cuts(self._constant[slots, self._scenarios], self._slope[slots, self._scenarios])

    def costs_at(self, point: Floats) -> Floats:
        """Return the best known lower bound on each scenario's cost at the point."""
        return self.best(point).at(point)

    def highest(self, point: Floats, count: int) -> tuple[Floats, Floats]:
        """Return the values and slopes of each scenario's highest cuts at the point, by (rank, scenario)."""
        values = self._values(point)
        slots = np.argsort(-values, axis=0, kind="stable")[:count]
        return values[slots, self._scenarios], self._slope[slots, self._scenarios]

    @property
    def _depth(self) -> int:
        return len(self._last_used)

    def _grow(self) -> None:
        """Double the number of slots, as far as the limit allows."""
        more = (0, min(self._depth, self._max_depth - self._depth))
        same = (0, 0)
        self._constant = np.pad(self._constant, (more, same))
        self._slope = np.pad(self._slope, (more, same, same))
        self._slope_by_column = np.pad(self._slope_by_column, (same, more, same))
        self._last_used = np.pad(self._last_used, (more, same))

    def _values(self, point: Floats) -> Floats:
        """Return the value of every cut at the point, by (slot, scenario)."""
        values = self._constant[: self._filled].copy()
        columns = np.flatnonzero(point)
        if values.size < _MATRIX_PRODUCT_BELOW_CUTS:
            slopes = self._slope_by_column[columns, : self._filled].reshape(len(columns), values.size)
            return values + (point[columns] @ slopes).reshape(values.shape)
        for column in columns:
            slopes = self._slope_by_column[column, : self._filled]
            values += slopes if point[column] == 1 else point[column] * slopes
        return values
