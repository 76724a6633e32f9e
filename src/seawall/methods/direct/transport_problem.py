"""The data of one scenario of a direct network, in which sites ship straight to customers.

Each period of such a network is a transportation problem, which the kernels solve far faster than a general
LP solver. The data are those of `ScenarioModel`, and the tests hold the two forms to the same values.

The direct path uses these terms throughout:

- An *item* is a customer's demand for one product. Items are numbered by customer, then by product.
- A *choice* is a binary variable of the first stage, which opens a site with one of its options.
- A *node* is a source of the transportation problem. It gathers a site's choices, those that are exposed to
  disruption apart from those that are not.
- A *site state* is one way for a choice to go through the scenario, such as with or without a repair. It has
  a cost, and a capacity in each period.
- A *period group* is a set of periods with the same data, which is solved once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.rules.demand import penalties
from seawall.formulation.rules.repair_paths import one_off_damage, state_costs
from seawall.formulation.site_states import scaled
from seawall.methods.direct.feeders import cheapest_sources, feeders_limit_nothing, joined, traced_to_supply
from seawall.network import features
from seawall.network.model import Floats, Ints, Operations, Scenario
from seawall.results.plan import Entries, Plan, policy_rates

SUPPORTS = features.Shortcut(
    "the direct-network path",
    supports=features.Features().union(
        features.LABELS, features.SITE_CHOICE, features.DEMAND, features.UNIT_COSTS, features.PERIODS,
        features.DATA_BY_PERIOD, features.POLICIES, features.SINGLE_SOURCE, features.SITE_CAPACITY,
        features.INBOUND_LIMITS, features.STORAGE_LIMITS, features.SCENARIOS, features.DATA_BY_SCENARIO,
        features.SITE_HITS, features.REPAIRS, features.RISK, features.NON_RESILIENCY_WEIGHTS,
        features.SITE_LANES,
    ),
    refuses=features.Features().union(
        features.RESERVES, features.BOM, features.STOCK, features.SINGLE_ROUTE,
        features.PRODUCT_LIMITS, features.SUPPLY_LIMITS, features.LANE_LIMITS, features.NARROW_HITS,
        features.LANE_HITS, features.SURGE, features.NON_RESILIENCY_LIMIT, features.EXTENSIONS,
    ),
)  # fmt: skip
"""Nothing is stored. Lanes between sites, and limits on what comes in, must pass `feeders_limit_nothing`."""

_MAX_CELLS = 30_000_000
"""The tables of cheapest deliveries are dense. Beyond this size the general model takes less memory."""


def is_direct(first_stage: FirstStage) -> bool:
    """Return whether the only limit on the flows is each site's outbound capacity, and the tables fit."""
    network = first_stage.network
    scenarios = first_stage.scenarios
    if (
        len(first_stage.options) == 0
        or not SUPPORTS.covers(network)
        or not feeders_limit_nothing(first_stage)
    ):
        return False
    # A study may pass scenarios that the network does not list, and which the gate has therefore not seen.
    if any(scenario.lane_hits or any(hit.narrow for hit in scenario.site_hits) for scenario in scenarios):
        return False
    every = {network.operations, *(scenario.operations for scenario in scenarios)}
    tables = len({(operations.transport, operations.supply) for operations in every})
    return tables * len(network.sites) * network.operations.demand.quantity.size <= _MAX_CELLS


LOST = -1
"""Stands in place of a node for demand that is not served."""


@dataclass(frozen=True, eq=False)
class CheapestDeliveries:
    """The unit cost and the lane of the cheapest delivery, by (table, item, node).

    There is a table for each period, or a single one if costs and lanes are the same in all periods.
    The cost is infinite where the node cannot deliver the item.
    """

    cost: Floats
    lane: Ints
    table_of_period: Ints
    feeding_lane: Ints
    """By (site, product, table): the last lane of the cheapest way to have goods there. See `Sources`."""


class Shipments(NamedTuple):
    """The flows of one period group, as parallel arrays. A flow from the node `LOST` is a lost sale."""

    item: Ints
    node: Ints
    quantity: Floats


class InventoryPolicy(NamedTuple):
    """The data of the inventory cost, `cycle_rate * sqrt(demand) + safety_rate * sqrt(variance)`."""

    variance: Floats
    """By item."""
    cycle_rate: Floats
    """By (node, product), as is `safety_rate`."""
    safety_rate: Floats


