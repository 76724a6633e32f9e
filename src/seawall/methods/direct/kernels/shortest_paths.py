"""A transportation problem with many items and few sites, solved by successive shortest paths.

Each site has a price for its capacity, which is its node potential. At first every item is served where cost
plus price is least. That satisfies the optimality conditions, but leaves some sites with more load than they
have capacity in use, and some with less. Each augmentation sends load from an excess to a deficit along a
shortest path in reduced costs, and updates the potentials. From the last solve's prices, few are needed.

The residual graph has only the sites and one sink as nodes. The arc from one site to another stands for the
cheapest move of an item between them. The arcs between a site and the sink are the segments of its capacity,
whose cost is convex and piecewise linear. The last site stands for lost sales.
"""

from typing import NamedTuple

import numpy as np

from seawall.methods.direct.kernels.common import compiled, inner
from seawall.network.model import Bools, Floats, Ints

_NONE = -1
"""Stands in place of an item or a node where there is none."""
_ROUNDING = 1e-13
"""A flow below this share of the demand is rounding error, and counts as zero."""
_EXCESS_MARGIN = 100
"""An excess must be this many rounding errors to be worth a path, so that a real deficit exists for it."""

_PRICE_ROUNDS = 40
"""The most rounds of price adjustment. They only give a warm start, so they need not converge."""
_FIRST_PRICE_STEP = 0.01
"""A price's first step, as a share of the mean cost of serving an item."""
_STEP_GROWTH = 1.4
"""A step grows by this factor while its direction holds, to reach a distant price in few rounds."""
_STEP_SHRINKAGE = 0.5
"""A step that overshot is halved, as in bisection."""
_NET_IMBALANCE_WEIGHT = 5
"""Imbalance that does not cancel between sites counts extra, because all prices must move to remove it."""

_SETUP_PASSES = 3
"""For the estimate of work: the passes over all items that the starting flows take."""
_MOVE_PASSES = 3
"""For the estimate of work: the passes over all sites that one move of an item takes."""


class Supply(NamedTuple):
    """What the sites can ship. Site s has the segments from `first_segment[s]` to `first_segment[s + 1]`."""

    max_share: Floats
    """By site: the largest share of any item's demand that it may serve, which is how far it is open."""
    first_segment: Ints
    segment_end: Floats
    """By segment: the site's total load at which the segment is used up."""
    segment_cost: Floats
    """By segment: the cost of a unit, which rises from one segment of a site to the next."""


class _Flows(NamedTuple):
    """The current flows, and the residual arcs between sites that they give."""

    cost: Floats
    """By (item, site), as are `flow` and `room`."""
    flow: Floats
    room: Floats
    """How much the flow may still grow."""
    served: Ints
    """By site: the items with flow there, in the first `served_count[site]` places."""
    served_count: Ints
    arc_cost: Floats
    """By (site, other site): the least change in unit cost from moving an item between them."""
    arc_item: Ints
    """By (site, other site): the item that gives `arc_cost`."""


class _Nodes(NamedTuple):
    """The state of each node of the residual graph: the sites, and then the sink."""

    potential: Floats
    excess: Floats
    """The load beyond the capacity in use. A deficit is negative."""
    in_use: Floats
    """The capacity in use, which is the flow from the site to the sink."""


class _Tree(NamedTuple):
    """The labels of Dijkstra's algorithm, by node."""

    distance: Floats
    settled: Bools
    parent: Ints
    item: Ints
    """The item that moves on the arc from the parent, where both ends are sites."""
    residual: Floats
    """The residual capacity of the arc from the parent, where one end is the sink."""


@inner
def _add_arcs(item: int, site: int, flows: _Flows) -> None:
    """Record each move out of the site for which this item, which is served there, is the cheapest."""
    for other in range(flows.cost.shape[1]):
        change = flows.cost[item, other] - flows.cost[item, site]
        if change < flows.arc_cost[site, other] and flows.room[item, other] > 0:
            flows.arc_cost[site, other] = change
            flows.arc_item[site, other] = item


