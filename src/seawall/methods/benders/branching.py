"""What the tree branches on, and how it picks a branch.

Closing one option often just moves the relaxation to a similar one, at much the same bound. So the tree also
branches on sums of options, which are integer at every design.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.formulation.first_stage import FirstStage
from seawall.methods import thresholds
from seawall.methods.benders import parameters
from seawall.methods.benders.master import Master
from seawall.network.model import Bools, Floats, Ints

_INTEGRALITY_TOLERANCE = 1e-6

_PRIOR_GAIN = 1e-9
"""Before any observation, this makes the score favour the most fractional candidate."""
_MIN_RELATIVE_GAIN = 1e-7
_MIN_GAIN = 1e-300
"""The score is a product. With these floors, no gain in one direction does not hide a gain in the other."""

DOWN = 0
UP = 1
"""The directions of a branch, which also index the arrays that hold a value for each."""


class Bounds(NamedTuple):
    """A node's bounds on the options' columns, followed by those on the master's count rows.

    Nodes share these arrays, so they are copied before any change.
    """

    lower: Floats
    upper: Floats

    def copy(self) -> "Bounds":
        return Bounds(self.lower.copy(), self.upper.copy())


class Level(NamedTuple):
    """A split of one site's options into those that reach some capacity or protection, and the others."""

    reaching: Ints
    others: Ints
    site_count: int
    """Which of the counts says whether the site is open."""


class BranchingSums:
    """The sums of options that the tree may branch on.

    A *count* is the number of open sites: in all, in a tier, with an option of some name, in a neighbourhood,
    or at one site with several options. Each count is a row of the master. A *level* needs no row of its own,
    since either branch on it rules out some options.
    """

    def __init__(self, first_stage: FirstStage) -> None:
        counts = [first_stage.chosen, *_by_tier(first_stage), *_by_option_name(first_stage)]
        for sites in neighbourhoods(first_stage):
            counts.append(first_stage.chosen[np.isin(first_stage.site, sites)])
        self.levels: list[Level] = []
        site_starts = np.flatnonzero(np.diff(first_stage.site)) + 1
        for columns in np.split(first_stage.chosen, site_starts):
            if len(columns) > 1:
                self.levels += _levels_of_site(first_stage, columns, site_count=len(counts))
                counts.append(columns)
        self.counts = _summing_matrix(counts, first_stage.size)
        self.counts_and_levels = _summing_matrix(
            counts + [level.reaching for level in self.levels], first_stage.size
        )


