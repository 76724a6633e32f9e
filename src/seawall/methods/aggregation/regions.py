"""Groups of customers that each site serves at much the same cost. They keep the bundled LP small."""

import heapq

import numpy as np

from seawall.network.model import Floats, Ints, Network

MOST_REGIONS = 200
_MISSING_LANE_COST_FACTOR = 2
"""A missing lane costs this multiple of the dearest one, so that it counts as far."""


def regions_of(network: Network) -> Ints:
    """Return each customer's region. Where there are few customers, each is a region of its own.

    The region whose delivery costs vary most, weighted by demand, is split at its mean, again and again.
    """
    customers = len(network.customers)
    if customers <= MOST_REGIONS:
        return np.arange(customers)
    costs = _delivery_costs(network)
    demand = network.operations.demand.quantity.sum(axis=(1, 2))
    weights = demand + (demand.mean() or 1.0) / customers  # A customer without normal demand still counts.

    def entry(members: Ints) -> tuple[float, int, Ints, Ints]:
        """Return the group's place in the heap, and its two halves."""
        mean = np.average(costs[members], axis=0, weights=weights[members])
        variation = weights[members] @ (costs[members] - mean) ** 2
        site = int(variation.argmax())
        is_near = costs[members, site] <= mean[site]
        can_split = is_near.any() and not is_near.all()
        return -float(variation.sum()) * can_split, int(members[0]), members[is_near], members[~is_near]

    heap = [entry(np.arange(customers))]
    while len(heap) < MOST_REGIONS and heap[0][0] < 0:
        _, _, near, far = heapq.heappop(heap)
        heapq.heappush(heap, entry(near))
        heapq.heappush(heap, entry(far))
    regions = np.empty(customers, dtype=np.int64)
    for number, (_, _, near, far) in enumerate(heap):
        regions[near] = number
        regions[far] = number
    return regions


def _delivery_costs(network: Network) -> Floats:
    """Return the mean cost of a unit on the cheapest route, by (customer, site)."""
    customer = network.lanes.destination - len(network.sites)
    lanes = np.flatnonzero(customer >= 0)
    lane_cost = network.operations.transport.unit_cost[lanes, :, 0].mean(axis=1)
    missing = _MISSING_LANE_COST_FACTOR * lane_cost.max(initial=0.0)
    costs = np.full((len(network.customers), len(network.sites)), missing)
    np.minimum.at(costs, (customer[lanes], network.lanes.origin[lanes]), lane_cost)
    return costs
