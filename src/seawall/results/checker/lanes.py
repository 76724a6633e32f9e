"""Where goods may move, and how many."""

import numpy as np

from seawall.network.model import Floats, Ints
from seawall.results.checker.cells import Index, position
from seawall.results.checker.findings import exceeds
from seawall.results.checker.plans import Plans


def check_lanes(plans: Plans) -> None:
    flows, found = plans.rows["flows"], plans.found
    absent = ~plans.data("transport.exists", flows.at)
    found.flag("lane", absent, "it carries {}, but does not exist for this.", flows["quantity"], **flows.at)

    cells = plans.cells("scenario period lane", flows.at)
    carried = cells.sum(flows.at, flows["quantity"])
    left = _left_by_hits(plans, cells.at)
    capacity = np.where(left > 0, plans.data("transport.capacity", cells.at) * left, 0.0)
    over = exceeds(carried, capacity, plans.floor) | (left == 0)
    found.flag(
        "lane_capacity", over, "it carries {}, above its capacity of {}.", carried, capacity, **cells.at
    )

    if plans.network.settings.single_route:
        lanes, lane = plans.network.lanes, cells.at["lane"]
        used = cells.at | {"origin": lanes.origin[lane], "destination": lanes.destination[lane]}
        pairs = plans.cells("scenario period origin destination", used)
        routes = pairs.count(used)[pairs.find(used)]
        found.flag("single_route", routes > 1, "it is one of {} routes in use.", routes, **cells.at)


def _left_by_hits(plans: Plans, at: Index) -> Floats:
    """The share of each lane that its hits leave. `at` is ordered by scenario."""
    left = np.ones(len(at["lane"]))
    edges = np.searchsorted(at["scenario"], np.arange(len(plans.scenarios) + 1))
    ordered: dict[int, Ints] = {}
    for s, scenario in enumerate(plans.scenarios):
        own = slice(edges[s], edges[s + 1])
        for hit in scenario.lane_hits:
            if id(hit) not in ordered:
                ordered[id(hit)] = np.sort(np.array(hit.lanes, dtype=np.int64))
            period = at["period"][own]
            struck = (position(ordered[id(hit)], at["lane"][own]) >= 0) & (hit.start <= period)
            left[own] *= np.where(struck & (period < hit.end), 1.0 - hit.severity, 1.0)
    return left
