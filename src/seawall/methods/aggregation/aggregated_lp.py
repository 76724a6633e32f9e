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
from seawall.network.model import Floats
from seawall.solver.control import Control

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
    """`gates` says how far each gate is open, by (gate, column of the design).

    Each cut is multiplied by `money`, the solver's unit, and then has the cost `outside` the blocks added.
    """

    def __init__(
        self,
        patterns: Patterns,
        gates: sparse.csr_array,
        terms: Sequence[Term],
        outside: Cut,
        money: float,
        control: Control,
    ) -> None:
        self._gates = gates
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
        matrix = entries[:, pattern]
        self._demand, customer, product = patterns.classes.demands()
        self._linking = np.setdiff1d(np.arange(classes), self._demand)
        links = matrix[self._linking]
        self._links_by_piece = links.T
        self._deliveries = Deliveries(matrix[self._demand], self._side[self._demand], self._most)
        pieces = Pieces(links, self._cost, self._most, patterns.first_gate[pattern], pattern)
        self._bundled = BundledLp(pieces, self._deliveries, customer, product, control)
        self.work = _WORK_PER_CUT + _WORK_PER_CUT_AND_PIECE * len(pattern)
        """The seconds of one cut, estimated from its size, without the solver's own."""

    def cut(self, point: Floats) -> Cut:
        """Return a lower bound on the cost of operation that is nearly the highest at the point."""
        opened = np.append(self._gates @ point, 1.0)
        at_first = opened[self._first_gate]
        at_second = opened[self._second_gate]
        shifts, prices = self._solve(point, np.minimum(at_first, at_second))

        # A piece with a negative price is used as far as the less open of its gates allows.
        gains = np.minimum(prices, 0.0) * self._most
        binding_gate = np.where(at_second < at_first, self._second_gate, self._first_gate)
        gate_gains = np.bincount(binding_gate, gains, len(opened))
        constant = self._constant + shifts @ self._side + gate_gains[-1]
        slope = self._slope - shifts @ self._design_matrix + self._gates.T @ gate_gains[:-1]
        return Cut(float(constant) * self._money, slope * self._money)

    def shifts(self, point: Floats) -> Floats:
        """Return the dual of each class of rows at the point, which adds to the reference's."""
        opened = np.append(self._gates @ point, 1.0)
        return self._solve(point, np.minimum(opened[self._first_gate], opened[self._second_gate]))[0]

    def _solve(self, point: Floats, openness: Floats) -> tuple[Floats, Floats]:
        """Return the shifts, and the reduced costs of the pieces under them."""
        self._control.work.charge(self.work)
        deliveries = self._deliveries
        shifts = np.zeros(len(self._side))
        side = self._side - self._design_matrix @ point
        shifts[self._linking] = self._bundled.duals(openness, side[self._linking])
        prices = self._cost - self._links_by_piece @ shifts[self._linking]
        shifts[self._demand] = deliveries.duals(prices, openness)
        prices[deliveries.column] -= shifts[self._demand][deliveries.row] * deliveries.entry
        return shifts, prices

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
