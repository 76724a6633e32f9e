"""The whole periods that goods take on each lane, and what follows from them."""

import numpy as np

from seawall.network.cells import compact, repeated
from seawall.network.model import Floats, Ints, Network, Scenario, Transit

_ROUNDING_SLACK = 1e-9
"""Lets an exact half round up even where floating point puts it just below, as in 0.35 / 0.1."""

_LONGEST_LAG = 2**31
"""Past any horizon. Longer lags are cut to it, so that their sums stay whole numbers."""

_CHAIN_SEARCH_STEPS = 200_000
"""The longest path in a graph with cycles is hard to find, so the search for it has this budget."""


def whole_periods(days: Floats, period_days: float) -> Ints:
    """To the nearest whole period, halves up."""
    return np.floor(np.minimum(days / period_days + 0.5 + _ROUNDING_SLACK, _LONGEST_LAG)).astype(np.int64)


def lags(network: Network, scenario: Scenario | None = None) -> Ints:
    """By (lane, product, period of leaving): goods that leave in t arrive in t + lag.

    These are the lags of the scenario, with its delays, or else of normal operation. Goods that leave in the
    warm-up have the normal lags of the first period. A lane to a customer has none.
    """
    transport = (network.operations if scenario is None else scenario.operations).transport
    shape = transport.exists.shape
    days = compact(transport.transit_days)
    delays = [hit for hit in scenario.lane_hits if hit.delay_days] if scenario else []
    if not network.settings.period_days or not (delays or days.any()):
        return repeated(0, shape)
    if delays:
        days = np.broadcast_to(days, (shape[0], days.shape[1], shape[2])).copy()
    for hit in delays:
        days[list(hit.lanes), :, hit.start : hit.end] += hit.delay_days
    to_site = (network.lanes.destination < len(network.sites))[:, None, None]
    return np.broadcast_to(np.where(to_site, whole_periods(days, network.settings.period_days), 0), shape)


def longest_lags(network: Network, scenario: Scenario | None = None) -> Ints:
    """By lane: the longest lag of any product in any period in which the lane carries it."""
    lag = compact(lags(network, scenario))
    if lag.any():
        lag = np.where(compact(network.operations.transport.exists), lag, 0)
    return np.broadcast_to(lag.max(axis=(1, 2)), len(network.lanes))


def has_lags(network: Network) -> bool:
    """Whether goods take a period or more on some lane, in normal operation or in a listed scenario."""
    if not network.settings.period_days:
        return False
    return any(longest_lags(network, scenario).any() for scenario in (None, *network.scenarios))


def resolve_transit(network: Network) -> Transit:
    """Nothing can pass from a warm-up into the first period without a normal lag, so then there is none."""
    lag = longest_lags(network)
    if not compact(lag).any():
        return no_transit(len(network.sites))
    lanes = network.lanes
    exists = compact(network.operations.transport.exists).any(axis=(1, 2))
    links = np.flatnonzero(exists & (lanes.destination < len(network.sites)) & ~network.inside_tier)
    chain_lag = _longest_chains(
        lanes.origin[links], lanes.destination[links], lag[links], len(network.sites), network.periods
    )
    given = network.settings.warm_up
    return Transit(int(chain_lag.max()) if given is None else given, chain_lag)


def no_transit(sites: int) -> Transit:
    return Transit(0, repeated(0, (sites,)))


def _longest_chains(origin: Ints, destination: Ints, lag: Ints, sites: int, most: int) -> Ints:
    """By site: the longest total lag, up to `most`, of a chain from it that visits no site twice.

    Where lanes that take time form so many cycles that the search runs out, chains may go round them.
    """
    longest = np.zeros(sites, dtype=np.int64)
    while True:
        longer = longest.copy()
        np.maximum.at(longer, origin, np.minimum(lag + longest[destination], most))
        if np.array_equal(longer, longest):
            break
        longest = longer
    # A chain that can go round a cycle with a lag in it grows to `most`, so any shorter total is exact.
    if not (longest == most).any():
        return longest
    onward: list[dict[int, int]] = [{} for _ in range(sites)]
    for tail, head, periods in zip(origin.tolist(), destination.tolist(), lag.tolist(), strict=True):
        onward[tail][head] = max(periods, onward[tail].get(head, 0))
    exact = _search_chains(onward, longest.tolist(), most)
    return longest if exact is None else np.array(exact, dtype=np.int64)


def _search_chains(onward: list[dict[int, int]], bounds: list[int], most: int) -> list[int] | None:
    """Depth first, from each site whose bound is `most`. None if the budget runs out."""
    found = list(bounds)
    steps = 0
    for start in (site for site, bound in enumerate(bounds) if bound == most):
        best = 0
        visited = {start}
        path = [(start, 0, iter(onward[start].items()))]
        while path and best < most:
            steps += 1
            if steps > _CHAIN_SEARCH_STEPS:
                return None
            site, total, links = path[-1]
            head, lag = next(links, (None, 0))
            if head is None:
                visited.remove(site)
                path.pop()
            elif head not in visited:
                best = max(best, total + lag)
                visited.add(head)
                path.append((head, total + lag, iter(onward[head].items())))
        found[start] = min(best, most)
    return found
