"""Earlier cuts, kept by scenario. Each scenario's best makes a new cut for its group without a solve."""

import numpy as np

from seawall.methods.benders.recourse import Cuts
from seawall.network.model import Floats


class CutPool:
    """The slopes are kept twice: by cut, and by column to value all cuts at a point with few open sites."""

    def __init__(self, scenarios: int, width: int) -> None:
        self._most, depth = int(np.clip(5e6 / (scenarios * max(width, 1)), 24, 300)), 24
        self._constant, self._slope = np.empty((depth, scenarios)), np.empty((depth, scenarios, width))
        self._by_column = np.empty((width, depth, scenarios))
        self._used = np.zeros((depth, scenarios), dtype=np.int64)
        self._each = np.arange(scenarios)
        self._filled = self._clock = 0

    @property
    def size(self) -> int:
        return int(self._slope[: self._filled].size)

    def add(self, cuts: Cuts) -> None:
        """When full, each scenario's cut takes the place of the one that it used longest ago."""
        if self._filled == len(self._used) < self._most:
            more = (0, min(self._filled, self._most - self._filled))
            self._constant, self._used = (
                np.pad(self._constant, (more, (0, 0))),
                np.pad(self._used, (more, (0, 0))),
            )
            self._slope = np.pad(self._slope, (more, (0, 0), (0, 0)))
            self._by_column = np.pad(self._by_column, ((0, 0), more, (0, 0)))
        self._clock += 1
        slot = self._used.argmin(axis=0), self._each
        self._constant[slot], self._slope[slot], self._used[slot] = cuts.constant, cuts.slope, self._clock
        self._by_column[:, slot[0], slot[1]] = cuts.slope.T
        self._filled = min(self._filled + 1, len(self._used))

    def _values(self, point: Floats) -> Floats:
        values, columns = self._constant[: self._filled].copy(), np.flatnonzero(point)
        if values.size < 4000:
            return values + (
                point[columns] @ self._by_column[columns, : self._filled].reshape(len(columns), values.size)
            ).reshape(values.shape)
        for column in columns:
            slopes = self._by_column[column, : self._filled]
            values += slopes if point[column] == 1 else point[column] * slopes
        return values

    def nearest(self, point: Floats, depth: int) -> tuple[Floats, Floats]:
        """Each scenario's highest cuts at the point, highest first: their values and their slopes."""
        values = self._values(point)
        slot = np.argsort(-values, axis=0, kind="stable")[:depth], self._each
        return values[slot], self._slope[slot]

    def costs_at(self, point: Floats) -> Floats:
        return self.best(point).at(point)

    def best(self, point: Floats) -> Cuts:
        self._clock += 1
        slot = self._values(point).argmax(axis=0), self._each
        self._used[slot] = self._clock
        return Cuts(self._constant[slot], self._slope[slot])
