"""Lanes: their capacities, one route for each pair, and their share of non-resiliency."""

from typing import NamedTuple

import numpy as np

from seawall.formulation.draft import Draft
from seawall.network.model import Floats, Ints
from seawall.solver.program import NONE

AGGREGATED_FROM = 1500
"""A relaxed block with so many flows has no column for a lane's use, and counts the share of the lane that
is full."""


class Links(NamedTuple):
    """The binary columns that say whether a lane is used in a stage."""

    column: Ints
    complexity: Floats
    """What each takes from the scenario's budget."""
    of_arc: Ints
    """Each arc's position among them, or NONE."""


def limit_lanes(draft: Draft, relaxed: bool, count_links: bool) -> Links:
    """flows on a lane <= its capacity, and each flow <= its most * used, where use has to be decided"""
    arcs, flows, builder, stages = draft.arcs, draft.flows, draft.builder, len(draft.stages)
    budget = draft.space.budget(draft.scenario) if count_links else NONE
    single_route = draft.network.settings.single_route
    if budget == NONE and not single_route and np.isinf(arcs.lane_capacity).all():
        return Links(np.empty(0, dtype=np.int64), np.empty(0), np.full(len(arcs.lane), NONE))
    _, first, link = np.unique(arcs.lane * stages + arcs.stage, return_index=True, return_inverse=True)
    pair = (arcs.origin * len(draft.network.places) + arcs.destination) * stages + arcs.stage
    _, group, routes = np.unique(pair[first], return_inverse=True, return_counts=True)
    rivals = (routes > 1) & single_route
    complexity = draft.operations.transport.complexity[
        arcs.lane[first], draft.stages.period[arcs.stage[first]]
    ]
    complexity = complexity * (budget != NONE)
    room = np.bincount(link, flows.most, len(first))
    decided = rivals[group] | ((complexity > 0) & (not relaxed or len(link) < AGGREGATED_FROM))
    used = np.full(len(first), NONE)
    used[decided] = builder.columns(int(decided.sum()), 0.0, 0.0, 1.0, True)

    capacity = arcs.lane_capacity[first] / draft.units.quantity
    binds = capacity < room
    rows = draft.rows_at(binds, upper=np.where(decided, 0.0, capacity))
    builder.add(rows[link], flows.column, flows.size)
    builder.add(rows[binds], used[binds], -capacity[binds])

    rows = draft.rows_at(decided[link], upper=0.0)
    builder.add(rows, flows.column)
    builder.add(rows, used[link], -flows.most / flows.size)

    builder.add(draft.rows_at(rivals, upper=1.0)[group], used)
    if budget != NONE:
        row = builder.rows(1, upper=0.0)
        builder.add(row, used, complexity)
        builder.add(
            row, flows.column, (~decided * complexity / np.minimum(room, capacity))[link] * flows.size
        )
        builder.add(row, budget, -1.0)
    return Links(used[decided], complexity[decided], np.where(decided, np.cumsum(decided) - 1, NONE)[link])


def flag_critical_sites(draft: Draft) -> None:
    """inflow + outflow <= critical_flow * open + (the most there can be - critical_flow) * critical"""
    space = draft.space
    if space.budget(draft.scenario) == NONE or not len(space.critical):
        return
    ends, sites = (draft.outflows, draft.inflows), space.critical_site
    out, into = (draft.total(end) for end in ends)
    drawn = draft.total(draft.shipped)
    peak = max(1.0, float(draft.modes.availability.max(initial=1.0))) / draft.units.quantity
    limits = draft.network.limits
    out = np.minimum(out, peak * draft.by_stage(limits.capacity) + drawn)
    into = np.minimum(into, peak * draft.by_stage(limits.inbound_capacity))
    threshold = draft.network.sites.critical_flow[sites] / draft.units.quantity
    excess = (out + into).sum(axis=(1, 2))[sites] - threshold
    rows = np.full(draft.shape[0], NONE)
    rows[sites] = draft.rows_at(excess > 0, upper=0.0)
    for end in ends:
        draft.builder.add(rows[end.place], end.column, end.size)
    draft.builder.add(rows[sites], space.critical, -excess)
    space.add_open(draft.builder, rows[sites], sites, -threshold)
