"""The terms that the format defines, worked out from the plain data, and not taken from Seawall."""

import math
from functools import lru_cache

import numpy as np

from seawall.network.schema import EACH_CUSTOMER

per_network = lru_cache(maxsize=1)


def rows_of(network, table):
    """A table's rows, with None in the blank cells."""
    frame = network.source_tables.get(table)
    records = [] if frame is None else frame.to_dict("records")
    return [
        {name: None if cell == "" or cell != cell else cell for name, cell in row.items()} for row in records
    ]


def measure(network, basis):
    """By product: what a unit counts as in a basis."""
    products = network.product_data
    return {"weight": products.weight, "volume": products.volume}.get(basis, np.ones(len(network.products)))


@per_network
def site_measures(network):
    """By site and product."""
    return [measure(network, row["basis"]).tolist() for row in rows_of(network, "sites")]


def places_named(network, name, kind=None):
    """The places that a cell means: a place, a tier, a region or else a country. `kind` narrows it."""
    sites, customers = network.sites, network.customers
    everywhere = range(len(network.places))
    labels = (
        network.places,
        sites.tier + (EACH_CUSTOMER,) * len(customers),
        sites.address.region + customers.address.region,
        sites.address.country + customers.address.country,
    )
    meant = list(everywhere)
    if name is not None:
        meant = next(own for label in labels if (own := [p for p in everywhere if label[p] == name]))
    if kind is None and name in sites.names and name in customers.names:
        kind = "customer"
    return {place for place in meant if kind is None or (place < len(sites)) == (kind == "site")}


def leaves_tier(network, lane):
    """A site without a tier is a tier of its own."""
    tier = network.sites.tier
    origin, destination = network.lanes.origin[lane], network.lanes.destination[lane]
    return destination >= len(tier) or not tier[origin] or tier[origin] != tier[destination]


@per_network
def useful_pairs(network):
    """Each (place, product) where the product is wanted, is consumed, or can be passed on towards either."""
    useful = set(zip(network.bom.site.tolist(), network.bom.component.tolist(), strict=True))
    for operations in {network.operations, *(scenario.operations for scenario in network.scenarios)}:
        wanted = np.argwhere(operations.demand.quantity.any(axis=2)).tolist()
        useful |= {(len(network.sites) + customer, k) for customer, k in wanted}
    origins, destinations = network.lanes.origin.tolist(), network.lanes.destination.tolist()
    carried = np.argwhere(network.operations.transport.exists.any(axis=2)).tolist()
    while more := {(origins[lane], k) for lane, k in carried if (destinations[lane], k) in useful} - useful:
        useful |= more
    return useful


def lags_of(network, transport, lane_hits=()):
    """By (lane, product, period of leaving): transit and delays, to the nearest period, halves up."""
    if not network.settings.period_days:
        return np.zeros(transport.exists.shape, dtype=int)
    days = transport.transit_days.copy()
    for hit in lane_hits:
        days[list(hit.lanes), :, hit.start : hit.end] += hit.delay_days
    days[network.lanes.destination >= len(network.sites)] = 0
    return np.floor(np.round(days / network.settings.period_days, 9) + 0.5).astype(int)


@per_network
def normal_lags(network):
    """By lane: the longest lag of normal operation, and -1 where the lane carries nothing."""
    transport = network.operations.transport
    return np.where(transport.exists, lags_of(network, transport), -1).max(axis=(1, 2))


@per_network
def chain_lags(network):
    """By site: the longest total of normal lags on a chain of lanes between tiers that starts there."""
    lanes, lags, sites = network.lanes, normal_lags(network), range(len(network.sites))
    if not (lags > 0).any():
        return [0] * len(sites)
    onward = {site: [] for site in sites}
    for lane in np.flatnonzero((lanes.destination < len(sites)) & (lags >= 0)):
        if leaves_tier(network, lane):
            onward[lanes.origin[lane]].append((lanes.destination[lane], int(lags[lane])))

    def longest(chain):
        return max((lag + longest([*chain, j]) for j, lag in onward[chain[-1]] if j not in chain), default=0)

    return [min(longest([site]), network.periods) for site in sites]


def warm_up_periods(network):
    """They come before period 0. Without a lag there is no pipeline to fill."""
    if not (normal_lags(network) > 0).any():
        return range(0)
    given = network.settings.warm_up
    return range(-(max(chain_lags(network)) if given is None else given), 0)


def known_from(network, scenario):
    """The first period in which the scenario may depart from the normal plan."""
    if network.settings.foresight:
        return 0
    name = scenario.listed_as or scenario.name
    named = [hit.start for hit in scenario.site_hits + scenario.lane_hits]
    named += _periods_of_rows(network).get(name, [])
    if scenario.demand_factor != 1:
        named.append(0)
    warnings = [row["warning"] for row in rows_of(network, "scenarios") if row["scenario"] == name]
    warnings += [
        row["warning"] for row in rows_of(network, "hazards") if name.startswith(f"{row['hazard']} #")
    ]
    warning = next(filter(None, warnings), 0)
    return max(min(named, default=math.inf) - warning, 0)


@per_network
def _periods_of_rows(network):
    """By scenario: the periods that its rows of data name."""
    periods = {}
    for table in ("demand", "supply", "lanes", "inventory", "tariffs"):
        if table in network.source_tables:
            frame = network.source_tables[table]
            for name, period in (
                frame.loc[frame["scenario"] != "", ["scenario", "period"]].fillna(1).to_numpy()
            ):
                periods.setdefault(name, []).append(period - 1)
    return periods
