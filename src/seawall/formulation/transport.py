"""The block in closed form, for networks in which sites ship straight to customers.

There each stage is a transportation problem, which compiled code solves far faster than a general LP. The
data are the block's own; the tests hold the two forms to the same values.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seawall.formulation.courses import mode_costs, one_off_damage
from seawall.formulation.goods import penalties
from seawall.formulation.model import Model
from seawall.formulation.modes import scaled
from seawall.formulation.periods import carries_stock
from seawall.formulation.space import Space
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


class Market:
    """The nodes of a space, which are its sites (apart, the exposed and the spared), and what they charge."""

    def __init__(self, model: Model, space: Space) -> None:
        self.model, self.space = model, space
        starts = np.diff(space.site * 2 + space.exposed, prepend=-1) != 0
        self.node_site, self.node_of_choice = space.site[starts], np.cumsum(starts) - 1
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
        lanes = np.flatnonzero(self.space.has_site[network.lanes.origin])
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


class Transportation:
    """One scenario. Arrays by item are by (stage, item), in the network's own units."""

    def __init__(self, market: Market, scenario: Scenario, relaxed: bool) -> None:
        model, space = market.model, market.space
        self.market, self.scenario, self.network = market, scenario, model.network
        self.modes = modes = model.modes(space, scenario, optimistic=relaxed)
        self.stages = model.stages(scenario, modes)
        self.prices = market.prices(scenario.operations)
        self.price_of_stage = self.prices.of_period[self.stages.period]
        self.demand = self._by_item(scenario.operations.demand.quantity) * scenario.demand_factor
        self.penalty = self._by_item(penalties(self.network, scenario))
        availability = modes.availability[:, self.stages.period]
        nominal = self.network.options.capacity[space.options[modes.choice], None]
        capacity = scaled(nominal, availability)
        self.capacity = np.ascontiguousarray(np.minimum(capacity, self.demand.sum(axis=1)))
        """By (mode, stage)."""
        self.mode_cost = mode_costs(scenario, modes)
        self.first_mode = np.searchsorted(modes.choice, np.arange(len(space.options) + 1))
        self.once = one_off_damage(scenario, modes, space.size)

    def _by_item(self, cells: Floats) -> Floats:
        return np.array(cells[:, :, self.stages.period].reshape(-1, len(self.stages)).T, order="C")

    @property
    def convex(self) -> bool:
        """Whether each option's modes differ in one stage at most, so that its repairs price its capacity."""
        if len(self.modes) < len(self.first_mode):
            return True
        highest, lowest = (f.reduceat(self.capacity, self.first_mode[:-1]) for f in (np.maximum, np.minimum))
        return not self.modes.stepwise and bool(((highest > lowest).sum(axis=1) <= 1).all())

    @cached_property
    def whole(self) -> Bools:
        """By item: single-sourced."""
        return np.repeat(self.network.customers.single_source, len(self.network.products))

    @property
    def assigns(self) -> bool:
        """Whether the only decision is which site serves each item whole."""
        return len(self.modes) < len(self.first_mode) and bool(self.whole[self.demand.any(axis=0)].all())

    def policy(self, stage: int) -> tuple[Floats, Floats, Floats]:
        """The items' variances, and the rates of `policy_rates` by (node, product)."""
        period, operations = int(self.stages.period[stage]), self.scenario.operations
        cycle, safety = policy_rates(operations.inventory, (self.market.node_site, slice(None), period))
        variance = (operations.demand.std[:, :, period].ravel() * self.scenario.demand_factor) ** 2
        return variance, np.ascontiguousarray(cycle), np.ascontiguousarray(safety)

    def plan(self, stage: Ints, item: Ints, node: Ints, quantity: Floats, modes: Ints) -> Plan:
        """The plan that makes these deliveries in these modes. A node of -1 is a lost sale."""
        products, sent = len(self.network.products), node >= 0
        customer, product = np.divmod(item, products)
        lane = self.prices.lane[self.price_of_stage[stage[sent]], item[sent], node[sent]]
        flows = Entries(lane, product[sent], stage[sent], quantity[sent])
        supply = flows._replace(place=self.market.node_site[node[sent]]).summed(products, len(self.stages))
        gone = ~sent & np.isfinite(self.penalty[stage, item])
        lost = Entries(customer[gone], product[gone], stage[gone], quantity[gone])
        spread = self.stages.spread
        histories = self.modes.histories(self.market.space, self.scenario, modes)
        return Plan(spread(flows), spread(supply), spread(lost), histories=histories)
