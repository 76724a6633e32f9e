"""A linear program that is solved again and again under changing bounds, each time from its last basis."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.network.model import Bools, Floats, Ints
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram
from seawall.solver.program import Program
from seawall.studies.stress.outage_model import Bounds

_SUBSTITUTION_ROUNDS = 4
"""Each round removes one lane from a run of lanes on which goods have no choice. Longer runs are rare."""


class Reduction(NamedTuple):
    """A smaller program with the same optimum. The full values are `expansion @ its values`."""

    program: Program
    columns: Ints
    rows: Ints
    expansion: sparse.csr_array


def unreduced(program: Program) -> Reduction:
    height, width = program.matrix.shape
    return Reduction(program, np.arange(width), np.arange(height), sparse.eye_array(width, format="csr"))


def reduced(program: Program, changing_columns: Ints, changing_rows: Ints) -> Reduction:
    """Drop the rows that never bind, and the flows that are the only source of what their destination uses.

    Most lanes of a deep bill of materials are such flows. HiGHS's own presolve would remove them too, but
    it cannot be combined with a warm start. All rows must be `<=`, and no cost may be negative. The bounds
    of the `changing_columns` may be changed later, and the `changing_rows` may be given one.
    """
    height, width = program.matrix.shape
    rows = np.flatnonzero(np.isfinite(program.row_upper) | np.isin(np.arange(height), changing_rows))
    columns = np.arange(width)
    is_free = np.isinf(program.upper) & ~np.isin(columns, changing_columns)
    is_balance = (program.row_upper == 0) & ~np.isin(np.arange(height), changing_rows)
    matrix = sparse.csr_array(program.matrix.tocsr()[rows])
    expansion = sparse.eye_array(width, format="csr")
    for _ in range(_SUBSTITUTION_ROUNDS):
        row, column = _sole_sources(matrix, is_balance[rows], is_free[columns])
        if not len(row):
            break
        kept_rows = np.setdiff1d(np.arange(len(rows)), row)
        kept_columns = np.setdiff1d(np.arange(len(columns)), column)
        # Such a row reads `uses - flow <= 0`, and more of the flow helps nowhere else. So flow = uses.
        identity = sparse.eye_array(len(columns), format="csc")
        step = identity[:, kept_columns] + identity[:, column] @ matrix[row][:, kept_columns]
        matrix = sparse.csr_array(matrix[kept_rows] @ step)
        expansion = sparse.csr_array(expansion @ step)
        rows = rows[kept_rows]
        columns = columns[kept_columns]
    smaller = replace(
        program.only(columns),
        cost=np.asarray(expansion.T @ program.cost),
        matrix=sparse.csc_array(matrix),
        row_lower=program.row_lower[rows],
        row_upper=program.row_upper[rows],
    )
    return Reduction(smaller, columns, rows, expansion)


def _sole_sources(matrix: sparse.csr_array, is_balance: Bools, is_free: Bools) -> tuple[Ints, Ints]:
    """The entries of -1 that are the only negative one in their row and in their column.

    None is returned whose row holds the column of another, so that all can be substituted at once.
    """
    entries = matrix.tocoo()
    negative = entries.data < 0
    row = entries.row[negative].astype(np.int64)
    column = entries.col[negative].astype(np.int64)
    alone = (np.bincount(row)[row] == 1) & (np.bincount(column)[column] == 1)
    found = alone & (entries.data[negative] == -1) & is_balance[row] & is_free[column]
    row = row[found]
    column = column[found]
    independent = np.diff(matrix[row][:, column].indptr) == 1
    return row[independent], column[independent]


class KeptLp:
    """Takes bounds and gives values in terms of the full program, and tells HiGHS only what has changed."""

    def __init__(self, reduction: Reduction, cost: Floats, control: Control) -> None:
        program = reduction.program
        self._reduction = reduction
        self._cost = cost @ reduction.expansion
        self._bounds = Bounds(program.lower, program.upper, program.row_upper)
        self.lp = LinearProgram(replace(program, cost=self._cost), control)

    def set_cost(self, cost: Floats) -> None:
        reduced_cost = cost @ self._reduction.expansion
        changed = np.flatnonzero(reduced_cost != self._cost)
        self.lp.set_costs(changed, reduced_cost[changed])
        self._cost = reduced_cost

    def solve(self, bounds: Bounds) -> bool:
        """True at an optimum, and False if there is no plan."""
        new = self._own(bounds)
        old = self._bounds
        columns = np.flatnonzero((new.lower != old.lower) | (new.upper != old.upper))
        rows = np.flatnonzero(new.rows != old.rows)
        self.lp.set_bounds(columns, new.lower[columns], new.upper[columns])
        self.lp.set_row_bounds(rows, -np.inf, new.rows[rows])
        self._bounds = new
        return self.lp.solve()

    @property
    def values(self) -> Floats:
        return np.asarray(self._reduction.expansion @ np.maximum(self.lp.values, 0.0))

    def slope(self, before: Bounds, after: Bounds) -> float:
        """By the duals, what the objective would gain if the upper bounds moved from `before` to `after`."""
        old = self._own(before)
        new = self._own(after)
        columns = np.flatnonzero(new.upper != old.upper)
        rows = np.flatnonzero(new.rows != old.rows)
        slope = 0.0
        if len(columns):
            at_upper = np.minimum(self.lp.reduced_costs[columns], 0.0)
            slope += float((at_upper * (new.upper[columns] - old.upper[columns])).sum())
        if len(rows):
            slope += float((self.lp.duals[rows] * (new.rows[rows] - old.rows[rows])).sum())
        return slope

    def _own(self, bounds: Bounds) -> Bounds:
        reduction = self._reduction
        return Bounds(
            bounds.lower[reduction.columns], bounds.upper[reduction.columns], bounds.rows[reduction.rows]
        )