class Brancher:
    """Reliability branching: by pseudocosts, and by strong branching until those can be trusted.

    A candidate is an index into the options, followed by the counts, followed by the levels.
    """

    def __init__(self, master: Master, sums: BranchingSums) -> None:
        self._master = master
        self._sums = sums
        self._options = len(master.first_stage.options)
        candidates = self._options + sums.counts_and_levels.shape[0]
        self._total_gain = np.zeros((2, candidates))
        """By (direction, candidate), the sum of the observed rises in the bound per unit of rounding."""
        self._observations = np.zeros((2, candidates))
        upper = np.append(np.ones(self._options), np.diff(sums.counts.indptr))
        self.widest_bounds = Bounds(np.zeros(len(upper)), upper)
        self._imposed = Bounds(np.full(len(upper), np.nan), np.full(len(upper), np.nan))
        self._is_preferred = np.zeros(candidates, dtype=bool)

    def prefer(self, sites: Bools) -> None:
        """Branch first on the candidates that count only these sites."""
        first_stage = self._master.first_stage
        elsewhere = np.zeros(first_stage.size)
        elsewhere[first_stage.chosen] = ~sites[first_stage.site]
        self._is_preferred = self.values(elsewhere) == 0

    def values(self, point: Floats) -> Floats:
        """Return the value of each candidate at the point."""
        return np.append(point[: self._options], self._sums.counts_and_levels @ point)

    def child_bounds(self, bounds: Bounds, candidate: int, value: float, direction: int) -> Bounds:
        """Return the bounds of the branch that rounds the candidate from this value in this direction."""
        child = bounds.copy()
        first_level = len(child.lower)
        if candidate < first_level:
            if direction == UP:
                child.lower[candidate] = math.ceil(value)
            else:
                child.upper[candidate] = math.floor(value)
            return child
        level = self._sums.levels[candidate - first_level]
        if direction == UP:
            site_is_open = self._options + level.site_count
            child.lower[site_is_open] = max(child.lower[site_is_open], 1.0)
            child.upper[level.others] = 0.0
        else:
            child.upper[level.reaching] = 0.0
        return child

    def impose(self, bounds: Bounds) -> None:
        """Set these bounds in the master. Only those that have changed are passed to the solver."""
        lower, upper = bounds
        changed = np.flatnonzero((lower != self._imposed.lower) | (upper != self._imposed.upper))
        columns = changed[changed < self._options]
        counts = changed[changed >= self._options]
        if len(columns):
            self._master.lp.set_bounds(columns, lower[columns], upper[columns])
        if len(counts):
            rows = self._master.count_rows[counts - self._options]
            self._master.lp.set_row_bounds(rows, lower[counts], upper[counts])
        self._imposed = bounds.copy()

    def update_pseudocost(self, candidate: int, direction: int, distance: float, gain: float) -> None:
        """Record that rounding the candidate by this distance raised the bound by this gain."""
        self._total_gain[direction, candidate] += max(gain, 0.0) / distance
        self._observations[direction, candidate] += 1

    def pick(self, values: Floats, bounds: Bounds, objective: float, cutoff: float) -> tuple[int, Floats]:
        """Return the candidate to branch on, and a proven lower bound for each direction.

        `values` and `objective` are those of the master's solution within the node's `bounds`.
        """
        candidates = fractional(values)
        if self._is_preferred[candidates].any():
            candidates = candidates[self._is_preferred[candidates]]
        distances = np.array([rounding_distance(values[candidates], direction) for direction in (DOWN, UP)])
        gains = self._pseudocosts(candidates) * distances
        proven = np.full(gains.shape, objective)
        # An infeasible child counts as reaching the cutoff, or without one as doubling the objective.
        highest = cutoff if cutoff < math.inf else objective + abs(objective)

        best_first = np.argsort(-_scores(gains, objective), kind="stable")
        observations = self._observations[:, candidates].min(axis=0)
        unreliable = best_first[observations[best_first] < parameters.RELIABLE_AFTER]
        for index in unreliable[: parameters.STRONG_BRANCHING_CANDIDATES]:
            candidate = int(candidates[index])
            for direction in (DOWN, UP):
                self.impose(self.child_bounds(bounds, candidate, values[candidate], direction))
                proven[direction, index] = max(self._master.probe(), objective)
                gain = min(proven[direction, index], highest) - objective
                gains[direction, index] = gain
                self.update_pseudocost(candidate, direction, distances[direction, index], gain)
            if proven[:, index].max() >= cutoff:
                return candidate, proven[:, index]  # One child is pruned at once, so no branch is better.
        best = int(_scores(gains, objective).argmax())
        return int(candidates[best]), proven[:, best]

    def _pseudocosts(self, candidates: Ints) -> Floats:
        """Return the mean gain per unit by (direction, candidate), or the overall mean if none is known."""
        observations = self._observations[:, candidates]
        own_mean = self._total_gain[:, candidates] / np.maximum(observations, 1)
        overall_mean = (self._total_gain.sum() + _PRIOR_GAIN) / max(self._observations.sum(), 1.0)
        return np.where(observations > 0, own_mean, overall_mean)


def fractional(values: Floats) -> Ints:
    """Return the positions of the values that are not integer."""
    return np.flatnonzero(np.abs(values - np.round(values)) > _INTEGRALITY_TOLERANCE)


