"""One scenario of a direct network at a fractional design: its flows, and the duals that make a cut."""

import numpy as np

from seawall.methods.direct.kernels.common import compiled, sort_by
from seawall.methods.direct.kernels.shortest_paths import ship
from seawall.network.model import Floats, Ints


@compiled
def _tranches(
    weight: Floats, node_of_choice: Ints, first_state: Ints, capacity: Floats, state_cost: Floats, group: int,
    length: float, total: float,
) -> tuple[Ints, Floats, Ints, Floats, Floats]:  # fmt: skip
    """The nodes that work, their gates and their capacity by cost, and last those of lost sales.

    An option starts in its cheapest mode, and buys more capacity along the lower hull of the others.
    """
    choices, most = len(node_of_choice), len(state_cost) + 2
    nodes, gate = np.empty(most, dtype=np.int64), np.zeros(most)
    first, ends, rates = np.zeros(most, dtype=np.int64), np.zeros(2 * most), np.zeros(2 * most)
    sizes, slopes, order = np.empty(most), np.empty(most), np.empty(most, dtype=np.int64)
    count, extra, free = 0, 0, 0.0
    for choice in range(choices):
        if weight[choice] > 0:
            at = first_state[choice]
            for state in range(at + 1, first_state[choice + 1]):
                if state_cost[state] < state_cost[at]:
                    at = state
            free += weight[choice] * capacity[at, group]
            while True:
                slope, step = np.inf, -1
                for state in range(first_state[choice], first_state[choice + 1]):
                    gain = capacity[state, group] - capacity[at, group]
                    if gain > 0 and (state_cost[state] - state_cost[at]) / gain < slope:
                        slope, step = (state_cost[state] - state_cost[at]) / gain, state
                if step < 0:
                    break
                sizes[extra] = weight[choice] * (capacity[step, group] - capacity[at, group])
                slopes[extra], order[extra] = max(slope, 0.0) / length, extra
                extra, at = extra + 1, step
            if capacity[at, group] > 0:
                gate[count] += weight[choice]
        if gate[count] > 0 and (
            choice + 1 == choices or node_of_choice[choice + 1] != node_of_choice[choice]
        ):
            at = first[count]
            nodes[count], ends[at] = node_of_choice[choice], free
            sort_by(slopes, order, extra)
            for index in range(extra):
                ends[at + index + 1], rates[at + index + 1] = (
                    ends[at + index] + sizes[order[index]],
                    slopes[index],
                )
            first[count + 1] = at + extra + 1
            count, extra, free = count + 1, 0, 0.0
    gate[count], ends[first[count]], first[count + 1] = 2.0, 2.0 * total + 1.0, first[count] + 1
    return nodes[:count], gate, first, ends, rates


@compiled
def solve_group(
    weight: Floats, node_of_choice: Ints, first_state: Ints, capacity: Floats, state_cost: Floats, group: int,
    length: float, cost: Floats, demand: Floats, penalty: Floats, prices: Floats, duals: Floats,
    lost: Floats, most: int,
) -> tuple[Ints, Floats, int]:  # fmt: skip
    """The working nodes, their flows and the steps taken.

    Updates `prices` by node, and sets `duals` and `lost` by item.
    """
    items, total = len(demand), 0.0
    for item in range(items):
        total += demand[item]
    nodes, gate, first, ends, rates = _tranches(
        weight, node_of_choice, first_state, capacity, state_cost, group, length, total
    )
    count = len(nodes)
    offers, price = np.empty((items, count + 1)), np.zeros(count + 1)
    for site in range(count):
        price[site] = prices[nodes[site]]
    for item in range(items):
        offers[item, count] = penalty[item]
        for site in range(count):
            offers[item, site] = cost[item, nodes[site]]
    flow, steps = ship(offers, demand, gate, first, ends, rates, price, most)
    for site in range(count):
        prices[nodes[site]] = price[site]
    for item in range(items):
        dearest = 0.0
        for site in range(count + 1):
            if flow[item, site] > 1e-10 * demand[item]:
                dearest = max(dearest, offers[item, site] + price[site])
        duals[item], lost[item] = min(dearest, penalty[item]), flow[item, count]
    return nodes, flow, steps


@compiled
def add_profits(
    values: Floats, node_of_mode: Ints, capacity: Floats, group: int, length: float,
    cost: Floats, demand: Floats, duals: Floats,
) -> None:  # fmt: skip
    """Take from each mode's value the most that it could earn at these duals: a continuous knapsack."""
    items, nodes = cost.shape
    counts, which = np.zeros(nodes, dtype=np.int64), np.empty((nodes, items), dtype=np.int64)
    margins, worst, room = np.empty((nodes, items)), np.zeros(nodes), np.zeros(nodes)
    for state in range(len(values)):
        room[node_of_mode[state]] = max(room[node_of_mode[state]], capacity[state, group])
    # Each node keeps its best items in order, and only as many as fill its largest mode.
    for item in range(items):
        for node in range(nodes):
            margin = cost[item, node] - duals[item]
            if margin < worst[node]:
                at = counts[node]
                while at and margins[node, at - 1] > margin:
                    margins[node, at], which[node, at] = margins[node, at - 1], which[node, at - 1]
                    at -= 1
                margins[node, at], which[node, at], last = margin, item, counts[node]
                room[node] -= demand[item]
                while last and room[node] + demand[which[node, last]] <= 0:
                    room[node], last = room[node] + demand[which[node, last]], last - 1
                counts[node], worst[node] = last + 1, margins[node, last] if room[node] <= 0 else 0.0
    for state in range(len(values)):
        node, left = node_of_mode[state], capacity[state, group]
        for index in range(counts[node]):
            amount = min(left, demand[which[node, index]])
            values[state] += length * amount * margins[node, index]
            left -= amount
            if left <= 0:
                break
