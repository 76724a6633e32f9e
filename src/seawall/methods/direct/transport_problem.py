"""The block in closed form, for networks in which sites ship straight to customers.

There each stage is a transportation problem, which compiled code solves far faster than a general LP. The
data are the block's own; the tests hold the two forms to the same values.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.reductions.equal_periods import carries_stock
from seawall.formulation.rules.balance import penalties
from seawall.formulation.rules.repair_paths import one_off_damage, state_costs
from seawall.formulation.site_states import scaled
from seawall.network.model import Bools, Floats, Ints, Network, Operations, Scenario
from seawall.results.plan import Entries, Plan, policy_rates

_MAX_CELLS = 30_000_000


def is_direct(network: Network, scenarios: tuple[Scenario, ...]) -> bool:
    """Whether the only limit on the flows is each site's outbound capacity."""
    sites, options = len(network.sites), network.options
    every = {network.operations, *(scenario.operations for scenario in scenarios)}
    return not (
        (network.lanes.destination < sites).any()
        or len(network.bom.site)
        or network.reserves.max_quantity.any()
        or network.sites.surge_share.any()
        or network.settings.max_non_resiliency is not None
        or (network.settings.single_route and len(network.lanes.route_names) > 1)
        or np.isfinite(network.limits.capacity).any()
        or any(s.lane_hits or any(hit.narrow for hit in s.site_hits) for s in scenarios)
        or any(carries_stock(network, o) or o.inventory.initial_stock.any() for o in every)
        or any(np.isfinite(o.supply.capacity).any() or np.isfinite(o.transport.capacity).any() for o in every)
        or len({(o.transport, o.supply) for o in every}) * sites * network.operations.demand.quantity.size
        > _MAX_CELLS
        or not len(options)
    )


@dataclass(frozen=True, eq=False)
class Prices:
    """The cheapest delivery and its lane, by (distinct period, customer and product, node)."""

    cost: Floats
    lane: Ints
    of_period: Ints


class DeliveryCosts:
    """The nodes of a space, which are its sites (apart, the exposed and the spared), and what they charge."""

    def __init__(self, model: Model, first_stage: FirstStage) -> None:
        self.model, self.first_stage = model, first_stage
        starts = np.diff(first_stage.site * 2 + first_stage.exposed, prepend=-1) != 0
        self.node_site, self.node_of_choice = first_stage.site[starts], np.cumsum(starts) - 1
        self._prices: dict[tuple[object, ...], Prices] = {}

    def prices(self, operations: Operations) -> Prices:
        key = (operations.transport, operations.supply)
        if key not in self._prices:
            varies = any(a.strides[2] for part in key for a in (part.exists, part.unit_cost))
            periods = np.arange(self.model.network.periods) * varies
            cost, lane = zip(*(self._cheapest(operations, t) for t in range(periods[-1] + 1)), strict=True)
            self._prices[key] = Prices(np.ascontiguousarray(cost), np.ascontiguousarray(lane), periods)
        return self._prices[key]

    def _cheapest(self, operations: Operations, period: int) -> tuple[Floats, Ints]:
        network, transport, supply = self.model.network, operations.transport, operations.supply
        sites, column = np.unique(self.node_site, return_inverse=True)
        lanes = np.flatnonzero(self.first_stage.has_site[network.lanes.origin])
        origin = network.lanes.origin[lanes]
        unit = transport.unit_cost[lanes, :, period] + supply.unit_cost[origin, :, period]
        unit += network.sites.handling_cost[origin, None]
        unit[~(transport.exists[lanes, :, period] & supply.exists[origin, :, period])] = np.inf
        cost = np.full((len(network.customers), len(network.products), len(sites)), np.inf)
        lane = np.zeros(cost.shape, dtype=np.int64)
        customer, site = network.lanes.destination[lanes] - len(network.sites), np.searchsorted(sites, origin)
        for route in range(len(network.lanes.route_names)):
            own = np.flatnonzero(network.lanes.route[lanes] == route)
            entry, product = np.nonzero(unit[own] < cost[customer[own], :, site[own]])
            cells = customer[own[entry]], product, site[own[entry]]
            cost[cells], lane[cells] = unit[own[entry], product], lanes[own[entry]]
        shape = (len(network.customers) * len(network.products), len(sites))
        return cost.reshape(shape)[:, column], lane.reshape(shape)[:, column]


