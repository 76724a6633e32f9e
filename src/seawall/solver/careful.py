"""A slow branch and bound that takes no verdict on trust, for programs whose numbers span many orders.

HiGHS works to absolute tolerances. It takes a binary of 1e-8 for 0, which lets goods through a closed site,
and it prunes on LP values that large costs have swamped. Here HiGHS only proposes points and duals:

- A node's bound is recomputed from the duals, and holds however inexact they are (Neumaier and Shcherbina).
  Poor duals are improved by solving again for their error (the iterative refinement of Gleixner and others).
- A node is infeasible only if its dual ray proves it.
- No value counts as nearly integer. A point comes from an LP out of which the integers have been substituted.

The program should be scaled so that its largest quantity and its optimum are near `MAGNITUDE`.
"""

import heapq
import itertools
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from seawall.network.model import Floats, Ints
from seawall.solver.control import Control, Stopped
from seawall.solver.highs import LinearProgram, MipResult, SolverError
from seawall.solver.patience import Patience
from seawall.solver.program import Program

MAGNITUDE = 2.0**20
_TOLERANCE = 1e-8
"""Beside that magnitude, this is as fine as sums of doubles allow."""

_PRECISION = 1e-9
"""The duals are refined until they prove the LP's value to within this share."""
_REFINEMENTS = 6
_LARGEST_COST = 1e7
"""HiGHS sees costs cut off here. That is safe, as the bound is computed with the true ones."""
_LARGEST_ENTRY = 1e10
"""The same for the matrix, which holds costs too under CVaR."""
_SMALLEST_PIVOT = 0.25
"""A row tightens a bound only by a coefficient this large. A smaller would magnify its rounding error."""
_REACH = 1e3
"""In a bound, an unlimited column or row may go as far as this multiple of the point's largest value."""
_SINGLETON_ROUNDS = 3
"""Bound tightening needs this many rounds to get from a closed site's binary to its flows."""
_CLEARLY_FRACTIONAL = 1e-4
_WORK_PER_SOLVE = 4e-4
"""The seconds that are spent outside HiGHS on each LP."""

_Precise = NDArray[np.longdouble]


class _Relaxed(NamedTuple):
    """A proven bound on an LP, and the solver's point if it has one."""

    bound: float
    values: Floats | None = None


class _CertifiedLp:
    """An LP with a slack column for each row, so that refinement can shift all the duals into the costs."""

    def __init__(self, program: Program, control: Control, rescale: bool) -> None:
        height, self._width = program.matrix.shape
        matrix = sparse.csc_array(sparse.hstack([program.matrix, -sparse.eye_array(height)]))
        self._transposed = matrix.T.astype(np.longdouble)
        matrix.data = np.clip(matrix.data, -_LARGEST_ENTRY, _LARGEST_ENTRY)
        self._cost = np.append(program.cost, np.zeros(height))
        self._lower = np.append(program.lower, program.row_lower)
        self._upper = np.append(program.upper, program.row_upper)
        self._offset = program.offset
        self._columns = np.arange(len(self._cost))
        self._control = control
        no_integers = np.zeros(len(self._cost), dtype=bool)
        zeros = np.zeros(height)
        with_slacks = Program(
            _clipped(self._cost), self._lower, self._upper, no_integers, matrix, zeros, zeros
        )
        self._lp = LinearProgram(with_slacks, control, rescale, _TOLERANCE)
        self._has_shifted_costs = False

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._lower[columns] = lower
        self._upper[columns] = upper
        self._lp.set_bounds(columns, lower, upper)

    def solve(self, cutoff: float = math.inf) -> _Relaxed | None:
        """Refine until the bound is tight or reaches the cutoff. None is infeasibility without a proof."""
        if self._has_shifted_costs:
            self._lp.set_costs(self._columns, _clipped(self._cost))
            self._has_shifted_costs = False
        best = _Relaxed(-math.inf)
        duals: _Precise = np.zeros(self._transposed.shape[1], dtype=np.longdouble)
        cost_unit = 1.0
        for _ in range(_REFINEMENTS):
            self._control.work.charge(_WORK_PER_SOLVE)
            try:
                is_feasible = self._lp.solve()
            except SolverError:
                break
            if not is_feasible and best.values is None:
                return _Relaxed(math.inf) if self._ray_is_proof() else None
            if not is_feasible:
                break
            values = np.clip(self._lp.values, self._lower, self._upper)
            duals = duals + self._lp.duals.astype(np.longdouble) * cost_unit
            reduced = self._cost - self._transposed @ duals
            cheapest = self._cheapest_ends(reduced, _REACH * max(np.abs(values).max(initial=0.0), MAGNITUDE))
            bound = float(self._offset + reduced @ cheapest)
            best = _Relaxed(max(best.bound, bound), values[: self._width])
            losses = reduced * (values - cheapest)
            allowed = _PRECISION * max(abs(bound), _PRECISION)
            if best.bound >= cutoff or losses.sum() <= allowed:
                break
            cost_unit = float(np.abs(reduced[losses >= allowed / len(losses)]).max())
            self._lp.set_costs(self._columns, _clipped(reduced / cost_unit))
            self._has_shifted_costs = True
        return best

    def _cheapest_ends(self, reduced: _Precise, reach: float) -> Floats:
        """Return the end of its range at which each column adds least to the Lagrangian."""
        ends = np.where(reduced > 0, self._lower, self._upper)
        return np.nan_to_num(ends, posinf=reach, neginf=-reach)

    def _ray_is_proof(self) -> bool:
        """Return whether the dual ray combines the rows into one that no point within the bounds can meet."""
        ray = self._lp.dual_ray
        if ray is None or not ray.any():
            return False
        reduced = -(self._transposed @ (ray / np.abs(ray).max()).astype(np.longdouble))
        terms = reduced * self._cheapest_ends(reduced, _REACH * MAGNITUDE)
        return bool(terms.sum() > _TOLERANCE / MAGNITUDE * np.abs(terms).sum())


