"""The columns of all blocks, sorted by how they appear in the summed rows.

Columns with the same entries there, up to a factor, and the same gates have one pattern. The aggregated LP
needs only one convex, piecewise linear cost for each pattern.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from seawall.methods.aggregation.block import Block, Indices
from seawall.methods.aggregation.row_classes import RowClasses
from seawall.network.model import Floats, Ints
from seawall.parallel.threads import map_threads
from seawall.solver.control import Control
from seawall.solver.program import NONE

_RESOLUTION = 2.0**-34
"""Entries are compared to this share of a column's largest. A smaller one is a rounding error of a sum."""
_MIXERS = tuple(np.uint64(odd) for odd in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
"""The multipliers of the SplitMix64 generator, which spread each bit of a key over the hash."""
_HALF_WORD = np.uint64(32)


class Slacks(NamedTuple):
    row: Ints
    sign: Floats
    upper: Floats
    design_column: Ints
    """The slack is at most `upper` times this column of the design, or just `upper` where this is NONE."""


class SortedColumns(NamedTuple):
    """A block's columns, and after them the slacks of its inequalities, in units of their patterns."""

    pattern: Indices
    size: Floats
    """How many units of its pattern one unit of the column is."""
    slacks: Slacks
    row_class: Ints

    def most(self, block: Block) -> Floats:
        """Return the upper bounds in those units, when the gates are open."""
        return np.asarray(np.append(block.upper, self.slacks.upper) * self.size)


class _Summed(NamedTuple):
    """A block's columns and slacks in the summed rows, each divided by its size."""

    matrix: sparse.csc_array
    size: Floats
    slacks: Slacks
    first_gate: Indices
    second_gate: Indices
    fingerprints: NDArray[np.uint64]


class Patterns:
    """A gate is a site, or after those a column of the design, or NONE for a gate that is always open."""

    def __init__(self, classes: RowClasses, sites: int) -> None:
        self.classes = classes
        self._sites = sites
        self._fingerprints = np.empty(0, dtype=np.uint64)
        self._parts: list[sparse.csc_array] = []
        self.first_gate: Ints = np.empty(0, dtype=np.int64)
        self.second_gate: Ints = np.empty(0, dtype=np.int64)

    def __len__(self) -> int:
        return len(self._fingerprints)

    def matrix(self) -> sparse.csc_array:
        """Return the entries of each pattern, by (class, pattern)."""
        return sparse.hstack(self._parts, format="csc")

    def sort(self, blocks: Sequence[Block], control: Control) -> list[SortedColumns]:
        """Find the pattern of each column of the blocks, and add those that are new."""
        row_classes = [self.classes.of_rows(block) for block in blocks]

        def summed(index: int) -> _Summed:
            control.check()
            return _summed(blocks[index], row_classes[index], len(self.classes), self._sites)

        sorted_columns = []
        # The summed matrices are large, so only as many are held as there are workers.
        for first in range(0, len(blocks), control.workers):
            batch = range(len(blocks))[first : first + control.workers]
            for index, own in zip(batch, map_threads(summed, batch, control.workers), strict=True):
                sorted_columns.append(
                    SortedColumns(self._number(own), own.size, own.slacks, row_classes[index])
                )
        return sorted_columns

    def _number(self, summed: _Summed) -> Indices:
        """Return the number of each column's pattern. New patterns are numbered in the order they come."""
        known = len(self)
        numbers, self._fingerprints = pd.factorize(np.append(self._fingerprints, summed.fingerprints))
        numbers = numbers[known:]
        example = np.empty(len(self), dtype=np.int64)
        example[numbers] = np.arange(len(numbers))
        new = example[known:]
        self._parts.append(summed.matrix[:, new])
        self.first_gate = np.append(self.first_gate, summed.first_gate[new])
        self.second_gate = np.append(self.second_gate, summed.second_gate[new])
        return numbers.astype(np.int32)


def _summed(block: Block, row_class: Ints, classes: int, sites: int) -> _Summed:
    height = len(row_class)
    slacks = _slacks(block)
    count = len(slacks.row)
    slack_matrix = sparse.csc_array((slacks.sign, slacks.row, np.arange(count + 1)), shape=(height, count))
    columns = sparse.hstack([block.matrix, slack_matrix], format="csc")
    entries = columns.data * block.row_weight[columns.indices]
    size = _largest_entries(entries, columns.indptr)
    entries /= np.repeat(size, np.diff(columns.indptr))
    matrix = sparse.csc_array(
        (entries, row_class[columns.indices], columns.indptr), shape=(classes, len(size))
    )
    matrix.sum_duplicates()
    matrix.data[np.abs(matrix.data) < _RESOLUTION] = 0.0
    matrix.eliminate_zeros()

    slack_gate = np.where(slacks.design_column == NONE, NONE, sites + slacks.design_column).astype(np.int32)
    first_gate = np.append(block.origin, slack_gate)
    second_gate = np.append(block.destination, slack_gate)
    if (size == 1).all():  # That is the rule, and then the sizes need no memory.
        size = np.broadcast_to(1.0, size.shape)
    return _Summed(
        matrix, size, slacks, first_gate, second_gate, _fingerprints(matrix, first_gate, second_gate)
    )


def _slacks(block: Block) -> Slacks:
    """Return the slacks that turn each inequality into an equation at its `side`.

    A capacity's slack is at most the capacity that the design provides. So it comes in parts: one for each
    column of the design that adds room, and one for the room that is there without any.
    """
    has_upper = np.isfinite(block.row_upper)
    has_lower = np.isfinite(block.row_lower)
    sign = np.where(has_upper, 1.0, -1.0)
    entries = block.matrix.data * np.repeat(block.upper, np.diff(block.matrix.indptr))
    makes_room = np.maximum(-sign[block.matrix.indices] * entries, 0.0)
    own_room = sign * block.side + np.bincount(block.matrix.indices, makes_room, len(sign))
    is_ranged = has_upper & has_lower
    own_room[is_ranged] = (block.row_upper - block.row_lower)[is_ranged]
    fixed = np.flatnonzero(own_room > 0)

    design = block.design_matrix.tocoo()
    room = -sign[design.row] * design.data
    varying = np.flatnonzero((room > 0) & ~is_ranged[design.row])
    row = np.append(fixed, design.row[varying]).astype(np.int64)
    upper = np.append(own_room[fixed], room[varying])
    return Slacks(row, sign[row], upper, np.append(np.full(len(fixed), NONE), design.col[varying]))


def _largest_entries(entries: Floats, starts: Indices) -> Floats:
    """Return the largest magnitude in each column, or 1 where it is empty."""
    largest = np.maximum.reduceat(np.append(np.abs(entries), 0.0), starts[:-1])
    return np.where((np.diff(starts) > 0) & (largest > 0), largest, 1.0)


def _fingerprints(summed: sparse.csc_array, first_gate: Indices, second_gate: Indices) -> NDArray[np.uint64]:
    """Return a 64-bit hash of each column's entries and gates, whatever the order of the entries."""
    rounded = np.rint(summed.data / _RESOLUTION).astype(np.int64)
    running = np.zeros(summed.nnz + 1, dtype=np.uint64)
    np.cumsum(_hash(summed.indices, rounded), out=running[1:])
    return np.asarray(np.diff(running[summed.indptr]) + _hash(first_gate, second_gate) * _MIXERS[0])


def _hash(first: Indices, second: Indices | Ints) -> NDArray[np.uint64]:
    mixed = first.astype(np.uint64) * _MIXERS[0] + second.astype(np.uint64)
    for mixer in _MIXERS[1:]:
        mixed ^= mixed >> _HALF_WORD
        mixed *= mixer
    return np.asarray(mixed ^ (mixed >> _HALF_WORD))