@inner
def _rebuild_arc(site: int, other: int, flows: _Flows) -> None:
    """Find the cheapest move from one site to another afresh, once the arc's item can no longer move."""
    least = np.inf
    cheapest = _NONE
    for index in range(flows.served_count[site]):
        item = flows.served[site, index]
        change = flows.cost[item, other] - flows.cost[item, site]
        if change < least and flows.room[item, other] > 0:
            least = change
            cheapest = item
    flows.arc_cost[site, other] = least
    flows.arc_item[site, other] = cheapest


@inner
def _move(item: int, source: int, target: int, amount: float, tolerance: float, flows: _Flows) -> None:
    """Move an amount of an item from one site to another, and bring the residual arcs up to date."""
    sites = flows.cost.shape[1]
    new_at_target = flows.flow[item, target] == 0
    source_was_full = flows.room[item, source] <= 0
    flows.flow[item, source] -= amount
    flows.room[item, source] += amount
    flows.flow[item, target] += amount
    flows.room[item, target] -= amount
    if flows.flow[item, source] <= tolerance:
        flows.flow[item, source] = 0.0
        count = flows.served_count[source]
        for index in range(count):
            if flows.served[source, index] == item:
                flows.served[source, index] = flows.served[source, count - 1]
                flows.served_count[source] = count - 1
                break
        for other in range(sites):
            if flows.arc_item[source, other] == item:
                _rebuild_arc(source, other, flows)
    if flows.room[item, target] <= tolerance:
        flows.room[item, target] = 0.0
        for site in range(sites):
            if flows.arc_item[site, target] == item:
                _rebuild_arc(site, target, flows)
    if new_at_target:
        flows.served[target, flows.served_count[target]] = item
        flows.served_count[target] += 1
        _add_arcs(item, target, flows)
    if source_was_full:
        for site in range(sites):
            change = flows.cost[item, source] - flows.cost[item, site]
            if flows.flow[item, site] > 0 and change < flows.arc_cost[site, source]:
                flows.arc_cost[site, source] = change
                flows.arc_item[site, source] = item


@inner
def _serve_cheapest(
    item: int, cost: Floats, demand: Floats, max_share: Floats, price: Floats, load: Floats, scratch: Floats
) -> None:
    """Serve the item from the sites in order of cost plus price, and add what each ships to its `load`."""
    sites = len(load)
    priced_cost = scratch
    for site in range(sites):
        priced_cost[site] = cost[item, site] + price[site]
    unserved = demand[item]
    while unserved > _ROUNDING * demand[item]:
        least = np.inf
        cheapest = sites - 1
        for site in range(sites):
            if priced_cost[site] < least:
                least = priced_cost[site]
                cheapest = site
        amount = min(unserved, max_share[cheapest] * demand[item])
        load[cheapest] += amount
        priced_cost[cheapest] = np.inf
        unserved -= amount


@inner
def _capacity_in_use(site: int, load: float, price: float, supply: Supply) -> float:
    """Return the use of capacity that is nearest to the load, among those that are optimal at the price."""
    in_use = 0.0
    for segment in range(supply.first_segment[site], supply.first_segment[site + 1]):
        if supply.segment_cost[segment] < price:
            in_use = supply.segment_end[segment]
        elif supply.segment_cost[segment] == price:
            in_use = max(in_use, min(load, supply.segment_end[segment]))
    return in_use


@inner
def _adjust_prices(
    cost: Floats, demand: Floats, supply: Supply, price: Floats, load: Floats, step: Floats, scratch: Floats
) -> int:
    """Move each price with the sign of its site's imbalance until little is left, and return the rounds.

    A round moves many items at once, where an augmentation moves few. `step` must start at zero.
    """
    items, sites = cost.shape
    total_demand = 0.0
    mean_cost = 0.0
    for item in range(items):
        total_demand += demand[item]
        least = np.inf
        for site in range(sites):
            least = min(least, cost[item, site] + price[site])
        mean_cost += least / items
    for rounds in range(_PRICE_ROUNDS):
        for site in range(sites):
            load[site] = 0.0
        for item in range(items):
            _serve_cheapest(item, cost, demand, supply.max_share, price, load, scratch)
        excess = load
        imbalance = 0.0
        net_imbalance = 0.0
        for site in range(sites - 1):
            excess[site] -= _capacity_in_use(site, load[site], price[site], supply)
            imbalance += abs(excess[site])
            net_imbalance += excess[site]
        # Shortest paths take over when about one mean item for each site is out of place.
        if (imbalance + _NET_IMBALANCE_WEIGHT * abs(net_imbalance)) * items <= sites * total_demand:
            return rounds
        for site in range(sites - 1):
            if excess[site] == 0:
                continue
            if step[site] == 0:
                length = _FIRST_PRICE_STEP * mean_cost
            elif step[site] * excess[site] > 0:
                length = abs(step[site]) * _STEP_GROWTH
            else:
                length = abs(step[site]) * _STEP_SHRINKAGE
            step[site] = length if excess[site] > 0 else -length
            price[site] = max(price[site] + step[site], 0.0)
    return _PRICE_ROUNDS


