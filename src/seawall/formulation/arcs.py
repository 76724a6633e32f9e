"""The movements of goods that a scenario allows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seawall.formulation.reductions import routes
from seawall.formulation.scope import Scope
from seawall.network.cells import compact
from seawall.network.model import Bools, Floats, Ints, Scenario
from seawall.network.transit import lags


class Arcs(NamedTuple):
    """One for each (lane, product, period group) that may carry flow."""

    lane: Ints
    product: Ints
    departs: Ints
    """The period group in which the goods leave."""
    arrives: Ints
    """The period group in which they arrive."""
    origin: Ints
    destination: Ints
    lane_capacity: Floats
    """After the scenario's hits, in the lane's basis."""
    measure: Floats
    """What a unit counts as in the lane's basis."""

    def take(self, which: ArrayLike) -> "Arcs":
        return Arcs(*(array[np.asarray(which)] for array in self))


def lane_capacities(scenario: Scenario) -> Floats:
    """Return, by (lane, period), the capacity times the product of (1 - severity) over the active hits."""
    capacity = scenario.operations.transport.capacity
    if scenario.lane_hits:
        capacity = capacity.copy()
    for hit in scenario.lane_hits:
        cells = list(hit.lanes), slice(hit.start, hit.end)
        capacity[cells] = capacity[cells] * (1.0 - hit.severity) if hit.severity < 1 else 0.0
    return capacity


def find_arcs(scope: Scope, useful: Bools) -> Arcs:
    """Return the arcs that leave in the periods that the model decides, and arrive within the horizon.

    `useful` says by (lane, product) which to consider.
    """
    network = scope.network
    normal = network.operations.transport
    transport = scope.operations.transport
    can_open = np.concatenate([scope.first_stage.has_site, np.ones(len(network.customers), dtype=bool)])
    lanes = np.flatnonzero(can_open[network.lanes.origin] & can_open[network.lanes.destination])

    def on_lanes(cells: NDArray[Any], normal_cells: NDArray[Any]) -> NDArray[Any]:
        return scope.by_group(cells[lanes], normal_cells[..., :1][lanes] if scope.groups.warm_up else None)

    capacity = on_lanes(lane_capacities(scope.scenario), normal.capacity)
    usable = on_lanes(transport.exists, normal.exists)
    usable &= ((capacity > 0) & scope.decided)[:, None, :]
    usable &= useful[lanes, :, None]
    lag = np.broadcast_to(np.int64(0), usable.shape)
    if network.settings.period_days:
        lag = on_lanes(lags(network, scope.scenario), lags(network))
        usable &= np.arange(len(scope.groups)) + lag < len(scope.groups)
    if len(network.lanes.route_names) > 1 and len(lanes) and routes.SUPPORTS.covers(network):
        unlimited = np.isinf(capacity)
        if scope.groups.warm_up:  # The normal capacity then limits each scenario's total.
            unlimited &= np.isinf(on_lanes(normal.capacity, normal.capacity))
        merits = routes.Merits(
            usable=usable,
            cost=on_lanes(transport.unit_cost, normal.unit_cost),
            lag=lag,
            unlimited=unlimited,
            complexity=on_lanes(transport.complexity, normal.complexity) * scope.first_stage.limited,
        )
        usable &= ~routes.dominated(network, lanes, merits)[:, None, :]

    position, product, departs = np.nonzero(usable)
    lane = lanes[position]
    measure = np.ones(len(lane))
    if (compact(transport.measure) != 1).any() or (compact(normal.measure) != 1).any():
        measure = on_lanes(transport.measure, normal.measure)[position, product, departs]
    return Arcs(
        lane=lane,
        product=product,
        departs=departs,
        arrives=departs + lag[position, product, departs] if network.settings.period_days else departs,
        origin=network.lanes.origin[lane],
        destination=network.lanes.destination[lane],
        lane_capacity=capacity[position, departs],
        measure=measure,
    )
