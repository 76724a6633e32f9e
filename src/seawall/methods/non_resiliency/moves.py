"""Small changes to a layout's design, the most promising of each kind first."""

import math
from collections.abc import Iterator
from functools import partial, reduce
from itertools import zip_longest

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.methods.non_resiliency.layout import Layout
from seawall.network.model import Floats

_CLOSER_LOOK = 2
"""How many open sites a closed one may stand in for."""


def roundings(first_stage: FirstStage, fractional_design: Floats) -> list[Floats]:
    """Whole designs near a fractional one, from generous to lean."""
    points = [
        _rounded(first_stage, fractional_design, *extra)
        for extra in ((0.4, -0.15), (0.4, -0.7), (-0.3, -0.7))
    ]
    return [*points, *_on_reserves_alone(first_stage, points[1])]


def _rounded(
    first_stage: FirstStage, fractional_design: Floats, more_open: float, more_critical: float
) -> Floats:
    """The likeliest sites of each tier: as many as it has, and so many more, rounded up."""
    tier = first_stage.tiers
    share = np.bincount(first_stage.site, fractional_design[first_stage.chosen], len(tier))
    strain = np.bincount(first_stage.critical_site, fractional_design[first_stage.critical], len(tier))
    opened, critical = first_stage.must_open.copy(), np.zeros(len(tier), dtype=bool)
    for name in dict.fromkeys(tier):
        own = np.flatnonzero((tier == name) & (share > 0.01))
        opened[own[np.argsort(-share[own], kind="stable")][: math.ceil(share[own].sum() + more_open)]] = True
        own = np.flatnonzero((tier == name) & opened)
        count = math.ceil(strain[tier == name].sum() + more_critical)
        critical[own[np.argsort(-strain[own], kind="stable")][:count]] = True
    sites, room = (
        first_stage.network.sites,
        first_stage.limit - 0.5 * fractional_design[first_stage.budgets].max(initial=0.0),
    )
    for flags, weight in ((critical, strain), (opened, np.where(first_stage.must_open, np.inf, share))):
        for site in np.argsort(weight, kind="stable"):  # rounding up may have broken the limit
            if weight[site] < np.inf and sites.complexity @ opened + sites.criticality @ critical > room:
                flags[site] = False
    point, scale = (
        first_stage.taking(opened, fractional_design[first_stage.chosen]),
        opened / np.maximum(share, 1e-9),
    )
    point[first_stage.reserves] = fractional_design[first_stage.reserves] * scale[first_stage.reserve_site]
    point[first_stage.critical] = critical[first_stage.critical_site]
    return np.minimum(point, first_stage.upper)


