"""Departures from the normal plan that are only ties between equally cheap plans.

Each scenario is solved by itself, so a solver may settle a tie one way there and another way in normal
operation. Such a difference is no advice. To find these, each place in each period is a node, and a change of
flow or stock joins two nodes. A connected group is a tie if its changes cost nothing together and the
scenario touches none of its nodes: the normal plan would do just as well there.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from seawall.network.model import Floats, Ints, Network, Scenario
from seawall.network.transit import lags
from seawall.results.plan import Entries
from seawall.results.views.departures import Departures
from seawall.results.views.goods import Goods

_ROUNDING = 1e-6
"""Costs cancel if they come to less than this share of their sizes."""
_MAY_TIE = ("flows", "supply", "stock")


def without_ties(goods: Goods, found: dict[str, Departures]) -> dict[str, Departures]:
    """`found` has the departures of each table of the plans, by the table's name."""
    if any(rule.penalty is not None for rule in goods.network.rules):
        return found  # such a rule links places and periods that no flow joins
    ends = {name: _ends(goods, name, part) for name, part in found.items()}
    first, second = (np.concatenate([ends[name][side] for name in _MAY_TIE]) for side in (0, 1))
    if not len(first):
        return found
    nodes, numbers = np.unique(np.concatenate([first, second]), return_inverse=True)
    start, end = np.split(numbers, 2)
    graph = coo_array((np.ones(len(start)), (start, end)), shape=(len(nodes), len(nodes)))
    _, group = connected_components(graph, directed=False)

    cost = np.concatenate([_cost_of(goods, name, found[name]) for name in _MAY_TIE])
    net = np.bincount(group[start], cost)
    gross = np.bincount(group[start], np.abs(cost))
    matters = np.abs(net) > _ROUNDING * gross
    emergencies = [ends[name][0] for name in found if name not in _MAY_TIE]
    matters[group[np.isin(nodes, np.concatenate([*emergencies, *_touched_nodes(goods)]))]] = True

    sizes = np.cumsum([len(found[name].change) for name in _MAY_TIE])
    kept = np.split(matters[group[start]], sizes[:-1])
    return found | {name: found[name].only(rows) for name, rows in zip(_MAY_TIE, kept, strict=True)}


def _node(network: Network, scenario: Ints | int, place: Ints | int, period: Ints) -> Ints:
    """What would come after the horizon counts as its last period."""
    within = np.minimum(period, network.periods - 1)
    return np.asarray((scenario * len(network.places) + place) * network.periods + within)


def _ends(goods: Goods, table: str, part: Departures) -> tuple[Ints, Ints]:
    """The two nodes that each change joins. They are the same node, but for flows and stock."""
    network = goods.network
    scenario = part.scenario
    place = part.place
    period = part.period
    if table == "flows":
        arrival = period + lags(network)[place, part.product, period]
        origin, destination = network.lanes.origin[place], network.lanes.destination[place]
        return _node(network, scenario, origin, period), _node(network, scenario, destination, arrival)
    if table == "lost_sales":
        place = len(network.sites) + place
    later = period + 1 if table == "stock" else period
    return _node(network, scenario, place, period), _node(network, scenario, place, later)


def _cost_of(goods: Goods, table: str, part: Departures) -> Floats:
    """At normal prices, which are the scenario's too wherever it touches nothing."""
    entries = Entries(part.place, part.product, part.period, part.change)
    return sum(goods.normal_costs(table, entries).values(), np.zeros(len(part.change)))


def _touched_nodes(goods: Goods) -> Iterator[Ints]:
    network = goods.network
    for number, scenario in goods.numbered_scenarios.items():
        for places, start, end in _touched_places(network, scenario):
            yield _node(network, number, places[:, None], np.arange(start, end)).ravel()


def _touched_places(network: Network, scenario: Scenario) -> Iterator[tuple[Ints, int, int]]:
    """Places with the periods, from `start` to before `end`, in which their data may not be normal."""
    periods = network.periods
    normal = vars(network.operations)
    has_own_data = any(part is not normal[name] for name, part in vars(scenario.operations).items())
    if has_own_data or scenario.demand_factor != 1:
        yield np.arange(len(network.places)), 0, periods
    for hit in scenario.site_hits:
        yield np.array([hit.site]), hit.start, periods if hit.lasting else min(hit.end, periods)
    for lane_hit in scenario.lane_hits:
        lanes = list(lane_hit.lanes)
        yield network.lanes.origin[lanes], lane_hit.start, min(lane_hit.end, periods)
        if lane_hit.delay_days:
            yield network.lanes.destination[lanes], lane_hit.start, periods
