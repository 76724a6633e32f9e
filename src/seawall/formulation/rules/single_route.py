"""Under `single_route`, two places use one route in a period."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.labels import NOT_APPLICABLE


def use_one_route(builder: ScenarioBuilder) -> None:
    """sum over a pair's routes of used <= 1"""
    if not builder.network.settings.single_route:
        return
    links = builder.links.arcs
    ends = links.origin * len(builder.network.places) + links.destination
    pair = ends * len(builder.groups) + links.departs
    _, first, pair_of, routes = np.unique(pair, return_index=True, return_inverse=True, return_counts=True)
    has_choice = routes > 1
    used = builder.lane_use(has_choice[pair_of])
    at = (links.lane[first], NOT_APPLICABLE, links.departs[first])
    builder.add(builder.rows_at("single_route", has_choice, upper=1.0, at=at)[pair_of], used)
