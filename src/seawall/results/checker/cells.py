"""Sums over the few cells of a large grid that rows touch."""

from collections.abc import Mapping

import numpy as np

from seawall.network.model import Bools, Floats, Ints

Index = Mapping[str, Ints]
"""The coordinates of some rows, by axis."""


def total(group: Ints, values: Floats, size: int) -> Floats:
    """The sum of the values in each of `size` groups."""
    return np.bincount(group, values, size).astype(np.float64, copy=False)


def position(ordered: Ints, wanted: Ints) -> Ints:
    """Where each wanted key is among ascending keys; -1 where it is not."""
    found = np.searchsorted(ordered, wanted)
    return np.where(np.append(ordered, -1)[found] == wanted, found, -1)


def spread(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with `first[i] <= j < first[i] + count[i]`."""
    owner = np.repeat(np.arange(len(count)), count)
    return owner, first[owner] + np.arange(len(owner)) - (np.cumsum(count) - count)[owner]


def rows_by_group(group: Ints, size: int) -> list[Ints]:
    """The positions of the rows in each of `size` groups."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.searchsorted(group[order], np.arange(1, size)))


def select(index: Index, rows: Ints | Bools) -> dict[str, Ints]:
    return {axis: values[rows] for axis, values in index.items()}


class Cells:
    """The cells of a grid that the indexes touch. `axes` has the grid's ranges, and `at` the cells."""

    def __init__(self, axes: Mapping[str, range], *indexes: Index) -> None:
        self.axes = axes
        keys = np.sort(np.concatenate([self._keys(index) for index in indexes]), kind="stable")
        self.keys = keys[np.diff(keys, prepend=-1) != 0]
        self.at: dict[str, Ints] = {}
        rest = self.keys
        for axis, span in reversed(list(axes.items())):
            rest, offset = np.divmod(rest, len(span))
            self.at[axis] = offset + span.start

    def __len__(self) -> int:
        return len(self.keys)

    def _keys(self, index: Index) -> Ints:
        """One number for each row, in the order of the axes."""
        keys = np.zeros(1, dtype=np.int64)
        for axis, span in self.axes.items():
            keys = keys * len(span) + (index[axis] - span.start)
        return keys

    def find(self, index: Index) -> Ints:
        """Each row's cell; -1 where it is not among them."""
        return position(self.keys, self._keys(index))

    def sum(self, index: Index, values: Floats) -> Floats:
        return total(self.find(index), values, len(self))

    def count(self, index: Index) -> Floats:
        return np.bincount(self.find(index), minlength=len(self)).astype(np.float64)

    def read(self, values: Floats, index: Index, default: float) -> Floats:
        """The cells' `values` at the rows of `index`."""
        return np.append(values, default)[self.find(index)]
