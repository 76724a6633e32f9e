"""What ties the plans together in time: the warm-up's totals, and the periods before a scenario is known."""

import math
from collections import defaultdict

import numpy as np

from benchmarks.peers.definitions import known_from, site_measures


def require_surprise(response, normal):
    """Until its scenario is known, a response has the flows, supply and stock of normal operation."""
    known = known_from(response.network, response.scenario)
    if not known:
        return
    flows = [{(f.lane, f.product, f.period): f.amount for f in plan.flows} for plan in (response, normal)]
    pairs = (flows, (response.made, normal.made), (response.stock, normal.stock), (response.drawn, {}))
    for own, usual in pairs:
        for key in sorted(own.keys() | usual.keys()):
            if key[-1] < known:
                response.require(own.get(key, 0) == usual.get(key, 0))


def require_warm_up_totals(response):
    """The warm-up and the horizon together use no more than the horizon allows in normal operation."""
    network, first, warm_up = response.network, response.first, response.warm_up
    supply, transport = network.operations.supply, network.operations.transport
    shipped, made, carried = defaultdict(int), defaultdict(int), defaultdict(int)
    for plan in (warm_up, response):
        for (i, k, _), amount in plan.outbound.items():
            shipped[i, k] += amount
        for (i, k, _), amount in plan.made.items():
            made[i, k] += amount
        for flow in plan.flows:
            carried[flow.lane] += flow.measure * flow.amount

    def at_most(used, allowed):
        if math.isfinite(allowed):
            response.require(used <= float(allowed))

    for (i, k), used in shipped.items():
        at_most(used, network.limits.capacity[i, k].sum())
    for (i, k), used in made.items():
        if supply.exists[i, k].any():
            at_most(used, supply.capacity[i, k][supply.exists[i, k]].sum())
    for lane, used in carried.items():
        at_most(used, transport.capacity[lane][transport.exists[lane].any(axis=0)].sum())
    for i in response.sites:
        measures = site_measures(network)[i]
        capacities = {o: float(network.options.capacity[o]) for o in first.options[i]}
        if any(map(math.isfinite, capacities.values())):
            unlimited = float(np.dot(measures, response.need)) * 2
            allowed = sum(
                (c if math.isfinite(c) else unlimited) * first.chosen[o] for o, c in capacities.items()
            )
            used = sum(measure * shipped[i, k] for k, measure in enumerate(measures))
            response.require(used <= network.periods * allowed)
