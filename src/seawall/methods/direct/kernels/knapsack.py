"""The 0/1 knapsacks that single sourcing leaves, one for each site, when the demand rows are relaxed.

A site picks the set of items that fits its capacity and has the least reduced cost plus inventory cost.
Its inventory policy costs `cycle[p] * sqrt(size) + safety[p] * sqrt(variance)` for each product p, on the
totals of the items that it serves. That cost is concave, which is the benefit of pooling.
"""

import math
from typing import NamedTuple

import numpy as np

from seawall.methods.direct.kernels.common import compiled, inner, sort_by
from seawall.network.model import Floats, Ints


class _Items(NamedTuple):
    """The data of the items, which are the same at every site."""

    dual: Floats
    size: Floats
    variance: Floats
    product: Ints


class _Candidates(NamedTuple):
    """The items that may be worth serving at one site, best first."""

    item: Ints
    size: Floats
    unit_value: Floats
    """A lower bound on what a unit of the item adds to the objective. It is negative."""


class _Pools(NamedTuple):
    """Working space by product, for the totals of a set of items."""

    size: Floats
    variance: Floats
    cost: Floats
    least_cycle_slope: Floats
    least_safety_slope: Floats


class _Stack(NamedTuple):
    """The path of the depth-first search, by depth."""

    candidate: Ints
    value: Floats
    """The objective before the candidate was added."""
    pool_cost: Floats
    """The inventory cost of the candidate's product before it was added."""


@inner
def _rank_candidates(
    cost: Floats, cycle: Floats, safety: Floats, capacity: float, items: _Items, candidates: _Candidates,
    pools: _Pools,
) -> int:  # fmt: skip
    """List the items that could lower the objective, best first, and return their number."""
    for product in range(len(cycle)):
        pools.size[product] = 0.0
        pools.variance[product] = 0.0
    profitable = 0
    for item in range(len(items.size)):
        if cost[item] < items.dual[item] and items.size[item] <= capacity:
            candidates.item[profitable] = item
            pools.size[items.product[item]] += items.size[item]
            pools.variance[items.product[item]] += items.variance[item]
            profitable += 1
    # A square root is concave, so each item adds at least its derivative at the most that the site can serve.
    for product in range(len(cycle)):
        pools.least_cycle_slope[product] = 0.0
        pools.least_safety_slope[product] = 0.0
        if pools.size[product] > 0:
            most = min(pools.size[product], capacity)
            pools.least_cycle_slope[product] = 0.5 * cycle[product] / math.sqrt(most)
        if pools.variance[product] > 0:
            pools.least_safety_slope[product] = 0.5 * safety[product] / math.sqrt(pools.variance[product])
    count = 0
    for index in range(profitable):
        item = candidates.item[index]
        product = items.product[item]
        least_value = cost[item] - items.dual[item]
        least_value += pools.least_cycle_slope[product] * items.size[item]
        least_value += pools.least_safety_slope[product] * items.variance[item]
        if least_value < 0:
            candidates.item[count] = item
            candidates.unit_value[count] = least_value / items.size[item]
            count += 1
    sort_by(candidates.unit_value, candidates.item, count)
    for index in range(count):
        candidates.size[index] = items.size[candidates.item[index]]
    return count


@inner
def _dantzig_bound(value: float, room: float, first: int, count: int, candidates: _Candidates) -> float:
    """Return the objective after filling the room greedily from candidate `first` on, splitting the last."""
    index = first
    while index < count and room > 0:
        value += candidates.unit_value[index] * min(room, candidates.size[index])
        room -= candidates.size[index]
        index += 1
    return value


