"""One period group of a direct network at a fractional design: its flows, and the duals that make a cut.

`transport_problem` defines items, choices, nodes and site states.
"""

import numpy as np

from seawall.methods.direct.kernels.common import compiled, inner, sort_by
from seawall.methods.direct.kernels.shortest_paths import Supply, solve_transportation
from seawall.network.model import Floats, Ints

_NONE = -1
_LOST_SALES_HEADROOM = 2.0
"""Lost sales may take this multiple of the demand, so that their limits never bind and never get a price."""
_FLOW_TOLERANCE = 1e-10
"""A flow below this share of its item's demand is rounding error, and must not set the item's dual."""


@inner
def _next_on_hull(
    current: int, first: int, end: int, capacity: Floats, state_cost: Floats, group: int
) -> tuple[int, float]:
    """Return the state in `range(first, end)` that adds capacity most cheaply, and the cost of a unit."""
    least = np.inf
    cheapest = _NONE
    for state in range(first, end):
        gain = capacity[state, group] - capacity[current, group]
        if gain > 0:
            unit_cost = (state_cost[state] - state_cost[current]) / gain
            if unit_cost < least:
                least = unit_cost
                cheapest = state
    return cheapest, least


@compiled
def _supply_curves(
    weight: Floats, node_of_choice: Ints, first_state: Ints, capacity: Floats, state_cost: Floats, group: int,
    periods: float, total_demand: float,
) -> tuple[Ints, Supply]:  # fmt: skip
    """Return the nodes that can ship, and their supply curves, followed by one for lost sales.

    A choice starts in its cheapest site state, whose capacity is free. It buys more along the lower convex
    hull of its states' (capacity, cost) points. A node's curve merges those of its choices, each scaled by
    its `weight` in the design.
    """
    choices = len(node_of_choice)
    size = len(state_cost) + 2  # This leaves room for lost sales and for the end of their segments.
    nodes = np.empty(size, dtype=np.int64)
    max_share = np.zeros(size)
    first_segment = np.zeros(size, dtype=np.int64)
    segment_end = np.zeros(2 * size)
    segment_cost = np.zeros(2 * size)
    site = 0

    # These gather the free capacity and the hull's edges of the node at hand.
    free_capacity = 0.0
    edges = 0
    edge_capacity = np.empty(size)
    edge_cost = np.empty(size)
    edge_order = np.empty(size, dtype=np.int64)
    for choice in range(choices):
        if weight[choice] > 0:
            first = first_state[choice]
            end = first_state[choice + 1]
            current = first
            for state in range(first + 1, end):
                if state_cost[state] < state_cost[current]:
                    current = state
            free_capacity += weight[choice] * capacity[current, group]
            while True:
                larger, unit_cost = _next_on_hull(current, first, end, capacity, state_cost, group)
                if larger == _NONE:
                    break
                edge_capacity[edges] = weight[choice] * (capacity[larger, group] - capacity[current, group])
                edge_cost[edges] = max(unit_cost, 0.0) / periods
                edge_order[edges] = edges
                edges += 1
                current = larger
            if capacity[current, group] > 0:
                max_share[site] += weight[choice]
        ends_node = choice + 1 == choices or node_of_choice[choice + 1] != node_of_choice[choice]
        if ends_node and max_share[site] > 0:
            nodes[site] = node_of_choice[choice]
            segment = first_segment[site]
            segment_end[segment] = free_capacity
            sort_by(edge_cost, edge_order, edges)
            for rank in range(edges):
                segment += 1
                segment_end[segment] = segment_end[segment - 1] + edge_capacity[edge_order[rank]]
                segment_cost[segment] = edge_cost[rank]
            site += 1
            first_segment[site] = segment + 1
            free_capacity = 0.0
            edges = 0
    lost_sales = site
    max_share[lost_sales] = _LOST_SALES_HEADROOM
    segment_end[first_segment[lost_sales]] = _LOST_SALES_HEADROOM * total_demand + 1.0
    first_segment[lost_sales + 1] = first_segment[lost_sales] + 1
    return nodes[:lost_sales], Supply(max_share, first_segment, segment_end, segment_cost)


