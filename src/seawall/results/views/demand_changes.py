"""Deliveries that merely follow a scenario's demand. They differ from normal, yet nothing is rerouted."""

import numpy as np

from seawall.results.views.departures import Departures
from seawall.results.views.goods import Goods

_ROUNDING = 1e-6
"""Two quantities that differ by a smaller share are equal."""


def without_demand_changes(goods: Goods, flows: Departures) -> Departures:
    """Leave out each delivery that brings the same share of its customer's demand as in normal operation."""
    network = goods.network
    customer = network.lanes.destination[flows.place] - len(goods.sites)
    follows_demand = np.zeros(len(customer), dtype=bool)
    for number, scenario in goods.numbered_scenarios.items():
        rows = np.arange(*np.searchsorted(flows.scenario, [number, number + 1]))
        rows = rows[(customer[rows] >= 0) & (flows.normal[rows] > 0)]
        cells = customer[rows], flows.product[rows], flows.period[rows]
        demand = scenario.demand_factor * scenario.operations.demand.quantity[cells]
        same_share = flows.normal[rows] * demand / network.operations.demand.quantity[cells]
        follows_demand[rows] = np.isclose(
            flows.normal[rows] + flows.change[rows], same_share, rtol=_ROUNDING, atol=0.0
        )
    return flows.only(~follows_demand)