def rounding_distance(values: Floats, direction: int) -> Floats:
    """Return how far each fractional value moves when it is rounded in this direction."""
    fractions = values - np.floor(values)
    return np.asarray(1.0 - fractions if direction == UP else fractions)


def neighbourhoods(first_stage: FirstStage) -> list[Ints]:
    """Return nested groups of candidate sites that serve the customers at much the same costs.

    They are the clusters of Ward's method, except the single sites and the set of all.
    """
    candidates = np.flatnonzero(first_stage.has_site & ~first_stage.must_open)
    fewest = thresholds.NEIGHBOURHOOD_BRANCHING_FROM_SITES
    if len(candidates) < fewest:
        return []
    network = first_stage.network
    stride = 1 + len(network.customers) // parameters.CLUSTERING_CUSTOMERS
    customer = network.lanes.destination - len(network.sites)
    to_sampled_customer = (customer >= 0) & (customer % stride == 0)
    lanes = np.flatnonzero(to_sampled_customer & np.isin(network.lanes.origin, candidates))
    sites, row_of_lane = np.unique(network.lanes.origin[lanes], return_inverse=True)
    if not fewest <= len(sites) <= thresholds.NEIGHBOURHOOD_BRANCHING_UP_TO_SITES:
        return []

    lane_cost = network.operations.transport.unit_cost[lanes, :, 0].mean(axis=1)
    missing_cost = parameters.MISSING_LANE_COST_FACTOR * lane_cost.max()
    costs = np.full((len(sites), len(network.customers) // stride + 1), missing_cost)
    costs[row_of_lane, customer[lanes] // stride] = lane_cost

    from scipy.cluster.hierarchy import linkage  # It is slow to import, and few runs need it.

    clusters = list(sites[:, None])
    merges = linkage(costs, "ward")[:-1, :2].astype(int)
    for first, second in merges:
        clusters.append(np.append(clusters[first], clusters[second]))
    return clusters[len(sites) :]


def _scores(gains: Floats, objective: float) -> Floats:
    """Return each candidate's score by the product rule, from its gains in both directions."""
    least = _MIN_RELATIVE_GAIN * abs(objective) + _MIN_GAIN
    return np.asarray(np.maximum(gains, least).prod(axis=0))


def _by_tier(first_stage: FirstStage) -> list[Ints]:
    tiers = first_stage.tiers[first_stage.site]
    groups = [first_stage.chosen[tiers == tier] for tier in dict.fromkeys(tiers)]
    return _without_trivial(groups, first_stage)


def _by_option_name(first_stage: FirstStage) -> list[Ints]:
    names = np.array(first_stage.network.options.names, dtype=object)[first_stage.options]
    distinct = set(names)
    if len(distinct) > parameters.MAX_OPTION_NAMES:
        return []
    groups = [first_stage.chosen[names == name] for name in sorted(distinct)]
    return _without_trivial(groups, first_stage)


def _without_trivial(groups: list[Ints], first_stage: FirstStage) -> list[Ints]:
    """Drop the groups of one option and of all options, which are candidates already."""
    return [group for group in groups if 1 < len(group) < len(first_stage.options)]


def _levels_of_site(first_stage: FirstStage, columns: Ints, site_count: int) -> list[Level]:
    """Return the splits of a site's options by capacity and by protection that several options reach."""
    options = first_stage.network.options
    own = first_stage.options[columns]
    levels = []
    for amounts in (options.capacity[own], options.protection[own]):
        for amount in np.unique(amounts)[1:]:
            reaches = amounts >= amount
            if np.count_nonzero(reaches) > 1:
                levels.append(Level(columns[reaches], columns[~reaches], site_count))
    return levels


def _summing_matrix(groups: list[Ints], width: int) -> sparse.csr_array:
    """Return the matrix with a row for each group, which holds 1 in the group's columns."""
    row_starts = np.cumsum([0, *map(len, groups)])
    columns = np.concatenate([np.empty(0, dtype=np.int64), *groups])
    return sparse.csr_array((np.ones(len(columns)), columns, row_starts), shape=(len(groups), width))
