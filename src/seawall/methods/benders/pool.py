"""Earlier cuts, kept by scenario. Picking each scenario's best makes a new cut for its group without a solve."""

import numpy as np

from seawall.methods.benders.recourse import Cuts
from seawall.network.model import Floats


class Pool:
    def __init__(self, scenarios: int, width: int) -> None:
        depth = int(np.clip(2e6 / (scenarios * max(width, 1)), 16, 1000))
        self._constant, self._slope = np.empty((depth, scenarios)), np.empty((depth, scenarios, width))
        self._used = np.zeros((depth, scenarios), dtype=np.int64)
        self._each = np.arange(scenarios)
        self._filled = self._clock = 0

    def add(self, cuts: Cuts) -> None:
        """When full, each scenario's cut takes the place of the one that it used longest ago."""
        self._clock += 1
        slot = self._used.argmin(axis=0), self._each
        self._constant[slot], self._slope[slot], self._used[slot] = cuts.constant, cuts.slope, self._clock
        self._filled = min(self._filled + 1, len(self._used))

    def nearest(self, point: Floats, depth: int) -> tuple[Floats, Floats]:
        """Each scenario's highest cuts at the point, highest first: their values and their slopes."""
        values = self._constant[: self._filled] + self._slope[: self._filled] @ point
        slot = np.argsort(-values, axis=0, kind="stable")[:depth], self._each
        return values[slot], self._slope[slot]

    def best(self, point: Floats) -> Cuts:
        self._clock += 1
        constant, slope = self._constant[: self._filled], self._slope[: self._filled]
        values = constant + (slope.reshape(constant.size, len(point)) @ point).reshape(constant.shape)
        slot = values.argmax(axis=0), self._each
        self._used[slot] = self._clock
        return Cuts(constant[slot], slope[slot])
