"""The movements that a scenario allows, and the most that a cheapest plan needs of each.

The limits found here are the big-Ms of the whole model. They hold because no cost is negative: some cheapest
plan sends nothing round in a circle, and makes and moves nothing that meets no demand.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seawall.formulation.first_stage import FirstStage, total_requirement
from seawall.formulation.model import Model
from seawall.formulation.reductions.equal_periods import PeriodGroups
from seawall.formulation.site_states import SiteStates, scaled
from seawall.network.model import Bools, Floats, Ints, Network, Scenario


@dataclass(frozen=True, eq=False)
class Arcs:
    """One for each (lane, product, stage) that may carry flow. Quantities are in the network's own units."""

    most_supply: Floats
    most_stock: Floats
    """These two by (site, product, stage)."""
    lane: Ints
    product: Ints
    group: Ints
    origin: Ints
    destination: Ints
    unit_cost: Floats
    upper: Floats
    lane_capacity: Floats


def lane_capacities(scenario: Scenario) -> Floats:
    """By (lane, period): capacity * product of (1 - severity) over the active hits; 0 after a total one."""
    capacity = scenario.operations.transport.capacity
    if scenario.lane_hits:
        capacity = capacity.copy()
    for hit in scenario.lane_hits:
        cells = list(hit.lanes), slice(hit.start, hit.end)
        capacity[cells] = capacity[cells] * (1.0 - hit.severity) if hit.severity < 1 else 0.0
    return capacity


def find_arcs(
    model: Model,
    first_stage: FirstStage,
    scenario: Scenario,
    states: SiteStates,
    groups: PeriodGroups,
    demand: Floats,
) -> Arcs:
    network, transport = model.network, scenario.operations.transport
    inside = np.concatenate([first_stage.has_site, np.ones(len(network.customers), dtype=bool)])
    lanes = np.flatnonzero(inside[network.lanes.origin] & inside[network.lanes.destination])
    capacity = lane_capacities(scenario)[lanes][:, groups.period]
    cost = transport.unit_cost[lanes][:, :, groups.period]
    usable = transport.exists[lanes][:, :, groups.period] & (capacity > 0)[:, None, :]
    usable &= model.useful_lanes(scenario.operations)[lanes, :, None]
    if len(network.lanes.route_names) > 1 and len(lanes):
        complexity = transport.complexity[lanes][:, groups.period] * first_stage.limited
        usable &= ~_dominated(network, lanes, usable, cost, capacity, complexity)[:, None, :]
    local, product, group = np.nonzero(usable)
    lane = lanes[local]
    origin, destination = network.lanes.origin[lane], network.lanes.destination[lane]
    upper, supply, stock = _most(
        first_stage,
        scenario,
        states,
        groups,
        demand,
        (origin, destination, product, group),
        capacity[local, group],
    )
    customer = destination - len(network.sites)
    whole = np.flatnonzero((customer >= 0) & network.customers.single_source[np.maximum(customer, 0)])
    needed = demand[customer[whole], product[whole], group[whole]]
    upper[whole] = np.where(upper[whole] >= needed * (1 - 1e-9), needed, 0.0)
    unit_cost = cost[local, product, group] + network.sites.handling_cost[origin]
    columns: tuple[NDArray[Any], ...] = (
        lane,
        product,
        group,
        origin,
        destination,
        unit_cost,
        upper,
        capacity[local, group],
    )
    return Arcs(supply, stock, *(column[upper > 0] for column in columns))


def _dominated(
    network: Network, lanes: Ints, usable: Bools, cost: Floats, capacity: Floats, complexity: Floats
) -> Bools:
    """By (lane, stage): the pair has another route, without a capacity, that is as good for every product."""
    pair = network.lanes.origin[lanes] * len(network.places) + network.lanes.destination[lanes]
    starts = np.diff(pair, prepend=-1) != 0
    first, pair_of = np.flatnonzero(starts), np.cumsum(starts) - 1
    cost = np.where(usable, cost, np.inf)
    free = np.isinf(capacity)
    dominated = np.zeros(capacity.shape, dtype=bool)
    for group in range(capacity.shape[1]):
        total = np.where(usable[:, :, group], cost[:, :, group], 0.0).sum(axis=1)
        order = np.lexsort(
            (complexity[:, group], total, -usable[:, :, group].sum(axis=1), ~free[:, group], pair_of)
        )
        best = order[first][pair_of]
        better = (cost[best, :, group] <= cost[:, :, group]).all(axis=1) & (
            complexity[best, group] <= complexity[:, group]
        )
        dominated[:, group] = free[best, group] & better & (best != np.arange(len(lanes)))
    return dominated


def _most(
    first_stage: FirstStage,
    scenario: Scenario,
    states: SiteStates,
    groups: PeriodGroups,
    demand: Floats,
    arcs: tuple[Ints, ...],
    lane_capacity: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The most flow on each arc, and the most supply and stock at each site, whatever the design."""
    network, operations, bom = first_stage.network, scenario.operations, first_stage.network.bom
    origin, destination, product, group = arcs
    sites, now = len(network.sites), (slice(None), slice(None), groups.period)
    peak = np.zeros((sites, 1, len(groups)))
    np.maximum.at(peak[:, 0], first_stage.site[states.choice], states.availability[:, groups.period])
    surged = peak + network.sites.surge_share[:, None, None] * np.maximum(1 - peak, 0.0) * (peak > 0)

    def limit(kind: str, factor: Floats = peak) -> Floats:
        largest = np.zeros(sites)
        np.maximum.at(largest, first_stage.site, getattr(network.options, kind)[first_stage.options])
        return scaled(np.minimum(getattr(network.limits, kind)[now], largest[:, None, None]), factor)

    need = total_requirement(network, demand.sum(axis=0))
    later = np.zeros_like(need)
    if operations.inventory.exists.any():
        later[:, :-1] = np.cumsum(need[:, :0:-1], axis=1)[:, ::-1]
    need = need + later
    stock = np.minimum(limit("storage_capacity"), later) * operations.inventory.exists[now]
    reserve = np.zeros((sites, len(need), 1))
    if not scenario.normal and len(first_stage.reserves):
        held = first_stage.upper[first_stage.reserves] * first_stage.units.quantity
        rate = held / scenario.span if scenario.span else np.inf
        reserve[first_stage.reserve_site, first_stage.reserve_product, 0] = rate
    out = np.minimum(limit("capacity", surged) + reserve, need)
    made = np.minimum(scaled(operations.supply.capacity[now], peak), need) * operations.supply.exists[now]
    inbound, consumed = np.minimum(limit("inbound_capacity"), need), np.zeros_like(out)
    cells = np.ravel_multi_index((origin, product, group), out.shape)
    for _ in range(4 if (destination < sites).any() or len(bom.site) else 1):
        consumed[:] = 0.0
        np.add.at(consumed, (bom.site, bom.component), bom.quantity[:, None] * made[bom.site, bom.product])
        taken = np.concatenate([np.minimum(inbound, out + stock + consumed), demand])
        upper = np.minimum(np.minimum(out.ravel()[cells], taken[destination, product, group]), lane_capacity)
        out = np.minimum(out, np.bincount(cells, upper, out.size).reshape(out.shape))
        made = np.minimum(made, out + stock + consumed)
    return upper, made, stock
