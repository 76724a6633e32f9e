"""Solving a block exactly at a design, and finding duals that say what the closed sites would be worth."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from seawall.methods.aggregation.block import Block
from seawall.methods.aggregation.row_classes import label_codes
from seawall.methods.linear import solve_large
from seawall.network.model import Bools, Floats, Ints
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram, SolverError
from seawall.solver.program import NONE, Program

_NO_SLACK = 1e-9
_NO_SHORTFALL = 1e-7
"""Smaller values are within the solver's tolerances, and count as 0."""
_PRICE_TOLERANCE = 1e-6
_PRICING_ROUNDS = 3
"""Any duals give a valid cut, so those of the closed sites need not be optimal."""
_SAME_DIRECTION = 1e-9
"""Columns whose random projections onto a plane are within this angle count as multiples of each other."""
_LEVELS_PER_E_FOLD = 4
"""In pricing them, columns are merged if their reduced costs are within about a quarter of each other."""
_NOT_ZERO = 1e-30
_PROBE = 1e-5
"""Each balance at a closed site is asked for this much more, which makes its dual the cost of one more unit.
Otherwise the dual of a product that the site would not handle is arbitrary, and differs between periods."""


class BlockPlan(NamedTuple):
    """The columns that are not 0 at the optimum, with their values."""

    columns: Ints
    values: Floats
    cost: float
    bound: float
    """It is below the cost only where the block was too large to solve to the end."""
    has_shortfall: bool

    def dense(self, block: Block) -> Floats:
        values = np.zeros(len(block.cost))
        values[self.columns] = self.values
        return values


def solve_block(
    block: Block, point: Floats, is_open: Bools, guess: Floats | None, ceiling: float, control: Control
) -> tuple[BlockPlan, Floats]:
    """Return the block's cheapest plan at the design, and its duals. Those of closed sites are arbitrary."""
    columns = np.flatnonzero(block.open_columns(is_open))
    scenario = None if block.scenario is None else block.scenario[columns]
    vertex = solve_large(block.program(point, columns), block.demand_rows, scenario, control, guess, ceiling)
    if vertex is None:
        raise SolverError("a scenario's relaxation, which always has a solution, was reported infeasible.")
    used = np.flatnonzero(vertex.values)
    values = vertex.values[used]
    has_shortfall = np.isin(columns[used[values > _NO_SHORTFALL]], block.shortfalls).any()
    return BlockPlan(columns[used], values, vertex.objective, vertex.bound, bool(has_shortfall)), vertex.duals


class Opening(NamedTuple):
    """A step from one design to another that has more sites open."""

    point: Floats
    is_open: Bools
    next_point: Floats
    will_be_open: Bools


def price_closed_sites(block: Block, step: Opening, duals: Floats, guess: Floats, control: Control) -> Floats:
    """Return the duals, with those of the sites that the step opens chosen to make the cut strong.

    Their rows have no open column and no slack, so their duals do not change the cut's value at the design.
    They come from an LP in which those sites are open, and trade with the rest of the network at its present
    prices. That gives a Pareto-optimal cut in the sense of Magnanti and Wong.
    """
    is_usable = block.open_columns(step.is_open)
    is_waiting = block.open_columns(step.will_be_open) & ~is_usable
    has_no_slack = np.abs(block.side - block.design_matrix @ step.point) <= _NO_SLACK
    rows = np.flatnonzero(_rows_of(block, is_waiting) & ~_rows_of(block, is_usable) & has_no_slack)
    if len(rows) == 0:
        return duals

    duals = duals.copy()
    duals[rows] = 0.0
    cost = block.reduced_costs(duals)
    duals[rows] = guess[rows]

    def take_attractive(also: Bools | bool = False) -> Ints:
        columns = np.flatnonzero(is_waiting & ((block.reduced_costs(duals) < -_PRICE_TOLERANCE) | also))
        is_waiting[columns] = False
        return columns

    provided = (block.design_matrix @ step.next_point)[rows]
    nothing = np.empty(0)
    empty = sparse.csc_array((len(rows), 0))
    sides = block.row_lower[rows] - provided, block.row_upper[rows] - provided
    lp = LinearProgram(Program(nothing, nothing, nothing, nothing > 0, empty, *sides), control, rescale=False)
    lp.use_devex()
    balances = np.flatnonzero((block.row_lower[rows] == 0) & (block.labels.product[rows] != NONE))
    count = len(balances)
    probes = sparse.csc_array((-np.ones(count), balances, np.arange(count + 1)), shape=(len(rows), count))
    dearest = np.max(duals[block.demand_rows] / _positive(block.row_weight[block.demand_rows]), initial=0.0)
    lp.add_columns(probes, -dearest * block.row_weight[rows[balances]], np.full(count, _PROBE))

    entering = take_attractive(also=~block.is_delivery)
    for _ in range(_PRICING_ROUNDS):
        matrix = block.matrix[:, entering][rows]
        lp.add_columns(*_merged(matrix, cost[entering], block.upper[entering], duals[rows]))
        if not lp.solve():
            break
        duals[rows] = lp.duals
        entering = take_attractive()
        if len(entering) == 0:
            break
    return duals


def _merged(
    matrix: sparse.csc_array, cost: Floats, upper: Floats, duals: Floats
) -> tuple[sparse.csc_array, Floats, Floats]:
    """Merge the columns that are multiples of each other and have nearly the same reduced cost.

    Among a site's own rows, its deliveries of a product in a period differ only in what they earn.
    """
    directions = np.random.default_rng(0).normal(size=(matrix.shape[0], 2))
    along, across = (matrix.T @ directions).T
    size = np.where(along == 0, 1.0, np.abs(along))
    angle = np.rint(np.arctan2(across, along) / _SAME_DIRECTION).astype(np.int64)
    reduced = cost - matrix.T @ duals
    largest_entry = np.maximum(abs(matrix).max(axis=0).toarray().ravel(), _NOT_ZERO) if len(cost) else size
    level = np.rint(_LEVELS_PER_E_FOLD * np.arcsinh(reduced / largest_entry)).astype(np.int64)
    group = label_codes(np.array([pd.factorize(angle)[0], level - level.min(initial=0)]))

    example = np.empty(group.max(initial=-1) + 1, dtype=np.int64)
    example[group] = np.arange(len(group))
    merged_upper = np.bincount(group, upper * size, len(example)) / size[example]
    merged_cost = np.bincount(group, upper * cost, len(example)) / np.maximum(merged_upper, _NOT_ZERO)
    return matrix[:, example], merged_cost, merged_upper


def _rows_of(block: Block, columns: Bools) -> Bools:
    """Return which rows have any of these columns."""
    is_reached = np.zeros(len(block.side), dtype=bool)
    is_reached[block.matrix.indices[np.repeat(columns, np.diff(block.matrix.indptr))]] = True
    return is_reached


def _positive(weights: Floats) -> Floats:
    return np.where(weights > 0, weights, np.inf)
