"""Solving a large LP in which most columns only share out a fixed amount, as flows share out a demand.

A choice row is an equation `sum of its columns = amount`, and no column is in two of them. These are known as
generalised upper bounds. At a vertex nearly every such row has one column that takes it all: its key. So
each key is replaced by the amount less its alternatives, and the row leaves the LP. An alternative enters the
LP once its reduced cost is negative (sifting), and a row comes back once its alternatives would overdraw it.
HiGHS then works on a program about as large as the linking rows, which are all the others.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.network.model import Bools, Floats, Ints
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram
from seawall.solver.program import NONE, Program

_PRICE_TOLERANCE = 1e-7
_AMOUNT_TOLERANCE = 1e-7
"""These two are HiGHS's own tolerances on reduced costs and on rows."""

_FIRST_ALTERNATIVES_SHARE = 0.15
"""This share of the rows, those with the closest runner-up, start with it in the LP."""

_ARTIFICIAL_PRICE_FACTOR = 4.0
"""The keys alone may break a linking row. Doing so costs this many times the dearest choice."""
_ARTIFICIAL_PRICE_GROWTH = 30.0
_ARTIFICIAL_PRICE_RISES = 3


class Vertex(NamedTuple):
    """An optimal point, and duals such that the reduced costs are `cost - matrix.T @ duals`."""

    values: Floats
    duals: Floats
    objective: float


def choice_rows(program: Program, among: Bools) -> Ints:
    """Return those of the rows that are choice rows: equations of ones, with no column in common."""
    matrix = program.matrix
    height = matrix.shape[0]
    column_of_entry = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
    unfit = (matrix.data != 1.0) | (program.lower != 0.0)[column_of_entry]
    fits = among & (program.row_lower == program.row_upper) & (program.row_lower > 0)
    fits &= np.bincount(matrix.indices, minlength=height) > 0
    fits[matrix.indices[unfit]] = False
    in_fitting_row = fits[matrix.indices]
    is_shared = np.bincount(column_of_entry[in_fitting_row], minlength=matrix.shape[1]) > 1
    fits[matrix.indices[in_fitting_row & is_shared[column_of_entry]]] = False
    return np.flatnonzero(fits)


def sift(program: Program, rows: Ints, control: Control, guess: Floats | None = None) -> Vertex | None:
    """Solve the program's LP relaxation, whose choice rows are `rows`. `guess` is a guess at the duals.

    None means that no feasible point was found, which suggests that there is none but does not prove it.
    """
    return Sifting(program, rows, control, guess).solve()


class _Choices:
    """The columns of the choice rows, sorted by row. A `position` is an index into this order."""

    def __init__(self, program: Program, rows: Ints) -> None:
        members = program.matrix[rows].tocsr()
        self.column: Ints = members.indices.astype(np.int64)
        self.first: Ints = members.indptr[:-1].astype(np.int64)
        """The position of each row's first column."""
        self.row: Ints = np.repeat(np.arange(len(rows)), np.diff(members.indptr))
        self.amount: Floats = program.row_lower[rows]

    def cheapest(self, prices: Floats) -> Ints:
        """Return the position of the least price in each row."""
        least = np.minimum.reduceat(prices, self.first)
        ties = np.flatnonzero(prices == least[self.row])
        return np.asarray(ties[np.diff(self.row[ties], prepend=-1) != 0])