def better_stocked(first_stage: FirstStage, layout: Layout, rng: np.random.Generator) -> Floats | None:
    """With some sites' reserves at their most. Reserves can stand in for links, but only in bulk."""
    if not len(sites := np.unique(layout.first_stage.reserve_site)) or first_stage.held is not None:
        return None
    point, chosen = layout.point_in(first_stage), rng.choice(sites, 1 + len(sites) // 2)
    columns = first_stage.reserves[np.isin(first_stage.reserve_site, chosen)]
    point[columns] = first_stage.upper[columns]
    return point


def moves(first_stage: FirstStage, layout: Layout, fractional_design: Floats) -> Iterator[Floats]:
    """As points of the space. `liking` is a fractional design that says which options look good."""
    point, busiest = layout.point_in(first_stage), layout.throughput.max(axis=0)
    opened = np.flatnonzero(point[first_stage.chosen])
    closable = [int(c) for c in opened[np.argsort(busiest[first_stage.site[opened]])]]
    closable = [column for column in closable if not first_stage.must_open[first_stage.site[column]]]
    wanted = _wanted(first_stage, point, fractional_design)
    strain = (busiest / np.maximum(first_stage.network.sites.critical_flow, 1e-9))[first_stage.critical_site]
    flags = [int(at) for at in np.argsort(strain) if point[first_stage.critical[at]] or strain[at] > 0.99]
    kinds = (
        (_closed(first_stage, point, column) for column in closable),
        (_toggled(point, first_stage.critical[index]) for index in flags),
        _swaps(first_stage, point, fractional_design, wanted, closable),
        (_opened(first_stage, point, column) for column in wanted),
        _on_reserves_alone(first_stage, point),
    )
    return (move for turn in zip_longest(*kinds) for move in turn if move is not None)


def growth(first_stage: FirstStage, layout: Layout, fractional_design: Floats) -> list[Floats]:
    """Where the design is the bottleneck: sites to add, or to let be critical, that look well worth it."""
    sites, point, (larger, critical) = (
        first_stage.network.sites,
        layout.point_in(first_stage),
        layout.shortages(),
    )
    price, tier = layout.price * first_stage.units.money, first_stage.tiers
    gains = [
        (0.3 * critical[site] - price * sites.criticality[site], _toggled(point, column))
        for site, column in zip(first_stage.critical_site, first_stage.critical, strict=True)
        if not point[column] and layout.first_stage.has_site[site]
    ]
    favourites = {
        tier[first_stage.site[column]]: column
        for column in reversed(_wanted(first_stage, point, fractional_design))
    }
    for column in favourites.values():
        site = first_stage.site[column]
        peers = larger[(tier == tier[site]) & layout.first_stage.has_site]
        cost = first_stage.investment[0][column] + price * sites.complexity[site]
        gains.append((0.3 * peers.sum() / max(len(peers), 1) - cost, _opened(first_stage, point, column)))
    return [move for gain, move in sorted(gains, key=lambda pair: -pair[0])[:2] if gain > 0]


def _wanted(first_stage: FirstStage, point: Floats, fractional_design: Floats) -> list[int]:
    """The options that are not taken, the best liked first."""
    return [
        int(column)
        for column in np.argsort(-fractional_design[first_stage.chosen], kind="stable")
        if not point[column]
    ]


def _toggled(point: Floats, column: int) -> Floats:
    point = point.copy()
    point[column] = 1.0 - point[column]
    return point


def _closed(first_stage: FirstStage, point: Floats, column: int) -> Floats:
    point, site = _toggled(point, column), first_stage.site[column]
    point[first_stage.reserves[first_stage.reserve_site == site]] = point[
        first_stage.critical[first_stage.critical_site == site]
    ] = 0
    return point


def _opened(first_stage: FirstStage, point: Floats, column: int) -> Floats:
    """With this option, in place of the site's own if it is open. A new site is stocked like its tier."""
    point, site, tier = point.copy(), first_stage.site[column], first_stage.tiers
    opened = np.isin(first_stage.reserve_site, first_stage.site[point[first_stage.chosen] > 0])
    peers = first_stage.reserves[opened & (tier[first_stage.reserve_site] == tier[site])]
    own = first_stage.reserves[~opened & (first_stage.reserve_site == site)]
    point[own] = first_stage.upper[own] * point[peers].sum() / max(first_stage.upper[peers].sum(), 1e-9)
    point[first_stage.chosen[first_stage.site == site]] = 0.0
    return _toggled(point, column)


def _on_reserves_alone(first_stage: FirstStage, point: Floats) -> Iterator[Floats]:
    """A tier holds all the reserves that it may, and the sites that lead to it close."""
    lanes, tier = first_stage.network.lanes, first_stage.tiers
    opened = np.flatnonzero(point[first_stage.chosen])
    for name in dict.fromkeys(tier[first_stage.reserve_site]) if first_stage.held is None else ():
        reached = np.append(tier == name, np.zeros(len(first_stage.network.customers), dtype=bool))
        while not reached[onward := lanes.destination[reached[lanes.origin]]].all():
            reached[onward] = True
        if len(upstream := opened[~reached[first_stage.site[opened]]]):
            move, own = point.copy(), np.isin(first_stage.reserve_site, first_stage.site[opened])
            move[first_stage.reserves[own]] = first_stage.upper[first_stage.reserves[own]]
            yield reduce(partial(_closed, first_stage), upstream.tolist(), move)


def _swaps(
    first_stage: FirstStage, point: Floats, fractional_design: Floats, wanted: list[int], closable: list[int]
) -> Iterator[Floats]:
    """A site takes over from another of its tier, and may be critical if that one was."""
    tier = first_stage.tiers
    for rank in range(_CLOSER_LOOK):
        for column in wanted:
            site = first_stage.site[column]
            peers = sorted(
                (c for c in closable if tier[first_stage.site[c]] == tier[site]),
                key=fractional_design.__getitem__,
            )
            if len(peers) > rank and not point[first_stage.chosen[first_stage.site == site]].any():
                critical = point[
                    first_stage.critical[first_stage.critical_site == first_stage.site[peers[rank]]]
                ].sum()
                move = _closed(first_stage, _opened(first_stage, point, column), peers[rank])
                move[first_stage.critical[first_stage.critical_site == site]] = critical
                yield move
