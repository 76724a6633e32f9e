"""The rules that make goods move where no demand calls for them."""

from functools import cache

import numpy as np


def leaves_tier(network, lane):
    """A site without a tier is a tier of its own."""
    tier = network.sites.tier
    origin, destination = network.lanes.origin[lane], network.lanes.destination[lane]
    return destination >= len(tier) or not tier[origin] or tier[origin] != tier[destination]


@cache
def useful_pairs(network):
    """Each (place, product) where the product is wanted, is consumed, or can be passed on towards either."""
    useful = set(zip(network.bom.site.tolist(), network.bom.component.tolist(), strict=True))
    for operations in (network.operations, *(scenario.operations for scenario in network.scenarios)):
        wanted = np.argwhere(operations.demand.quantity.any(axis=2)).tolist()
        useful |= {(len(network.sites) + customer, k) for customer, k in wanted}
    origins, destinations = network.lanes.origin.tolist(), network.lanes.destination.tolist()
    carried = np.argwhere(network.operations.transport.exists.any(axis=2)).tolist()
    while more := {(origins[lane], k) for lane, k in carried if (destinations[lane], k) in useful} - useful:
        useful |= more
    return useful


def forced_amount(network):
    """The most of any one product that the minimums can call for over the horizon."""
    return float(network.options.min_throughput.sum()) * network.periods


def require_throughput(response):
    """In each period, an open site ships at least its option's `min_throughput` out of its tier."""
    network, first = response.network, response.first
    for i in response.sites:
        least = {o: float(network.options.min_throughput[o]) for o in first.options[i]}
        if not any(least.values()):
            continue
        lanes = [lane for lane in np.flatnonzero(network.lanes.origin == i) if leaves_tier(network, lane)]
        for t in range(network.periods):
            shipped = sum(flow for lane in lanes for flow, _ in response.on_lane.get((lane, t), ()))
            response.require(shipped >= sum(amount * first.chosen[o] for o, amount in least.items()))
