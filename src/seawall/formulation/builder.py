"""One scenario's model while it is being written: what each family of rules reads and adds to."""

from collections.abc import Callable
from dataclasses import fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seawall.formulation.arcs import Arcs
from seawall.formulation.labels import NOT_APPLICABLE, NOWHERE, LabelRun, Where
from seawall.formulation.layout import Layout
from seawall.formulation.past import Past
from seawall.formulation.reductions.flow_bounds import FlowBounds
from seawall.formulation.scope import Scope
from seawall.formulation.variables import Cells, Variables, joined
from seawall.network.model import Bools, Floats, Ints, Operations
from seawall.results.costs import unit_rates
from seawall.solver.program import NONE, Builder, Program


class Links(NamedTuple):
    """A link is a lane in a period group in which it has an arc."""

    arcs: Arcs
    """One arc of each link, whose lane, ends, period group and capacity are the link's."""
    of_arc: Ints
    most: Floats
    """The most that its arcs can carry together, in scaled units of the lane's basis, capacity apart."""
    use: Ints
    """The binary that says whether it is used, or NONE. See `ScenarioBuilder.lane_use`."""
    tied_by_product: Bools
    """Whether each flow is tied to that binary by a row of its own, which is tighter but larger."""

    @property
    def at(self) -> Where:
        return self.arcs.lane, NOT_APPLICABLE, self.arcs.departs