class DeliveryCosts:
    """The nodes of a first stage and their cheapest deliveries, which its scenarios share."""

    def __init__(self, model: Model, first_stage: FirstStage) -> None:
        self.model = model
        self.first_stage = first_stage
        site = first_stage.site
        exposed = first_stage.exposed
        starts_node = np.ones(len(site), dtype=bool)
        starts_node[1:] = (site[1:] != site[:-1]) | (exposed[1:] != exposed[:-1])
        self.node_site = site[starts_node]
        self.node_of_choice = np.cumsum(starts_node) - 1
        self._cache: dict[tuple[object, ...], CheapestDeliveries] = {}

    def cheapest(self, operations: Operations) -> CheapestDeliveries:
        """Return the cheapest deliveries, which are worked out once for each distinct set of costs."""
        key = (operations.transport, operations.supply)
        if key not in self._cache:
            periods = self.model.network.periods
            # An array that is the same in all periods is broadcast along its last axis, with a stride of 0.
            varies = any(array.strides[-1] != 0 for part in key for array in (part.exists, part.unit_cost))
            table_of_period = np.arange(periods) if varies else np.zeros(periods, dtype=np.int64)
            distinct = range(periods if varies else 1)
            sources = [cheapest_sources(self.first_stage, operations, period) for period in distinct]
            tables = [self._table(operations, period, sources[period].cost) for period in distinct]
            self._cache[key] = CheapestDeliveries(
                cost=np.ascontiguousarray([cost for cost, _ in tables]),
                lane=np.ascontiguousarray([lane for _, lane in tables]),
                table_of_period=table_of_period,
                feeding_lane=np.stack([source.lane for source in sources], axis=2),
            )
        return self._cache[key]

    def _table(self, operations: Operations, period: int, source_cost: Floats) -> tuple[Floats, Ints]:
        """Return one period's least cost of supply, handling and transport, and its lane, by (item, node)."""
        network = self.model.network
        transport = operations.transport
        to_customer = network.lanes.destination >= len(network.sites)
        lanes = np.flatnonzero(self.first_stage.has_site[network.lanes.origin] & to_customer)
        origin = network.lanes.origin[lanes]
        unit_cost = transport.unit_cost[lanes, :, period] + source_cost[origin]
        unit_cost += network.sites.handling_cost[origin, None]
        unit_cost[~transport.exists[lanes, :, period]] = np.inf

        sites, column_of_node = np.unique(self.node_site, return_inverse=True)
        column = np.searchsorted(sites, origin)
        customer = network.lanes.destination[lanes] - len(network.sites)
        cost = np.full((len(network.customers), len(network.products), len(sites)), np.inf)
        lane = np.zeros(cost.shape, dtype=np.int64)
        # A route has at most one lane from a site to a customer, so no cell is written twice in one pass.
        for route in range(len(network.lanes.route_names)):
            on_route = np.flatnonzero(network.lanes.route[lanes] == route)
            row, product = np.nonzero(unit_cost[on_route] < cost[customer[on_route], :, column[on_route]])
            cheaper = on_route[row]
            cells = (customer[cheaper], product, column[cheaper])
            cost[cells] = unit_cost[cheaper, product]
            lane[cells] = lanes[cheaper]
        shape = (len(network.customers) * len(network.products), len(sites))
        return cost.reshape(shape)[:, column_of_node], lane.reshape(shape)[:, column_of_node]