class TransportProblem:
    """One scenario. Arrays by item are by (stage, item), in the network's own units."""

    def __init__(self, delivery_costs: DeliveryCosts, scenario: Scenario, relaxed: bool) -> None:
        model, first_stage = delivery_costs.model, delivery_costs.first_stage
        self.delivery_costs, self.scenario, self.network = delivery_costs, scenario, model.network
        self.states = states = model.states(first_stage, scenario, optimistic=relaxed)
        self.groups = model.groups(scenario, states)
        self.prices = delivery_costs.prices(scenario.operations)
        self.price_of_group = self.prices.of_period[self.groups.period]
        self.demand = self._by_item(scenario.operations.demand.quantity) * scenario.demand_factor
        self.penalty = self._by_item(penalties(self.network, scenario))
        availability = states.availability[:, self.groups.period]
        nominal = self.network.options.capacity[first_stage.options[states.choice], None]
        capacity = scaled(nominal, availability)
        self.capacity = np.ascontiguousarray(np.minimum(capacity, self.demand.sum(axis=1)))
        """By (mode, stage)."""
        self.state_cost = state_costs(scenario, states)
        self.first_state = np.searchsorted(states.choice, np.arange(len(first_stage.options) + 1))
        self.once = one_off_damage(scenario, states, first_stage.size)

    def _by_item(self, cells: Floats) -> Floats:
        return np.array(cells[:, :, self.groups.period].reshape(-1, len(self.groups)).T, order="C")

    @property
    def convex(self) -> bool:
        """Whether each option's modes differ in one stage at most, so that its repairs price its capacity."""
        if len(self.states) < len(self.first_state):
            return True
        highest, lowest = (f.reduceat(self.capacity, self.first_state[:-1]) for f in (np.maximum, np.minimum))
        return not self.states.stepwise and bool(((highest > lowest).sum(axis=1) <= 1).all())

    @cached_property
    def whole(self) -> Bools:
        """By item: single-sourced."""
        return np.repeat(self.network.customers.single_source, len(self.network.products))

    @property
    def assigns(self) -> bool:
        """Whether the only decision is which site serves each item whole."""
        return len(self.states) < len(self.first_state) and bool(self.whole[self.demand.any(axis=0)].all())

    def policy(self, group: int) -> tuple[Floats, Floats, Floats]:
        """The items' variances, and the rates of `policy_rates` by (node, product)."""
        period, operations = int(self.groups.period[group]), self.scenario.operations
        cycle, safety = policy_rates(
            operations.inventory, (self.delivery_costs.node_site, slice(None), period)
        )
        variance = (operations.demand.std[:, :, period].ravel() * self.scenario.demand_factor) ** 2
        return variance, np.ascontiguousarray(cycle), np.ascontiguousarray(safety)

    def plan(self, group: Ints, item: Ints, node: Ints, quantity: Floats, states: Ints) -> Plan:
        """The plan that makes these deliveries in these modes. A node of -1 is a lost sale."""
        products, sent = len(self.network.products), node >= 0
        customer, product = np.divmod(item, products)
        lane = self.prices.lane[self.price_of_group[group[sent]], item[sent], node[sent]]
        flows = Entries(lane, product[sent], group[sent], quantity[sent])
        supply = flows._replace(place=self.delivery_costs.node_site[node[sent]]).summed(
            products, len(self.groups)
        )
        gone = ~sent & np.isfinite(self.penalty[group, item])
        lost = Entries(customer[gone], product[gone], group[gone], quantity[gone])
        spread = self.groups.spread
        histories = self.states.histories(self.delivery_costs.first_stage, self.scenario, states)
        return Plan(spread(flows), spread(supply), spread(lost), histories=histories)
