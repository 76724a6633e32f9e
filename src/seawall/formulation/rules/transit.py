"""Goods that take time: refusing them when they arrive, and the warm-up that fills the pipeline."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.variables import Variables, joined
from seawall.network.model import Bools, Floats


def refuse_arrivals(builder: ScenarioBuilder) -> None:
    """refused <= what arrives after a lag

    A plan that ships only what it needs, and knows what is to come, has no need to refuse its own goods.
    """
    if not builder.writes_off or not builder.first_stage.has_lags:
        return
    arrivals = builder.arrivals(lagged_only=True)
    unwanted = arrivals
    if not builder.has_surplus and not builder.is_followed:
        unwanted = arrivals.take(~np.isin(arrivals.column, builder.flows.column))
    most = builder.total(unwanted)
    cells = np.nonzero(most)
    builder.refused = builder.goods("refused", cells, most[cells] * builder.units.quantity)
    rows = builder.rows_at("refusal", most, upper=0.0)
    builder.put(rows, builder.refused)
    builder.put(rows, unwanted, -1.0)


def create_no_capacity(builder: ScenarioBuilder) -> None:
    """the total over the warm-up and the horizon <= what the horizon alone allows in normal operation

    This holds for what each site ships less its drawn reserves, for supply, and for each lane.
    """
    if not builder.groups.warm_up:
        return
    network = builder.network
    supply = network.operations.supply
    transport = network.operations.transport
    arcs = builder.all_arcs
    flows = builder.all_flows
    outflows = joined(flows._replace(place=arcs.origin), builder.shipped.subtracted())
    _limit_site_totals(builder, builder.in_site_basis(outflows))
    _limit_totals(builder, "product_total", outflows, network.limits.capacity.sum(axis=2))
    _limit_totals(builder, "supply_total", builder.all_supply, _horizon_total(supply.capacity, supply.exists))
    if np.isfinite(transport.capacity).any():
        by_lane = _horizon_total(transport.capacity, np.asarray(transport.exists.any(axis=1)))
        together = flows._replace(product=np.zeros_like(flows.product)).times(arcs.measure)
        _limit_totals(builder, "lane_total", together, by_lane[:, None])


def _horizon_total(capacity: Floats, exists: Bools) -> Floats:
    """Sum over the periods. A source that only a scenario has is in no warm-up, and so has no such limit."""
    return np.where(exists.any(axis=-1), np.where(exists, capacity, 0.0).sum(axis=-1), np.inf)


def _limit_totals(builder: ScenarioBuilder, family: str, variables: Variables, capacity: Floats) -> None:
    """`capacity` is by (place, product)."""
    capacity = capacity / builder.units.quantity
    cell = variables.place * capacity.shape[1] + variables.product
    most = np.bincount(cell, variables.most, capacity.size).reshape(capacity.shape)
    rows = builder.rows_at(family, capacity < most, upper=capacity)
    builder.add(rows.ravel()[cell], variables.column, variables.size)


def _limit_site_totals(builder: ScenarioBuilder, outflows: Variables) -> None:
    network = builder.network
    first_stage = builder.first_stage
    most = np.bincount(outflows.place, outflows.most, len(network.sites))
    capacity = network.options.capacity[first_stage.options] * network.periods / builder.units.quantity
    binds = np.zeros(len(network.sites), dtype=bool)
    binds[first_stage.site[capacity < most[first_stage.site]]] = True
    rows = builder.rows_at("site_total", binds, upper=0.0)
    builder.add(rows[outflows.place], outflows.column, outflows.size)
    builder.add(rows[first_stage.site], first_stage.chosen, -np.minimum(capacity, most[first_stage.site]))
