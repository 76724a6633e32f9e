"""The response to one scenario, and what it costs."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from seawall.network.model import Floats, Ints, Inventory, Network, Repair, Scenario


class Entries(NamedTuple):
    """Positive quantities by place (a lane, a site or a customer), product and period."""

    place: Ints
    product: Ints
    period: Ints
    quantity: Floats

    def of(self, cells: Floats) -> Floats:
        """Each entry's value in an array by (place, product, period)."""
        return cells[self.place, self.product, self.period]

    def summed(self, products: int, periods: int) -> "Entries":
        """One entry for each (place, product, period), in that order."""
        codes, which = np.unique(
            (self.place * products + self.product) * periods + self.period, return_inverse=True
        )
        rest, period = np.divmod(codes, periods)
        return Entries(*np.divmod(rest, products), period, np.bincount(which, self.quantity).astype(float))


NO_ENTRIES = Entries(*(np.empty(0, dtype=np.int64),) * 3, np.empty(0))


class SiteHistory(NamedTuple):
    """What became of an open site that was hit."""

    availability: Floats
    damage: float
    repairs: tuple[tuple[Repair, int], ...]
    """Each with the period in which it takes effect."""


@dataclass(frozen=True, eq=False)
class Plan:
    flows: Entries
    supply: Entries
    lost: Entries
    stock: Entries = NO_ENTRIES
    reserve_shipped: Entries = NO_ENTRIES
    reserve_consumed: Entries = NO_ENTRIES
    surge: Entries = NO_ENTRIES
    histories: dict[int, SiteHistory] = field(default_factory=dict)


def policy_rates(inventory: Inventory, index: tuple[Ints | slice | int, ...]) -> tuple[Floats, Floats]:
    """(a, b) such that a period's policy costs `a sqrt(M) + b sqrt(V)`."""
    holding = inventory.holding_cost[index] * inventory.policy[index]
    safety = inventory.safety_factor[index] * np.sqrt(inventory.lead_time[index])
    return np.sqrt(2 * holding * inventory.order_cost[index]), holding * safety


def pooled_demand(network: Network, scenario: Scenario, plan: Plan) -> tuple[Entries, Floats]:
    """The mean demand that each (Q, r) policy serves, and its variance."""
    operations, flows = scenario.operations, plan.flows
    site = network.lanes.origin[flows.place]
    customer = network.lanes.destination[flows.place] - len(network.sites)
    served = (customer >= 0) & operations.inventory.policy[site, flows.product, flows.period]
    if not served.any():
        return NO_ENTRIES, np.empty(0)
    keys = site[served], flows.product[served], flows.period[served]
    variance = (operations.demand.std[(customer[served], *keys[1:])] * scenario.demand_factor) ** 2
    shape = len(network.products), network.periods
    mean = Entries(*keys, flows.quantity[served]).summed(*shape)
    return mean, Entries(*keys, variance).summed(*shape).quantity


def plan_costs(network: Network, scenario: Scenario, options: Ints, plan: Plan) -> dict[str, float]:
    """Each component of the scenario's cost, from the plan's own quantities."""
    operations, sites, flows = scenario.operations, network.sites, plan.flows
    worked = np.full(len(sites), float(network.periods))
    for site, history in plan.histories.items():
        worked[site] = history.availability.sum()
    mean, variance = pooled_demand(network, scenario, plan)
    cycle, safety = policy_rates(operations.inventory, mean[:3])
    drawn = (plan.reserve_shipped, plan.reserve_consumed)
    costs = {
        "operating": network.options.operating_cost[options] @ worked[network.options.site[options]],
        "supply": plan.supply.quantity @ plan.supply.of(operations.supply.unit_cost),
        "handling": flows.quantity @ sites.handling_cost[network.lanes.origin[flows.place]],
        "transport": flows.quantity @ flows.of(operations.transport.unit_cost),
        "holding": plan.stock.quantity @ plan.stock.of(operations.inventory.holding_cost),
        "policy": cycle @ np.sqrt(mean.quantity) + safety @ np.sqrt(variance),
        "penalty": plan.lost.quantity @ plan.lost.of(operations.demand.penalty),
        "surge": plan.surge.quantity @ sites.surge_cost[plan.surge.place],
        "reserve_use": sum(use.quantity @ network.reserves.use_cost[use.place, use.product] for use in drawn),
        "damage": sum(history.damage for history in plan.histories.values()),
        "repairs": sum(repair.cost for history in plan.histories.values() for repair, _ in history.repairs),
    }
    return {name: float(cost) for name, cost in costs.items()}


def link_complexity(network: Network, scenario: Scenario, plan: Plan) -> float:
    """The complexity of each lane, for each period in which it carries flow."""
    lane, period = np.divmod(
        np.unique(plan.flows.place * network.periods + plan.flows.period), network.periods
    )
    return float(scenario.operations.transport.complexity[lane, period].sum())


def throughput(network: Network, plan: Plan) -> Floats:
    """Each site's inflow plus outflow over the horizon."""
    sites, flows = len(network.sites), plan.flows
    ends = (network.lanes.origin[flows.place], network.lanes.destination[flows.place])
    return np.bincount(np.concatenate(ends), np.tile(flows.quantity, 2), sites)[:sites].astype(float)
