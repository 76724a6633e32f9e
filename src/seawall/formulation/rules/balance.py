"""Flows, supply, stock and lost sales, and the balances between them."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.network.model import Floats, Ints, Network, Scenario


def penalties(network: Network, scenario: Scenario) -> Floats:
    """By (customer, product, period); infinite where demand must be served."""
    penalty = scenario.operations.demand.penalty
    return (
        np.broadcast_to(np.inf, penalty.shape)
        if scenario.normal and network.settings.must_serve_normal
        else penalty
    )


def add_goods(draft: ScenarioBuilder) -> None:
    """The columns. A single-sourced customer's flow is all of its demand or nothing."""
    arcs, operations, network = draft.arcs, draft.operations, draft.network
    whole = np.concatenate([np.zeros(len(network.sites), dtype=bool), network.customers.single_source])
    cells: tuple[Ints, ...] = (arcs.lane, arcs.product, arcs.group)
    draft.flows = draft.goods(cells, arcs.unit_cost, arcs.upper, whole[arcs.destination], integer=True)
    cells = np.nonzero(arcs.most_supply)
    draft.supply = draft.goods(
        cells, draft.by_group(operations.supply.unit_cost)[cells], arcs.most_supply[cells]
    )
    cells = np.nonzero(arcs.most_stock)
    draft.stock = draft.goods(
        cells, draft.by_group(operations.inventory.holding_cost)[cells], arcs.most_stock[cells]
    )


def meet_demand(draft: ScenarioBuilder, elastic: bool) -> Ints:
    """flows in + lost = demand

    Demand that must be served has no lost column, unless the block is elastic: those columns are returned.
    """
    network, demand = draft.network, draft.demand
    penalty = draft.by_group(penalties(network, draft.scenario))
    cells = np.nonzero((demand > 0) & (np.isfinite(penalty) | elastic))
    short = np.isinf(penalty[cells])
    whole = network.customers.single_source[cells[0]]
    draft.lost = draft.goods(cells, np.where(short, 0.0, penalty[cells]), demand[cells], whole)
    # A single-sourced customer's row is in shares, which lets the solver see that it picks one lane.
    needed = demand / draft.units.quantity
    scale = np.where(network.customers.single_source[:, None, None] & (needed > 0), needed, 1.0)
    rows = draft.rows_at(demand > 0, needed / scale, needed / scale)
    customer = draft.arcs.destination - len(network.sites)
    for variables in (draft.flows._replace(place=customer).take(customer >= 0), draft.lost):
        draft.put(rows, variables._replace(size=variables.size / scale[variables.cells]))
    return draft.lost.column[short]


def use_initial_stock(draft: ScenarioBuilder) -> None:
    """opening stock <= initial_stock * open. What is not needed is written off at once."""
    initial = draft.operations.inventory.initial_stock * draft.first_stage.has_site[:, None]
    site, product = np.nonzero(initial)
    draft.opening = draft.goods((site, product, np.zeros_like(site)), 0.0, initial[site, product])
    rows = draft.builder.rows(len(site), upper=0.0)
    draft.builder.add(rows, draft.opening.column)
    draft.first_stage.add_open(draft.builder, rows, site, -draft.opening.most)


def balance(draft: ScenarioBuilder) -> None:
    """stock before + flows in + supply + reserves drawn = flows out + components consumed + stock after"""
    carried = draft.stock._replace(group=draft.stock.group + 1)
    gains = (draft.opening, carried, draft.inflows, draft.supply, draft.shipped, draft.consumed)
    losses = (draft.outflows, draft.consumption, draft.stock)
    active = np.zeros(draft.shape, dtype=bool)
    for variables in gains + losses:
        active[variables.cells] = True
    rows = draft.rows_at(active, 0.0, 0.0)
    for sign, families in ((1.0, gains), (-1.0, losses)):
        for variables in families:
            draft.put(rows, variables, sign)
