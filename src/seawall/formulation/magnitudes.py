"""How large a network's costs and quantities are, and how far they spread."""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from seawall.network.cells import compact
from seawall.network.model import Floats, Network, Operations

_SCENARIOS_SAMPLED = 20
"""Demand is estimated from this many versions of the operating data. Costs are read from all."""
_LOW_QUANTILE = 0.1


class Magnitudes(NamedTuple):
    """Each of these is positive. They steer the scaling, and no bound rests on them."""

    demand: float
    """The total over customers, products and periods, in the scenario that has most."""
    largest_quantity: float
    """The most that the customers want of one product in one period, which is the order of the big-Ms."""
    smallest_quantity: float
    """The least positive demand, capacity or stock."""
    objective: float
    """A guess at the optimum that errs on the low side."""
    largest_cost: float
    """The largest lump sum, or the largest unit cost if all the demand paid it."""


_KNOWN: WeakKeyDictionary[Network, Magnitudes] = WeakKeyDictionary()


def magnitudes_of(network: Network) -> Magnitudes:
    if network not in _KNOWN:
        _KNOWN[network] = _measure(network)
    return _KNOWN[network]


def _measure(network: Network) -> Magnitudes:
    versions = list(dict.fromkeys([network.operations, *(s.operations for s in network.scenarios)]))
    sampled = versions[:_SCENARIOS_SAMPLED]
    demand = max(float(operations.demand.quantity.sum()) for operations in sampled) or 1.0
    largest = max(float(ops.demand.quantity.sum(axis=0).max(initial=0.0)) for ops in sampled) or 1.0
    smallest = min((float(part.min()) for part in _positive(_quantities(network, sampled))), default=1.0)
    costs = [part * demand for part in _positive(_unit_costs(network, versions))]
    costs += _positive(_lump_costs(network))
    if not costs:
        return Magnitudes(demand, largest, smallest, objective=1.0, largest_cost=1.0)
    serving = [_least_cost_of_demand(network, operations) for operations in sampled]
    opening = float(network.options.fixed_cost.min()) if len(network.options) else 0.0
    objective = opening + min((cost for cost in serving if cost > 0), default=0.0)
    if objective == 0:
        objective = min(float(np.quantile(part, _LOW_QUANTILE, method="lower")) for part in costs)
    return Magnitudes(demand, largest, smallest, objective, max(float(part.max()) for part in costs))


def _positive(arrays: Iterator[Floats]) -> list[Floats]:
    """Return the positive and finite values of each distinct array that has any."""
    distinct = (compact(array) for array in {id(array): array for array in arrays}.values())
    parts = (array[(array > 0) & (array < np.inf)] for array in distinct)
    return [part for part in parts if len(part)]


def _quantities(network: Network, versions: list[Operations]) -> Iterator[Floats]:
    options = network.options
    yield from (options.capacity, options.inbound_capacity, options.storage_capacity, options.min_throughput)
    yield from vars(network.limits).values()
    yield network.reserves.max_quantity
    for operations in versions:
        yield from (operations.demand.quantity, operations.supply.capacity, operations.transport.capacity)
        yield operations.inventory.initial_stock


def _unit_costs(network: Network, versions: list[Operations]) -> Iterator[Floats]:
    yield from (network.sites.handling_cost, network.sites.surge_cost, network.options.damage_cost)
    yield from (network.reserves.holding_cost, network.reserves.use_cost)
    yield np.array([rule.penalty or 0.0 for rule in network.rules])
    yield np.array([hit.damage_cost or 0.0 for scenario in network.scenarios for hit in scenario.site_hits])
    for operations in versions:
        yield from (operations.demand.penalty, operations.supply.unit_cost, operations.transport.unit_cost)
        yield operations.inventory.holding_cost


def _lump_costs(network: Network) -> Iterator[Floats]:
    yield from (network.options.fixed_cost, network.options.operating_cost, network.sites.closing_cost)
    yield np.array([repair.cost for repairs in network.repairs for repair in repairs])
    yield network.operations.inventory.order_cost
    for scenario in network.scenarios:
        yield scenario.operations.inventory.order_cost


def _least_cost_of_demand(network: Network, operations: Operations) -> float:
    """Return the cost if each unit came from the cheapest source by its cheapest last lane, or were lost."""
    transport = operations.transport
    supply = operations.supply
    customer = network.lanes.destination - len(network.sites)
    lanes = customer >= 0
    lane_cost = np.where(compact(transport.exists), compact(transport.unit_cost), np.inf)
    lane_cost = np.broadcast_to(lane_cost, (len(lanes), *lane_cost.shape[1:]))
    delivery = np.full((len(network.customers), *lane_cost.shape[1:]), np.inf)
    np.minimum.at(delivery, customer[lanes], lane_cost[lanes])
    source = np.where(supply.exists, supply.unit_cost, np.inf).min(axis=0, initial=np.inf)
    unit_cost = np.minimum(delivery + np.where(source < np.inf, source, 0.0), operations.demand.penalty)
    return float(np.sum(operations.demand.quantity * np.where(unit_cost < np.inf, unit_cost, 0.0)))
