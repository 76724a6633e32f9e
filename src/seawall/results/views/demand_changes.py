"""Deliveries that merely follow a scenario's demand. They differ from normal, yet nothing is rerouted."""

import numpy as np

from seawall.network.model import Floats
from seawall.results.views.departures import Departures
from seawall.results.views.goods import Goods
from seawall.scenarios.sets import scenarios_of

_ROUNDING = 1e-6


def without_demand_changes(goods: Goods, flows: Departures) -> Departures:
    """Leave out each delivery that brings the same share of its customer's demand as in normal operation."""
    network = goods.network
    customer = network.lanes.destination[flows.place] - len(goods.sites)
    usual = _normal_quantities(goods, flows)
    follows_demand = np.zeros(len(usual), dtype=bool)
    for scenario in scenarios_of(network, np.flatnonzero(goods.opened).tolist())[1:]:
        number = goods.scenarios.get_loc(scenario.name)
        assert isinstance(number, int)
        rows = np.arange(*np.searchsorted(flows.scenario, [number, number + 1]))
        rows = rows[(customer[rows] >= 0) & (usual[rows] > 0)]
        cells = customer[rows], flows.product[rows], flows.period[rows]
        demand = scenario.demand_factor * scenario.operations.demand.quantity[cells]
        same_share = usual[rows] * demand / network.operations.demand.quantity[cells]
        follows_demand[rows] = np.isclose(usual[rows] + flows.change[rows], same_share, _ROUNDING, 0.0)
    return flows.only(~follows_demand)


def _normal_quantities(goods: Goods, flows: Departures) -> Floats:
    """Return what normal operation ships on the lane, of the product and in the period of each departure."""
    normal = goods.flows.take(goods.flows.period >= 0)
    shape = len(goods.network.lanes), len(goods.products), goods.network.periods
    cells = np.ravel_multi_index((normal.place, normal.product, normal.period), shape)
    order = np.argsort(cells)
    wanted = np.ravel_multi_index((flows.place, flows.product, flows.period), shape)
    nearest = np.append(order, len(cells))[np.searchsorted(cells[order], wanted)]
    return np.where(np.append(cells, -1)[nearest] == wanted, np.append(normal.quantity, 0.0)[nearest], 0.0)
