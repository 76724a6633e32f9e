"""Assigning whole items to sites by simulated annealing, with overload allowed at a price that adapts."""

import math

import numpy as np

from seawall.methods.direct.kernels.common import compiled, inner
from seawall.network.model import Floats, Ints


@inner
def _pooled(state: Floats, site: int, product: int, size: float, variance: float) -> float:
    """The policy's cost after a change. `state` holds its two rates, its two totals and its cost."""
    mean, spread = state[site, product, 2] + size, state[site, product, 3] + variance
    return float(
        state[site, product, 0] * math.sqrt(max(mean, 0.0))
        + state[site, product, 1] * math.sqrt(max(spread, 0.0))
    )


@inner
def _place(
    item: int,
    site: int,
    sign: float,
    size: Floats,
    variance: Floats,
    product: Ints,
    state: Floats,
    spare: Floats,
) -> None:
    p = product[item]
    spare[site] -= sign * size[item]
    state[site, p, 4] = _pooled(state, site, p, sign * size[item], sign * variance[item])
    state[site, p, 2] += sign * size[item]
    state[site, p, 3] += sign * variance[item]


@compiled
def anneal(
    cost: Floats, size: Floats, variance: Floats, product: Ints, state: Floats, capacity: Floats, liked: Ints,
    site_of: Ints, price: Floats, heat: float, cooling: float, sweeps: int, seed: int, best: Ints,
    least: float,
) -> float:  # fmt: skip
    """Shift and swap items among the sites that they like, from `site_of`. The last site is lost sales.

    An assignment without overload that is cheaper than `least` goes into `best`; its cost is returned.
    `site_of` and `price` are updated, so that a later call can go on.
    """
    items, sites = cost.shape
    spare, members = np.empty(sites), np.zeros((sites, items + 1), dtype=np.int64)
    slot = np.empty(items, dtype=np.int64)
    total, overloaded, pooling = 0.0, 0, False
    for site in range(sites):
        spare[site] = capacity[site]
        for p in range(state.shape[1]):
            state[site, p, 2] = state[site, p, 3] = state[site, p, 4] = 0.0
            pooling |= state[site, p, 0] + state[site, p, 1] > 0
    for item in range(items):
        site = site_of[item]
        total += cost[item, site] - state[site, product[item], 4]
        _place(item, site, 1.0, size, variance, product, state, spare)
        total += state[site, product[item], 4]
        members[site, 0] += 1
        members[site, members[site, 0]], slot[item] = item, members[site, 0]
    for site in range(sites):
        overloaded += spare[site] < 0
    bits = seed * 2654435761 + 88172645463325252
    for _ in range(sweeps):
        for item in range(items):
            if overloaded == 0 and total < least:
                least = total
                for index in range(items):
                    best[index] = site_of[index]
            bits = bits * 6364136223846793005 + 1442695040888963407
            # Squaring the draw favours the sites that an item likes most.
            draw = ((bits >> 48) & 65535) / 65536.0
            here, there = site_of[item], liked[item, int(draw * draw * liked.shape[1])]
            if here == there:
                continue
            index = (((bits >> 32) & 65535) * (members[there, 0] + 1 + members[there, 0] // 4)) >> 16
            other = members[there, index + 1] if index < members[there, 0] else -1
            moved, change = size[item], cost[item, there] - cost[item, here]
            if other >= 0:
                moved, change = moved - size[other], change + cost[other, here] - cost[other, there]
            strain = price[here] * (max(-spare[here] - moved, 0.0) - max(-spare[here], 0.0))
            strain += price[there] * (max(moved - spare[there], 0.0) - max(-spare[there], 0.0))
            p, q = product[item], product[other]
            if not change + strain - state[here, p, 4] - (other >= 0) * state[there, q, 4] < 10 * heat:
                continue
            if pooling:
                varied = variance[item] - (variance[other] if other >= 0 and p == q else 0.0)
                shifted = moved if p == q else size[item]
                change += _pooled(state, here, p, -shifted, -varied) - state[here, p, 4]
                change += _pooled(state, there, p, shifted, varied) - state[there, p, 4]
                if other >= 0 and p != q:
                    change += _pooled(state, here, q, size[other], variance[other]) - state[here, q, 4]
                    change += _pooled(state, there, q, -size[other], -variance[other]) - state[there, q, 4]
            rise = change + strain
            if rise > 0 and (rise > 10 * heat or math.exp(-rise / heat) * 65536 < ((bits >> 16) & 65535) + 1):
                continue
            overloaded -= int(spare[here] < 0) + int(spare[there] < 0)
            mover = item
            while mover >= 0:
                _place(mover, here, -1.0, size, variance, product, state, spare)
                _place(mover, there, 1.0, size, variance, product, state, spare)
                last = members[here, members[here, 0]]
                members[here, slot[mover]], slot[last] = last, slot[mover]
                members[here, 0] -= 1
                members[there, 0] += 1
                members[there, members[there, 0]], slot[mover], site_of[mover] = (
                    mover,
                    members[there, 0],
                    there,
                )
                mover, other, here, there = other, -1, there, here
            overloaded += int(spare[here] < 0) + int(spare[there] < 0)
            total += change
        heat *= cooling
        for site in range(sites):
            price[site] *= 1.002 if spare[site] < 0 else 0.9998
    return least
