"""Which columns and rows of one scenario's program stand for what."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from seawall.formulation.arcs import Arcs
from seawall.formulation.past import Past
from seawall.formulation.pools import NO_POOLS, Pools
from seawall.formulation.scope import Scope
from seawall.formulation.variables import NO_VARIABLES, Variables, joined
from seawall.network.model import Floats, Ints
from seawall.solver.program import NONE


class Limit(NamedTuple):
    """One kind of limit on the sites. The product axes are one wide for a limit on all products together."""

    rows: Ints
    """By (site, product, period group), or NONE where it cannot bind."""
    left: Floats
    """What each site state allows, in scaled units, by (site state, product, period group)."""
    surge: Floats
    """By how much each may be exceeded, likewise."""


def _no_indices() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(eq=False, repr=False)
class Layout(Scope):
    """The variables are those of the periods that the model decides. The earlier ones are in `past`."""

    arcs: Arcs
    past: Past | None
    has_surplus: bool
    """Whether a rule can make goods move that no demand calls for."""
    state_column: Ints
    """By site state. An option with only one state has no column for it but its own."""

    flows: Variables = NO_VARIABLES
    """One for each of `arcs`."""
    supply: Variables = NO_VARIABLES
    stock: Variables = NO_VARIABLES
    opening: Variables = NO_VARIABLES
    """The initial stock that is used."""
    lost: Variables = NO_VARIABLES
    refused: Variables = NO_VARIABLES
    shipped: Variables = NO_VARIABLES
    consumed: Variables = NO_VARIABLES
    """These two are drawn from the reserves."""
    surge: Variables = NO_VARIABLES
    shortfalls: Variables = NO_VARIABLES
    """Only in a relaxed model: by how much demand that must be served, or any other hard rule, is missed."""
    counted_links: Variables = NO_VARIABLES
    """The lane-use binaries that count towards non-resiliency. Each one's size is its complexity."""
    families: list[Variables] = field(default_factory=list)
    """All columns that stand for goods."""
    pools: Pools = NO_POOLS

    use_of_arc: Ints = field(default_factory=_no_indices)
    """By arc: the binary that says whether its lane is used, or NONE. It is empty if no lane has one."""
    path_rows: Ints = field(default_factory=_no_indices)
    demand_rows: Ints = field(default_factory=_no_indices)
    """By (customer, product, period group), or NONE. A single-sourced customer's row is in shares."""
    outbound_limits: list[Limit] = field(default_factory=list)
    """The limit on all products together, and then the one on each product if there is any."""

    @property
    def writes_off(self) -> bool:
        """Whether a cheapest plan can have goods left over, besides its initial stock."""
        return self.has_surplus or self.is_followed or self.past is not None

    @property
    def all_arcs(self) -> Arcs:
        """The inherited arcs and then the model's own, for a rule on a total over several periods."""
        if self.past is None:
            return self.arcs
        return Arcs(*(np.concatenate(pair) for pair in zip(self.past.arcs, self.arcs, strict=True)))

    @property
    def all_flows(self) -> Variables:
        """One for each of `all_arcs`."""
        return self.flows if self.past is None else joined(self.past.flows, self.flows)

    @property
    def all_supply(self) -> Variables:
        return self.supply if self.past is None else joined(self.past.supply, self.supply)

    @property
    def outflows(self) -> Variables:
        """The flows by their origin and period of leaving."""
        return self.flows._replace(place=self.arcs.origin)

    @property
    def inflows(self) -> Variables:
        """The flows into sites by their destination and period of arrival, with those that are inherited."""
        return self.arrivals(lagged_only=False)

    def arrivals(self, lagged_only: bool) -> Variables:
        """Return the `inflows`, or only those that have taken a period or more."""
        sources = [(self.arcs, self.flows)]
        if self.past is not None:
            sources.append((self.past.arcs, self.past.flows))
        parts = []
        for arcs, flows in sources:
            counts = arcs.arrives > arcs.departs if lagged_only else arcs.destination < self.shape[0]
            wanted = np.flatnonzero(counts)
            wanted = wanted[arcs.arrives[wanted] >= self.first_group]
            parts.append(flows._replace(place=arcs.destination, group=arcs.arrives).take(wanted))
        return joined(*parts)

    @property
    def carried(self) -> Variables:
        """The stock by the period that it is carried into, with that which is inherited."""
        stock = self.stock if self.past is None else joined(self.past.stock, self.stock)
        into = stock.group + 1
        return stock._replace(group=into).take((into >= self.first_group) & (into < len(self.groups)))

    @property
    def consumption(self) -> Variables:
        """The supply columns as the components that they consume."""
        bom = self.network.bom
        if not len(bom.site):
            return NO_VARIABLES
        position = np.full(self.shape, NONE)
        position[self.supply.cells] = np.arange(len(self.supply.column))
        entry, group = np.nonzero(position[bom.site, bom.product] != NONE)
        made = self.supply.take(position[bom.site[entry], bom.product[entry], group])
        return made._replace(product=bom.component[entry]).times(bom.quantity[entry])

    def in_site_basis(self, variables: Variables) -> Variables:
        """Return variables by site with each unit counted in the site's basis."""
        if not self.network.sites.basis.any():
            return variables
        return variables.times(self.network.sites.measure[variables.place, variables.product])

    def total(self, variables: Variables) -> Floats:
        """Return the most goods of variables by site, summed by (site, product, period group)."""
        cells = np.ravel_multi_index(variables.cells, self.shape)
        return np.bincount(cells, variables.most, int(np.prod(self.shape))).reshape(self.shape).astype(float)
