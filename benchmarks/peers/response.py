"""The second stage: the response to one scenario. The warm-up is built in the same way, for earlier periods.

Throughout, i is a site, j a destination or a customer, k a product, t a period and o an option.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from benchmarks.peers.condition import Condition
from benchmarks.peers.definitions import lags_of, site_measures, useful_pairs
from benchmarks.peers.parts import Part
from seawall.network.model import EACH

LIMITS = {"outbound": "capacity", "inbound": "inbound_capacity", "storage": "storage_capacity"}


class Flow(NamedTuple):
    lane: int
    origin: int
    destination: int
    product: int
    period: int
    """Of leaving."""
    arrives: int
    amount: Any
    most: float
    measure: float
    """What a unit counts as in the lane's basis."""
    distance: float


class Response(Part):
    """The plan for some periods: the horizon's, unless `periods` are those of the warm-up.

    `need` is the big-M of each product. A plan for the horizon goes on from `warm_up`, and pays for it.
    The warm-up's periods are negative, and have the data of period 0: hence each `max(t, 0)`.
    """

    def __init__(self, block, network, first, scenario, need, periods=None, warm_up=None):
        super().__init__(block)
        self.network, self.first, self.scenario, self.need = network, first, scenario, need
        self.periods = range(network.periods) if periods is None else periods
        self.warm_up = warm_up
        self.data = scenario.operations
        self.demand = self.data.demand.quantity * scenario.demand_factor
        self.sites = [i for i, options in enumerate(first.options) if options]

        # Terms of the cost without damage, and of the CO2.
        self.costs = list(warm_up.costs) if warm_up else []
        self.emissions = list(warm_up.emissions) if warm_up else []
        self.damage = 0
        # Decisions by (site, product, period), then lists of them. `outbound` is what uses outbound capacity.
        self.made, self.stock, self.drawn, self.outbound = {}, {}, {}, {}
        self.sent, self.consumed, self.served, self.arriving = (defaultdict(list) for _ in range(4))
        # The flows, those of each (lane, period), and whether that is in use.
        self.flows, self.on_lane, self.in_use = [], defaultdict(list), {}

        self.conditions = {i: self._conditions_of(i) for i in self.sites}
        self.lane_left = np.ones(self.data.transport.capacity.shape)
        for hit in scenario.lane_hits:
            self.lane_left[list(hit.lanes), hit.start : hit.end] *= 1 - hit.severity
        self._add_flows()
        self._limit_lanes()
        self._add_supply()
        for i in self.sites:
            self._run_site(i)
        if periods is None:
            self._pay_for_sites()
            self._meet_demand()
            self._pay_for_policies()

    @property
    def running(self):
        """The cost without `damage`."""
        return sum(self.costs)

    @property
    def flows_with_warm_up(self):
        return self.warm_up.flows + self.flows if self.warm_up else self.flows

    def pay(self, price, amount):
        if price:
            self.costs.append(float(price) * amount)

    def _emit(self, rate, amount):
        if rate:
            self.emissions.append(float(rate) * amount)

    def _conditions_of(self, i):
        """By option."""
        hits = [hit for hit in self.scenario.site_hits if hit.site == i]
        return {
            o: Condition(self, self.network, o, self.first.chosen[o], hits) for o in self.first.options[i]
        }

    def _pay_for_sites(self):
        for conditions in self.conditions.values():
            for o, condition in conditions.items():
                self.damage += condition.damage
                self.costs.append(condition.repair_cost)
                for t in self.periods:
                    self.pay(self.network.options.operating_cost[o], condition.factor(t))

    def _add_flows(self):
        network, transport = self.network, self.data.transport
        lags = lags_of(network, transport, self.scenario.lane_hits)
        origins, destinations = network.lanes.origin.tolist(), network.lanes.destination.tolist()
        usable = (transport.exists & (self.lane_left > 0)[:, None])[:, :, np.maximum(self.periods, 0)]
        for lane, k, position in np.argwhere(usable).tolist():
            i, j, t = origins[lane], destinations[lane], self.periods[position]
            cell = lane, k, max(t, 0)
            arrives, most = t + int(lags[cell]), self._most_to(j, k, t)
            if i not in self.conditions or not most or arrives >= network.periods:
                continue
            amount = self._new_flow(i, j, k, t, most, arrives)
            sizes = float(transport.measure[cell]), float(transport.distance[cell])
            self.flows.append(Flow(lane, i, j, k, t, arrives, amount, most, *sizes))
            self.sent[i, k, t].append(amount)
            self.on_lane[lane, t].append(self.flows[-1])
            handling = network.sites.handling_cost[i] * site_measures(network)[i][k]
            self.pay(transport.unit_cost[cell] + handling, amount)
            self._emit(transport.co2[cell], amount)
        for flow in self.flows_with_warm_up:
            self.arriving[flow.destination, flow.product, flow.arrives].append(flow)

    def _most_to(self, j, k, t):
        """A bound on one flow to a place; 0 where none may leave for it."""
        customer = j - len(self.network.sites)
        if customer >= 0:
            return float(self.demand[customer, k, t]) if t >= 0 else 0.0
        return self.need[k] if j in self.conditions and (j, k) in useful_pairs(self.network) else 0.0

    def _new_flow(self, i, j, k, t, most, arrives):
        customer = j - len(self.network.sites)
        if customer >= 0 and self.network.customers.single_source[customer]:
            assigned = self.choice()
            self.served[i, k, t].append((customer, assigned))
            amount = most * assigned
        else:
            amount = self.amount()
        if customer >= 0:
            self.require(amount <= most * self.first.open[i])
        elif arrives > t:
            # Even a site that is not open could refuse these goods, so its inbound limit does not stop them.
            self.require(amount <= most * self.first.open[j])
        return amount

    def _meet_demand(self):
        strict = self.scenario.normal and self.network.settings.must_serve_normal
        for j, k, t in np.argwhere(self.demand > 0).tolist():
            penalty, lost = self.data.demand.penalty[j, k, t], 0
            if np.isfinite(penalty) and not strict:
                lost = self.amount()
                self.pay(penalty, lost)
            delivered = sum(flow.amount for flow in self.arriving[len(self.network.sites) + j, k, t])
            self.require(delivered + lost == float(self.demand[j, k, t]))

    def _limit_lanes(self):
        routes = defaultdict(list)
        for (lane, t), flows in self.on_lane.items():
            routes[flows[0].origin, flows[0].destination, t].append(lane)
            capacity = float(self.data.transport.capacity[lane, max(t, 0)] * self.lane_left[lane, max(t, 0)])
            if math.isfinite(capacity):
                self.require(sum(flow.measure * flow.amount for flow in flows) <= capacity)
        for (_, _, t), parallel in routes.items():
            if self.network.settings.single_route and len(parallel) > 1:
                self.require(sum(self.uses(lane, t) for lane in parallel) <= 1)

    def uses(self, lane, t):
        """A binary that is 1 if the lane carries flow."""
        if (lane, t) not in self.in_use:
            used = self.in_use[lane, t] = self.choice()
            capacity = float(self.data.transport.capacity[lane, max(t, 0)])
            for flow in self.on_lane[lane, t]:
                fits = capacity / flow.measure if flow.measure else math.inf
                self.require(flow.amount <= min(flow.most, fits) * used)
        return self.in_use[lane, t]

    def _add_supply(self):
        supply, bom = self.data.supply, self.network.bom
        for i, k, position in np.argwhere(supply.exists[:, :, np.maximum(self.periods, 0)]).tolist():
            if i not in self.conditions:
                continue
            t = self.periods[position]
            cell = i, k, max(t, 0)
            made = self.made[i, k, t] = self.amount()
            self.pay(supply.unit_cost[cell], made)
            self._emit(supply.co2[cell], made)
            self._limit(i, t, "supply", k, made, supply.capacity[cell])
            for entry in np.flatnonzero((bom.site == i) & (bom.product == k)):
                self.consumed[i, int(bom.component[entry]), t].append(float(bom.quantity[entry]) * made)

    def _run_site(self, i):
        products = range(len(self.network.products))
        for t in self.periods:
            self._limit_site(i, t, [self._balance(i, k, t) for k in products])
        time = 1.0 if self.scenario.recovery_time is None else self.scenario.recovery_time
        for k in products:
            if draws := [self.drawn[i, k, t] for t in self.periods if (i, k, t) in self.drawn]:
                self.require(time * sum(draws) <= self.first.reserve[i, k])

    def _balance(self, i, k, t):
        """What a site ships, consumes and keeps, it must have. Returns the use of each kind of capacity."""
        inventory = self.data.inventory
        before = self.stock.get((i, k, t - 1), 0)
        if t == 0:
            before = float(inventory.initial_stock[i, k]) * self.first.open[i]
        stock = 0
        if t >= 0 and inventory.exists[i, k, t]:
            stock = self.stock[i, k, t] = self.amount()
            self.pay(inventory.holding_cost[i, k, t], stock)
        received = self._accepted(i, k, t)
        sent, consumed = self._beyond_reserve(i, k, t)
        self.require(sent + consumed + stock <= before + received + self.made.get((i, k, t), 0))
        self.outbound[i, k, t] = sent
        return {"outbound": sent, "inbound": received, "storage": stock}

    def _accepted(self, i, k, t):
        """All that arrives at once, and any part of what arrives after a lag."""
        at_once = sum(flow.amount for flow in self.arriving[i, k, t] if flow.period == t)
        lagged = [flow.amount for flow in self.arriving[i, k, t] if flow.period < t]
        if not lagged:
            return at_once
        accepted = self.amount()
        self.require(accepted <= sum(lagged))
        return at_once + accepted

    def _beyond_reserve(self, i, k, t):
        """What the site sends and consumes, each less the part that is drawn from its reserve."""
        sent, consumed = sum(self.sent[i, k, t]), sum(self.consumed[i, k, t])
        if (i, k) not in self.first.reserve or self.scenario.normal:
            return sent, consumed
        to_lanes, to_bom = self.amount(), self.amount()
        self.require(to_lanes <= sent)
        self.require(to_bom <= consumed)
        drawn = self.drawn[i, k, t] = to_lanes + to_bom
        if self.scenario.recovery_time == 0:
            self.require(drawn <= 2 * self.need[k] * self.first.open[i])
        self.pay(self.network.reserves.use_cost[i, k], drawn)
        return sent - to_lanes, consumed - to_bom

    def _limit_site(self, i, t, use):
        """`use` is by product. Surge is paid on the site's excess, or on its products' together if more."""
        network, measures = self.network, site_measures(self.network)[i]
        site_excess, product_excess = [], []
        for kind, column in LIMITS.items():
            limits = getattr(network.limits, column)[i, :, max(t, 0)]
            for k, own in enumerate(use):
                product_excess += [measures[k] * e for e in self._limit(i, t, kind, k, own[kind], limits[k])]
            together = sum(measure * own[kind] for measure, own in zip(measures, use, strict=True))
            site_excess += self._limit(i, t, kind, EACH, together, getattr(network.options, column))
        if site_excess or product_excess:
            surge = self.amount()
            self.pay(network.sites.surge_cost[i], surge)
            self.require(surge >= sum(site_excess))
            self.require(surge >= sum(product_excess))

    def _limit(self, i, t, kind, k, used, limit):
        """`limit` is a number for one product, or an array by option. Returns any variable for surge."""
        limits = {o: float(limit[o] if k == EACH else limit) for o in self.conditions[i]}
        if isinstance(used, int | float) or (k == EACH and all(map(math.isinf, limits.values()))):
            return []
        t = max(t, 0)
        unlimited = float(np.dot(site_measures(self.network)[i], self.need)) if k == EACH else self.need[k]
        surge_share = float(self.network.sites.surge_share[i]) if kind == "outbound" else 0
        available, extra = 0, []
        for o, condition in self.conditions[i].items():
            if math.isinf(limits[o]):
                available += unlimited * condition.works(t, kind, k)
                continue
            available += limits[o] * condition.factor(t, kind, k)
            if surge_share and condition.hits:
                extra.append(surge_share * limits[o] * condition.shortfall(t, k))
        excess = [self.amount()] if extra else []
        if extra:
            self.require(excess[0] <= sum(extra))
        self.require(used <= available + sum(excess))
        return excess

    def _pay_for_policies(self):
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
                    self.pay(price, root)
