"""What the stress test covers, which periods it must try, and what it tells the planner about both."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from seawall.network import features
from seawall.network.cells import compact
from seawall.network.model import Network
from seawall.network.transit import longest_lags
from seawall.results.design import Design
from seawall.studies.stress.impacts import Failure
from seawall.text import joined

_LEFT_OUT = {
    "single_source": features.SINGLE_SOURCE,
    "single_route": features.SINGLE_ROUTE,
    "the stock and cost of (Q, r) policies": features.POLICIES,
    "max_non_resiliency": features.NON_RESILIENCY_LIMIT,
    "min_throughput": features.MIN_THROUGHPUT,
    "the table rules": features.FLOW_RULES,
    "max_co2": features.CO2_LIMIT,
}
_REFUSED = features.Features().union(*_LEFT_OUT.values())
_EXTENSIONS = (
    features.STOCK_FLOORS,
    features.SITE_BASIS,
    features.LANE_BASIS,
    features.SURPRISE,
    features.TRANSIT,
)
SUPPORTS = features.Shortcut("the stress test", features.BASE_MODEL.union(*_EXTENSIONS) - _REFUSED, _REFUSED)
"""The network's own scenarios and risk weights count as supported, since the outages take their place."""

MOST_TIMELINE_WORK = 2e8
"""Failures x columns x periods. Above it, periods that are all alike are not told apart for holding costs."""
MOST_SEARCH_WORK = 1e8
"""Failures x starts x columns: a few minutes of one core. Only a time limit lets a test go on beyond it."""


def left_out(network: Network) -> list[str]:
    """The features that the network uses and the test ignores. One period leaves no time to build stock."""
    supported = SUPPORTS.supports - features.STOCK_FLOORS if network.periods == 1 else SUPPORTS.supports
    return replace(SUPPORTS, supports=supported).left_out(network)


def periods_are_alike(network: Network) -> bool:
    operations = network.operations
    parts = (*vars(operations).values(), network.limits, network.floors)
    arrays = [
        compact(array) for part in parts for name, array in vars(part).items() if name != "initial_stock"
    ]
    return all(np.array_equal(a[..., 1:], a[..., :-1], equal_nan=True) for a in arrays)


def needs_timeline(network: Network, work: float) -> bool:
    """Whether the periods must follow each other. `work` is the failures times a steady state's columns."""
    if network.periods == 1:
        return False
    if not periods_are_alike(network) or longest_lags(network).any() or _has_floors(network):
        return True
    return _has_initial_stock(network) and work * network.periods <= MOST_TIMELINE_WORK


def busiest_first(network: Network) -> list[int]:
    """The periods by falling demand."""
    totals = network.operations.demand.quantity.sum(axis=(0, 1))
    return [int(period) for period in np.argsort(-totals, kind="stable")]


def _has_floors(network: Network) -> bool:
    return bool(compact(network.floors.min_stock).any() or compact(network.floors.min_cover).any())


def _has_initial_stock(network: Network) -> bool:
    return bool(compact(network.operations.inventory.initial_stock).any())


def caveats(network: Network, normal_loss: float) -> Iterator[str]:
    """What the figures leave out, and what they include that a planner may not expect."""
    if ignored := left_out(network):
        groups = _LEFT_OUT | {"the floors on stock, which need several periods": features.STOCK_FLOORS}
        phrase = {feature: words for words, group in groups.items() for feature in group}
        names = dict.fromkeys(phrase.get(feature) or features.in_words(feature) for feature in ignored)
        yield f"The stress test leaves out {joined(names, len(names))}, so it may differ from solve."
    if normal_loss:
        yield (
            f"With no failure at all, and once any stock is used up, {normal_loss:,.6g} units a period are "
            "lost. Lost units and times to survive include that."
        )


def protected_sites(network: Network, design: Design) -> list[str]:
    protected = design.options[network.options.protection[design.options] > 0]
    return [network.sites.names[site] for site in network.options.site[protected]]


def caveats_on_time(
    network: Network, failures: Sequence[Failure], starts: Sequence[int], has_timeline: bool
) -> Iterator[str]:
    if network.periods == 1:
        return
    if _has_initial_stock(network) and not has_timeline:
        yield "The network is too large to follow its stock period by period, so holding costs are left out."
    elif _has_initial_stock(network) and list(starts) == [0]:
        yield (
            "The outages start in period 1, on the initial stock. Normal operation then uses that up, unless "
            "min_stock or min_cover keeps it. Give a later start to test what is left."
        )
    elif _has_initial_stock(network):
        yield (
            "Normal operation uses the initial stock up, unless min_stock or min_cover keeps it, so a later "
            "outage finds less. Give a start of 1 to test today's stock."
        )
    if not has_timeline:
        return
    if any(failure.duration > network.periods for failure in failures):
        yield "Some outages outlast the last period. From then on, the busiest period is taken to go on."
    cut_short = (
        min(starts) + math.ceil(failure.duration) + _lag_after(network, failure) > network.periods
        for failure in failures
        if failure.duration <= network.periods
    )
    if any(cut_short):
        yield "The periods end before some outages have had their full effect, so those cost too little."


def _lag_after(network: Network, failure: Failure) -> int:
    """For how long goods may be missing downstream once the outage is over."""
    sites = [*failure.sites, *(network.lanes.origin[lane] for lane in failure.lanes)]
    return int(network.transit.chain_lag[sites].max())
