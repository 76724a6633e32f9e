"""Small changes to a layout's design, the most promising of each kind first."""

import math
from collections.abc import Iterator
from functools import partial, reduce
from itertools import zip_longest

import numpy as np

from seawall.formulation.space import Space
from seawall.methods.limited.layout import Layout
from seawall.network.model import Floats

_CLOSER_LOOK = 2
"""How many open sites a closed one may stand in for."""


def roundings(space: Space, liking: Floats) -> list[Floats]:
    """Whole designs near a fractional one, from generous to lean."""
    points = [_rounded(space, liking, *extra) for extra in ((0.4, -0.15), (0.4, -0.7), (-0.3, -0.7))]
    return [*points, *_on_reserves_alone(space, points[1])]


def _rounded(space: Space, liking: Floats, more_open: float, more_critical: float) -> Floats:
    """The likeliest sites of each tier: as many as it has, and so many more, rounded up."""
    tier = space.tiers
    share = np.bincount(space.site, liking[space.chosen], len(tier))
    strain = np.bincount(space.critical_site, liking[space.critical], len(tier))
    opened, critical = space.must_open.copy(), np.zeros(len(tier), dtype=bool)
    for name in dict.fromkeys(tier):
        own = np.flatnonzero((tier == name) & (share > 0.01))
        opened[own[np.argsort(-share[own], kind="stable")][: math.ceil(share[own].sum() + more_open)]] = True
        own = np.flatnonzero((tier == name) & opened)
        count = math.ceil(strain[tier == name].sum() + more_critical)
        critical[own[np.argsort(-strain[own], kind="stable")][:count]] = True
    sites, room = space.network.sites, space.limit - 0.5 * liking[space.budgets].max(initial=0.0)
    for flags, weight in ((critical, strain), (opened, np.where(space.must_open, np.inf, share))):
        for site in np.argsort(weight, kind="stable"):  # rounding up may have broken the limit
            if weight[site] < np.inf and sites.complexity @ opened + sites.criticality @ critical > room:
                flags[site] = False
    point, scale = space.taking(opened, liking[space.chosen]), opened / np.maximum(share, 1e-9)
    point[space.reserves] = liking[space.reserves] * scale[space.reserve_site]
    point[space.critical] = critical[space.critical_site]
    return np.minimum(point, space.upper)


