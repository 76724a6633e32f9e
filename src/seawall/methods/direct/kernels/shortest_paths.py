"""A transportation problem with few sites, by shortest paths between the sites.

Each site has a price. Every item buys where cost plus price is least, up to the site's gate times its demand.
Sites that then have more load than they pay for pass items on along cheapest chains, and prices move until
all balance. Starting from the last prices, few items have to move.

The last site stands for lost sales. A site's capacity comes in tranches of rising cost, which lead to a sink.
"""

import numpy as np

from seawall.methods.direct.kernels.common import compiled, inner
from seawall.network.model import Floats, Ints

_TURNS = 40


@inner
def _offer(item: int, site: int, cost: Floats, room: Floats, shift: Floats, witness: Ints) -> None:
    """The item is at this site: note where moving it would be the cheapest move yet."""
    for other in range(cost.shape[1]):
        change = cost[item, other] - cost[item, site]
        if change < shift[site, other] and room[item, other] > 0:
            shift[site, other], witness[site, other] = change, item


@inner
def _search(
    site: int, other: int, cost: Floats, room: Floats, members: Ints, shift: Floats, witness: Ints
) -> None:
    """Find again the cheapest move from one site to another. A row of `members` starts with its length."""
    best, found = np.inf, -1
    for index in range(1, members[site, 0] + 1):
        item = members[site, index]
        change = cost[item, other] - cost[item, site]
        if change < best and room[item, other] > 0:
            best, found = change, item
    shift[site, other], witness[site, other] = best, found


@inner
def _move(
    item: int, source: int, target: int, amount: float, tiny: float,
    cost: Floats, flow: Floats, room: Floats, members: Ints, shift: Floats, witness: Ints,
) -> None:  # fmt: skip
    sites = cost.shape[1]
    arrives, had_room = flow[item, target] == 0, room[item, source] > 0
    flow[item, source] -= amount
    room[item, source] += amount
    flow[item, target] += amount
    room[item, target] -= amount
    if flow[item, source] <= tiny:
        flow[item, source] = 0.0
        last = members[source, 0]
        for index in range(1, last + 1):
            if members[source, index] == item:
                members[source, index] = members[source, last]
                members[source, 0] = last - 1
                break
        for other in range(sites):
            if witness[source, other] == item:
                _search(source, other, cost, room, members, shift, witness)
    if room[item, target] <= tiny:
        room[item, target] = 0.0
        for site in range(sites):
            if witness[site, target] == item:
                _search(site, target, cost, room, members, shift, witness)
    if arrives:
        members[target, 0] += 1
        members[target, members[target, 0]] = item
        _offer(item, target, cost, room, shift, witness)
    if not had_room:
        for site in range(sites):
            change = cost[item, source] - cost[item, site]
            if flow[item, site] > 0 and change < shift[site, source]:
                shift[site, source], witness[site, source] = change, item


@inner
def _buy(
    item: int, cost: Floats, demand: Floats, gate: Floats, level: Floats, bought: Floats, offer: Floats
) -> None:
    """Add to `bought` what the item takes from each site at these prices."""
    sites, left = len(bought), demand[item]
    for site in range(sites):
        offer[site] = cost[item, site] + level[site]
    while left > 1e-13 * demand[item]:
        best, choice = np.inf, sites - 1
        for site in range(sites):
            if offer[site] < best:
                best, choice = offer[site], site
        amount = min(left, gate[choice] * demand[item])
        bought[choice] += amount
        offer[choice], left = np.inf, left - amount


@inner
def _paid_for(site: int, load: float, price: float, first: Ints, ends: Floats, rates: Floats) -> float:
    """The capacity that the site would use at its price, as near to the load as that allows."""
    paid = 0.0
    for tranche in range(first[site], first[site + 1]):
        if rates[tranche] < price:
            paid = ends[tranche]
        elif rates[tranche] == price:
            paid = max(paid, min(load, ends[tranche]))
    return paid


@inner
def _guess_prices(
    cost: Floats,
    demand: Floats,
    gate: Floats,
    first: Ints,
    ends: Floats,
    rates: Floats,
    level: Floats,
    work: Floats,
) -> int:
    """While much is out of balance, move each price by a step that grows as long as its direction holds."""
    items, sites = cost.shape
    load, offer, step = work[0], work[1], work[2]
    total = scale = 0.0
    for item in range(items):
        total += demand[item]
        cheapest = np.inf
        for site in range(sites):
            cheapest = min(cheapest, cost[item, site] + level[site])
        scale += cheapest / items
    for turn in range(_TURNS):
        for site in range(sites):
            load[site] = 0.0
        for item in range(items):
            _buy(item, cost, demand, gate, level, load, offer)
        astray = net = 0.0
        for site in range(sites - 1):
            load[site] -= _paid_for(site, load[site], level[site], first, ends, rates)
            astray, net = astray + abs(load[site]), net + load[site]
        if (astray + 5 * abs(net)) * items <= sites * total:
            return turn
        for site in range(sites - 1):
            if load[site] != 0:
                change = (
                    0.01 * scale
                    if step[site] == 0
                    else abs(step[site]) * (1.4 if step[site] * load[site] > 0 else 0.5)
                )
                step[site] = change if load[site] > 0 else -change
                level[site] = max(level[site] + step[site], 0.0)
    return _TURNS


