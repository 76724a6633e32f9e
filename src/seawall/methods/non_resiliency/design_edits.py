"""Elementary changes to an integer point of the first stage. Each returns a new point."""

from collections.abc import Iterator

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.network.model import Bools, Floats

TINY = 1e-9
"""A divisor that may be zero is raised to this."""


def toggled(point: Floats, column: int) -> Floats:
    point = point.copy()
    point[column] = 1.0 - point[column]
    return point


def with_option_closed(first_stage: FirstStage, point: Floats, column: int) -> Floats:
    """Close the site of an option that is taken. It then holds no reserves and is not critical."""
    site = first_stage.site[column]
    point = toggled(point, column)
    point[first_stage.reserves[first_stage.reserve_site == site]] = 0.0
    point[first_stage.critical[first_stage.critical_site == site]] = 0.0
    return point


def with_option_taken(first_stage: FirstStage, point: Floats, column: int) -> Floats:
    """Take an option, in place of any that its site has. A new site is stocked as fully as its tier is."""
    site = first_stage.site[column]
    tier = first_stage.tiers
    at_open_site = np.isin(first_stage.reserve_site, first_stage.site[point[first_stage.chosen] > 0])
    tier_reserves = first_stage.reserves[at_open_site & (tier[first_stage.reserve_site] == tier[site])]
    new_reserves = first_stage.reserves[~at_open_site & (first_stage.reserve_site == site)]
    tier_held = point[tier_reserves].sum()
    tier_most = max(first_stage.upper[tier_reserves].sum(), TINY)

    point = point.copy()
    point[new_reserves] = first_stage.upper[new_reserves] * tier_held / tier_most
    point[first_stage.chosen[first_stage.site == site]] = 0.0
    point[column] = 1.0
    return point


def with_full_reserves(first_stage: FirstStage, point: Floats, reserves: Bools) -> Floats:
    """Raise the marked reserves to their most."""
    columns = first_stage.reserves[reserves]
    point = point.copy()
    point[columns] = first_stage.upper[columns]
    return point


def on_reserves_alone(first_stage: FirstStage, point: Floats) -> Iterator[Floats]:
    """For each tier that may hold reserves, fill all reserves and close the sites upstream of the tier."""
    if first_stage.held is not None:
        return
    taken = np.flatnonzero(point[first_stage.chosen])
    at_open_site = np.isin(first_stage.reserve_site, first_stage.site[taken])
    for tier in dict.fromkeys(first_stage.tiers[first_stage.reserve_site]):
        upstream = taken[~_at_or_downstream_of(first_stage, tier)[first_stage.site[taken]]]
        if not len(upstream):
            continue
        changed = with_full_reserves(first_stage, point, at_open_site)
        for column in upstream.tolist():
            changed = with_option_closed(first_stage, changed, column)
        yield changed


def _at_or_downstream_of(first_stage: FirstStage, tier: str) -> Bools:
    """Whether each place is in the tier, or lanes lead to it from there."""
    network = first_stage.network
    reached = np.append(first_stage.tiers == tier, np.zeros(len(network.customers), dtype=bool))
    while True:
        onward = network.lanes.destination[reached[network.lanes.origin]]
        if reached[onward].all():
            return reached
        reached[onward] = True
