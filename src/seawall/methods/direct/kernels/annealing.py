"""Simulated annealing for assigning single-sourced items to sites.

A move shifts one item to another site, or swaps two items. A site may be overloaded, at a price for each unit
that rises while the overload lasts. The last site stands for lost sales.
"""

import math
from typing import NamedTuple

import numpy as np

from seawall.methods.direct.kernels.common import compiled, inner
from seawall.network.model import Floats, Ints

_NONE = -1

# These are the slots of the table of inventory pools, which is by (site, product, slot).
# A move reads all five of a pool, so they lie side by side in memory.
_CYCLE_RATE = 0
_SAFETY_RATE = 1
_SIZE = 2
_VARIANCE = 3
_COST = 4
_SLOTS = 5

_HOPELESS = 10
"""A move that costs this many temperatures would be accepted once in 22,000 tries, so it is refused early."""
_SWAPS_PER_SHIFT = 4
"""Most moves are swaps, because a shift seldom fits into a site that is nearly full."""
_PRICE_RISE = 1.002
"""The factor on the price of overload after a sweep that leaves the site overloaded."""
_PRICE_FALL = 0.9998
"""The factor otherwise. It is a tenth of the rise, so a tight site is overloaded about one sweep in ten."""

# The random numbers come from Knuth's 64-bit linear congruential generator (MMIX), so that a seed gives the
# same result everywhere. Each step yields three draws of 16 bits. The lowest 16 bits are poor, and unused.
_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407
_SEED_MULTIPLIER = 2654435761
_SEED_OFFSET = 88172645463325252
_DRAW_BITS = 16
_DRAW_RANGE = 1 << _DRAW_BITS
_SITE_DRAW = 3
_PARTNER_DRAW = 2
_ACCEPTANCE_DRAW = 1


class _Sites(NamedTuple):
    """What each site holds under the current assignment."""

    spare: Floats
    """The unused capacity, which is negative at an overloaded site."""
    served: Ints
    """By site: its items, in the first `served_count[site]` places."""
    served_count: Ints
    position: Ints
    """By item: its place in its site's row of `served`."""


def pool_table(cycle: Floats, safety: Floats) -> Floats:
    """Return the table that `anneal` takes, from rates by (site, product). It adds a row for lost sales."""
    sites, products = cycle.shape
    pools = np.zeros((sites + 1, products, _SLOTS))
    pools[:sites, :, _CYCLE_RATE] = cycle
    pools[:sites, :, _SAFETY_RATE] = safety
    return pools


@inner
def _draw(bits: int, which: int) -> int:
    """Return one of the generator's draws, which is uniform on `range(_DRAW_RANGE)`."""
    return (bits >> (which * _DRAW_BITS)) & (_DRAW_RANGE - 1)


@inner
def _pool_cost(pools: Floats, site: int, product: int, added_size: float, added_variance: float) -> float:
    """Return the inventory cost that the product would have at the site after these additions."""
    size = max(pools[site, product, _SIZE] + added_size, 0.0)
    variance = max(pools[site, product, _VARIANCE] + added_variance, 0.0)
    cycle_cost = pools[site, product, _CYCLE_RATE] * math.sqrt(size)
    safety_cost = pools[site, product, _SAFETY_RATE] * math.sqrt(variance)
    return float(cycle_cost + safety_cost)


@inner
def _pool_change(pools: Floats, site: int, product: int, added_size: float, added_variance: float) -> float:
    """Return what these additions would add to the inventory cost."""
    return float(_pool_cost(pools, site, product, added_size, added_variance) - pools[site, product, _COST])


@inner
def _add_to_pool(pools: Floats, site: int, product: int, size: float, variance: float) -> None:
    pools[site, product, _COST] = _pool_cost(pools, site, product, size, variance)
    pools[site, product, _SIZE] += size
    pools[site, product, _VARIANCE] += variance


@inner
def _assign(
    item: int, site: int, size: Floats, variance: Floats, product: Ints, pools: Floats, sites: _Sites
) -> None:
    """Add the item to the site's load, pool and list."""
    sites.spare[site] -= size[item]
    _add_to_pool(pools, site, product[item], size[item], variance[item])
    sites.position[item] = sites.served_count[site]
    sites.served[site, sites.position[item]] = item
    sites.served_count[site] += 1


@inner
def _reassign(
    item: int, target: int, size: Floats, variance: Floats, product: Ints, pools: Floats, sites: _Sites,
    site_of: Ints,
) -> None:  # fmt: skip
    """Take the item from its site, and assign it to the target."""
    source = site_of[item]
    sites.spare[source] += size[item]
    _add_to_pool(pools, source, product[item], -size[item], -variance[item])
    sites.served_count[source] -= 1
    last = sites.served[source, sites.served_count[source]]
    sites.served[source, sites.position[item]] = last
    sites.position[last] = sites.position[item]
    _assign(item, target, size, variance, product, pools, sites)
    site_of[item] = target


@inner
def _count_overloaded(spare: Floats, site: int, other: int) -> int:
    """Return how many of the two sites are overloaded."""
    return (1 if spare[site] < 0 else 0) + (1 if spare[other] < 0 else 0)


