"""What the tree branches on, and how it picks."""

import math

import numpy as np
from scipy import sparse

from seawall.formulation.space import Space
from seawall.methods.benders.master import Master
from seawall.network.model import Floats, Ints

WHOLE = 1e-6


def choice_rows(space: Space) -> sparse.csr_array:
    """Sums of options that are whole at every design: all of them first, then each tier's and each site's, and
    the options of a site that reach each level of capacity or protection."""
    options, tier = space.network.options, np.array(space.network.sites.tier, dtype=object)[space.site]
    sets = [space.chosen]
    sets += [own for name in dict.fromkeys(tier) if 1 < len(own := space.chosen[tier == name]) < len(tier)]
    for own in np.split(space.chosen, np.flatnonzero(np.diff(space.site)) + 1):
        if len(own) > 1:
            sets.append(own)
        if len(own) > 2:
            for values in (options.capacity[space.options[own]], options.protection[space.options[own]]):
                sets += [above for level in np.unique(values)[1:] if len(above := own[values >= level]) > 1]
    pointers = np.cumsum([0, *map(len, sets)])
    return sparse.csr_array(
        (np.ones(pointers[-1]), np.concatenate(sets), pointers), shape=(len(sets), space.size)
    )


class Brancher:
    """The candidates are the options' columns, then the choice rows. Each is scored by the rise in the bound
    that it has given so far, and tried out on the master until there is such a record."""

    def __init__(self, master: Master, choices: sparse.csr_array) -> None:
        self._master, self._choices, self._options = master, choices, len(master.space.options)
        size = self._options + choices.shape[0]
        self._gain, self._tries = np.zeros((2, 2, size))
        self.lower, self.upper = np.zeros(size), np.append(np.ones(self._options), np.diff(choices.indptr))
        self._set = np.full((2, size), np.nan)

    def levels(self, point: Floats) -> Floats:
        return np.append(point[: self._options], self._choices @ point)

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
                self.impose(*rounded(lower, upper, candidate, levels[candidate], up))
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


def rounded(lower: Floats, upper: Floats, candidate: int, level: float, up: bool) -> tuple[Floats, Floats]:
    bound = (lower if up else upper).copy()
    bound[candidate] = math.ceil(level) if up else math.floor(level)
    return (bound, upper) if up else (lower, bound)
