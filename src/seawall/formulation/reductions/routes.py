"""A route is left out where another between the same places is at least as good in every respect."""

from typing import NamedTuple

import numpy as np

from seawall.network import features
from seawall.network.model import Bools, Floats, Ints, Network

SUPPORTS = features.Shortcut(
    "dropping dominated routes",
    supports=features.BASE_MODEL
    | features.MIN_THROUGHPUT
    | features.STOCK_FLOORS
    | features.SITE_BASIS
    | features.LANE_BASIS
    | features.SURPRISE
    | features.TRANSIT,
    refuses=features.FLOW_RULES | features.CO2_LIMIT,
)
"""Nothing but the `Merits` may tell two routes apart."""


class Merits(NamedTuple):
    """The first three are by (lane, product, period group), and the others by (lane, period group)."""

    usable: Bools
    cost: Floats
    lag: Ints
    unlimited: Bools
    complexity: Floats


def dominated(network: Network, lanes: Ints, merits: Merits) -> Bools:
    """Return, by (lane, period group), whether an unlimited route of the pair is as good for each product.

    A faster route is not a better one, since goods that arrive early need somewhere to wait.
    """
    pair = network.lanes.origin[lanes] * len(network.places) + network.lanes.destination[lanes]
    starts_pair = np.diff(pair, prepend=-1) != 0
    first_of_pair = np.flatnonzero(starts_pair)
    pair_of = np.cumsum(starts_pair) - 1
    result = np.zeros(merits.unlimited.shape, dtype=bool)
    for group in range(merits.usable.shape[2]):
        usable = merits.usable[..., group]
        cost = merits.cost[..., group]
        lag = merits.lag[..., group]
        unlimited = merits.unlimited[..., group]
        complexity = merits.complexity[..., group]
        total = np.where(usable, cost, 0.0).sum(axis=1)
        order = np.lexsort((complexity, total, -usable.sum(axis=1), ~unlimited, pair_of))
        best = order[first_of_pair][pair_of]
        matched = ~usable | (usable[best] & (cost[best] <= cost) & (lag[best] == lag))
        as_good = unlimited[best] & matched.all(axis=1) & (complexity[best] <= complexity)
        result[:, group] = as_good & (best != np.arange(len(lanes)))
    return result