class Sifting:
    """The working LP. Its columns are the ordinary ones, the artificial ones, and then the alternatives."""

    def __init__(self, program: Program, rows: Ints, control: Control, guess: Floats | None) -> None:
        self._program = program
        self._rows = rows
        self._choices = choices = _Choices(program, rows)
        is_linking = np.bincount(program.matrix.indices, minlength=len(program.row_lower)) > 0
        is_linking |= (program.row_lower > 0) | (program.row_upper < 0)  # An empty row may be infeasible.
        is_linking[rows] = False
        self._linking_rows = np.flatnonzero(is_linking)
        self._ordinary = _others(choices.column, len(program.cost))
        linking = program.matrix[self._linking_rows]
        self._links = linking[:, choices.column]
        """The entries of the choice columns in the linking rows."""
        self._cost = program.cost[choices.column]
        self._upper = np.minimum(program.upper[choices.column], choices.amount[choices.row])

        prices = self._cost if guess is None else self._prices(guess[self._linking_rows])
        self._key = choices.cheapest(prices)
        self._is_working = np.zeros(len(choices.column), dtype=bool)
        self._is_working[self._key] = True
        self._alternatives: Ints = np.empty(0, dtype=np.int64)
        """The positions of the alternatives in the LP, in the order of its columns."""
        self._lp_row = np.full(len(rows), NONE)
        """For each choice row, its row in the LP."""

        start = self._first_program(linking[:, self._ordinary])
        self._height, self._first_alternative = start.matrix.shape
        self._sides = np.array([start.row_lower, start.row_upper])
        self._artificial = np.arange(len(self._ordinary), self._first_alternative)
        self._artificial_cost = start.cost[self._artificial]
        self._lp = LinearProgram(start, control, rescale=False)
        self._lp.use_devex()
        self._add_first_alternatives(prices)

    def solve(self, taken: Floats | None = None) -> Vertex | None:
        """Solve from the last basis. `taken` is what columns outside the program add to each linking row."""
        if taken is not None:
            lower, upper = self._sides - taken[self._linking_rows]
            self._lp.set_row_bounds(np.arange(len(lower)), lower, upper)
        rises = 0
        while self._lp.solve():
            lp_values = self._lp.values
            lp_duals = self._lp.duals
            moved = self._moved_from_keys(lp_values)
            overdrawn = (moved > self._choices.amount + _AMOUNT_TOLERANCE) & (self._lp_row == NONE)
            prices = self._prices(lp_duals[: len(self._linking_rows)])
            row_duals = self._row_duals(prices, lp_duals)
            has_entering = self._add_attractive_alternatives(prices, row_duals)
            if overdrawn.any():
                self._add_rows(np.flatnonzero(self._may_be_overdrawn(moved)))
            if has_entering or overdrawn.any():
                continue
            if (lp_values[self._artificial] <= _AMOUNT_TOLERANCE).all():
                return self._vertex(lp_values, lp_duals, moved, row_duals)
            if rises == _ARTIFICIAL_PRICE_RISES:
                break
            rises += 1
            self._artificial_cost *= _ARTIFICIAL_PRICE_GROWTH
            self._lp.set_costs(self._artificial, self._artificial_cost)
        return None

    def _prices(self, linking_duals: Floats) -> Floats:
        """Return what each choice column costs, with the linking rows priced in."""
        return np.asarray(self._cost - self._links.T @ linking_duals)

    def _row_duals(self, prices: Floats, lp_duals: Floats) -> Floats:
        """Return the duals of the choice rows. Each is the price of the column that takes the last unit."""
        choices = self._choices
        duals = prices[self._key] + np.append(lp_duals, 0.0)[self._lp_row]  # NONE is the last index.
        rows = choices.row[self._alternatives]
        can_take_all = self._upper[self._alternatives] >= choices.amount[rows]
        np.minimum.at(duals, rows[can_take_all], prices[self._alternatives[can_take_all]])
        return np.asarray(duals)

    def _first_program(self, ordinary_matrix: sparse.csc_array) -> Program:
        """Return the LP in which each key takes its whole amount."""
        program = self._program
        used = self._links[:, self._key] @ self._choices.amount
        lower = program.row_lower[self._linking_rows] - used
        upper = program.row_upper[self._linking_rows] - used
        # A row that only alternatives reach may also need help, such as a minimum on a site that is no key.
        is_reached = np.bincount(self._links.indices, minlength=len(used)) > 0
        has_floor = np.isfinite(lower) & ((lower > 0) | (used == 0) & (lower < upper) | (used < 0))
        has_ceiling = np.isfinite(upper) & ((upper < 0) | (used == 0) & (lower < upper) | (used > 0))
        raised = np.flatnonzero(is_reached & has_floor)
        lowered = np.flatnonzero(is_reached & has_ceiling)
        count = len(raised) + len(lowered)
        signs = np.repeat([1.0, -1.0], [len(raised), len(lowered)])
        artificial = sparse.csc_array(
            (signs, np.append(raised, lowered), np.arange(count + 1)), shape=(len(used), count)
        )
        price = _ARTIFICIAL_PRICE_FACTOR * max(float(self._cost.max(initial=0.0)), 1.0)
        return Program(
            cost=np.append(program.cost[self._ordinary], np.full(count, price)),
            lower=np.append(program.lower[self._ordinary], np.zeros(count)),
            upper=np.append(program.upper[self._ordinary], np.full(count, np.inf)),
            integer=np.zeros(len(self._ordinary) + count, dtype=bool),
            matrix=sparse.hstack([ordinary_matrix, artificial], format="csc"),
            row_lower=lower,
            row_upper=upper,
        )

    def _add_first_alternatives(self, prices: Floats) -> None:
        """Add the close runners-up, and all columns of the rows whose key cannot take the whole amount."""
        choices = self._choices
        if len(prices) == 0:
            return
        others = np.where(self._is_working, np.inf, prices)
        runner_up = choices.cheapest(others)
        regret = others[runner_up] - prices[self._key]
        is_close = regret <= np.quantile(np.minimum(regret, prices.max()), _FIRST_ALTERNATIVES_SHARE)
        is_too_small = self._upper[self._key] < choices.amount
        wanted = is_too_small[choices.row]
        wanted[runner_up[is_close]] = True
        self._add_alternatives(np.flatnonzero(wanted & ~self._is_working))
        self._add_rows(np.flatnonzero(is_too_small))

    def _add_attractive_alternatives(self, prices: Floats, row_duals: Floats) -> bool:
        """Add the best alternative of each row where its reduced cost is negative. Return whether any is."""
        others = np.where(self._is_working, np.inf, prices)
        best = self._choices.cheapest(others)
        entering = best[others[best] < row_duals - _PRICE_TOLERANCE]
        self._add_alternatives(entering)
        return len(entering) > 0

    def _add_alternatives(self, positions: Ints) -> None:
        """Add columns that each move a row's amount from its key to the alternative at a position."""
        if len(positions) == 0:
            return
        rows = self._choices.row[positions]
        keys = self._key[rows]
        has_row = np.flatnonzero(self._lp_row[rows] != NONE)
        own_rows = sparse.csc_array(
            (np.ones(len(has_row)), (self._lp_row[rows[has_row]], has_row)),
            shape=(self._height, len(positions)),
        )
        change = self._links[:, positions] - self._links[:, keys]
        change.resize(own_rows.shape)
        self._lp.add_columns(
            change + own_rows, self._cost[positions] - self._cost[keys], self._upper[positions]
        )
        self._alternatives = np.append(self._alternatives, positions)
        self._is_working[positions] = True

    def _add_rows(self, rows: Ints) -> None:
        """amount - the key's upper bound <= the sum of the row's alternatives <= amount"""
        if len(rows) == 0:
            return
        self._lp_row[rows] = self._height + np.arange(len(rows))
        row = self._lp_row[self._choices.row[self._alternatives]] - self._height
        members = np.flatnonzero(row >= 0)
        matrix = sparse.csr_array(
            (np.ones(len(members)), (row[members], self._first_alternative + members)),
            shape=(len(rows), self._first_alternative + len(self._alternatives)),
        )
        amount = self._choices.amount[rows]
        least = amount - self._upper[self._key[rows]]
        self._lp.add_rows(matrix, np.where(least > 0, least, -np.inf), amount)
        self._height += len(rows)

    def _may_be_overdrawn(self, moved: Floats) -> Bools:
        """Return the choice rows outside the LP that have several alternatives, of which some are in use."""
        counts = np.bincount(self._choices.row[self._alternatives], minlength=len(moved))
        return np.asarray((counts > 1) & (moved > 0) & (self._lp_row == NONE))

    def _moved_from_keys(self, lp_values: Floats) -> Floats:
        rows = self._choices.row[self._alternatives]
        return np.bincount(rows, lp_values[self._first_alternative :], len(self._rows)).astype(float)

    def _vertex(self, lp_values: Floats, lp_duals: Floats, moved: Floats, row_duals: Floats) -> Vertex:
        program = self._program
        column = self._choices.column
        values = np.zeros(len(program.cost))
        values[self._ordinary] = lp_values[: len(self._ordinary)]
        values[column[self._alternatives]] = lp_values[self._first_alternative :]
        values[column[self._key]] = np.maximum(self._choices.amount - moved, 0.0)
        duals = np.zeros(len(program.row_lower))
        duals[self._linking_rows] = lp_duals[: len(self._linking_rows)]
        duals[self._rows] = row_duals
        return Vertex(values, duals, program.offset + float(program.cost @ values))


def _others(indices: Ints, count: int) -> Ints:
    is_other: Bools = np.ones(count, dtype=bool)
    is_other[indices] = False
    return np.flatnonzero(is_other)
