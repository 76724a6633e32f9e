"""The best set of whole items for one site, and the Lagrangian bound that such sets give.

Items have a size, a variance and a product. A site pays `cycle[p] sqrt(size) + safety[p] sqrt(variance)` on
the totals of each product that it serves.
"""

import math

import numpy as np

from seawall.methods.direct.kernels.common import compiled, inner, sort_by
from seawall.network.model import Floats, Ints


@inner
def _pack(
    cost: Floats, duals: Floats, size: Floats, variance: Floats, product: Ints, cycle: Floats, safety: Floats,
    capacity: float, nodes: int, floats: Floats, ints: Ints,
) -> tuple[float, float, int]:  # fmt: skip
    """Branch and bound: the best value, a proven bound, and how many items of `ints[0]` are its set."""
    chosen, order, stack = ints[0], ints[1], ints[2]
    ratio, values, slope, mean, spread, pooled = (
        floats[0],
        floats[1],
        floats[2],
        floats[3],
        floats[4],
        floats[5],
    )
    saved, sizes = floats[6], floats[7]
    count = 0
    for p in range(len(cycle)):
        mean[p] = spread[p] = pooled[p] = 0.0
    for item in range(len(size)):
        if cost[item] < duals[item] and size[item] <= capacity:
            order[count] = item
            mean[product[item]] += size[item]
            spread[product[item]] += variance[item]
            count += 1
    # Each item adds at least the policy's slope at the most that the site can serve.
    for p in range(len(cycle)):
        slope[p] = 0.5 * cycle[p] / math.sqrt(min(mean[p], capacity)) if mean[p] > 0 else 0.0
        saved[p] = 0.5 * safety[p] / math.sqrt(spread[p]) if spread[p] > 0 else 0.0
        mean[p] = spread[p] = 0.0
    kept = 0
    for index in range(count):
        item = order[index]
        least = (
            cost[item]
            - duals[item]
            + slope[product[item]] * size[item]
            + saved[product[item]] * variance[item]
        )
        if least < 0:
            order[kept], ratio[kept] = item, least / size[item]
            kept += 1
    sort_by(ratio, order, kept)
    smallest = np.inf
    for index in range(kept):
        sizes[index] = size[order[index]]
        smallest = min(smallest, sizes[index])

    best, taken, depth, at, room, floor = 0.0, 0, 0, 0, capacity, 1.0
    values[0] = 0.0
    while True:
        if room < smallest:
            at = kept
        while at < kept and sizes[at] > room and values[depth] + ratio[at] * room < best:
            at += 1
        bound, left, index = values[depth], room, at
        while index < kept and left > 0:
            bound += ratio[index] * min(left, sizes[index])
            left -= sizes[index]
            index += 1
        if floor > 0:
            floor = bound
        if at < kept and bound < best and sizes[at] <= room:
            nodes -= 1
            if nodes < 0:
                return best, floor, taken
            item, p = order[at], product[order[at]]
            stack[depth], saved[depth] = at, pooled[p]
            mean[p] += size[item]
            spread[p] += variance[item]
            room -= size[item]
            pooled[p] = cycle[p] * math.sqrt(mean[p]) + safety[p] * math.sqrt(max(spread[p], 0.0))
            values[depth + 1] = values[depth] + cost[item] - duals[item] + pooled[p] - saved[depth]
            depth, at = depth + 1, at + 1
            if values[depth] < best:
                best, taken = values[depth], depth
                for index in range(depth):
                    chosen[index] = order[stack[index]]
        elif depth:
            depth -= 1
            item, p = order[stack[depth]], product[order[stack[depth]]]
            mean[p] -= size[item]
            spread[p] -= variance[item]
            room += size[item]
            pooled[p], at = saved[depth], stack[depth] + 1
        else:
            return best, best, taken


@compiled
def pack_all(
    cost: Floats, duals: Floats, size: Floats, variance: Floats, product: Ints, cycle: Floats, safety: Floats,
    node: Ints, capacity: Floats, weight: Floats, nodes: int, sets: Floats, bounds: Floats,
) -> float:  # fmt: skip
    """Pack each choice, at its node and capacity. `cost`, `cycle` and `safety` are by node first.

    Returns the weighted sum of the best values. Sets `bounds` by choice, and marks the best `sets` by
    (choice, item).
    """
    length = len(size) + cycle.shape[1] + 1
    floats, ints = np.empty((8, length)), np.empty((3, length), dtype=np.int64)
    total = 0.0
    for choice in range(len(node)):
        at = node[choice]
        best, bounds[choice], taken = _pack(
            cost[at],
            duals,
            size,
            variance,
            product,
            cycle[at],
            safety[at],
            capacity[choice],
            nodes,
            floats,
            ints,
        )
        total += weight[choice] * best
        for index in range(taken):
            sets[choice, ints[0, index]] = 1.0
    return total
