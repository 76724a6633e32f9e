"""Upper bounds on flows, supply and stock that hold for every design. They are the model's big-Ms.

They start from the needs (`needs.py`, which also says what features they hold for), and are tightened by the
limits at both ends of each lane.
"""

from typing import NamedTuple

import numpy as np

from seawall.formulation.arcs import Arcs
from seawall.formulation.scope import Scope
from seawall.formulation.site_states import scaled
from seawall.network.cells import compact
from seawall.network.model import Floats

_TIGHTENING_PASSES = 4
"""Each pass takes the customers' demand one tier further up. Few networks have more."""

_FULL_DEMAND = 1 - 1e-9
"""A lane that can carry this share of a single-sourced demand can carry it all."""


class FlowBounds(NamedTuple):
    """In the network's own units."""

    flow: Floats
    """By arc."""
    supply: Floats
    """By (site, product, period group), as is `stock`."""
    stock: Floats


class GroupNeed(NamedTuple):
    """By (product, period group): the most that is wanted in a period, and for what comes after it."""

    demand: Floats
    surplus: Floats
    later: Floats


def need_by_group(scope: Scope) -> GroupNeed:
    first_stage = scope.first_stage
    needs = first_stage.needs
    demand, surplus = needs.of(scope.scenario)
    if scope.first_group > 0 and surplus.any():
        # A share is of all that was moved, and so of what the normal plan moved for the sake of any scenario.
        inherited = needs.of(first_stage.scenarios[0]).total + first_stage.need_of_all_scenarios[:, None]
        surplus = needs.surplus(scope.scenario, demand + inherited)
    demand = scope.by_group(demand, in_warm_up=0.0)
    # A rule may cover the warm-up, whose goods are at most those of the horizon.
    surplus = scope.by_group(surplus, in_warm_up=surplus.sum(axis=1, keepdims=True))

    later = np.zeros(demand.shape)
    carries_goods = len(scope.groups) > 1 and _can_carry_goods(scope)
    if carries_goods:
        later[:, :-1] = np.cumsum((demand + surplus)[:, :0:-1], axis=1)[:, ::-1]
    if scope.is_followed:
        # Each scenario that is not yet known may have a hedge of its own, in a place of its own.
        for scenario in first_stage.scenarios[1:]:
            start = first_stage.start_of(scenario)
            shared = slice(scope.groups.warm_up + start)
            need = needs.of(scenario)
            surplus[:, shared] += need.surplus.sum(axis=1, keepdims=True)
            if carries_goods:
                later[:, shared] += need.total[:, start:].sum(axis=1, keepdims=True)
    return GroupNeed(demand, surplus, later)


def _can_carry_goods(scope: Scope) -> bool:
    """Return whether goods can pass from one period to a later one, in stock or on their way."""
    if scope.first_stage.has_lags:
        return True
    return bool(compact(scope.operations.inventory.exists).any())


def flow_bounds(scope: Scope, arcs: Arcs, need: GroupNeed) -> FlowBounds:
    network = scope.network
    bom = network.bom
    sites = len(network.sites)
    wanted = need.demand + need.surplus + need.later
    peak = np.zeros((sites, 1, len(scope.groups)))
    np.maximum.at(peak[:, 0], scope.first_stage.site[scope.states.choice], scope.availability)
    surged = peak + network.sites.surge_share[:, None, None] * np.maximum(1 - peak, 0.0) * (peak > 0)

    may_hold = scope.by_group(scope.operations.inventory.exists) & scope.decided_in_horizon
    stock = np.minimum(_site_limit(scope, "storage_capacity", peak), need.later + need.surplus) * may_hold
    inbound = np.minimum(_site_limit(scope, "inbound_capacity", peak), wanted)
    outbound = np.minimum(_site_limit(scope, "capacity", surged) + _reserve_rates(scope), wanted)
    may_supply = scope.data(lambda operations: operations.supply.exists) & scope.decided
    supply_limit = scaled(scope.data(lambda operations: operations.supply.capacity), peak)
    supply = np.minimum(supply_limit, wanted) * may_supply

    leaves = np.ravel_multi_index((arcs.origin, arcs.product, arcs.departs), scope.shape)
    lane_limit = _in_units(arcs.lane_capacity, arcs.measure)
    # Goods that arrive after a lag may be refused, so a rule or a hedge can send more than the site can take.
    lagged = np.flatnonzero(arcs.arrives > arcs.departs)
    refusable = np.inf if scope.is_followed else need.surplus[arcs.product[lagged], arcs.departs[lagged]]
    has_tiers = (arcs.destination < sites).any() or len(bom.site) > 0
    for _ in range(_TIGHTENING_PASSES if has_tiers else 1):
        consumed = np.zeros(scope.shape)
        np.add.at(consumed, (bom.site, bom.component), bom.quantity[:, None] * supply[bom.site, bom.product])
        taken = np.concatenate(
            [np.minimum(inbound, outbound + stock + consumed + need.surplus), scope.demand]
        )
        at_destination = taken[arcs.destination, arcs.product, arcs.arrives]
        at_destination[lagged] += refusable
        flow = np.minimum(np.minimum(outbound.ravel()[leaves], at_destination), lane_limit)
        outbound = np.minimum(outbound, np.bincount(leaves, flow, outbound.size).reshape(scope.shape))
        supply = np.minimum(supply, outbound + stock + consumed)
    return FlowBounds(_all_or_nothing(scope, arcs, flow), supply, stock)


def _in_units(capacity: Floats, measure: Floats) -> Floats:
    """Return how many units fit in a capacity. Any number do of a product that counts as nothing."""
    unlimited = np.full(np.broadcast_shapes(capacity.shape, measure.shape), np.inf)
    return np.asarray(np.divide(capacity, measure, out=unlimited, where=measure > 0))


def _site_limit(scope: Scope, column: str, factor: Floats) -> Floats:
    """Return, by (site, product, period group), what a limit allows at the site's largest option."""
    network = scope.network
    first_stage = scope.first_stage
    largest = np.zeros(len(network.sites))
    np.maximum.at(largest, first_stage.site, getattr(network.options, column)[first_stage.options])
    together = _in_units(largest[:, None], network.sites.measure)
    return scaled(np.minimum(scope.by_group(getattr(network.limits, column)), together[:, :, None]), factor)


def _reserve_rates(scope: Scope) -> Floats:
    """Return the most that can be drawn in a period, by (site, product, 1)."""
    first_stage = scope.first_stage
    rates = np.zeros((*scope.shape[:2], 1))
    if not scope.scenario.normal and len(first_stage.reserves):
        held = first_stage.upper[first_stage.reserves] * scope.units.quantity
        time = scope.scenario.recovery_time_or_one
        rates[first_stage.reserve_site, first_stage.reserve_product, 0] = held / time if time else np.inf
    return rates


def _all_or_nothing(scope: Scope, arcs: Arcs, flow: Floats) -> Floats:
    """A lane to a single-sourced customer carries all of the demand, or else is of no use."""
    network = scope.network
    to = np.flatnonzero(scope.is_single_sourced[arcs.destination])
    demand = scope.demand[arcs.destination[to] - len(network.sites), arcs.product[to], arcs.departs[to]]
    flow[to] = np.where(flow[to] >= demand * _FULL_DEMAND, demand, 0.0)
    return flow
