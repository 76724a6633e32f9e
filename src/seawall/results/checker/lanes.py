"""Where goods may move, and how many."""

import numpy as np

from seawall.results.checker.cells import Cells
from seawall.results.checker.findings import NOISE, exceeds
from seawall.results.checker.plans import Plans


def check_lanes(plans: Plans) -> None:
    flows = plans.rows["flows"]
    at = {axis: flows.at[axis] for axis in ("scenario", "period", "lane", "product")}
    absent = ~plans.data("transport.exists", at)
    plans.found.flag("lane", absent, "it carries {}, but does not exist for this.", flows["quantity"], **at)
    if "distance" in flows.values:
        plans.found.compare("lane", "distance", flows["distance"], plans.data("transport.distance", at), **at)
    if "cost" in flows.values:
        whole, duty, co2 = (
            flows["quantity"] * plans.data(f"transport.{name}", at) for name in ("unit_cost", "duty", "co2")
        )
        freight = whole - duty - plans.network.settings.co2_price * co2
        plans.found.compare("lane", "cost", flows["cost"], freight, NOISE * whole, **at)

    in_use = plans.cells("scenario period lane", at)
    _check_capacity(plans, in_use)
    if plans.network.settings.single_route:
        _check_single_route(plans, in_use)


def _check_capacity(plans: Plans, in_use: Cells) -> None:
    """What a lane carries, in its basis, is at most the share of its capacity that hits leave."""
    flows = plans.rows["flows"]
    measure = plans.data("transport.measure", flows.at)
    carried = in_use.sum(flows.at, flows["quantity"] * measure)
    left = np.ones(len(in_use))
    for hit, rows in plans.lane_hits_on(in_use.at):
        left[rows] *= 1.0 - hit.severity
    capacity = np.where(left > 0, plans.data("transport.capacity", in_use.at) * left, 0.0)
    over = exceeds(carried, capacity, plans.floor_of(in_use, flows.at, measure)) | (left == 0)
    message = "it carries {}, above its capacity of {}."
    plans.found.flag("lane_capacity", over, message, carried, capacity, **in_use.at)


def _check_single_route(plans: Plans, in_use: Cells) -> None:
    lanes = plans.network.lanes
    lane = in_use.at["lane"]
    ends = in_use.at | {"origin": lanes.origin[lane], "destination": lanes.destination[lane]}
    pairs = plans.cells("scenario period origin destination", ends)
    routes = pairs.count(ends)[pairs.find(ends)]
    plans.found.flag("single_route", routes > 1, "it is one of {} routes in use.", routes, **in_use.at)