@compiled
def solve_group(
    weight: Floats, node_of_choice: Ints, first_state: Ints, capacity: Floats, state_cost: Floats, group: int,
    periods: float, cost: Floats, demand: Floats, penalty: Floats, prices: Floats, duals: Floats,
    lost: Floats, work_limit: int,
) -> tuple[Ints, Floats, int]:  # fmt: skip
    """Solve the transportation problem of a group of `periods` equal periods, at the design `weight`.

    Returns the nodes that can ship, the flows by (item, those nodes and then lost sales), and the work done.
    Work above `work_limit` means that the solve is unfinished. The capacity `prices`, by node, are the warm
    start and are updated. The demand rows' `duals` and the `lost` quantities, by item, are overwritten.
    """
    items = len(demand)
    total_demand = 0.0
    for item in range(items):
        total_demand += demand[item]
    nodes, supply = _supply_curves(
        weight, node_of_choice, first_state, capacity, state_cost, group, periods, total_demand
    )
    sites = len(nodes)
    lost_sales = sites
    site_price = np.zeros(sites + 1)
    for site in range(sites):
        site_price[site] = prices[nodes[site]]
    site_cost = np.empty((items, sites + 1))
    for item in range(items):
        site_cost[item, lost_sales] = penalty[item]
        for site in range(sites):
            site_cost[item, site] = cost[item, nodes[site]]

    flow, work = solve_transportation(site_cost, demand, supply, site_price, work_limit)

    for site in range(sites):
        prices[nodes[site]] = site_price[site]
    for item in range(items):
        marginal_cost = 0.0
        for site in range(sites + 1):
            if flow[item, site] > _FLOW_TOLERANCE * demand[item]:
                marginal_cost = max(marginal_cost, site_cost[item, site] + site_price[site])
        duals[item] = min(marginal_cost, penalty[item])
        lost[item] = flow[item, lost_sales]
    return nodes, flow, work


@compiled
def add_knapsack_values(
    values: Floats, node_of_state: Ints, capacity: Floats, group: int, periods: float,
    cost: Floats, demand: Floats, duals: Floats,
) -> None:  # fmt: skip
    """Add to each site state's value its term in the Lagrangian relaxation of the demand rows.

    That term is a continuous knapsack, which fills the state's capacity with the items of most negative
    reduced cost.
    """
    items, nodes = cost.shape
    # Each node lists its best items in order of reduced cost, and only as many as fill its largest state.
    listed = np.empty((nodes, items), dtype=np.int64)
    listed_cost = np.empty((nodes, items))
    listed_count = np.zeros(nodes, dtype=np.int64)
    cutoff = np.zeros(nodes)
    room = np.zeros(nodes)
    for state in range(len(values)):
        node = node_of_state[state]
        room[node] = max(room[node], capacity[state, group])
    for item in range(items):
        for node in range(nodes):
            reduced_cost = cost[item, node] - duals[item]
            if reduced_cost < cutoff[node]:
                last = listed_count[node]
                position = last
                while position > 0 and listed_cost[node, position - 1] > reduced_cost:
                    listed_cost[node, position] = listed_cost[node, position - 1]
                    listed[node, position] = listed[node, position - 1]
                    position -= 1
                listed_cost[node, position] = reduced_cost
                listed[node, position] = item
                room[node] -= demand[item]
                while last > 0 and room[node] + demand[listed[node, last]] <= 0:
                    room[node] += demand[listed[node, last]]
                    last -= 1
                listed_count[node] = last + 1
                cutoff[node] = listed_cost[node, last] if room[node] <= 0 else 0.0
    for state in range(len(values)):
        node = node_of_state[state]
        unused = capacity[state, group]
        for position in range(listed_count[node]):
            amount = min(unused, demand[listed[node, position]])
            values[state] += periods * amount * listed_cost[node, position]
            unused -= amount
            if unused <= 0:
                break