@inner
def _branch_and_bound(
    cost: Floats, cycle: Floats, safety: Floats, capacity: float, branch_limit: int, items: _Items,
    candidates: _Candidates, count: int, pools: _Pools, stack: _Stack, best_set: Ints,
) -> tuple[float, float, int]:  # fmt: skip
    """Search depth first, and return the best value, a proven bound and the length of `best_set`.

    A search that passes `branch_limit` falls back on the bound of its root.
    """
    for product in range(len(cycle)):
        pools.size[product] = 0.0
        pools.variance[product] = 0.0
        pools.cost[product] = 0.0
    smallest = np.inf
    for index in range(count):
        smallest = min(smallest, candidates.size[index])
    best = 0.0
    best_length = 0
    root_bound = 0.0
    branches = 0
    depth = 0
    position = 0
    room = capacity
    value = 0.0
    while True:
        if room < smallest:
            position = count
        while (
            position < count
            and candidates.size[position] > room
            and value + candidates.unit_value[position] * room < best
        ):
            position += 1
        bound = _dantzig_bound(value, room, position, count, candidates)
        if branches == 0:
            root_bound = bound
        if position < count and bound < best and candidates.size[position] <= room:
            # Branch on taking this candidate.
            branches += 1
            if branches > branch_limit:
                return best, root_bound, best_length
            item = candidates.item[position]
            product = items.product[item]
            stack.candidate[depth] = position
            stack.value[depth] = value
            stack.pool_cost[depth] = pools.cost[product]
            pools.size[product] += items.size[item]
            pools.variance[product] += items.variance[item]
            room -= items.size[item]
            cycle_cost = cycle[product] * math.sqrt(pools.size[product])
            safety_cost = safety[product] * math.sqrt(max(pools.variance[product], 0.0))
            pools.cost[product] = cycle_cost + safety_cost
            value = value + cost[item] - items.dual[item] + pools.cost[product] - stack.pool_cost[depth]
            depth += 1
            position += 1
            if value < best:
                best = value
                best_length = depth
                for index in range(depth):
                    best_set[index] = candidates.item[stack.candidate[index]]
        elif depth > 0:
            # Backtrack, and go on without the candidate that was taken last.
            depth -= 1
            item = candidates.item[stack.candidate[depth]]
            product = items.product[item]
            pools.size[product] -= items.size[item]
            pools.variance[product] -= items.variance[item]
            pools.cost[product] = stack.pool_cost[depth]
            room += items.size[item]
            value = stack.value[depth]
            position = stack.candidate[depth] + 1
        else:
            return best, best, best_length


@compiled
def solve_knapsacks(
    cost: Floats, duals: Floats, size: Floats, variance: Floats, product: Ints, cycle: Floats, safety: Floats,
    node: Ints, capacity: Floats, weight: Floats, branch_limit: int, sets: Floats, bounds: Floats,
) -> float:  # fmt: skip
    """Solve the knapsack of each choice, and return the weighted sum of the best values found.

    `node`, `capacity` and `weight` are by choice. `cost` is by (node, item), and `cycle` and `safety` are by
    (node, product). Each choice's proven bound is written to `bounds`, and the items of its best set are
    marked with 1 in `sets`, which is by (choice, item) and must start at zero.
    """
    length = len(size)
    products = cycle.shape[1]
    items = _Items(duals, size, variance, product)
    candidates = _Candidates(np.empty(length, dtype=np.int64), np.empty(length), np.empty(length))
    pools = _Pools(
        np.empty(products), np.empty(products), np.empty(products), np.empty(products), np.empty(products)
    )
    stack = _Stack(np.empty(length, dtype=np.int64), np.empty(length), np.empty(length))
    best_set = np.empty(length, dtype=np.int64)
    total = 0.0
    for choice in range(len(node)):
        own_cost = cost[node[choice]]
        own_cycle = cycle[node[choice]]
        own_safety = safety[node[choice]]
        count = _rank_candidates(own_cost, own_cycle, own_safety, capacity[choice], items, candidates, pools)
        best, bound, best_length = _branch_and_bound(
            own_cost, own_cycle, own_safety, capacity[choice], branch_limit, items, candidates, count, pools,
            stack, best_set,
        )  # fmt: skip
        bounds[choice] = bound
        total += weight[choice] * best
        for index in range(best_length):
            sets[choice, best_set[index]] = 1.0
    return total
