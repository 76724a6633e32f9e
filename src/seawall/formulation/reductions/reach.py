"""Where each product can get to, and where it is of use."""

import numpy as np

from seawall.network.model import Bools, Network, Operations


def useful_lanes(network: Network, operations: Operations) -> Bools:
    """By (lane, product): the product can reach the origin, and can go on from the destination to a need."""
    lanes, bom, sites = network.lanes, network.bom, len(network.sites)
    lane, product = np.nonzero(operations.transport.exists.any(axis=2))
    origin, destination = lanes.origin[lane], lanes.destination[lane]
    present, wanted = np.zeros((2, len(network.places), len(network.products)), dtype=bool)
    present[:sites] = operations.supply.exists.any(axis=2) | (operations.inventory.initial_stock > 0)
    present[:sites] |= network.reserves.max_quantity > 0
    wanted[sites:] = (operations.demand.quantity > 0).any(axis=2)
    count = -1
    while count != (count := int(present.sum() + wanted.sum())):
        arrives, leads_on = present[origin, product], wanted[destination, product]
        present[destination[arrives], product[arrives]] = True
        wanted[origin[leads_on], product[leads_on]] = True
        made = wanted[bom.site, bom.product]
        wanted[bom.site[made], bom.component[made]] = True
    useful = np.zeros((len(lanes), len(network.products)), dtype=bool)
    useful[lane, product] = present[origin, product] & wanted[destination, product]
    return useful
