"""The second stage: the response to one scenario."""

import math
from collections import defaultdict

import numpy as np

from benchmarks.peers.condition import Condition
from benchmarks.peers.minimums import forced_amount, require_throughput, useful_pairs
from benchmarks.peers.parts import Part
from seawall.network.model import EACH

LIMITS = {"outbound": "capacity", "inbound": "inbound_capacity", "storage": "storage_capacity"}


def need_of(network, scenario):
    """By product, the most that the horizon can call for, as demand or as a component."""
    demand = scenario.operations.demand.quantity.sum(axis=(0, 2)) * scenario.demand_factor
    demand = demand + forced_amount(network)
    recipe = np.zeros((len(demand), len(demand)))
    np.maximum.at(recipe, (network.bom.component, network.bom.product), network.bom.quantity)
    need = demand
    for _ in demand:
        need = demand + recipe @ need
    return need


class Response(Part):
    """`running` is the scenario's cost without `damage`. Lists of terms are by (site, product, period)."""

    def __init__(self, block, network, first, scenario):
        super().__init__(block)
        self.network, self.first, self.scenario, self.data = network, first, scenario, scenario.operations
        self.need = need_of(network, scenario).tolist()
        self.demand = self.data.demand.quantity * scenario.demand_factor
        self.sites = [i for i, options in enumerate(first.options) if options]
        self.costs = []
        self.sent, self.received, self.consumed = (defaultdict(list) for _ in range(3))
        self.deliveries, self.on_lane, self.served = (defaultdict(list) for _ in range(3))
        self.in_use = {}
        self._conditions()
        self._flows()
        self._demand()
        self._lanes()
        self._supply()
        self._sites()
        self._policies()
        if scenario.normal:
            require_throughput(self)
        self.running = sum(self.costs)

    def _pay(self, price, amount):
        if price:
            self.costs.append(float(price) * amount)

    def _conditions(self):
        self.conditions, self.damage = {}, 0
        for i in self.sites:
            hits = [hit for hit in self.scenario.site_hits if hit.site == i]
            self.conditions[i] = {
                o: Condition(self, self.network, o, self.first.chosen[o], hits) for o in self.first.options[i]
            }
            for o, condition in self.conditions[i].items():
                self.damage += condition.damage
                self.costs.append(condition.repair_cost)
                for t in range(self.network.periods):
                    self._pay(self.network.options.operating_cost[o], condition.factor(t))

    def _flows(self):
        network, transport, first_customer = self.network, self.data.transport, len(self.network.sites)
        self.lane_left = np.ones(transport.capacity.shape)
        for hit in self.scenario.lane_hits:
            self.lane_left[list(hit.lanes), hit.start : hit.end] *= 1 - hit.severity
        origins, destinations = network.lanes.origin.tolist(), network.lanes.destination.tolist()
        for lane, k, t in np.argwhere(transport.exists & (self.lane_left > 0)[:, None]).tolist():
            i, j = origins[lane], destinations[lane]
            if i not in self.conditions or (j < first_customer and j not in self.conditions):
                continue
            most = self.need[k] if j < first_customer else float(self.demand[j - first_customer, k, t])
            if not most or (j, k) not in useful_pairs(network):
                continue
            if j < first_customer:
                flow = self.amount()
                self.received[j, k, t].append(flow)
            else:
                flow = self._delivery(i, j - first_customer, k, t, most)
            self.sent[i, k, t].append(flow)
            self.on_lane[lane, t].append((flow, most))
            self._pay(transport.unit_cost[lane, k, t] + network.sites.handling_cost[i], flow)

    def _delivery(self, i, customer, k, t, demand):
        if self.network.customers.single_source[customer]:
            assigned = self.choice()
            self.served[i, k, t].append((customer, assigned))
            flow = demand * assigned
        else:
            flow = self.amount()
        self.require(flow <= demand * self.first.open[i])
        self.deliveries[customer, k, t].append(flow)
        return flow

    def _demand(self):
        strict = self.scenario.normal and self.network.settings.must_serve_normal
        for j, k, t in np.argwhere(self.demand > 0).tolist():
            penalty, lost = self.data.demand.penalty[j, k, t], 0
            if np.isfinite(penalty) and not strict:
                lost = self.amount()
                self._pay(penalty, lost)
            self.require(sum(self.deliveries[j, k, t]) + lost == float(self.demand[j, k, t]))

    def _lanes(self):
        lanes, routes = self.network.lanes, defaultdict(list)
        for (lane, t), flows in self.on_lane.items():
            routes[lanes.origin[lane], lanes.destination[lane], t].append(lane)
            capacity = float(self.data.transport.capacity[lane, t] * self.lane_left[lane, t])
            if math.isfinite(capacity):
                self.require(sum(flow for flow, _ in flows) <= capacity)
        for (_, _, t), parallel in routes.items():
            if self.network.settings.single_route and len(parallel) > 1:
                self.require(sum(self.uses(lane, t) for lane in parallel) <= 1)

    def uses(self, lane, t):
        """A binary that is 1 if the lane carries flow."""
        if (lane, t) not in self.in_use:
            used = self.in_use[lane, t] = self.choice()
            for flow, most in self.on_lane[lane, t]:
                self.require(flow <= min(most, float(self.data.transport.capacity[lane, t])) * used)
        return self.in_use[lane, t]

    def _supply(self):
        supply, bom, self.made = self.data.supply, self.network.bom, {}
        for i, k, t in np.argwhere(supply.exists).tolist():
            if i in self.conditions:
                made = self.made[i, k, t] = self.amount()
                self._pay(supply.unit_cost[i, k, t], made)
                self._limit(i, t, "supply", k, made, supply.capacity[i, k, t])
                for entry in np.flatnonzero((bom.site == i) & (bom.product == k)):
                    self.consumed[i, int(bom.component[entry]), t].append(float(bom.quantity[entry]) * made)

    def _sites(self):
        products, periods = range(len(self.network.products)), range(self.network.periods)
        time = 1.0 if self.scenario.recovery_time is None else self.scenario.recovery_time
        for i in self.sites:
            stock = [float(self.data.inventory.initial_stock[i, k]) * self.first.open[i] for k in products]
            drawn = defaultdict(list)
            for t in periods:
                use = [self._balance(i, k, t, stock[k], drawn[k]) for k in products]
                stock = [own["storage"] for own in use]
                self._site_limits(i, t, use)
            for k, draws in drawn.items():
                if draws:
                    self.require(time * sum(draws) <= self.first.reserve[i, k])

    def _balance(self, i, k, t, before, draws):
        """Returns what the product uses of each kind of capacity."""
        sent, received, consumed = (
            sum(terms[i, k, t]) for terms in (self.sent, self.received, self.consumed)
        )
        stock = 0
        if self.data.inventory.exists[i, k, t]:
            stock = self.amount()
            self._pay(self.data.inventory.holding_cost[i, k, t], stock)
        if (i, k) in self.first.reserve and not self.scenario.normal:
            to_lanes, to_bom = self.amount(), self.amount()
            self.require(to_lanes <= sent)
            self.require(to_bom <= consumed)
            if self.scenario.recovery_time == 0:
                self.require(to_lanes + to_bom <= 2 * self.need[k] * self.first.open[i])
            self._pay(self.network.reserves.use_cost[i, k], to_lanes + to_bom)
            draws += [to_lanes, to_bom]
            sent, consumed = sent - to_lanes, consumed - to_bom
        self.require(sent + consumed + stock <= before + received + self.made.get((i, k, t), 0))
        return {"outbound": sent, "inbound": received, "storage": stock}

    def _site_limits(self, i, t, use):
        network, over = self.network, {"site": [], "products": []}
        for kind, column in LIMITS.items():
            limits = getattr(network.limits, column)[i, :, t]
            for k, own in enumerate(use):
                over["products"] += self._limit(i, t, kind, k, own[kind], limits[k])
            together = sum(own[kind] for own in use)
            over["site"] += self._limit(i, t, kind, EACH, together, getattr(network.options, column))
        if any(over.values()):
            surge = self.amount()
            self._pay(network.sites.surge_cost[i], surge)
            for excesses in over.values():
                self.require(surge >= sum(excesses))

    def _limit(self, i, t, kind, k, used, limit):
        """`limit` is a number for one product, or an array by option. Returns any variable for surge."""
        limits = {o: float(limit[o] if k == EACH else limit) for o in self.conditions[i]}
        if isinstance(used, int) or (k == EACH and all(map(math.isinf, limits.values()))):
            return []
        surge_share = float(self.network.sites.surge_share[i]) if kind == "outbound" else 0
        available, extra = 0, []
        for o, condition in self.conditions[i].items():
            if math.isinf(limits[o]):
                available += (sum(self.need) if k == EACH else self.need[k]) * condition.works(t, kind, k)
                continue
            available += limits[o] * condition.factor(t, kind, k)
            if surge_share and condition.hits:
                extra.append(surge_share * limits[o] * condition.shortfall(t, k))
        excess = [self.amount()] if extra else []
        if extra:
            self.require(excess[0] <= sum(extra))
        self.require(used <= available + sum(excess))
        return excess

    def _policies(self):
        """Fattahi's cones: as x is binary, root >= sqrt(sum of w x) is root^2 >= sum of w x^2."""
        inventory = self.data.inventory
        for (i, k, t), served in self.served.items():
            if not inventory.policy[i, k, t]:
                continue
            holding = inventory.holding_cost[i, k, t]
            cycle = math.sqrt(2 * holding * inventory.order_cost[i, k, t])
            safety = holding * inventory.safety_factor[i, k, t] * math.sqrt(inventory.lead_time[i, k, t])
            variance = (self.data.demand.std[:, k, t] * self.scenario.demand_factor) ** 2
            for price, weight in ((cycle, self.demand[:, k, t]), (safety, variance)):
                if price and any(weight[j] for j, _ in served):
                    root = self.amount(math.sqrt(weight.sum()))
                    self.require(sum(float(weight[j]) * x**2 for j, x in served) <= root**2)
                    self._pay(price, root)
