"""By how much a need grows on its way upstream, where each site asks for a multiple of what it passes on."""

import numpy as np

from seawall.network.cells import compact
from seawall.network.model import Floats, Ints, Network

MOST_GROWTH = 1e4
"""A larger multiple of the demand is of no use as a bound: a binary's tolerance would let goods through."""

_GROWTH_INSIDE_TIERS = 100.0
"""Lanes inside a tier form circles, round which the multiple would grow for ever. They raise it to this."""


def compounded(network: Network, factor: Floats, inside_tiers: bool) -> float:
    """Return the largest product of the sites' factors along a chain of lanes. Each factor is at least 1."""
    between_sites = network.lanes.destination < len(network.sites)
    growth = _largest_product(
        network, factor, np.flatnonzero(between_sites & ~network.inside_tier), MOST_GROWTH
    )
    if inside_tiers and growth < _GROWTH_INSIDE_TIERS:
        return _largest_product(network, factor, np.flatnonzero(between_sites), _GROWTH_INSIDE_TIERS)
    return growth


def cover_factors(network: Network) -> Floats:
    """Return, by site, the multiple of what it passes on that its `min_cover` can make it ask for.

    What is made as cover consumes components, and they may be covered in turn.
    """
    bom = network.bom
    own = np.broadcast_to(1.0 + compact(network.floors.min_cover).max(axis=2), network.sites.measure.shape)
    factor = own
    for _ in network.products:
        deeper = factor.copy()
        cells = bom.site, bom.component
        np.maximum.at(deeper, cells, factor[bom.site, bom.product] * own[cells])
        if np.array_equal(deeper, factor):
            break
        factor = deeper
    return np.asarray(factor.max(axis=1))


def _largest_product(network: Network, factor: Floats, lanes: Ints, most: float) -> float:
    origin = network.lanes.origin[lanes]
    destination = network.lanes.destination[lanes]
    product = factor
    for _ in range(len(factor) - 1):
        longer = product.copy()
        np.maximum.at(longer, origin, np.minimum(factor[origin] * product[destination], most))
        if np.array_equal(longer, product):
            break
        product = longer
    return float(product.max())