class ScenarioBuilder(Layout):
    """The program starts with the first stage's columns, and then those of the past.

    Its objective is the scenario's cost. Quantities are divided by `units.quantity` and money by
    `units.money`. Every column has the lower bound 0 and a finite upper bound, which the cuts rely on. Each
    row and column belongs to a named family, and `at` gives its place, product and period group.
    """

    def __init__(
        self,
        scope: Scope,
        arcs: Arcs,
        bounds: FlowBounds,
        past: Past | None,
        has_surplus: bool,
        relaxed: bool,
        count_links: bool,
    ) -> None:
        shared = {field.name: getattr(scope, field.name) for field in fields(Scope)}
        state_column = scope.states.choice.copy()
        super().__init__(**shared, arcs=arcs, past=past, has_surplus=has_surplus, state_column=state_column)
        self.bounds = bounds
        self.relaxed = relaxed
        self.count_links = count_links
        self.decides_lane_use = False
        self.column_runs: list[LabelRun] = []
        self.row_runs: list[LabelRun] = []
        self._program = Builder()
        self._first_stage_cost = np.zeros(self.first_stage.size)
        self.columns("first_stage", self.first_stage.size, upper=self.first_stage.upper)
        if past is not None:
            self.column_runs.append(LabelRun("inherited", len(past.cost)))
            self._program.columns(len(past.cost), past.cost, past.lower, past.upper)
            self._program.offset = past.fixed_cost

    def program(self) -> Program:
        program = self._program.program()
        program.cost[: self.first_stage.size] += self._first_stage_cost
        return program

    def columns(
        self,
        family: str,
        count: int,
        upper: ArrayLike,
        cost: ArrayLike = 0.0,
        integer: ArrayLike = False,
        at: Where = NOWHERE,
    ) -> Ints:
        """Add columns that do not stand for goods, and return them."""
        self.column_runs.append(LabelRun(family, count, at))
        return self._program.columns(count, cost, 0.0, upper, integer)

    def goods(
        self, family: str, cells: Cells, most: Floats, as_share: ArrayLike = False, integer: bool = False
    ) -> Variables:
        """Add columns for up to `most` goods, in the network's units.

        A family that is a field of `Plan` pays its `UNIT_COSTS`, and nothing where they are infinite. With
        `as_share`, a column is a share of `most`, which `integer` makes all or nothing.
        """
        place, product, group = cells
        rates = unit_rates(self.network, self.scenario, family, place, product, self.groups.calendar[group])
        price = np.asarray(sum(rate for _, rate in rates), dtype=float)
        most = most / self.units.quantity
        size = np.where(as_share, most, 1.0)
        cost = np.where(np.isinf(price), 0.0, price) / self.units.price * size * self.groups.length[group]
        binary = np.logical_and(as_share, integer)
        columns = self.columns(family, len(most), most / size, cost, binary, (place, product, group))
        self.families.append(Variables(columns, place, product, group, size, most))
        return self.families[-1]

    def charge_first_stage(self, cost: Floats) -> None:
        """Add to the cost of the first stage's columns in this scenario."""
        self._first_stage_cost += cost

    def rows(
        self,
        family: str,
        count: int,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        at: Where = NOWHERE,
    ) -> Ints:
        """Add empty rows, and return them."""
        self.row_runs.append(LabelRun(family, count, at))
        return self._program.rows(count, lower, upper)

    def rows_at(
        self,
        family: str,
        wanted: ArrayLike,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        at: Where | None = None,
    ) -> Ints:
        """Return an array of the shape of `wanted`, with a new row wherever it is true and NONE elsewhere.

        Without `at`, its axes are the first of (place, product, period group). A product axis that is one
        wide stands for all products together.
        """
        mask = np.asarray(wanted, dtype=bool)
        cells = np.nonzero(mask)

        def chosen(values: ArrayLike) -> ArrayLike:
            return values if np.ndim(values) == 0 else np.broadcast_to(values, mask.shape)[cells]

        place, product, group = (*cells, *NOWHERE)[:3] if at is None else map(chosen, at)
        if at is None and mask.ndim > 1 and mask.shape[1] < len(self.network.products):
            product = NOT_APPLICABLE
        rows = np.full(mask.shape, NONE)
        rows[cells] = self.rows(family, len(cells[0]), chosen(lower), chosen(upper), (place, product, group))
        return rows

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add to the entries at (rows, columns). The three broadcast together, and NONE is skipped."""
        self._program.add(rows, columns, values)

    def add_open(self, rows: Ints, sites: Ints, values: Floats | float) -> None:
        """Add `values * open[sites]` to the rows."""
        self.first_stage.add_open(self._program, rows, sites, values)

    def put(self, rows: Ints, variables: Variables, factor: float = 1.0) -> None:
        """Add goods to rows by (place, product, period group). Rows that are one wide sum the products."""
        product = variables.product if rows.shape[1] > 1 else 0
        self.add(rows[variables.place, product, variables.group], variables.column, variables.size * factor)

    def make_elastic(self, family: str, rows: Ints, most: ArrayLike, sign: float = 1.0) -> None:
        """In a relaxed model, let each row be missed by up to `most`, in the row's own scale.

        Call this for every row that doing nothing would break at some design, so that the relaxed model is
        always feasible. `sign` is 1 for a lower bound and -1 for an upper bound. NONE is skipped.
        """
        if not self.relaxed:
            return
        limit = np.broadcast_to(most, rows.shape).astype(float)
        wanted = (rows != NONE) & (limit > 0)
        nowhere = np.full(int(wanted.sum()), NOT_APPLICABLE)
        columns = self.columns(f"{family}_shortfall", len(nowhere), limit[wanted])
        self.add(rows[wanted], columns, sign)
        slack = Variables(columns, nowhere, nowhere, nowhere, np.ones(len(columns)), limit[wanted])
        self.shortfalls = joined(self.shortfalls, slack)

    def data_at(self, select: Callable[[Operations], NDArray[Any]], variables: Variables) -> NDArray[Any]:
        """Return each variable's value in an array of the operations, with normal data in the warm-up."""
        cells = variables.place, variables.product, self.groups.period[variables.group]
        values = select(self.operations)[cells]
        if not self.groups.warm_up:
            return np.asarray(values)
        return np.where(variables.group < self.groups.warm_up, select(self.network.operations)[cells], values)

    @cached_property
    def links(self) -> Links:
        arcs = self.arcs
        key = arcs.lane * len(self.groups) + arcs.departs
        _, first, of_arc = np.unique(key, return_index=True, return_inverse=True)
        most = np.bincount(of_arc, self.flows.most * arcs.measure, len(first)).astype(float)
        return Links(
            arcs.take(first), of_arc, most, np.full(len(first), NONE), np.zeros(len(first), dtype=bool)
        )

    def lane_use(self, wanted: Bools, by_product: bool = True) -> Ints:
        """Return, by link, a binary that must be 1 for it to carry anything, and NONE where not `wanted`.

        All rules share one binary for each link. The family that limits the lanes ties the flows to it.
        """
        links = self.links
        new = wanted & (links.use == NONE)
        at = (links.arcs.lane[new], NOT_APPLICABLE, links.arcs.departs[new])
        links.use[new] = self.columns("lane_use", int(new.sum()), upper=1.0, integer=True, at=at)
        links.tied_by_product[wanted] |= by_product
        self.decides_lane_use |= bool(wanted.any())
        return np.where(wanted, links.use, NONE)
