"""Bounding all sets of sites, with one branch-and-cut tree for each range of the number of open sites.

The probability that a site fails depends on that number, so a narrower range has stronger cuts. A range is
split only when it holds the bound down.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seawall.methods.benders.recourse import Cuts
from seawall.methods.benders.tree import Tree
from seawall.methods.max_failures.average_failure import AverageCuts, AverageFailure
from seawall.methods.max_failures.site_sets import SCREENING_GAP, SiteSet, SiteSets
from seawall.network.model import Floats, Network
from seawall.solver.control import Control


class CountRange(NamedTuple):
    fewest: int
    most: int


class _SetReceiver:
    """Receives the trees' integer designs, and has their sets of sites screened."""

    def __init__(self, problem: AverageFailure, sets: SiteSets) -> None:
        self._first_stage = problem.first_stage
        self._sets = sets
        self.received: set[SiteSet] = set()

    @property
    def cutoff(self) -> float:
        """However wide the gap that was asked for, the trees prune only within the screening gap."""
        return max(self._sets.cutoff, self._sets.incumbent.objective * (1 - SCREENING_GAP))

    def observe(self, point: Floats, cuts: Cuts, value: float) -> None:
        """The average failure is only a bound, so its cost makes no incumbent."""

    def take_over(self, point: Floats, bound: float) -> None:
        """The design's set of sites leaves its tree with this bound."""
        first_stage = self._first_stage
        sites = tuple(first_stage.site[point[first_stage.chosen] > 0.5].tolist())
        self._sets.screen(sites)
        self._sets.raise_bound(sites, bound)
        self.received.add(sites)


class CountTrees:
    """The trees for all designs with up to `most_sites` open. Ranges are narrowest at the `likely_count`."""

    def __init__(
        self, network: Network, control: Control, sets: SiteSets, most_sites: int, likely_count: int
    ) -> None:
        self._control = replace(control, gap=min(control.gap, SCREENING_GAP), progress=None)
        self._sets = sets
        self._most_sites = most_sites
        self._likely_count = likely_count
        self._problem = AverageFailure(network, control)
        self.first_stage = self._problem.first_stage
        self._receiver = _SetReceiver(self._problem, sets)
        self._bound_before_splits = 0.0
        every_count = CountRange(1, most_sites)
        self._trees = {every_count: self._new_tree(every_count)}

    @property
    def cutoff(self) -> float:
        return self._receiver.cutoff

    @property
    def released_sets(self) -> list[SiteSet]:
        """The sets that have left the trees, and are now covered only by their own bounds."""
        return sorted(self._receiver.received)

    @property
    def bound(self) -> float:
        """The least that any design can cost."""
        bounds = [tree.bound for tree in self._trees.values()]
        bounds += [self._sets.bounds[sites] for sites in self._receiver.received]
        return max(self._bound_before_splits, min(bounds))

    @property
    def open_bound(self) -> float:
        """The least that a design in an open node can cost."""
        return min(tree.open_bound for tree in self._trees.values())

    def tighten(self) -> None:
        """Split the range with the least bound, until that is a single count or reaches the cutoff."""
        while True:
            weakest = min(self._trees, key=lambda counts: self._trees[counts].bound)
            if weakest.fewest == weakest.most or self._trees[weakest].bound >= self.cutoff:
                return
            self._split(weakest)

    def step(self) -> None:
        """Work on the tree with the least open bound: split its range if it can be, and otherwise branch."""
        weakest = min(self._trees, key=lambda counts: self._trees[counts].open_bound)
        if weakest.fewest < weakest.most:
            self._split(weakest)
        else:
            self._trees[weakest].step()

    def bound_of(self, sites: SiteSet, cut_rounds: int) -> float:
        """A bound on the designs that open exactly these sites, after so many rounds of new cuts."""
        if len(sites) > self._most_sites:
            return np.inf
        return self._isolate(len(sites)).bound_within(np.isin(self.first_stage.site, sites), cut_rounds)

    def _new_tree(self, counts: CountRange) -> Tree:
        first_stage = replace(self.first_stage, count=counts)
        cuts = AverageCuts(self._problem, counts.fewest, counts.most)
        tree = Tree(first_stage, self._problem.risk, cuts, self._receiver, self._control, by_sites=True)
        tree.tighten_root(self._control)
        return tree

    def _isolate(self, count: int) -> Tree:
        """The tree of exactly this many sites, which is split off its range if need be."""
        counts = next(counts for counts in self._trees if counts.fewest <= count <= counts.most)
        if counts.fewest < counts.most:
            self._divide(counts, count, count + 1)
        return self._trees[CountRange(count, count)]

    def _split(self, counts: CountRange) -> None:
        """Split a range so that the parts double in width with their distance from the likely count."""
        likely = self._likely_count
        middle = (counts.fewest + counts.most + 1) // 2
        if counts.fewest > likely:
            self._divide(counts, min(2 * counts.fewest - likely, middle))
        elif counts.most < likely:
            self._divide(counts, max(2 * counts.most + 1 - likely, middle))
        else:
            self._isolate(likely)

    def _divide(self, counts: CountRange, *part_starts: int) -> None:
        """Replace the tree of a range by those of its parts. A new part begins at each of `part_starts`."""
        self._bound_before_splits = self.bound
        edges = (counts.fewest, *part_starts, counts.most + 1)
        parts = [CountRange(start, end - 1) for start, end in pairwise(edges) if start < end]
        # All parts are built before anything changes, so the bound stays valid if the run is stopped here.
        self._trees |= {part: self._new_tree(part) for part in parts}
        del self._trees[counts]
