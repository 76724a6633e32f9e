"""One LP of the second stage, in the plain arrays that aggregation works on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from seawall.network.model import Bools, Floats, Ints
from seawall.solver.program import Program, feasible_duals

Indices = NDArray[np.int32]
"""Half the memory of `Ints`, for arrays that have an entry for each column or row of every scenario."""
Array = TypeVar("Array", bound=NDArray[Any])
_SPARSE_ARRAYS = ("data", "indices", "indptr")


class RowLabels(NamedTuple):
    """What each row is about. A label that does not apply is NONE."""

    family: Indices
    place: Indices
    product: Indices
    repeat: Indices
    """This counts the rows of one scenario that agree in all other labels."""
    period: Indices


@dataclass(frozen=True, eq=False)
class Block:
    """Minimise `design_cost @ y + cost @ x` with `row_lower <= design_matrix @ y + matrix @ x <= row_upper`.

    The design y is given. Each x runs from 0 to `upper`, and is 0 unless the sites `origin` and `destination`
    are open. A column that needs no site has NONE for both. Costs are in the solver's unit of money.
    """

    cost: Floats
    upper: Floats
    origin: Indices
    destination: Indices
    matrix: sparse.csc_array
    design_cost: Floats
    design_matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    labels: RowLabels
    row_weight: Floats
    """Like rows have like duals once these are divided by this, such as the periods that a row stands for."""
    demand_rows: Ints
    scenario: Indices | None
    """Each column's, where the block holds several. Those that they share have 0."""
    shortfalls: Ints
    """The columns that break a hard rule. They have a high price, and a feasible plan has none."""

    @cached_property
    def side(self) -> Floats:
        """The side that each row equals once it has a slack: the upper one if that is finite."""
        lower = np.where(np.isfinite(self.row_lower), self.row_lower, 0.0)
        return np.where(np.isfinite(self.row_upper), self.row_upper, lower)

    @cached_property
    def is_delivery(self) -> Bools:
        """Which columns are in a demand row."""
        is_demand = np.zeros(len(self.side))
        is_demand[self.demand_rows] = 1.0
        return np.asarray(self.matrix.T @ is_demand != 0)

    def sharing_with(self, other: "Block") -> "Block":
        """Return the same block, with the other's arrays wherever they are equal. That saves memory."""

        def shared(own: Array, others: Array) -> Array:
            return others if np.array_equal(own, others) else own

        arrays = (shared(getattr(self.matrix, name), getattr(other.matrix, name)) for name in _SPARSE_ARRAYS)
        return replace(
            self,
            cost=shared(self.cost, other.cost),
            upper=shared(self.upper, other.upper),
            origin=shared(self.origin, other.origin),
            destination=shared(self.destination, other.destination),
            matrix=sparse.csc_array(tuple(arrays), shape=self.matrix.shape),
        )

    def open_columns(self, is_open: Bools) -> Bools:
        """Return which columns these open sites allow."""
        allows = np.append(is_open, True)  # NONE is the last index.
        return np.asarray(allows[self.origin] & allows[self.destination])

    def reduced_costs(self, duals: Floats) -> Floats:
        return np.asarray(self.cost - self.matrix.T @ duals)

    def program(self, point: Floats, columns: Ints) -> Program:
        """Return the LP at this design, in these columns alone."""
        provided = self.design_matrix @ point
        return Program(
            cost=self.cost[columns],
            lower=np.zeros(len(columns)),
            upper=self.upper[columns],
            integer=np.zeros(len(columns), dtype=bool),
            matrix=self.matrix[:, columns],
            row_lower=self.row_lower - provided,
            row_upper=self.row_upper - provided,
            offset=float(self.design_cost @ point),
        )

    def dual_bound(self, point: Floats, is_open: Bools, duals: Floats) -> float:
        """Return the lower bound on the cost at this design that any duals give, by Lagrangian duality."""
        duals, sides = feasible_duals(duals, self.row_lower, self.row_upper)
        left = sides - self.design_matrix @ point
        gains = np.minimum(self.reduced_costs(duals), 0.0) * self.open_columns(is_open)
        return float(self.design_cost @ point + duals @ left + gains @ self.upper)
