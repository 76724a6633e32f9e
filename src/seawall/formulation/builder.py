"""A scenario's block while it is being written: what each family of constraints reads and adds to."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seawall.formulation.arcs import find_arcs
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.network.model import Floats, Ints, Scenario
from seawall.solver.program import NONE, Builder


class Variables(NamedTuple):
    """Columns of one kind, by place, product and stage. A unit of one is `size` scaled units of goods."""

    column: Ints
    place: Ints
    product: Ints
    group: Ints
    size: Floats
    most: Floats
    """The most goods, in scaled units."""

    def take(self, which: ArrayLike) -> "Variables":
        return Variables(*(array[np.asarray(which)] for array in self))

    @property
    def cells(self) -> tuple[Ints, Ints, Ints]:
        return self.place, self.product, self.group


NO_VARIABLES = Variables(*(np.empty(0, dtype=np.int64),) * 4, np.empty(0), np.empty(0))


def joined(*families: Variables) -> Variables:
    return Variables(*(np.concatenate(arrays) for arrays in zip(*families, strict=True)))


class ScenarioBuilder:
    """The builder starts with the space's columns. Its objective is the scenario's cost."""

    def __init__(self, model: Model, first_stage: FirstStage, scenario: Scenario, relaxed: bool) -> None:
        self.network, self.units, self.first_stage, self.scenario = (
            model.network,
            model.units,
            first_stage,
            scenario,
        )
        self.operations = scenario.operations
        self.states = model.states(first_stage, scenario, optimistic=relaxed)
        self.groups = model.groups(scenario, self.states)
        self.demand = self.by_group(self.operations.demand.quantity) * scenario.demand_factor
        self.arcs = find_arcs(model, first_stage, scenario, self.states, self.groups, self.demand)
        self.shape = (len(self.network.sites), len(self.network.products), len(self.groups))
        self.builder = Builder()
        self.state_column = self.states.choice.copy()
        self.flows = self.supply = self.stock = self.lost = self.opening = NO_VARIABLES
        self.shipped = self.consumed = self.surge = NO_VARIABLES
        self.most_outbound = np.zeros(self.shape[::2])
        """By (site, stage), where lanes are counted: what it can ship at best, reserves apart."""
        self.families: list[Variables] = []

    def by_group(self, cells: Floats) -> Floats:
        return cells[..., self.groups.period]

    def goods(
        self,
        cells: tuple[Ints, ...],
        price: ArrayLike,
        most: Floats,
        whole: ArrayLike = False,
        integer: bool = False,
    ) -> Variables:
        """Add columns for up to `most` goods at `price` a unit. A `whole` column is a share of `most`."""
        most = most / self.units.quantity
        size = np.where(whole, most, 1.0)
        cost = np.asarray(price) / self.units.price * size * self.groups.length[cells[2]]
        columns = self.builder.columns(len(most), cost, 0.0, most / size, np.logical_and(whole, integer))
        self.families.append(Variables(columns, cells[0], cells[1], cells[2], size, most))
        return self.families[-1]

    def rows_at(self, wanted: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """An array of the shape of `wanted`, with a new row wherever it is true and NONE elsewhere."""
        mask = np.asarray(wanted, dtype=bool)
        rows = np.full(mask.shape, NONE)
        bounds = (np.broadcast_to(bound, mask.shape)[mask] for bound in (lower, upper))
        rows[mask] = self.builder.rows(int(mask.sum()), *bounds)
        return rows

    def put(self, rows: Ints, variables: Variables, factor: float = 1.0) -> None:
        """Add the family's goods to rows by (place, product, stage). Rows one wide sum the products."""
        product = variables.product if rows.shape[1] > 1 else 0
        self.builder.add(
            rows[variables.place, product, variables.group], variables.column, variables.size * factor
        )

    def total(self, variables: Variables) -> Floats:
        """The most goods of a family by site, as (site, product, stage)."""
        cells = np.ravel_multi_index(variables.cells, self.shape)
        return np.bincount(cells, variables.most, int(np.prod(self.shape))).reshape(self.shape).astype(float)

    @property
    def outflows(self) -> Variables:
        return self.flows._replace(place=self.arcs.origin)

    @property
    def inflows(self) -> Variables:
        return self.flows._replace(place=self.arcs.destination).take(self.arcs.destination < self.shape[0])

    @property
    def consumption(self) -> Variables:
        """The supply columns as the components that they consume."""
        bom = self.network.bom
        if not len(bom.site):
            return NO_VARIABLES
        position = np.full(self.shape, NONE)
        position[self.supply.cells] = np.arange(len(self.supply.column))
        entry, group = np.nonzero(position[bom.site, bom.product] != NONE)
        made, quantity = (
            self.supply.take(position[bom.site[entry], bom.product[entry], group]),
            bom.quantity[entry],
        )
        return made._replace(product=bom.component[entry], size=quantity, most=made.most * quantity)
