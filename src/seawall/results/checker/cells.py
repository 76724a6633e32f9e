"""Sums over the few cells of a large grid that rows touch."""

from collections.abc import Mapping

import numpy as np

from seawall.network.model import Bools, Floats, Ints

Index = Mapping[str, Ints]
"""The coordinates of some rows, by axis."""


def total(group: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(group, values, size).astype(np.float64, copy=False)


def position(ordered: Ints, wanted: Ints) -> Ints:
    """Where each wanted key is among ascending keys; -1 where it is not."""
    found = np.searchsorted(ordered, wanted)
    return np.where(np.append(ordered, -1)[found] == wanted, found, -1)


def spread(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with `first[i] <= j < first[i] + count[i]`."""
    owner = np.repeat(np.arange(len(count)), count)
    return owner, first[owner] + np.arange(len(owner)) - (np.cumsum(count) - count)[owner]


def select(index: Index, rows: Ints | Bools) -> dict[str, Ints]:
    return {axis: values[rows] for axis, values in index.items()}


class Cells:
    """The cells, on the axes of `shape`, that any of the indexes touches. `at` has their coordinates."""

    def __init__(self, shape: Mapping[str, int], *indexes: Index) -> None:
        self.shape = shape
        keys = np.sort(np.concatenate([self._keys(index) for index in indexes]), kind="stable")
        self.keys = keys[np.diff(keys, prepend=-1) != 0]
        self.at: dict[str, Ints] = {}
        rest = self.keys
        for axis in reversed(list(shape)):
            rest, self.at[axis] = np.divmod(rest, shape[axis])

    def __len__(self) -> int:
        return len(self.keys)

    def _keys(self, index: Index) -> Ints:
        keys = np.zeros(1, dtype=np.int64)
        for axis, size in self.shape.items():
            keys = keys * size + index[axis]
        return keys

    def find(self, index: Index) -> Ints:
        return position(self.keys, self._keys(index))

    def sum(self, index: Index, values: Floats) -> Floats:
        return total(self.find(index), values, len(self))

    def count(self, index: Index) -> Floats:
        return np.bincount(self.find(index), minlength=len(self)).astype(np.float64)

    def read(self, values: Floats, index: Index, default: float) -> Floats:
        """The cells' `values` at the rows of `index`."""
        return np.append(values, default)[self.find(index)]