def _clipped(costs: NDArray[Any]) -> Floats:
    return np.array(np.clip(costs, -_LARGEST_COST, _LARGEST_COST), dtype=np.float64)


def _solve_continuous(program: Program, control: Control) -> MipResult:
    """Solve a program without integers, after taking out the columns that can have only one value."""
    lower, upper = _implied_bounds(program)
    if (lower > upper + _TOLERANCE).any():
        return MipResult("infeasible", bound=math.inf)
    lower = np.minimum(lower, upper)
    free = np.flatnonzero(lower < upper)
    values = np.where(lower < upper, 0.0, lower)
    taken = program.matrix @ values
    rest = replace(
        replace(program, lower=lower, upper=upper).only(free),
        row_lower=program.row_lower - taken,
        row_upper=program.row_upper - taken,
        offset=program.offset + float(program.cost @ values),
    )
    relaxed = _CertifiedLp(rest, control, rescale=False).solve()
    if relaxed is None or relaxed.bound == math.inf:
        # No big-M is left in this LP, so here the solver's word is taken even without a ray.
        return MipResult("infeasible", bound=math.inf)
    if relaxed.values is None:
        return MipResult()
    values[free] = relaxed.values
    objective = program.offset + float(program.cost @ values)
    return MipResult("optimal", values, objective, min(relaxed.bound, objective))


def _implied_bounds(program: Program) -> tuple[Floats, Floats]:
    """Return the columns' bounds, tightened by each row in which only one column is not fixed."""
    lower = program.lower.copy()
    upper = program.upper.copy()
    entries = program.matrix.tocoo()
    for _ in range(_SINGLETON_ROUNDS):
        is_free = lower < upper
        taken = program.matrix @ np.where(is_free, 0.0, lower)
        is_open = is_free[entries.col] & (entries.data != 0)
        open_in_row = np.bincount(entries.row[is_open], minlength=len(taken))
        alone = is_open & (open_in_row[entries.row] == 1) & (np.abs(entries.data) >= _SMALLEST_PIVOT)
        row = entries.row[alone]
        sides = np.array([program.row_lower[row], program.row_upper[row]])
        ends = (sides - taken[row]) / entries.data[alone]
        np.maximum.at(lower, entries.col[alone], ends.min(axis=0))
        np.minimum.at(upper, entries.col[alone], ends.max(axis=0))
    return lower, upper


class _Node(NamedTuple):
    """Bounds on the integer columns. The least node is searched next, and among equals the newest."""

    bound: float
    tie_break: int
    lower: Floats
    upper: Floats