@inner
def _sweep_all(
    cost: Floats, size: Floats, variance: Floats, product: Ints, pools: Floats, candidates: Ints,
    sites: _Sites, site_of: Ints, overload_price: Floats, temperature: float, cooling: float, sweeps: int,
    seed: int, total: float, best: Ints, best_cost: float,
) -> float:  # fmt: skip
    """Run the sweeps of `anneal` from an assignment that costs `total`. This is the hot loop."""
    items, site_count = cost.shape
    spare = sites.spare
    overloaded = 0
    has_policy = False
    for site in range(site_count):
        if spare[site] < 0:
            overloaded += 1
        for pool in range(pools.shape[1]):
            if pools[site, pool, _CYCLE_RATE] + pools[site, pool, _SAFETY_RATE] > 0:
                has_policy = True
    bits = seed * _SEED_MULTIPLIER + _SEED_OFFSET
    for _ in range(sweeps):
        for item in range(items):
            if overloaded == 0 and total < best_cost:
                best_cost = total
                for index in range(items):
                    best[index] = site_of[index]

            # Draw a move. Squaring the draw favours the item's best candidate sites.
            bits = bits * _MULTIPLIER + _INCREMENT
            uniform = _draw(bits, _SITE_DRAW) / _DRAW_RANGE
            source = site_of[item]
            target = candidates[item, int(uniform * uniform * candidates.shape[1])]
            if source == target:
                continue
            swaps = sites.served_count[target]
            shifts = 1 + swaps // _SWAPS_PER_SHIFT
            index = (_draw(bits, _PARTNER_DRAW) * (swaps + shifts)) >> _DRAW_BITS
            partner = sites.served[target, index] if index < swaps else _NONE

            # Price it without square roots first: at best it saves all the cost of the pools that it leaves.
            own_product = product[item]
            partner_product = own_product
            partner_pool_cost = 0.0
            moved = size[item]
            change = cost[item, target] - cost[item, source]
            if partner != _NONE:
                partner_product = product[partner]
                partner_pool_cost = pools[target, partner_product, _COST]
                moved -= size[partner]
                change = change + cost[partner, source] - cost[partner, target]
            source_overload = max(-spare[source] - moved, 0.0) - max(-spare[source], 0.0)
            target_overload = max(moved - spare[target], 0.0) - max(-spare[target], 0.0)
            penalty = overload_price[source] * source_overload + overload_price[target] * target_overload
            least_rise = change + penalty - pools[source, own_product, _COST] - partner_pool_cost
            if not least_rise < _HOPELESS * temperature:  # This also refuses NaN, from infinite costs.
                continue
            if has_policy:
                pooled_size = size[item]
                pooled_variance = variance[item]
                if partner != _NONE and partner_product == own_product:
                    pooled_size = moved
                    pooled_variance -= variance[partner]
                change += _pool_change(pools, source, own_product, -pooled_size, -pooled_variance)
                change += _pool_change(pools, target, own_product, pooled_size, pooled_variance)
                if partner_product != own_product:
                    change += _pool_change(pools, source, partner_product, size[partner], variance[partner])
                    change += _pool_change(pools, target, partner_product, -size[partner], -variance[partner])

            # Accept or refuse it by the Metropolis rule.
            rise = change + penalty
            if rise > 0 and (
                rise > _HOPELESS * temperature
                or math.exp(-rise / temperature) * _DRAW_RANGE < _draw(bits, _ACCEPTANCE_DRAW) + 1
            ):
                continue
            overloaded -= _count_overloaded(spare, source, target)
            _reassign(item, target, size, variance, product, pools, sites, site_of)
            if partner != _NONE:
                _reassign(partner, source, size, variance, product, pools, sites, site_of)
            overloaded += _count_overloaded(spare, source, target)
            total += change
        temperature *= cooling
        for site in range(site_count):
            overload_price[site] *= _PRICE_RISE if spare[site] < 0 else _PRICE_FALL
    return best_cost


@compiled
def anneal(
    cost: Floats, size: Floats, variance: Floats, product: Ints, pools: Floats, capacity: Floats,
    candidates: Ints, site_of: Ints, overload_price: Floats, temperature: float, cooling: float, sweeps: int,
    seed: int, best: Ints, best_cost: float,
) -> float:  # fmt: skip
    """Anneal from the assignment `site_of`, and return the least cost known without overload.

    A sweep tries one move for each item, to one of the sites in its row of `candidates`, and then multiplies
    the temperature by `cooling`. An assignment without overload that beats `best_cost` is copied to `best`.
    `site_of` and `overload_price` are updated, so that a later call can go on from them.
    """
    items, site_count = cost.shape
    sites = _Sites(
        spare=np.empty(site_count),
        served=np.zeros((site_count, items), dtype=np.int64),
        served_count=np.zeros(site_count, dtype=np.int64),
        position=np.empty(items, dtype=np.int64),
    )
    for site in range(site_count):
        sites.spare[site] = capacity[site]
        for pool in range(pools.shape[1]):
            pools[site, pool, _SIZE] = 0.0
            pools[site, pool, _VARIANCE] = 0.0
            pools[site, pool, _COST] = 0.0
    total = 0.0
    for item in range(items):
        site = site_of[item]
        total += cost[item, site] - pools[site, product[item], _COST]
        _assign(item, site, size, variance, product, pools, sites)
        total += pools[site, product[item], _COST]
    return _sweep_all(
        cost, size, variance, product, pools, candidates, sites, site_of, overload_price, temperature,
        cooling, sweeps, seed, total, best, best_cost,
    )  # fmt: skip
