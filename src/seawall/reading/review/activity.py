"""What each site and lane can do at all, which is what a hit can take from it."""

from functools import cached_property

import numpy as np

from seawall.network.cells import compact
from seawall.network.model import EACH, Bools, Ints
from seawall.network.reach import reachable_pairs, useful_pairs
from seawall.reading.review.common import Review


class Activity:
    """Errs on the side of activity: what is false here is false in every design and every scenario."""

    def __init__(self, review: Review) -> None:
        self.review = review
        self.network = review.network

    @cached_property
    def _useful(self) -> Bools:
        return useful_pairs(self.network)

    @cached_property
    def _reachable(self) -> Bools:
        return reachable_pairs(self.network)

    @cached_property
    def _usable(self) -> Bools:
        """By place."""
        return np.append(self.review.usable, np.ones(len(self.network.customers), dtype=bool))

    @cached_property
    def _inner_lanes(self) -> Ints:
        return np.flatnonzero(self.network.lanes.destination < len(self.network.sites))

    def carried(self, lanes: Ints, periods: slice) -> Bools:
        """By (lane, product): whether it can leave on these lanes in one of these periods."""
        origin = self.network.lanes.origin[lanes]
        destination = self.network.lanes.destination[lanes]
        exists = compact(self.network.operations.transport.exists[:, :, periods])
        in_any = np.broadcast_to(exists, (len(self.network.lanes), *exists.shape[1:]))[lanes].any(axis=2)
        open_ends = self._usable[origin] & self._usable[destination]
        return np.asarray(in_any & open_ends[:, None] & self._reachable[origin] & self._useful[destination])

    def at_site(self, kind: str, site: int, periods: slice) -> Bools:
        """By product: whether the site can ship, receive, store or supply it in one of these periods."""
        lanes = self.network.lanes
        if kind == "outbound":
            leaving = np.arange(*lanes.origin.searchsorted((site, site + 1)))
            return np.asarray(self.carried(leaving, periods).any(axis=0))
        if kind == "inbound":
            # What arrives in these periods may have left in any earlier one.
            entering = self._inner_lanes[lanes.destination[self._inner_lanes] == site]
            return np.asarray(self.carried(entering, slice(periods.stop)).any(axis=0))
        if kind == "supply":
            exists = [part.exists for _, part in self.review.variants(lambda o: o.supply)]
        else:
            exists = [part.exists for _, part in self.review.variants(lambda o: o.inventory)]
        there = np.any([own[site, :, periods].any(axis=1) for own in exists], axis=0)
        return np.asarray(there & self._reachable[site] & self._useful[site])

    def limited(self, kind: str, site: int, periods: slice) -> Bools:
        """By product: whether `limits` or `supply` give a capacity, above 0, in one of these periods."""
        limits = self.network.limits
        if kind == "supply":
            arrays = [part.capacity for _, part in self.review.variants(lambda o: o.supply)]
        elif kind == "outbound":
            arrays = [limits.capacity]
        else:
            arrays = [limits.inbound_capacity if kind == "inbound" else limits.storage_capacity]
        cells = np.array([array[site, :, periods] for array in arrays])
        return np.asarray((np.isfinite(cells) & (cells > 0)).any(axis=(0, 2)))

    def has_shared_limit(self, kind: str, options: slice) -> bool:
        """Whether one of these options has a capacity of this kind, for all products together."""
        own = self.network.options
        arrays = {"outbound": own.capacity, "inbound": own.inbound_capacity, "storage": own.storage_capacity}
        return kind in arrays and bool(np.isfinite(arrays[kind][options]).any())


def of_product(by_product: Bools, product: int) -> bool:
    """Whether it holds for this product, or for any if that is `EACH`."""
    return bool(by_product.any() if product == EACH else by_product[product])