class _Search:
    def __init__(self, program: Program, control: Control) -> None:
        self._program = program
        self._control = control
        self._integers = np.flatnonzero(program.integer)
        self._lp = _CertifiedLp(program, control, rescale=True)
        self._tie_breaks = itertools.count(step=-1)
        self._tried: dict[bytes, float] = {}
        """The bound of each integer point that has been solved."""
        self._pruned_bound = math.inf
        self._open_nodes = [
            self._node(-math.inf, program.lower[self._integers], program.upper[self._integers])
        ]
        self.best = MipResult()

    @property
    def bound(self) -> float:
        open_bound = self._open_nodes[0].bound if self._open_nodes else math.inf
        return min(open_bound, self._pruned_bound, self.best.objective)

    @property
    def is_finished(self) -> bool:
        return not self._open_nodes or self._open_nodes[0].bound >= self._cutoff

    @property
    def _cutoff(self) -> float:
        objective = self.best.objective
        return objective - self._control.gap * abs(objective) if objective < math.inf else math.inf

    def plunge(self) -> int:
        """Search from the best open node down to a leaf, and return the number of nodes that took."""
        node: _Node | None = self._open_nodes[0]
        siblings: list[_Node] = []
        while node is not None:
            children = self._children(node)
            node = children[0] if children else None
            siblings += children[1:]
        # The first node stays open until here, so that the bound holds if the run is stopped on the way.
        heapq.heappop(self._open_nodes)
        for sibling in siblings:
            heapq.heappush(self._open_nodes, sibling)
        return 1 + len(siblings)

    def _node(self, bound: float, lower: Floats, upper: Floats) -> _Node:
        return _Node(bound, next(self._tie_breaks), lower, upper)

    def _children(self, node: _Node) -> list[_Node]:
        """Solve the node, and return nothing if it is pruned, or else its children with the nearer first."""
        unfixed = node.lower < node.upper
        bound = node.bound
        values = node.lower
        if unfixed.any():
            self._lp.set_bounds(self._integers, node.lower, node.upper)
            relaxed = self._lp.solve(self._cutoff) or _Relaxed(bound)
            bound = max(bound, relaxed.bound)
            if relaxed.values is not None:
                values = relaxed.values[self._integers]
        rounded = np.round(values)
        distance = np.abs(values - rounded)
        if bound < self._cutoff and (distance < _CLEARLY_FRACTIONAL).all():
            bound_of_point = self._try(rounded)
            if not unfixed.any():
                bound = max(bound, bound_of_point)
        if bound >= self._cutoff or not unfixed.any():
            self._pruned_bound = min(self._pruned_bound, bound)
            return []

        # The design's columns come first in every program, and branching on them settles most.
        candidates = next(
            some for some in (distance >= _CLEARLY_FRACTIONAL, distance > 0, unfixed) if some.any()
        )
        column = int(np.argmax(candidates))
        split = min(math.floor(values[column]), node.upper[column] - 1)
        down = self._node(bound, node.lower, node.upper.copy())
        down.upper[column] = split
        up = self._node(bound, node.lower.copy(), node.upper)
        up.lower[column] = split + 1
        return [down, up] if rounded[column] <= split else [up, down]

    def _try(self, integers: Floats) -> float:
        """Solve for the continuous columns at these integers, keep the point if it is best, and bound it."""
        key = integers.tobytes()
        if key not in self._tried:
            result = _solve_continuous(self._program.fixed(self._integers, integers), self._control)
            self._tried[key] = result.bound
            if result.objective < self.best.objective:
                self.best = result
        return self._tried[key]


def solve_carefully(program: Program, control: Control, nodes: int | None = None) -> MipResult:
    """Solve to `control.gap`, or until a limit on nodes, work, patience or time."""
    magnified, column_units = _magnified(program)
    result = _solve(magnified, control, nodes)
    return result if result.values is None else replace(result, values=result.values * column_units)


def _magnified(program: Program) -> tuple[Program, Floats]:
    """Scale each column and row that stays under 1 up to about 1, so that tolerances cannot hide it.

    Return the program, and what one unit of each new column is. The factors are powers of 2, and so exact.
    """
    extent = np.maximum(np.abs(program.lower), np.abs(program.upper))
    column_units = _powers_below_one(extent)
    entries = program.matrix.tocoo()
    row_extent = np.zeros(len(program.row_lower))
    np.maximum.at(row_extent, entries.row, np.abs(entries.data) * np.minimum(extent, MAGNITUDE)[entries.col])
    row_units = _powers_below_one(row_extent)
    data = entries.data * column_units[entries.col] / row_units[entries.row]
    magnified = replace(
        program,
        cost=program.cost * column_units,
        lower=program.lower / column_units,
        upper=program.upper / column_units,
        matrix=sparse.csc_array((data, (entries.row, entries.col)), shape=entries.shape),
        row_lower=program.row_lower / row_units,
        row_upper=program.row_upper / row_units,
    )
    return magnified, column_units


def _powers_below_one(extents: Floats) -> Floats:
    """Return the power of 2 that is nearest to each extent, or 1 for an extent of 0 or of more than 1."""
    return np.asarray(np.exp2(np.round(np.log2(np.where(extents > 0, np.minimum(extents, 1.0), 1.0)))))


def _solve(program: Program, control: Control, nodes: int | None) -> MipResult:
    if not program.integer.any():
        try:
            return _solve_continuous(program, control)
        except Stopped:
            return MipResult()
    patience = Patience(control)
    search = _Search(program, patience.control)
    nodes_left = math.inf if nodes is None else nodes
    try:
        while (
            not search.is_finished and nodes_left > 0 and patience.control.work.seconds <= control.milp_work
        ):
            nodes_left -= search.plunge()
            if patience.has_run_out(search.best.objective, search.bound):
                break
    except Stopped:
        pass
    if search.bound == math.inf:
        return MipResult("infeasible", bound=math.inf)
    return replace(search.best, status="optimal" if search.is_finished else "limit", bound=search.bound)