def better_stocked(space: Space, layout: Layout, rng: np.random.Generator) -> Floats | None:
    """With some sites' reserves at their most. Reserves can stand in for links, but only in bulk."""
    if not len(sites := np.unique(layout.space.reserve_site)) or space.held is not None:
        return None
    point, chosen = layout.point_in(space), rng.choice(sites, 1 + len(sites) // 2)
    columns = space.reserves[np.isin(space.reserve_site, chosen)]
    point[columns] = space.upper[columns]
    return point


def moves(space: Space, layout: Layout, liking: Floats) -> Iterator[Floats]:
    """As points of the space. `liking` is a fractional design that says which options look good."""
    point, busiest = layout.point_in(space), layout.throughput.max(axis=0)
    opened = np.flatnonzero(point[space.chosen])
    closable = [int(c) for c in opened[np.argsort(busiest[space.site[opened]])]]
    closable = [column for column in closable if not space.must_open[space.site[column]]]
    wanted = _wanted(space, point, liking)
    strain = (busiest / np.maximum(space.network.sites.critical_flow, 1e-9))[space.critical_site]
    flags = [int(at) for at in np.argsort(strain) if point[space.critical[at]] or strain[at] > 0.99]
    kinds = (
        (_closed(space, point, column) for column in closable),
        (_toggled(point, space.critical[index]) for index in flags),
        _swaps(space, point, liking, wanted, closable),
        (_opened(space, point, column) for column in wanted),
        _on_reserves_alone(space, point),
    )
    return (move for turn in zip_longest(*kinds) for move in turn if move is not None)


def growth(space: Space, layout: Layout, liking: Floats) -> list[Floats]:
    """Where the design is the bottleneck: sites to add, or to let be critical, that look well worth it."""
    sites, point, (larger, critical) = space.network.sites, layout.point_in(space), layout.shortages()
    price, tier = layout.price * space.units.money, space.tiers
    gains = [
        (0.3 * critical[site] - price * sites.criticality[site], _toggled(point, column))
        for site, column in zip(space.critical_site, space.critical, strict=True)
        if not point[column] and layout.space.has_site[site]
    ]
    favourites = {tier[space.site[column]]: column for column in reversed(_wanted(space, point, liking))}
    for column in favourites.values():
        site = space.site[column]
        peers = larger[(tier == tier[site]) & layout.space.has_site]
        cost = space.investment[0][column] + price * sites.complexity[site]
        gains.append((0.3 * peers.sum() / max(len(peers), 1) - cost, _opened(space, point, column)))
    return [move for gain, move in sorted(gains, key=lambda pair: -pair[0])[:2] if gain > 0]


def _wanted(space: Space, point: Floats, liking: Floats) -> list[int]:
    """The options that are not taken, the best liked first."""
    return [int(column) for column in np.argsort(-liking[space.chosen], kind="stable") if not point[column]]


def _toggled(point: Floats, column: int) -> Floats:
    point = point.copy()
    point[column] = 1.0 - point[column]
    return point


def _closed(space: Space, point: Floats, column: int) -> Floats:
    point, site = _toggled(point, column), space.site[column]
    point[space.reserves[space.reserve_site == site]] = point[space.critical[space.critical_site == site]] = 0
    return point


def _opened(space: Space, point: Floats, column: int) -> Floats:
    """With this option, in place of the site's own if it is open. A new site is stocked like its tier."""
    point, site, tier = point.copy(), space.site[column], space.tiers
    opened = np.isin(space.reserve_site, space.site[point[space.chosen] > 0])
    peers = space.reserves[opened & (tier[space.reserve_site] == tier[site])]
    own = space.reserves[~opened & (space.reserve_site == site)]
    point[own] = space.upper[own] * point[peers].sum() / max(space.upper[peers].sum(), 1e-9)
    point[space.chosen[space.site == site]] = 0.0
    return _toggled(point, column)


def _on_reserves_alone(space: Space, point: Floats) -> Iterator[Floats]:
    """A tier holds all the reserves that it may, and the sites that lead to it close."""
    lanes, tier = space.network.lanes, space.tiers
    opened = np.flatnonzero(point[space.chosen])
    for name in dict.fromkeys(tier[space.reserve_site]) if space.held is None else ():
        reached = np.append(tier == name, np.zeros(len(space.network.customers), dtype=bool))
        while not reached[onward := lanes.destination[reached[lanes.origin]]].all():
            reached[onward] = True
        if len(upstream := opened[~reached[space.site[opened]]]):
            move, own = point.copy(), np.isin(space.reserve_site, space.site[opened])
            move[space.reserves[own]] = space.upper[space.reserves[own]]
            yield reduce(partial(_closed, space), upstream.tolist(), move)


def _swaps(
    space: Space, point: Floats, liking: Floats, wanted: list[int], closable: list[int]
) -> Iterator[Floats]:
    """A site takes over from another of its tier, and may be critical if that one was."""
    tier = space.tiers
    for rank in range(_CLOSER_LOOK):
        for column in wanted:
            site = space.site[column]
            peers = sorted((c for c in closable if tier[space.site[c]] == tier[site]), key=liking.__getitem__)
            if len(peers) > rank and not point[space.chosen[space.site == site]].any():
                critical = point[space.critical[space.critical_site == space.site[peers[rank]]]].sum()
                move = _closed(space, _opened(space, point, column), peers[rank])
                move[space.critical[space.critical_site == site]] = critical
                yield move
