"""The rows of `rules`: bounds on sums of flows."""

from collections import Counter, defaultdict

import numpy as np

from benchmarks.peers import definitions
from benchmarks.peers.definitions import leaves_tier, per_network, places_named, rows_of


class Rule:
    """`groups` maps each combination of the keys in `each` that has matching lanes to their origins."""

    def __init__(self, network, row):
        self.network, self.row = network, row
        self.each = (row["each"] or "").lower().replace(",", " ").split()
        self.measure = definitions.measure(network, row["basis"]).tolist()
        self.destinations = places_named(network, row["destination"], row["destination_type"])
        self.products = [k for k, name in enumerate(network.products) if row["product"] in (None, name)]
        periods = [*definitions.warm_up_periods(network), *range(network.periods)]
        self.periods = periods if row["period"] is None else [int(row["period"]) - 1]
        self.lanes = self._matching_lanes()
        self.groups = self._groups()

    def _matching_lanes(self):
        network, row, lanes = self.network, self.row, self.network.lanes
        origins = places_named(network, row["origin"], "site")
        return {
            lane
            for lane in range(len(lanes))
            if lanes.origin[lane] in origins
            and lanes.destination[lane] in self.destinations
            and row["route"] in (None, lanes.route_names[lanes.route[lane]])
            and (leaves_tier(network, lane) or (row["origin"] and row["destination"]))
        }

    def _groups(self):
        network, groups = self.network, defaultdict(set)
        if not self.each:
            groups[()] = set()
        for lane in sorted(self.lanes):
            for k in self.products:
                if (network.lanes.destination[lane], k) not in definitions.useful_pairs(network):
                    continue
                for t in self.periods:
                    if network.operations.transport.exists[lane, k, max(t, 0)]:
                        groups[self.group_of(lane, k, t)].add(network.lanes.origin[lane])
        return dict(groups)

    @property
    def groups_per_base(self):
        return max(Counter(map(_base_of, self.groups)).values(), default=0)

    def group_of(self, lane, k, t):
        lanes = self.network.lanes
        keys = {
            "origin": lanes.origin[lane],
            "destination": lanes.destination[lane],
            "route": lanes.route[lane],
        }
        return self.combination(**keys, product=k, period=t)

    def combination(self, **keys):
        return tuple((name, keys[name]) for name in self.each if name in keys)

    def is_for(self, place, k, t):
        return place in self.destinations and k in self.products and t in self.periods

    def skips_min(self, group):
        """A `min` for a single period skips the warm-up, and the periods from which goods may not arrive."""
        period = dict(group).get("period", None if self.row["period"] is None else self.periods[0])
        if period is None:
            return False
        skipped = max((definitions.chain_lags(self.network)[i] for i in self.groups[group]), default=0)
        return not 0 <= period < self.network.periods - skipped


def _base_of(group):
    """A base is for any origin and route."""
    return tuple((name, key) for name, key in group if name not in ("origin", "route"))


@per_network
def rules_of(network):
    return [Rule(network, row) for row in rows_of(network, "rules")]


def require_rules(response):
    """A rule without a penalty binds normal operation only."""
    for rule in rules_of(response.network):
        if rule.row["penalty"] is not None or response.scenario.normal:
            _require(response, rule)


def _require(response, rule):
    row, counted, bases = rule.row, _counted_flows(response, rule), _bases(response, rule)

    def at_most(small, large):
        excess = 0
        if row["penalty"] is not None:
            excess = response.amount()
            response.pay(row["penalty"], excess)
        response.require(small <= large + excess)

    for group in rule.groups:
        amount = sum(rule.measure[flow.product] * flow.amount for flow in counted[group])
        base = bases[_base_of(group)]
        if row["min"] is not None and not rule.skips_min(group):
            used = 1
            if row["if_used"]:
                used = response.choice()
                for flow in counted[group]:
                    response.require(flow.amount <= flow.most * used)
            at_most(row["min"] * used, amount)
        if row["max"] is not None:
            at_most(amount, row["max"])
        if row["min_share"] is not None:
            at_most(row["min_share"] * base, amount)
        if row["max_share"] is not None:
            at_most(amount, row["max_share"] * base)


def _counted_flows(response, rule):
    """By group."""
    counted, within = defaultdict(list), rule.row["within"]
    for flow in response.flows_with_warm_up:
        matches = flow.lane in rule.lanes and rule.is_for(flow.destination, flow.product, flow.period)
        if matches and rule.measure[flow.product] and (within is None or flow.distance <= within):
            counted[rule.group_of(flow.lane, flow.product, flow.period)].append(flow)
    return counted


def _bases(response, rule):
    """By `_base_of` each group: customers' demand, and what leaves for sites from other tiers."""
    network, sites = response.network, len(response.network.sites)
    parts = [
        (sites + j, k, t, float(response.demand[j, k, t]))
        for j, k, t in np.argwhere(response.demand).tolist()
    ]
    parts += [
        (flow.destination, flow.product, flow.period, flow.amount)
        for flow in response.flows_with_warm_up
        if flow.destination < sites and leaves_tier(network, flow.lane)
    ]
    bases = defaultdict(int)
    for place, k, t, amount in parts:
        if rule.is_for(place, k, t):
            bases[rule.combination(destination=place, product=k, period=t)] += rule.measure[k] * amount
    return bases
