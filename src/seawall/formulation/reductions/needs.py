"""The most of each product that a cheapest plan has any reason to make or move.

No cost is negative. So in some cheapest plan each unit ends at a customer, or is there because a rule asks
for it. Each family of rules that can do so says how much more than the demand that may be: its surplus.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from seawall.network import features
from seawall.network.model import Floats, Network, Scenario

SUPPORTS = features.Shortcut(
    "bounding the flows by what is needed",
    supports=features.BASE_MODEL
    | features.MIN_THROUGHPUT
    | features.STOCK_FLOORS
    | features.FLOW_RULES
    | features.CO2_LIMIT
    | features.SITE_BASIS
    | features.LANE_BASIS
    | features.SURPRISE
    | features.TRANSIT,
    refuses=frozenset(),
)
"""A feature that makes goods move must have a `Surplus` in the list of rules."""

_PLAIN_SURPLUS = 1000.0
"""Every column needs a finite bound. Under any other feature it is this many times all demand together."""

Surplus = Callable[[Network, Scenario, Floats], Floats | float]
"""Given the need so far by (product, period), this returns how many more units some rules can call for.

Each period's figure must be enough by itself: a rule on a total over several periods puts it in each.
The components of these units, and making them in earlier periods, are allowed for elsewhere.
"""


class Need(NamedTuple):
    """Units by (product, period), with the components that making them can consume."""

    demand: Floats
    surplus: Floats

    @property
    def total(self) -> Floats:
        return self.demand + self.surplus


def total_requirement(network: Network, demand: Floats) -> Floats:
    """Return the demand by (product, anything), plus the most that making it can consume."""
    bom = network.bom
    if not len(bom.site):
        return demand
    pairs, which = np.unique(np.column_stack([bom.component, bom.product]), axis=0, return_inverse=True)
    most = np.zeros(len(pairs))
    np.maximum.at(most, which.ravel(), bom.quantity)
    total = demand
    for _ in network.products:
        previous = total
        total = demand.copy()
        np.add.at(total, pairs[:, 0], most[:, None] * previous[pairs[:, 1]])
        if np.array_equal(previous, total):
            break
    return total


class Needs:
    """The needs of one network's scenarios, each worked out once."""

    def __init__(self, network: Network, surpluses: Sequence[Surplus]) -> None:
        self._network = network
        self._surpluses = surpluses
        self._known: dict[Hashable, Need] = {}

    def of(self, scenario: Scenario) -> Need:
        key = (scenario.operations, scenario.demand_factor, scenario.normal)
        if key not in self._known:
            quantity = scenario.operations.demand.quantity.sum(axis=0) * scenario.demand_factor
            demand = total_requirement(self._network, quantity)
            self._known[key] = Need(demand, self.surplus(scenario, demand))
        return self._known[key]

    def surplus(self, scenario: Scenario, moved: Floats) -> Floats:
        """Return what the rules can call for beyond the goods that are moved for other reasons."""
        network = self._network
        if not SUPPORTS.covers(network):
            return np.full(moved.shape, _PLAIN_SURPLUS * max(float(moved.sum()), 1.0))
        total = np.zeros(moved.shape)
        for surplus in self._surpluses:
            more = surplus(network, scenario, moved + total)
            if np.any(more):
                total += total_requirement(network, np.zeros(moved.shape) + more)
        return total
