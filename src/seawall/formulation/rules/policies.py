"""The cost of the (Q, r) inventory policies."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.pools import Pools
from seawall.network.cells import compact
from seawall.results.plan import policy_rates

_MARGIN = 1 + 1e-6
"""A pool's upper bound leaves this room, so that rounding errors cannot rule out serving all its members."""


def add_policies(builder: ScenarioBuilder) -> None:
    """Add a column for each pool's cost. Only the cuts of `Pools` hold it up."""
    arcs = builder.arcs
    inventory = builder.operations.inventory
    sites = len(builder.network.sites)
    if not compact(inventory.policy).any():
        return
    period = builder.groups.period[arcs.departs]
    members = np.flatnonzero(
        (arcs.destination >= sites) & inventory.policy[arcs.origin, arcs.product, period]
    )
    if not len(members):
        return
    site, product, group, period = (
        array[members] for array in (arcs.origin, arcs.product, arcs.departs, period)
    )
    cycle_rate, safety_rate = policy_rates(inventory, (site, product, period))
    std = builder.operations.demand.std[arcs.destination[members] - sites, product, period]
    cycle = (cycle_rate / builder.units.money) ** 2 * builder.bounds.flow[members]
    safety = (safety_rate / builder.units.money * std * builder.scenario.demand_factor) ** 2

    codes = np.ravel_multi_index((site, product, group), builder.shape)
    _, first, pool = np.unique(codes, return_index=True, return_inverse=True)
    most = np.sqrt(np.bincount(pool, cycle)) + np.sqrt(np.bincount(pool, safety))
    at = (site[first], product[first], group[first])
    columns = builder.columns(
        "policy", len(first), most * _MARGIN, builder.groups.length[group[first]], at=at
    )
    builder.pools = Pools(columns, pool, builder.flows.column[members], cycle, safety)