@compiled
def ship(
    cost: Floats,
    demand: Floats,
    gate: Floats,
    first: Ints,
    ends: Floats,
    rates: Floats,
    price: Floats,
    most: int,
) -> tuple[Floats, int]:
    """The cheapest flows by (item, site), and the steps taken. `price` becomes the sites' duals.

    Past `most` steps it returns unfinished, with better prices.
    Site s has the tranches `first[s]` to `first[s + 1]`; each ends at a total load, and has a cost per unit.
    """
    items, sites = cost.shape
    sink = sites
    flow, room = np.zeros((items, sites)), np.empty((items, sites))
    members = np.empty((sites, items + 2), dtype=np.int64)
    shift, witness = np.empty((sites, sites)), np.empty((sites, sites), dtype=np.int64)
    excess, paid, level = np.zeros(sites + 1), np.zeros(sites), np.zeros(sites + 1)
    total = 0.0
    for site in range(sites):
        members[site, 0], level[site] = 0, price[site]
        for other in range(sites):
            shift[site, other], witness[site, other] = np.inf, -1
    scratch = np.zeros((3, sites))
    work = items * (3 + _guess_prices(cost, demand, gate, first, ends, rates, level, scratch))
    for item in range(items):
        total += demand[item]
        _buy(item, cost, demand, gate, level, flow[item], scratch[1])
        for site in range(sites):
            room[item, site] = (
                gate[site] * demand[item] - flow[item, site] if cost[item, site] < np.inf else 0.0
            )
            if flow[item, site] > 0:
                excess[site] += flow[item, site]
                members[site, 0] += 1
                members[site, members[site, 0]] = item
    for site in range(sites):
        for index in range(1, members[site, 0] + 1):
            _offer(members[site, index], site, cost, room, shift, witness)
        paid[site] = _paid_for(site, excess[site], level[site], first, ends, rates)
        excess[site] -= paid[site]
        excess[sink] -= excess[site]

    tiny, source = 1e-13 * total, 0
    distance, done = np.empty(sites + 1), np.empty(sites + 1, dtype=np.bool_)
    before, width, via = (
        np.empty(sites + 1, dtype=np.int64),
        np.empty(sites + 1),
        np.empty(sites + 1, dtype=np.int64),
    )
    while work * sites <= most:
        while source <= sink and excess[source] <= 100 * tiny:
            source += 1
        if source > sink:
            break
        for node in range(sites + 1):
            distance[node], done[node] = np.inf, False
        at = source
        distance[at] = 0.0
        while at >= 0 and excess[at] >= -tiny:
            done[at], work = True, work + 1
            base = distance[at] - level[at]
            if at == sink:
                for site in range(sites):
                    if not done[site] and paid[site] > tiny:
                        tranche = first[site]
                        while ends[tranche] < paid[site] - tiny:
                            tranche += 1
                        reach = base - rates[tranche] + level[site]
                        if reach < distance[site]:
                            distance[site], before[site] = reach, at
                            width[site] = paid[site] - (ends[tranche - 1] if tranche > first[site] else 0.0)
            else:
                for site in range(sites):
                    reach = base + shift[at, site] + level[site]
                    if reach < distance[site] and not done[site]:
                        distance[site], before[site], via[site] = reach, at, witness[at, site]
                for tranche in range(first[at], first[at + 1]):
                    if ends[tranche] > paid[at] + tiny:
                        reach = base + rates[tranche] + level[sink]
                        if reach < distance[sink] and not done[sink]:
                            distance[sink], before[sink], width[sink] = reach, at, ends[tranche] - paid[at]
                        break
            nearest, at = np.inf, -1
            for node in range(sites + 1):
                if distance[node] < nearest and not done[node]:
                    nearest, at = distance[node], node
        if at < 0:  # only rounding is left over
            excess[source] = 0.0
            continue
        amount, node = min(excess[source], -excess[at]), at
        while node != source:
            previous = before[node]
            if node == sink or previous == sink:
                amount = min(amount, width[node])
            else:
                # An item that goes on at once never stops at the site between, so its flow there is no limit.
                while previous != source and before[previous] != sink and via[previous] == via[node]:
                    previous = before[node] = before[previous]
                amount = min(amount, flow[via[node], previous], room[via[node], node])
            node = previous
        for node in range(sites + 1):
            if done[node]:
                level[node] += distance[at] - distance[node]
        excess[source] -= amount
        excess[at] += amount
        node = at
        while node != source:
            previous = before[node]
            if node == sink:
                paid[previous] += amount
            elif previous == sink:
                paid[node] -= amount
            else:
                item, work = via[node], work + 3 + members[previous, 0] // 2
                _move(
                    item,
                    previous,
                    node,
                    amount,
                    1e-13 * demand[item],
                    cost,
                    flow,
                    room,
                    members,
                    shift,
                    witness,
                )
            node = previous
    for site in range(sites):
        price[site] = max(level[site] - level[sink], 0.0)
    return flow, work * sites
