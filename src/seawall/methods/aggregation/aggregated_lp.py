"""The aggregated LP around one set of duals, and the cuts that it gives.

Any duals give a valid Benders cut, by Lagrangian duality. This LP finds the best among those that differ from
the reference duals by one shift for each class of rows. In primal terms, it has the summed rows as its rows,
and the reference's reduced costs as its costs. At the reference's own design it is exact.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.methods.aggregation.block import Block
from seawall.methods.aggregation.bundles import BundledLp, Pieces
from seawall.methods.aggregation.deliveries import Deliveries
from seawall.methods.aggregation.patterns import Patterns, SortedColumns
from seawall.methods.aggregation.pieces import PiecewiseCosts
from seawall.methods.benders.subproblem import Cut
from seawall.network.model import Floats, Ints
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram
from seawall.solver.program import Program

_ZERO_COST = 1e-7
"""A smaller positive reduced cost is the solver's tolerance."""
_WORK_PER_CUT = 5e-4
_WORK_PER_CUT_AND_PIECE = 1e-7


class Term(NamedTuple):
    """One block, with its weight in the objective and its reference duals."""

    block: Block
    columns: SortedColumns
    weight: float
    duals: Floats


class AggregatedLp:
    """`regions` groups the customers. `gates` says how far each gate is open, by (gate, design column).

    Each cut is multiplied by `money`, the solver's unit, and then has the cost `outside` the blocks added.
    """

    def __init__(
        self,
        patterns: Patterns,
        regions: Ints,
        gates: sparse.csr_array,
        terms: Sequence[Term],
        outside: Cut,
        money: float,
        control: Control,
    ) -> None:
        self._gates = gates
        self._gates_by_column = gates.T
        self._money = money
        self._control = control
        entries = patterns.matrix()
        classes = entries.shape[0]
        self._constant = outside.constant / money
        self._slope = outside.slope / money
        self._side = np.zeros(classes)
        self._design_matrix = np.zeros((classes, gates.shape[1]))
        first = terms[0].columns
        costs = PiecewiseCosts(
            len(patterns), first.pattern, _reduced_costs(terms[0]), first.most(terms[0].block)
        )
        for term in terms:
            control.check()
            self._add_rows(term)
            costs.add(term.columns.pattern, _reduced_costs(term), term.weight * term.columns.most(term.block))

        pattern, self._cost, self._most = costs.columns()
        always_open = gates.shape[0]
        self._first_gate = patterns.first_gate[pattern] % (always_open + 1)
        self._second_gate = patterns.second_gate[pattern] % (always_open + 1)
        self._matrix = matrix = entries[:, pattern]
        self._by_piece = matrix.T
        self._whole: LinearProgram | None = None
        self._demand, customer, product = patterns.classes.demands()
        self._linking = np.setdiff1d(np.arange(classes), self._demand)
        links = matrix[self._linking]
        self._deliveries = Deliveries(matrix[self._demand], self._side[self._demand], self._most)
        pieces = Pieces(links, self._cost, self._most, patterns.first_gate[pattern], pattern)
        self._bundled = BundledLp(pieces, self._deliveries, regions[customer], product, control)
        self.work = _WORK_PER_CUT + _WORK_PER_CUT_AND_PIECE * len(pattern)
        """The seconds of one cut, estimated from its size, without the solver's own."""

    def quick_cut(self, point: Floats) -> tuple[Cut, float]:
        """Return a lower bound on the cost of operation, from the bundled LP's duals at the point.

        Also return how far the bundled LP's own value is from it, which suggests how loose the cut is there.
        """
        shifts, bundled_value = self._bundled_shifts(point)
        cut = self._cut(point, shifts)
        estimate = (self._constant + self._slope @ point + bundled_value) * self._money
        return cut, abs(float(estimate) - cut.at(point))

    def best_cut(self, point: Floats) -> Cut:
        """Return the lower bound that is highest at the point. That takes the whole LP, and much longer."""
        if self._whole is None:
            count = len(self._cost)
            zeros = np.zeros(count)
            program = Program(self._cost, zeros, self._most, zeros > 0, self._matrix, self._side, self._side)
            self._whole = LinearProgram(program, self._control, rescale=False)
            self._whole.use_devex()
        side = self._side - self._design_matrix @ point
        self._whole.set_bounds(np.arange(len(self._most)), 0.0, self._most * self._openness(point))
        self._whole.set_row_bounds(np.arange(len(side)), side, side)
        return self._cut(point, self._whole.duals if self._whole.solve() else np.zeros(len(side)))

    def shifts(self, point: Floats) -> Floats:
        """Return a guess at the dual of each class of rows at the point, which adds to the reference's."""
        return self._bundled_shifts(point)[0]

    def _openness(self, point: Floats) -> Floats:
        opened = np.append(self._gates @ point, 1.0)
        openness: Floats = np.minimum(opened[self._first_gate], opened[self._second_gate])
        return openness

    def _bundled_shifts(self, point: Floats) -> tuple[Floats, float]:
        """Return the bundled LP's duals, with the best for the demand rows under those, and its value."""
        self._control.work.charge(self.work)
        openness = self._openness(point)
        shifts = np.zeros(len(self._side))
        side = self._side - self._design_matrix @ point
        shifts[self._linking], value = self._bundled.solve(openness, side[self._linking])
        shifts[self._demand] = self._deliveries.duals(self._cost - self._by_piece @ shifts, openness)
        return shifts, value

    def _cut(self, point: Floats, shifts: Floats) -> Cut:
        """A piece with a negative reduced cost gains as much as the less open of its gates allows."""
        opened = np.append(self._gates @ point, 1.0)
        reduced = self._cost - self._by_piece @ shifts
        gaining = np.flatnonzero(reduced < 0)
        first_gate = self._first_gate[gaining]
        second_gate = self._second_gate[gaining]
        binding_gate = np.where(opened[second_gate] < opened[first_gate], second_gate, first_gate)
        gains = np.bincount(binding_gate, reduced[gaining] * self._most[gaining], len(opened))
        constant = self._constant + shifts @ self._side + gains[-1]
        slope = self._slope - shifts @ self._design_matrix + self._gates_by_column @ gains[:-1]
        return Cut(float(constant) * self._money, slope * self._money)

    def _add_rows(self, term: Term) -> None:
        block = term.block
        row_class = term.columns.row_class
        weights = term.weight * block.row_weight
        self._constant += term.weight * float(term.duals @ block.side)
        self._slope += term.weight * (block.design_cost - block.design_matrix.T @ term.duals)
        self._side += np.bincount(row_class, weights * block.side, len(self._side))
        design = block.design_matrix.tocoo()
        np.add.at(self._design_matrix, (row_class[design.row], design.col), weights[design.row] * design.data)


def _reduced_costs(term: Term) -> Floats:
    """Return the reduced cost of each column and slack, for a unit of its pattern."""
    columns = term.columns
    slack_costs = -columns.slacks.sign * term.duals[columns.slacks.row]
    cost = np.append(term.block.reduced_costs(term.duals), slack_costs) / columns.size
    cost[(cost > 0) & (cost < _ZERO_COST)] = 0.0
    return np.asarray(cost)
