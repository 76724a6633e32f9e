"""Each customer's demand is served or lost."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.variables import joined
from seawall.network.model import Floats, Network, Scenario


def penalties(network: Network, scenario: Scenario) -> Floats:
    """Return the cost of a lost unit by (customer, product, period): infinite where it must be served."""
    penalty = scenario.operations.demand.penalty
    if scenario.normal and network.settings.must_serve_normal:
        return np.broadcast_to(np.inf, penalty.shape)
    return penalty


def meet_demand(builder: ScenarioBuilder) -> None:
    """flows in + lost = demand

    Demand that must be served can be lost only in a relaxed model, where that is a shortfall.
    """
    network = builder.network
    demand = builder.demand
    single_sourced = network.customers.single_source
    optional = np.isfinite(builder.by_group(penalties(network, builder.scenario)))
    cells = np.nonzero((demand > 0) & optional)
    builder.lost = builder.goods("lost", cells, demand[cells], single_sourced[cells[0]])
    if builder.relaxed:
        cells = np.nonzero((demand > 0) & ~optional)
        short = builder.goods("demand_shortfall", cells, demand[cells], single_sourced[cells[0]])
        builder.shortfalls = joined(builder.shortfalls, short)
        builder.lost = joined(builder.lost, short)

    # A single-sourced customer's row is in shares, which lets the solver see that it picks one lane.
    needed = demand / builder.units.quantity
    scale = np.where(single_sourced[:, None, None] & (needed > 0), needed, 1.0)
    builder.demand_rows = builder.rows_at("demand", demand > 0, needed / scale, needed / scale)
    customer = builder.arcs.destination - len(network.sites)
    deliveries = builder.flows._replace(place=customer).take(customer >= 0)
    for variables in (deliveries, builder.lost):
        builder.put(builder.demand_rows, variables._replace(size=variables.size / scale[variables.cells]))
