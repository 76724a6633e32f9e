"""Towns at which new sites would serve a demand well.

The planner will open only some of them, and how many is not known. So half the towns are the best places for
one site, for two, for three and so on (the p-medians). The rest bring the demand nearest to two sites, the
second as a backup.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from seawall.network.model import Bools, Floats, Ints
from seawall.places.gazetteer import Place, towns
from seawall.places.sphere import RADIUS_KM, distances_km

_MOST_POINTS = 1500
"""More points of demand than this are merged with their neighbours."""
_LARGE_TOWNS = 1000
"""How many of the largest towns near the demand are considered, beside the nearest to each point."""
_NEAREST_TOWNS = 50
"""How many towns around each point of demand are looked at."""
_LEAST_SPACING_KM = 5.0
_SAME_TOWN_KM = 25.0
"""A town this near a larger one is taken for a part of it, unless the demand itself is that compact."""
_BACKUP_WEIGHT = 0.2
"""What the distance to the second-nearest site counts for, beside that to the nearest."""
_FEWEST_FOR_MEDIANS = 8
"""If fewer towns are asked for, none is chosen as a p-median."""
_MOST_MEDIANS = 12
_MOST_FOR_SWAPS = 60
"""If more towns are asked for, swapping them for better ones takes too long."""
_SWAP_ROUNDS = 3
_FAR_KM = math.pi * RADIUS_KM


def propose_towns(demand: Floats, weights: Floats, existing: Floats, count: int) -> list[Place]:
    """`demand` and the `existing` sites are unit vectors. Fewer come back if the area has too few towns."""
    points, weights = _merged(demand, weights / weights.sum())
    spread = float((distances_km(points, points) @ weights).min())
    spacing = max(spread / (2 * math.sqrt(count)), _LEAST_SPACING_KM)
    pool = _pool(points, count, reach=spread / 2, same_town=min(spacing, _SAME_TOWN_KM))
    search = _Search(towns().position[pool], points, weights, existing, spacing)
    chosen = search.medians(count // 2) if count >= _FEWEST_FOR_MEDIANS else []
    chosen = search.completed(chosen, count)
    return [towns()[town] for town in pool[chosen].tolist()]


def _merged(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """By the cells of a grid that is as fine as it can be."""
    cell_km = 1.0
    while True:
        cells, cell = np.unique(np.floor(points * RADIUS_KM / cell_km), axis=0, return_inverse=True)
        if len(cells) <= _MOST_POINTS:
            break
        cell_km *= 1.5
    sums = np.column_stack([np.bincount(cell.ravel(), weights * axis) for axis in points.T])
    totals = np.bincount(cell.ravel(), weights).astype(float)
    return sums / np.linalg.norm(sums, axis=1, keepdims=True), totals


def _pool(points: Floats, count: int, reach: float, same_town: float) -> Ints:
    """The towns worth considering, in the countries that have demand. The largest comes first."""
    every = towns()
    countries = set(every.country[KDTree(every.position).query(points)[1]])
    inside = np.flatnonzero([country in countries for country in every.country])
    inside = inside[np.argsort(-every.population[inside], kind="stable")]
    position = every.position[inside]
    tree = KDTree(position)

    ranks = list(range(1, min(_NEAREST_TOWNS, len(inside)) + 1))
    away, nearest = map(np.asarray, tree.query(points, k=ranks))
    is_close = away <= away[:, :1] + same_town / RADIUS_KM
    largest_close = np.where(is_close, nearest, len(inside)).min(axis=1)

    to_demand = KDTree(points).query(position)[0] * RADIUS_KM
    enough = np.sort(to_demand)[: _NEAREST_TOWNS * count][-1]
    large = np.flatnonzero(to_demand <= max(reach, enough))[: max(_LARGE_TOWNS, 3 * count)]

    pool = np.union1d(largest_close, large)
    is_part = _parts_of_others(inside[pool], same_town)
    is_covered = KDTree(position[pool[~is_part]]).query(position[pool])[0] * RADIUS_KM <= same_town
    kept = ~is_part | (np.isin(pool, largest_close) & ~is_covered)
    return np.asarray(inside[pool[kept] if kept.sum() >= 2 * count else pool])


def _parts_of_others(pool: Ints, km: float) -> Bools:
    """The smaller of two neighbours, unless the larger is a district that is named after it."""
    every = towns()
    pairs = KDTree(every.position[pool]).query_pairs(km / RADIUS_KM, output_type="ndarray")
    names = [every[town].name for town in pool.tolist()]
    population = every.population[pool]
    for pair in np.flatnonzero(2 * population[pairs[:, 1]] > population[pairs[:, 0]]).tolist():
        larger, smaller = pairs[pair]
        if names[larger].endswith(f" {names[smaller]}"):
            pairs[pair] = smaller, larger
    is_part = np.zeros(len(pool), dtype=bool)
    is_part[pairs[:, 1]] = True
    is_part[0] &= not is_part.all()
    return is_part


class _Search:
    """Adds the best town, then swaps each for a better one. Towns are positions in the pool."""

    def __init__(
        self, pool: Floats, points: Floats, weights: Floats, existing: Floats, spacing: float
    ) -> None:
        self._pool, self._spacing = pool, spacing
        self._weights = weights.astype(np.float32)
        self._distance = distances_km(pool, points).astype(np.float32)
        self._to_existing = distances_km(pool, existing).min(axis=1, initial=_FAR_KM)
        none = np.full((2, len(points)), _FAR_KM)
        nearest_two = np.sort(np.vstack([distances_km(existing, points), none]), axis=0)[:2]
        self._from_existing = nearest_two.astype(np.float32)

    def medians(self, most: int) -> list[int]:
        """The towns of the best layouts of 1, 2, 3, ... sites, as if there were no others.

        Where layouts have towns too close together, one town stands for them all.
        """
        chosen: list[int] = []
        layouts: list[list[int]] = []
        for layout in self._best_layouts():
            for town in layout:
                if len(chosen) < most and self._room(chosen)[town] >= self._spacing:
                    chosen.append(town)
            if len(chosen) == most:
                break
            if chosen:
                layouts.append(distances_km(self._pool[layout], self._pool[chosen]).argmin(axis=1).tolist())
        for _ in range(_SWAP_ROUNDS):
            for i in sorted({i for layout in layouts for i in layout}):
                chosen[i] = self._best_for_layouts(chosen, i, layouts)
        return chosen

    def _best_layouts(self) -> Iterator[list[int]]:
        layout: list[int] = []
        while len(layout) < min(_MOST_MEDIANS, len(self._pool)):
            layout.append(int(self._mean_distances(layout).argmin()))
            for _ in range(_SWAP_ROUNDS):
                for i in range(len(layout)):
                    layout[i] = int(self._mean_distances(layout[:i] + layout[i + 1 :]).argmin())
            yield layout

    def _best_for_layouts(self, chosen: list[int], i: int, layouts: list[list[int]]) -> int:
        """A layout lists positions in `chosen`. Each counts by its relative excess."""
        excess = np.zeros(len(self._pool))
        for layout in layouts:
            if i in layout:
                means = self._mean_distances([chosen[other] for other in layout if other != i])
                excess += means / max(means.min(), 1.0)
        excess[self._room(chosen[:i] + chosen[i + 1 :]) < self._spacing] = np.inf
        return int(excess.argmin()) if np.isfinite(excess.min()) else chosen[i]

    def completed(self, fixed: list[int], count: int) -> list[int]:
        chosen = list(fixed)
        while len(chosen) < min(count, len(self._pool)):
            chosen.append(self._best_addition(chosen))
        for _ in range(_SWAP_ROUNDS if count <= _MOST_FOR_SWAPS else 0):
            for i in range(len(fixed), len(chosen)):
                chosen[i] = self._best_addition(chosen[:i] + chosen[i + 1 :])
        return chosen

    def _mean_distances(self, others: list[int]) -> Floats:
        """From the demand to the nearest site, with each town beside the others."""
        nearest = self._distance[others].min(axis=0, initial=_FAR_KM)
        return np.asarray(np.minimum(self._distance, nearest) @ self._weights, dtype=float)

    def _best_addition(self, others: list[int]) -> int:
        first, second = np.partition(np.vstack([self._distance[others], self._from_existing]), 1, axis=0)[:2]
        cost = np.minimum(self._distance, first) @ self._weights
        cost += _BACKUP_WEIGHT * (np.clip(self._distance, first, second) @ self._weights)
        room = self._room(others)
        room[others] = -1.0
        return int(np.argmin(np.where(room >= min(self._spacing, room.max()), cost, np.inf)))

    def _room(self, chosen: list[int]) -> Floats:
        """How far each town is from the nearest site, chosen or existing."""
        to_chosen = distances_km(self._pool, self._pool[chosen]).min(axis=1, initial=_FAR_KM)
        return np.asarray(np.minimum(to_chosen, self._to_existing))