@inner
def _start_flows(demand: Floats, supply: Supply, flows: _Flows, nodes: _Nodes, scratch: Floats) -> float:
    """Serve every item at the current prices, set up the residual graph, and return the total demand."""
    items, sites = flows.cost.shape
    sink = sites
    total_demand = 0.0
    for item in range(items):
        total_demand += demand[item]
        _serve_cheapest(
            item, flows.cost, demand, supply.max_share, nodes.potential, flows.flow[item], scratch
        )
        for site in range(sites):
            if flows.cost[item, site] < np.inf:
                flows.room[item, site] = supply.max_share[site] * demand[item] - flows.flow[item, site]
            else:
                flows.room[item, site] = 0.0
            if flows.flow[item, site] > 0:
                nodes.excess[site] += flows.flow[item, site]
                flows.served[site, flows.served_count[site]] = item
                flows.served_count[site] += 1
    for site in range(sites):
        for other in range(sites):
            flows.arc_cost[site, other] = np.inf
            flows.arc_item[site, other] = _NONE
        for index in range(flows.served_count[site]):
            _add_arcs(flows.served[site, index], site, flows)
        nodes.in_use[site] = _capacity_in_use(site, nodes.excess[site], nodes.potential[site], supply)
        nodes.excess[site] -= nodes.in_use[site]
        nodes.excess[sink] -= nodes.excess[site]
    return total_demand


@inner
def _nearest_deficit(
    source: int, tolerance: float, supply: Supply, flows: _Flows, nodes: _Nodes, tree: _Tree
) -> tuple[int, int]:
    """Run Dijkstra's algorithm on the reduced costs until it reaches a node with a deficit.

    Returns that node, or `_NONE`, and the number of nodes that were settled.
    """
    sites = flows.cost.shape[1]
    sink = sites
    for node in range(sites + 1):
        tree.distance[node] = np.inf
        tree.settled[node] = False
    tree.distance[source] = 0.0
    current = source
    settled_count = 0
    while current != _NONE and nodes.excess[current] >= -tolerance:
        tree.settled[current] = True
        settled_count += 1
        base = tree.distance[current] - nodes.potential[current]
        if current == sink:
            # An arc out of the sink gives up the dearest capacity that a site has in use.
            for site in range(sites):
                if tree.settled[site] or nodes.in_use[site] <= tolerance:
                    continue
                segment = supply.first_segment[site]
                segment_start = 0.0
                while supply.segment_end[segment] < nodes.in_use[site] - tolerance:
                    segment_start = supply.segment_end[segment]
                    segment += 1
                distance = base - supply.segment_cost[segment] + nodes.potential[site]
                if distance < tree.distance[site]:
                    tree.distance[site] = distance
                    tree.parent[site] = current
                    tree.residual[site] = nodes.in_use[site] - segment_start
        else:
            for site in range(sites):
                distance = base + flows.arc_cost[current, site] + nodes.potential[site]
                if distance < tree.distance[site] and not tree.settled[site]:
                    tree.distance[site] = distance
                    tree.parent[site] = current
                    tree.item[site] = flows.arc_item[current, site]
            # The arc into the sink takes up the cheapest capacity that the site has left.
            for segment in range(supply.first_segment[current], supply.first_segment[current + 1]):
                if supply.segment_end[segment] > nodes.in_use[current] + tolerance:
                    distance = base + supply.segment_cost[segment] + nodes.potential[sink]
                    if distance < tree.distance[sink] and not tree.settled[sink]:
                        tree.distance[sink] = distance
                        tree.parent[sink] = current
                        tree.residual[sink] = supply.segment_end[segment] - nodes.in_use[current]
                    break
        least = np.inf
        current = _NONE
        for node in range(sites + 1):
            if tree.distance[node] < least and not tree.settled[node]:
                least = tree.distance[node]
                current = node
    return current, settled_count


