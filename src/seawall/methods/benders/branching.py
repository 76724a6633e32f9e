"""What the tree branches on, and how it picks."""

import math

import numpy as np
from scipy import sparse

from seawall.formulation.first_stage import FirstStage
from seawall.methods.benders.master import Master
from seawall.network.model import Floats, Ints

WHOLE = 1e-6
_MANY_SITES = 45


def _sums(sets: list[Ints], width: int) -> sparse.csr_array:
    pointers = np.cumsum([0, *map(len, sets)])
    columns = np.concatenate([np.empty(0, dtype=np.int64), *sets])
    return sparse.csr_array((np.ones(len(columns)), columns, pointers), shape=(len(sets), width))


def _neighbourhoods(first_stage: FirstStage) -> list[Ints]:
    """Nested groups of sites that serve the customers at much the same cost. Closing one of them only
    moves the relaxation to the next, so it takes a branch on their number to raise the bound."""
    network, sites = first_stage.network, np.flatnonzero(first_stage.has_site & ~first_stage.must_open)
    if len(sites) < _MANY_SITES:
        return []
    from scipy.cluster.hierarchy import linkage

    lanes, transport = network.lanes, network.operations.transport
    step = 1 + len(network.customers) // 200
    customer = lanes.destination - len(network.sites)
    own = np.flatnonzero((customer >= 0) & (customer % step == 0) & np.isin(lanes.origin, sites))
    sites, row = np.unique(lanes.origin[own], return_inverse=True)
    if not _MANY_SITES <= len(sites) <= 1000:
        return []
    cost = transport.unit_cost[own, :, 0].mean(axis=1)
    costs = np.full((len(sites), len(network.customers) // step + 1), 2 * cost.max())
    costs[row, customer[own] // step] = cost
    groups = list(sites[:, None])
    for first, second in linkage(costs, "ward")[:-1, :2].astype(int):
        groups.append(np.append(groups[first], groups[second]))
    return groups[len(sites) :]


class Choices:
    """Sums of options that are whole at every design.

    `rows` count the open sites: all, each tier's, each option's, each neighbourhood's, and each site that has
    several options. `levels` are the options of a site that reach some capacity or protection; they need no
    row, since either branch only rules out options.
    """

    def __init__(self, first_stage: FirstStage) -> None:
        options, tier = first_stage.network.options, first_stage.tiers[first_stage.site]
        rows = [
            first_stage.chosen,
            *(
                own
                for name in dict.fromkeys(tier)
                if 1 < len(own := first_stage.chosen[tier == name]) < len(tier)
            ),
        ]
        names = np.array(options.names, dtype=object)[first_stage.options]
        kinds = sorted(set(names)) if len(set(names)) <= 8 else []
        rows += [own for name in kinds if 1 < len(own := first_stage.chosen[names == name]) < len(names)]
        rows += [
            first_stage.chosen[np.isin(first_stage.site, sites)] for sites in _neighbourhoods(first_stage)
        ]
        self.levels: list[tuple[Ints, Ints, int]] = []
        """The options that reach the level, the site's others, and the site's row."""
        for own in np.split(first_stage.chosen, np.flatnonzero(np.diff(first_stage.site)) + 1):
            rows += [own] if len(own) > 1 else []
            for values in (
                options.capacity[first_stage.options[own]],
                options.protection[first_stage.options[own]],
            ):
                reach = (values >= level for level in (np.unique(values)[1:] if len(own) > 2 else ()))
                self.levels += [(own[high], own[~high], len(rows) - 1) for high in reach if high.sum() > 1]
        self.rows, self.sums = (
            _sums(rows, first_stage.size),
            _sums(rows + [level[0] for level in self.levels], first_stage.size),
        )


class Brancher:
    """The candidates are the options' columns, then the choices' rows and levels. Each is scored by the
    rise in the bound that it has given so far, and tried out on the master until there is such a record."""

    def __init__(self, master: Master, choices: Choices) -> None:
        self._master, self._choices, self._options = master, choices, len(master.first_stage.options)
        self._gain, self._tries = np.zeros((2, 2, self._options + choices.sums.shape[0]))
        self.upper = np.append(np.ones(self._options), np.diff(choices.rows.indptr))
        self.lower = np.zeros(len(self.upper))
        self._set = np.full((2, len(self.upper)), np.nan)

    def levels(self, point: Floats) -> Floats:
        return np.append(point[: self._options], self._choices.sums @ point)

    def rounded(
        self, lower: Floats, upper: Floats, candidate: int, level: float, up: bool
    ) -> tuple[Floats, Floats]:
        lower, upper = lower.copy(), upper.copy()
        if candidate < len(lower):
            (lower if up else upper)[candidate] = math.ceil(level) if up else math.floor(level)
        else:
            high, low, row = self._choices.levels[candidate - len(lower)]
            upper[low if up else high] = 0.0
            lower[self._options + row] = max(lower[self._options + row], up)
        return lower, upper

    def fractional(self, levels: Floats) -> Ints:
        return np.flatnonzero(np.abs(levels - np.round(levels)) > WHOLE)

    def impose(self, lower: Floats, upper: Floats) -> None:
        changed = np.flatnonzero((lower != self._set[0]) | (upper != self._set[1]))
        split = int(np.searchsorted(changed, self._options))
        columns, rows = changed[:split], changed[split:]
        if len(columns):
            self._master.lp.set_bounds(columns, lower[columns], upper[columns])
        if len(rows):
            self._master.lp.set_row_bounds(
                self._master.choice_rows[rows - self._options], lower[rows], upper[rows]
            )
        self._set[0], self._set[1] = lower, upper

    def learn(self, candidate: int, up: bool, distance: float, rise: float) -> None:
        self._gain[int(up), candidate] += max(rise, 0.0) / distance
        self._tries[int(up), candidate] += 1

    def pick(
        self, levels: Floats, lower: Floats, upper: Floats, value: float, cutoff: float
    ) -> tuple[int, Floats]:
        """The candidate, and proven bounds for rounding it down and up."""
        candidates = self.fractional(levels)
        distance = np.abs(levels[candidates] - np.floor(levels[candidates]) - np.array([[0.0], [1.0]]))
        tries, gain = self._tries[:, candidates], self._gain[:, candidates]
        usual = (self._gain.sum() + 1e-9) / max(self._tries.sum(), 1.0)
        rises = np.where(tries > 0, gain / np.maximum(tries, 1), usual) * distance
        bounds = np.full(rises.shape, value)
        least = 1e-7 * abs(value) + 1e-300
        order = np.argsort(-np.maximum(rises, least).prod(axis=0), kind="stable")
        for index in order[tries.min(axis=0)[order] < 2][:8]:
            candidate = int(candidates[index])
            for up in (False, True):
                self.impose(*self.rounded(lower, upper, candidate, levels[candidate], up))
                bounds[int(up), index] = max(self._master.bound_only(), value)
                rise = (
                    min(bounds[int(up), index], cutoff if cutoff < math.inf else value + abs(value)) - value
                )
                rises[int(up), index] = rise
                self.learn(candidate, up, distance[int(up), index], rise)
            if bounds[:, index].max() >= cutoff:
                return candidate, bounds[:, index]
        best = int(np.maximum(rises, least).prod(axis=0).argmax())
        return int(candidates[best]), bounds[:, best]
