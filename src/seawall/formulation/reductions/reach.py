"""A product uses a lane only if it can get to the origin, and can go on from the destination to a need."""

from collections.abc import Iterable

import numpy as np

from seawall.network import features
from seawall.network.cells import compact
from seawall.network.model import Bools, Network, Operations

SUPPORTS = features.Shortcut(
    "dropping the lanes that lead to no demand",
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
"""It applies only to a scenario in which no rule asks for a surplus. See `needs.py`."""


def allowed_lanes(network: Network) -> Bools:
    """Return, by (lane, product), all that the format lets a plan use."""
    return network.useful[network.lanes.destination]


def useful_lanes(network: Network, *operations: Operations) -> Bools:
    """Return, by (lane, product), what can lead from a source to a demand of any of these operations."""
    lanes = network.lanes
    bom = network.bom
    sites = len(network.sites)
    shape = (len(lanes), len(network.products))
    lane, product = np.nonzero(np.broadcast_to(_ever(own.transport.exists for own in operations), shape))
    origin = lanes.origin[lane]
    destination = lanes.destination[lane]

    present = np.zeros((len(network.places), len(network.products)), dtype=bool)
    present[:sites] = _ever(own.supply.exists for own in operations) | (network.reserves.max_quantity > 0)
    for own in operations:
        present[:sites] |= own.inventory.initial_stock > 0
    wanted = np.zeros(present.shape, dtype=bool)
    wanted[sites:] = _ever(compact(own.demand.quantity) > 0 for own in operations)

    marked = -1
    while marked != (marked := int(present.sum() + wanted.sum())):
        arrives = present[origin, product]
        present[destination[arrives], product[arrives]] = True
        leads_on = wanted[destination, product]
        wanted[origin[leads_on], product[leads_on]] = True
        made = wanted[bom.site, bom.product]
        wanted[bom.site[made], bom.component[made]] = True
    useful = np.zeros(shape, dtype=bool)
    useful[lane, product] = present[origin, product] & wanted[destination, product]
    return useful


def _ever(arrays: Iterable[Bools]) -> Bools:
    """Return where any of the arrays is true in any period. The result may need broadcasting."""
    found = np.zeros((1, 1), dtype=bool)
    for array in arrays:
        found = found | compact(array).any(axis=2)
    return found