@inner
def _bottleneck(source: int, target: int, flows: _Flows, nodes: _Nodes, tree: _Tree) -> float:
    """Return the most that the path can carry, after joining consecutive arcs that move the same item."""
    sink = flows.cost.shape[1]
    amount = min(nodes.excess[source], -nodes.excess[target])
    node = target
    while node != source:
        parent = tree.parent[node]
        if node == sink or parent == sink:
            amount = min(amount, tree.residual[node])
        else:
            # An item that moves on at once never stops at the site between, so its flow there is no limit.
            item = tree.item[node]
            while parent != source and tree.parent[parent] != sink and tree.item[parent] == item:
                parent = tree.parent[parent]
                tree.parent[node] = parent
            amount = min(amount, flows.flow[item, parent], flows.room[item, node])
        node = parent
    return float(amount)


@inner
def _augment(source: int, target: int, demand: Floats, flows: _Flows, nodes: _Nodes, tree: _Tree) -> int:
    """Update the potentials and send all that fits along the path. Returns the work, in passes over sites."""
    sink = flows.cost.shape[1]
    amount = _bottleneck(source, target, flows, nodes, tree)
    for node in range(sink + 1):
        if tree.settled[node]:
            nodes.potential[node] += tree.distance[target] - tree.distance[node]
    nodes.excess[source] -= amount
    nodes.excess[target] += amount
    passes = 0
    node = target
    while node != source:
        parent = tree.parent[node]
        if node == sink:
            nodes.in_use[parent] += amount
        elif parent == sink:
            nodes.in_use[node] -= amount
        else:
            item = tree.item[node]
            passes += _MOVE_PASSES + flows.served_count[parent] // 2
            _move(item, parent, node, amount, _ROUNDING * demand[item], flows)
        node = parent
    return passes


@compiled
def solve_transportation(
    cost: Floats, demand: Floats, supply: Supply, price: Floats, work_limit: int
) -> tuple[Floats, int]:
    """Return the cheapest flows by (item, site), and the work done, in elementary steps.

    `price` gives the warm start, and is overwritten with the duals of the sites' capacity.
    If the work exceeds `work_limit`, the flows are unfinished, and a further call goes on from the prices.
    """
    items, sites = cost.shape
    sink = sites
    flows = _Flows(
        cost=cost,
        flow=np.zeros((items, sites)),
        room=np.empty((items, sites)),
        served=np.empty((sites, items + 1), dtype=np.int64),
        served_count=np.zeros(sites, dtype=np.int64),
        arc_cost=np.empty((sites, sites)),
        arc_item=np.empty((sites, sites), dtype=np.int64),
    )
    nodes = _Nodes(potential=np.zeros(sites + 1), excess=np.zeros(sites + 1), in_use=np.zeros(sites))
    tree = _Tree(
        distance=np.empty(sites + 1),
        settled=np.empty(sites + 1, dtype=np.bool_),
        parent=np.empty(sites + 1, dtype=np.int64),
        item=np.empty(sites + 1, dtype=np.int64),
        residual=np.empty(sites + 1),
    )
    for site in range(sites):
        nodes.potential[site] = price[site]
    scratch = np.empty(sites)
    rounds = _adjust_prices(cost, demand, supply, nodes.potential, np.zeros(sites), np.zeros(sites), scratch)
    tolerance = _ROUNDING * _start_flows(demand, supply, flows, nodes, scratch)

    passes = items * (_SETUP_PASSES + rounds)
    for source in range(sites + 1):
        while nodes.excess[source] > _EXCESS_MARGIN * tolerance and passes * sites <= work_limit:
            target, settled_count = _nearest_deficit(source, tolerance, supply, flows, nodes, tree)
            passes += settled_count
            if target == _NONE:  # Only rounding error is left.
                nodes.excess[source] = 0.0
            else:
                passes += _augment(source, target, demand, flows, nodes, tree)
    for site in range(sites):
        price[site] = max(nodes.potential[site] - nodes.potential[sink], 0.0)
    return flows.flow, passes * sites