class TransportProblem:
    """One scenario's transportation problems, one for each period group, in the network's own units.

    With `relaxed`, the site states are the optimistic ones, which serve for bounds and not for plans.
    """

    def __init__(self, delivery_costs: DeliveryCosts, scenario: Scenario, relaxed: bool) -> None:
        model = delivery_costs.model
        first_stage = delivery_costs.first_stage
        self.delivery_costs = delivery_costs
        self.scenario = scenario
        self.network = model.network
        self.states = model.states(first_stage, scenario, optimistic=relaxed)
        self.groups = model.groups(scenario, self.states)
        self.deliveries = delivery_costs.cheapest(scenario.operations)
        self.table_of_group = self.deliveries.table_of_period[self.groups.period]
        self.demand = self._by_group_and_item(scenario.operations.demand.quantity) * scenario.demand_factor
        """By (period group, item), as is `penalty`."""
        self.penalty = self._by_group_and_item(penalties(self.network, scenario))
        """The cost of losing a unit, which is infinite where the demand must be served."""
        self.single_sourced = np.repeat(self.network.customers.single_source, len(self.network.products))
        """By item."""
        nominal = self.network.options.capacity[first_stage.options[self.states.choice], None]
        available = scaled(nominal, self.states.availability[:, self.groups.period])
        self.capacity = np.ascontiguousarray(np.minimum(available, self.demand.sum(axis=1)))
        """By (site state, period group). It is capped at the total demand, and so is finite."""
        self.state_cost = state_costs(scenario, self.states)
        self.first_state = np.searchsorted(self.states.choice, np.arange(len(first_stage.options) + 1))
        """Choice c has the site states from `first_state[c]` up to `first_state[c + 1]`."""
        self.has_repair_decisions = len(self.states) > len(first_stage.options)
        """Whether some choice has more than one site state."""
        self.one_off_damage = one_off_damage(scenario, self.states, first_stage.size)

    def _by_group_and_item(self, values: Floats) -> Floats:
        """Rearrange an array that is by (customer, product, period)."""
        return np.array(values[:, :, self.groups.period].reshape(-1, len(self.groups)).T, order="C")

    @property
    def convex(self) -> bool:
        """Whether repairs amount to a convex cost of capacity in each period group on its own.

        They do if each choice's site states differ in one group at most, so that no repair links two groups.
        """
        if not self.has_repair_decisions:
            return True
        highest = np.maximum.reduceat(self.capacity, self.first_state[:-1])
        lowest = np.minimum.reduceat(self.capacity, self.first_state[:-1])
        groups_affected = np.count_nonzero(highest > lowest, axis=1)
        return not self.states.stepwise and bool((groups_affected <= 1).all())

    @property
    def assigns(self) -> bool:
        """Whether this is an assignment problem: all demand is single-sourced and no repair is to choose."""
        has_demand = self.demand.any(axis=0)
        return not self.has_repair_decisions and bool(self.single_sourced[has_demand].all())

    def inventory_policy(self, group: int) -> InventoryPolicy:
        """Return the data of the inventory cost in one period group."""
        period = int(self.groups.period[group])
        operations = self.scenario.operations
        cycle, safety = policy_rates(
            operations.inventory, (self.delivery_costs.node_site, slice(None), period)
        )
        variance = (operations.demand.std[:, :, period].ravel() * self.scenario.demand_factor) ** 2
        return InventoryPolicy(variance, np.ascontiguousarray(cycle), np.ascontiguousarray(safety))

    def plan(self, shipments: Sequence[Shipments], states: Ints) -> Plan:
        """Return the plan that makes each period group's shipments, with the open sites in these states."""
        group = np.repeat(np.arange(len(shipments)), [len(part.item) for part in shipments])
        item = np.concatenate([part.item for part in shipments])
        node = np.concatenate([part.node for part in shipments])
        quantity = np.concatenate([part.quantity for part in shipments])
        products = len(self.network.products)
        customer, product = np.divmod(item, products)

        sent = node != LOST
        lane = self.deliveries.lane[self.table_of_group[group[sent]], item[sent], node[sent]]
        flows = Entries(lane, product[sent], group[sent], quantity[sent])
        origin = self.delivery_costs.node_site[node[sent]]
        shape = (products, len(self.groups))
        needed = flows._replace(place=origin).summed(*shape)
        feeding_lane = self.deliveries.feeding_lane[:, :, self.table_of_group]
        feeding, supply = traced_to_supply(needed, feeding_lane, self.network)
        if feeding:
            flows = joined([joined(feeding).summed(*shape), flows])
            supply = supply.summed(*shape)
        unserved = ~sent & np.isfinite(self.penalty[group, item])
        lost = Entries(customer[unserved], product[unserved], group[unserved], quantity[unserved])
        spread = self.groups.spread
        histories = self.states.histories(self.delivery_costs.first_stage, self.scenario, states)
        return Plan(spread(flows), spread(supply), spread(lost), histories=histories)
