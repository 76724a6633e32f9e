"""Bounding all sets of sites by their investment alone, for networks that the average failure does not cover.

It assumes only that no running cost is negative. The sets are released one by one, from the least investment
up, so the proof is complete for a few sites, and for many the gap stays wide.
"""

import heapq
import math

import numpy as np

from seawall.formulation.model import Model
from seawall.methods.max_failures.site_sets import SiteSet, SiteSets
from seawall.scenarios.sets import scenarios_of


class SetEnumeration:
    """Stands in for `CountTrees`.

    The cheapest set opens the sites that cost less open than closed. Any other set reverses some of those
    choices, and each reversal adds a known amount, so the sets are subset sums in rising order.
    """

    def __init__(self, model: Model, sets: SiteSets, most_sites: int) -> None:
        self._sets = sets
        self._most_sites = most_sites
        first_stage = model.first_stage(scenarios_of(model.network))
        self.first_stage = first_stage
        costs, self._closing_costs = first_stage.investment
        self._opening_cost = np.full(len(first_stage.has_site), np.inf)
        np.minimum.at(self._opening_cost, first_stage.site, costs[first_stage.chosen])
        cheapest = np.flatnonzero(first_stage.must_open | (self._opening_cost < 0))
        self._cheapest_set = frozenset(cheapest.tolist())
        free = np.flatnonzero(first_stage.has_site & ~first_stage.must_open)
        self._free_sites: list[int] = free[np.argsort(abs(self._opening_cost[free]), kind="stable")].tolist()
        self._queue: list[tuple[float, tuple[int, ...]]] = []
        """Each entry is an investment, and the positions in `_free_sites` whose choice is reversed."""
        self._enqueue(())
        self.released_sets: list[SiteSet] = []

    @property
    def cutoff(self) -> float:
        return self._sets.cutoff

    @property
    def open_bound(self) -> float:
        """The least that a set which has not been released can cost."""
        return self._queue[0][0] if self._queue else math.inf

    @property
    def bound(self) -> float:
        """The least that any design can cost."""
        return min([self.open_bound, *(self._sets.bounds[sites] for sites in self.released_sets)])

    def tighten(self) -> None:
        """The investment is known exactly, so there is nothing to tighten."""

    def step(self) -> None:
        """Release the next set, and have it screened if the limits on the number of sites allow it."""
        sites = self._sites(self._queue[0][1])
        investment = self.bound_of(sites, cut_rounds=0)
        if investment < math.inf:
            self._sets.screen(sites)
            self._sets.raise_bound(sites, investment)
            self.released_sets.append(sites)
        self._advance()

    def bound_of(self, sites: SiteSet, cut_rounds: int) -> float:
        """The least investment that opens exactly these sites. It is infinite if they are not allowed."""
        counts = self.first_stage.network.site_counts
        within_counts = all(c.min_open <= np.isin(sites, c.sites).sum() <= c.max_open for c in counts)
        if not within_counts or not 1 <= len(sites) <= self._most_sites:
            return math.inf
        return self._investment(sites)

    def _investment(self, sites: SiteSet) -> float:
        return self._closing_costs + float(self._opening_cost[list(sites)].sum())

    def _sites(self, reversals: tuple[int, ...]) -> SiteSet:
        return tuple(sorted(self._cheapest_set ^ {self._free_sites[position] for position in reversals}))

    def _enqueue(self, reversals: tuple[int, ...]) -> None:
        heapq.heappush(self._queue, (self._investment(self._sites(reversals)), reversals))

    def _advance(self) -> None:
        """Replace the first entry by its two successors. Every subset is reached once in this way."""
        _, reversals = heapq.heappop(self._queue)
        following = reversals[-1] + 1 if reversals else 0
        if following < len(self._free_sites):
            self._enqueue((*reversals, following))
            if reversals:
                self._enqueue((*reversals[:-1], following))
