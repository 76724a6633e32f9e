"""The neighbourhood of a layout's design. A move is the point of the first stage that it leads to.

The `fractional_design` is the relaxation's, and says which options look good.
"""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.methods.non_resiliency.design_edits import (
    TINY,
    on_reserves_alone,
    toggled,
    with_full_reserves,
    with_option_closed,
    with_option_taken,
)
from seawall.methods.non_resiliency.layout import Layout
from seawall.network.model import Floats

_SWAP_PARTNERS = 2
"""A closed site is tried in place of only this many open ones, since each try solves every scenario."""
_AT_CRITICAL_FLOW = 0.99
"""A site that handles this share of its critical flow is held back by it, and may gain by being critical."""
_REALISED_GAIN = 0.3
"""Duals hold only at the margin, so a full step is expected to gain this share of what they promise."""
_MOST_EXPANSIONS = 2
"""The duals change with each expansion, so only the best few are proposed."""


def neighbours(first_stage: FirstStage, layout: Layout, fractional_design: Floats) -> Iterator[Floats]:
    """All small changes to the design. The kinds take turns, and each gives its most promising first."""
    point = layout.routed.point_in(first_stage)
    throughput = layout.routed.peak_throughput(layout.plans)
    taken = np.flatnonzero(point[first_stage.chosen])
    idlest_first = taken[np.argsort(throughput[first_stage.site[taken]])].tolist()
    closable = [column for column in idlest_first if not first_stage.must_open[first_stage.site[column]]]
    untaken = _untaken_options(first_stage, point, fractional_design)
    kinds = (
        (with_option_closed(first_stage, point, column) for column in closable),
        _critical_toggles(first_stage, point, throughput),
        _swaps(first_stage, point, fractional_design, untaken, closable),
        (with_option_taken(first_stage, point, column) for column in untaken),
        on_reserves_alone(first_stage, point),
    )
    return (move for turn in zip_longest(*kinds) for move in turn if move is not None)


def expansions(first_stage: FirstStage, layout: Layout, fractional_design: Floats) -> list[Floats]:
    """The sites to add, or to make critical, that the duals say are well worth their cost and complexity."""
    sites = first_stage.network.sites
    tiers = first_stage.tiers
    point = layout.routed.point_in(first_stage)
    is_open = layout.routed.first_stage.has_site
    marginal = layout.marginal_gains()
    price = layout.price * first_stage.units.money

    gains_and_moves = []
    for site, column in zip(first_stage.critical_site, first_stage.critical, strict=True):
        if is_open[site] and point[column] == 0:
            gain = _REALISED_GAIN * marginal.from_being_critical[site] - price * sites.criticality[site]
            gains_and_moves.append((gain, toggled(point, column)))

    # A closed site has no duals, so the best option of a tier is valued by the mean of its open sites.
    worst_first = reversed(_untaken_options(first_stage, point, fractional_design))
    best_of_tier = {tiers[first_stage.site[column]]: column for column in worst_first}
    for tier, column in best_of_tier.items():
        tier_gains = marginal.from_capacity[(tiers == tier) & is_open]
        cost = first_stage.investment[0][column] + price * sites.complexity[first_stage.site[column]]
        gain = _REALISED_GAIN * tier_gains.sum() / max(len(tier_gains), 1) - cost
        gains_and_moves.append((gain, with_option_taken(first_stage, point, column)))

    gains_and_moves.sort(key=lambda pair: -pair[0])
    return [move for gain, move in gains_and_moves[:_MOST_EXPANSIONS] if gain > 0]


def restocking(first_stage: FirstStage, layout: Layout, rng: np.random.Generator) -> Floats | None:
    """Fill the reserves of about half of the sites, drawn at random.

    Reserves can stand in for links, but only in bulk, so the LP that sizes them does not find this move.
    """
    sites = np.unique(layout.routed.first_stage.reserve_site)
    if not len(sites) or first_stage.held is not None:
        return None
    drawn = rng.choice(sites, 1 + len(sites) // 2)
    point = layout.routed.point_in(first_stage)
    return with_full_reserves(first_stage, point, np.isin(first_stage.reserve_site, drawn))


def _untaken_options(first_stage: FirstStage, point: Floats, fractional_design: Floats) -> list[int]:
    """The options that are not taken, with those first that the fractional design uses most."""
    best_first = np.argsort(-fractional_design[first_stage.chosen], kind="stable")
    return [int(column) for column in best_first if point[column] == 0]


def _critical_toggles(first_stage: FirstStage, point: Floats, throughput: Floats) -> Iterator[Floats]:
    """Make a critical site ordinary, or make critical one that is at its critical flow."""
    critical_flow = np.maximum(first_stage.network.sites.critical_flow, TINY)
    utilisation = (throughput / critical_flow)[first_stage.critical_site]
    for index in np.argsort(utilisation):
        column = first_stage.critical[index]
        if point[column] > 0 or utilisation[index] > _AT_CRITICAL_FLOW:
            yield toggled(point, column)


def _swaps(
    first_stage: FirstStage, point: Floats, fractional_design: Floats, untaken: list[int], closable: list[int]
) -> Iterator[Floats]:
    """Open a closed site in place of another of its tier. It is critical if that one was."""
    tier_of_option = first_stage.tiers[first_stage.site]
    least_used_first = sorted(closable, key=lambda column: fractional_design[column])
    for rank in range(_SWAP_PARTNERS):
        for entering in untaken:
            site = first_stage.site[entering]
            partners = [c for c in least_used_first if tier_of_option[c] == tier_of_option[entering]]
            already_open = point[first_stage.chosen[first_stage.site == site]].any()
            if already_open or len(partners) <= rank:
                continue
            leaving = partners[rank]
            leaving_flag = first_stage.critical[first_stage.critical_site == first_stage.site[leaving]]
            move = with_option_taken(first_stage, point, entering)
            move = with_option_closed(first_stage, move, leaving)
            move[first_stage.critical[first_stage.critical_site == site]] = point[leaving_flag].sum()
            yield move
