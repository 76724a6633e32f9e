"""Where each product can get to, and where it is of use, in any period of any scenario.

Capacities, costs and the sites' status play no part, so the answers hold for every design.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seawall.network.cells import compact
from seawall.network.model import Bools, Ints, Network, Operations


def useful_pairs(network: Network) -> Bools:
    """By (place, product): a customer wants it, or a site can consume it or pass it on to such a place."""
    sites = len(network.sites)
    useful = np.zeros((len(network.places), len(network.products)), dtype=bool)
    for demand in {operations.demand for operations in _every_operations(network)}:
        useful[sites:] |= (compact(demand.quantity) > 0).any(axis=2)
    useful[network.bom.site, network.bom.component] = True
    return _spread(network, useful, network.lanes.destination, network.lanes.origin)


def reachable_pairs(network: Network) -> Bools:
    """By (place, product): it can be supplied there, is in stock or in reserve there, or can be brought."""
    sites = len(network.sites)
    every = _every_operations(network)
    reached = np.zeros((len(network.places), len(network.products)), dtype=bool)
    reached[:sites] = network.reserves.max_quantity > 0
    reached[:sites] |= _in_any_period(supply.exists for supply in {own.supply for own in every})
    for inventory in {own.inventory for own in every}:
        reached[:sites] |= inventory.initial_stock > 0
    return _spread(network, reached, network.lanes.origin, network.lanes.destination)


def _every_operations(network: Network) -> set[Operations]:
    return {network.operations, *(scenario.operations for scenario in network.scenarios)}


def _in_any_period(arrays: Iterable[NDArray[Any]]) -> Bools:
    found = np.zeros((1, 1), dtype=bool)
    for array in arrays:
        found = found | compact(array).any(axis=2)
    return found


def _spread(network: Network, marked: Bools, tail: Ints, head: Ints) -> Bools:
    """Marks each lane's `head` wherever its `tail` is marked, until nothing changes."""
    carries = _in_any_period([network.operations.transport.exists])
    carries = np.broadcast_to(carries, (len(network.lanes), len(network.products)))
    between_sites = network.lanes.destination < len(network.sites)

    def follow(lanes: Ints) -> bool:
        lane, product = np.nonzero(carries[lanes] & marked[tail[lanes]] & ~marked[head[lanes]])
        marked[head[lanes[lane]], product] = True
        return len(lane) > 0

    # A lane to a customer can only be the first or the last of a chain.
    inner = np.flatnonzero(between_sites)
    outer = np.flatnonzero(~between_sites)
    follow(outer)
    while follow(inner):
        pass
    follow(outer)
    return marked
