"""Lanes: their capacities, one route for each pair, and their share of non-resiliency."""

from typing import NamedTuple

import numpy as np

from seawall.formulation.builder import ScenarioBuilder, Variables
from seawall.formulation.rules.link_rounding import round_up_links
from seawall.network.model import Floats, Ints
from seawall.solver.program import NONE

AGGREGATED_FROM = 6000
"""A relaxed block with so many flows ties a lane's use to all products together, not to each."""


class Links(NamedTuple):
    """The binary columns that say whether a lane is used in a stage."""

    column: Ints
    complexity: Floats
    """What each takes from the scenario's budget."""
    of_arc: Ints
    """Each arc's position among them, or NONE."""


def limit_lanes(draft: ScenarioBuilder, relaxed: bool, count_links: bool) -> Links:
    """flows on a lane <= its capacity, and each flow <= its most * used, where use has to be decided"""
    arcs, flows, builder, groups = draft.arcs, draft.flows, draft.builder, len(draft.groups)
    budget = draft.first_stage.budget(draft.scenario) if count_links else NONE
    single_route = draft.network.settings.single_route
    if budget == NONE and not single_route and np.isinf(arcs.lane_capacity).all():
        return Links(np.empty(0, dtype=np.int64), np.empty(0), np.full(len(arcs.lane), NONE))
    _, first, link = np.unique(arcs.lane * groups + arcs.group, return_index=True, return_inverse=True)
    pair = (arcs.origin * len(draft.network.places) + arcs.destination) * groups + arcs.group
    _, pair_of, routes = np.unique(pair[first], return_inverse=True, return_counts=True)
    rivals = (routes > 1) & single_route
    complexity = draft.operations.transport.complexity[
        arcs.lane[first], draft.groups.period[arcs.group[first]]
    ]
    complexity = complexity * (budget != NONE)
    room = np.bincount(link, flows.most, len(first)).astype(float)
    decided = rivals[pair_of] | (complexity > 0)
    by_product = rivals[pair_of] | (decided & (not relaxed or len(link) < AGGREGATED_FROM))
    used = np.full(len(first), NONE)
    used[decided] = builder.columns(int(decided.sum()), 0.0, 0.0, 1.0, True)

    capacity = arcs.lane_capacity[first] / draft.units.quantity
    binds, room = (capacity < room) | (decided & ~by_product), np.minimum(room, capacity)
    rows = draft.rows_at(binds, upper=np.where(decided, 0.0, capacity))
    builder.add(rows[link], flows.column, flows.size)
    builder.add(rows[binds], used[binds], -room[binds])

    rows = draft.rows_at(by_product[link], upper=0.0)
    builder.add(rows, flows.column)
    builder.add(rows, used[link], -flows.most / flows.size)

    builder.add(draft.rows_at(rivals, upper=1.0)[pair_of], used)
    if budget != NONE:
        row = builder.rows(1, upper=0.0)
        builder.add(row, used, complexity)
        builder.add(row, budget, -1.0)
        counted = complexity > 0
        uses = Variables(
            used, arcs.origin[first], np.zeros_like(first), arcs.group[first], np.ones(len(first)), room
        )
        round_up_links(draft, uses.take(counted), arcs.destination[first][counted], counted[link])
    return Links(used[decided], complexity[decided], np.where(decided, np.cumsum(decided) - 1, NONE)[link])


def flag_critical_sites(draft: ScenarioBuilder) -> None:
    """inflow + outflow <= critical_flow * open + (the most there can be - critical_flow) * critical"""
    first_stage = draft.first_stage
    if first_stage.budget(draft.scenario) == NONE or not len(first_stage.critical):
        return
    ends, sites = (draft.outflows, draft.inflows), first_stage.critical_site
    threshold = draft.network.sites.critical_flow[sites] / draft.units.quantity
    excess = _most_throughput(draft)[sites] - threshold
    rows = np.full(draft.shape[0], NONE)
    rows[sites] = draft.rows_at(excess > 0, upper=0.0)
    for end in ends:
        draft.builder.add(rows[end.place], end.column, end.size)
    draft.builder.add(rows[sites], first_stage.critical, -excess)
    first_stage.add_open(draft.builder, rows[sites], sites, -threshold)


def _most_throughput(draft: ScenarioBuilder) -> Floats:
    """By site, over the horizon. All that comes in goes out or is consumed, and a reserve is drawn once."""
    network, first_stage, quantity = draft.network, draft.first_stage, draft.units.quantity
    peak = max(1.0, float(draft.states.availability.max(initial=1.0))) / quantity

    def most(variables: Variables, kind: str) -> tuple[Floats, Floats]:
        """Within the site's limits: by (site, product), and for all products together."""
        each = np.minimum(draft.total(variables), peak * draft.by_group(getattr(network.limits, kind)))
        largest = np.zeros((len(network.sites), 1))
        np.maximum.at(
            largest[:, 0], first_stage.site, peak * getattr(network.options, kind)[first_stage.options]
        )
        return each.sum(axis=2), np.minimum(each.sum(axis=1), largest).sum(axis=1)

    (out, all_out), (into, all_in) = most(draft.outflows, "capacity"), most(draft.inflows, "inbound_capacity")
    consumed = draft.total(draft.consumption).sum(axis=2)
    into = np.minimum(np.minimum(into, out + consumed).sum(axis=1), all_out + consumed.sum(axis=1))
    drawn = draft.total(draft.shipped).sum(axis=2)
    if draft.scenario.span:
        cells = first_stage.reserve_site, first_stage.reserve_product
        drawn[cells] = np.minimum(drawn[cells], first_stage.upper[first_stage.reserves] / draft.scenario.span)
    return np.asarray(all_out + drawn.sum(axis=1) + np.minimum(into, all_in))
