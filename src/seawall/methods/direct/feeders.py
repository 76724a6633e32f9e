"""Tiers above the last that limit nothing, and so amount to a unit cost at each site that they feed.

A feeder is a site with a lane to another site. If every feeder is open, unlimited and never hit, goods always
take the cheapest chain of lanes, and the network is as good as direct.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.network.model import Bools, Floats, Ints, Network, Operations
from seawall.results.plan import Entries

OWN_SUPPLY = -1
"""Stands in place of a lane where a site's own supply is its cheapest source."""


class Sources(NamedTuple):
    """By (site, product), in one period: the least cost of having a unit there, and its last lane."""

    cost: Floats
    lane: Ints


def feeding_lanes(first_stage: FirstStage) -> Ints:
    """Return the lanes between two sites that may both open."""
    network = first_stage.network
    lanes = np.flatnonzero(network.lanes.destination < len(network.sites))
    has_site = first_stage.has_site
    return lanes[has_site[network.lanes.origin[lanes]] & has_site[network.lanes.destination[lanes]]]


def feeders_limit_nothing(first_stage: FirstStage) -> bool:
    """Return whether each feeder is open, unlimited and never hit, and no site limits what it receives."""
    network = first_stage.network
    lanes = feeding_lanes(first_stage)
    if len(lanes) == 0:
        return True
    is_feeder = _among(network.lanes.origin[lanes], network)
    is_fed = _among(network.lanes.destination[lanes], network)
    options = first_stage.options
    return bool(
        not network.settings.max_failures
        and first_stage.must_open[is_feeder].all()
        and np.isinf(network.options.capacity[options[is_feeder[first_stage.site]]]).all()
        and np.isinf(network.options.inbound_capacity[options[is_fed[first_stage.site]]]).all()
        and np.isinf(network.limits.inbound_capacity[is_fed]).all()
        and not any(is_feeder[hit.site] for scenario in first_stage.scenarios for hit in scenario.site_hits)
    )


def with_free_feeders_open(first_stage: FirstStage) -> FirstStage:
    """Open each feeder that costs nothing and counts against no limit on open sites.

    That keeps the optimum wherever `feeders_limit_nothing` in the result, and the direct path supports it.
    """
    network = first_stage.network
    options = first_stage.options
    is_free = network.options.fixed_cost[options] + network.options.operating_cost[options] == 0
    opened = _among(network.lanes.origin[feeding_lanes(first_stage)], network)
    opened &= _among(first_stage.site[is_free], network)
    for count in network.site_counts:
        if count.max_open < len(count.sites):
            opened[count.sites] = False
    return replace(first_stage, must_open=first_stage.must_open | opened)


def _among(sites: Ints, network: Network) -> Bools:
    return np.bincount(sites, minlength=len(network.sites)) > 0


def cheapest_sources(first_stage: FirstStage, operations: Operations, period: int) -> Sources:
    """Find the cheapest chains by Bellman and Ford's method."""
    network = first_stage.network
    supply = operations.supply
    transport = operations.transport
    cost = np.where(supply.exists[:, :, period], supply.unit_cost[:, :, period], np.inf)
    last_lane = np.full(cost.shape, OWN_SUPPLY)
    lanes = feeding_lanes(first_stage)
    origin = network.lanes.origin[lanes]
    destination = network.lanes.destination[lanes]
    lane_cost = transport.unit_cost[lanes, :, period] + network.sites.handling_cost[origin, None]
    lane_cost[~transport.exists[lanes, :, period]] = np.inf
    while True:
        offered = cost[origin] + lane_cost
        improves = offered < cost[destination]
        if not improves.any():
            return Sources(cost, last_lane)
        np.minimum.at(cost, destination, offered)
        row, product = np.nonzero(improves & (offered == cost[destination]))
        last_lane[destination[row], product] = lanes[row]


def traced_to_supply(needed: Entries, last_lane: Ints, network: Network) -> tuple[list[Entries], Entries]:
    """Return the flows between sites, and the supply, that bring the sites what they need.

    `last_lane` is by (site, product, period group).
    """
    flows: list[Entries] = []
    supplies = []
    while True:
        lane = needed.of(last_lane)
        supplies.append(needed.take(lane == OWN_SUPPLY))
        carried = needed._replace(place=lane).take(lane != OWN_SUPPLY)
        if len(carried.place) == 0:
            return flows, joined(supplies)
        flows.append(carried)
        needed = carried._replace(place=network.lanes.origin[carried.place])


def joined(parts: list[Entries]) -> Entries:
    return Entries(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
