"""The many reduced costs of a pattern's columns, as one convex cost with a few linear pieces."""

import numpy as np

from seawall.methods.aggregation.block import Indices
from seawall.network.model import Floats, Ints

_INTERVALS = 3
_NOT_ZERO = 1e-30
_ROUNDING = 1e-9
"""A smaller share of an interval is not worth a piece of its own. It stays at the lower cost."""


class PiecewiseCosts:
    """Each pattern's costs fall into three intervals, split at 0 and at the median of the first columns.

    Each interval has a piece at its least cost. A column is shared between that piece and the next, at the
    same mean cost, or moved down to the last piece. Either can only make the LP cheaper. No column is shared
    across 0, so those with a negative reduced cost earn exactly what they did.
    """

    def __init__(self, count: int, pattern: Indices, cost: Floats, most: Floats) -> None:
        median = _medians(count, pattern, cost, most)
        self._count = count
        self._splits = np.array([np.minimum(median, 0.0), np.maximum(median, 0.0)])
        self._least = np.full(_INTERVALS * count, np.inf)
        self._amount = np.zeros(_INTERVALS * count)
        self._moment = np.zeros(_INTERVALS * count)
        """These three by (interval, pattern). The moment is the sum of cost times amount."""

    def add(self, pattern: Indices, cost: Floats, most: Floats) -> None:
        """Take in more columns."""
        cell = pattern.astype(np.int64)
        for split in self._splits:
            cell += self._count * (cost >= split[pattern])
        np.minimum.at(self._least, cell, cost)
        self._amount += np.bincount(cell, most, len(self._amount))
        self._moment += np.bincount(cell, most * cost, len(self._amount))

    def columns(self) -> tuple[Ints, Floats, Floats]:
        """Return the pattern, the cost and the amount of each piece."""
        shape = (_INTERVALS, self._count)
        cost = self._least.reshape(shape).copy()
        amount = self._amount.reshape(shape).copy()
        moment = self._moment.reshape(shape)
        for above, split in enumerate(self._splits, start=1):
            follows_gains = cost[above - 1] < 0
            cost[above] = np.where(follows_gains | np.isinf(cost[above]), split, cost[above])

        interval, pattern = np.nonzero(amount[:-1] > 0)
        low = cost[interval, pattern]
        excess = moment[interval, pattern] - low * amount[interval, pattern]
        width = np.maximum(cost[interval + 1, pattern] - low, _NOT_ZERO)
        raised = np.clip(excess / width, 0.0, amount[interval, pattern])
        raised[raised < _ROUNDING * amount[interval, pattern]] = 0.0
        amount[interval, pattern] -= raised
        amount[interval + 1, pattern] += raised
        interval, pattern = np.nonzero(amount > 0)
        return pattern, cost[interval, pattern], amount[interval, pattern]


def _medians(count: int, pattern: Indices, cost: Floats, most: Floats) -> Floats:
    """Return each pattern's median cost by amount, or 0 where it has no column."""
    # The arctangent keeps the costs' order and fits between two patterns, so that one sort orders by both.
    order = np.argsort(pattern + np.arctan(cost) / 4)
    total = np.bincount(pattern, most, count)
    reached = np.append(0.0, np.cumsum(most[order] / np.where(total > 0, total, 1.0)[pattern[order]]))
    ends = np.append(0, np.cumsum(np.bincount(pattern, minlength=count)))
    first = ends[:-1]
    last = ends[1:] - 1
    middle = np.minimum(np.maximum(np.searchsorted(reached, reached[first] + 0.5) - 1, first), last)
    return np.where(first <= last, cost[order[middle]], 0.0)
