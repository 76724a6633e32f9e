"""A scenario's part in `max_non_resiliency`: the lanes that it uses, and the sites that it makes critical."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.labels import NOT_APPLICABLE
from seawall.formulation.rules import lanes, link_rounding
from seawall.formulation.variables import Variables
from seawall.network.model import Floats
from seawall.solver.program import NONE


def count_links(builder: ScenarioBuilder) -> None:
    """sum of complexity * used, over the lanes and the horizon <= the scenario's budget

    The normal plan has these binaries even without a budget, if scenarios inherit them.
    """
    first_stage = builder.first_stage
    budget = first_stage.budget(builder.scenario)
    if not builder.count_links or (budget == NONE and not (first_stage.limited and builder.is_followed)):
        return
    links = builder.links
    lane = links.arcs.lane
    group = links.arcs.departs
    complexity = builder.operations.transport.complexity[lane, builder.groups.period[group]]
    counted = (complexity > 0) & (group >= builder.groups.warm_up)
    by_product = not builder.relaxed or len(builder.arcs.lane) < lanes.AGGREGATED_FROM
    used = builder.lane_use(counted, by_product)
    uses = Variables(used, lane, np.zeros_like(lane), group, complexity, complexity)
    builder.counted_links = uses.take(counted)
    if budget == NONE:
        return
    past = builder.past
    row = builder.rows("link_budget", 1, upper=0.0 if past is None else -past.fixed_complexity)
    builder.add(row, used, complexity)
    if past is not None:
        builder.add(row, past.counted_links.column, past.counted_links.size)
    builder.add(row, budget, -1.0)
    if link_rounding.applies(builder):
        link_rounding.round_up_links(builder, counted)


def flag_critical_sites(builder: ScenarioBuilder) -> None:
    """inflow + outflow <= critical_flow * open + (the most there can be - critical_flow) * critical"""
    first_stage = builder.first_stage
    if first_stage.budget(builder.scenario) == NONE or not len(first_stage.critical):
        return
    site_count = len(builder.network.sites)
    arcs = builder.all_arcs
    flows = builder.all_flows
    in_horizon = arcs.departs >= builder.groups.warm_up
    ends = (
        flows._replace(place=arcs.origin).take(in_horizon),
        flows._replace(place=arcs.destination).take(in_horizon & (arcs.destination < site_count)),
    )
    if link_rounding.applies(builder):
        most = _most_throughput(builder)
    else:
        most = np.sum([np.bincount(end.place, end.most, site_count) for end in ends], axis=0)

    sites = first_stage.critical_site
    threshold = builder.network.sites.critical_flow[sites] / builder.units.quantity
    excess = most[sites] - threshold
    rows = np.full(site_count, NONE)
    rows[sites] = builder.rows_at(
        "critical", excess > 0, upper=0.0, at=(sites, NOT_APPLICABLE, NOT_APPLICABLE)
    )
    for end in ends:
        builder.add(rows[end.place], end.column, end.size)
    builder.add(rows[sites], first_stage.critical, -excess)
    builder.add_open(rows[sites], sites, -threshold)


def _most_throughput(builder: ScenarioBuilder) -> Floats:
    """Return it by site, where all that comes in goes out or is consumed. A reserve is drawn only once."""
    network = builder.network
    first_stage = builder.first_stage
    peak = max(1.0, float(builder.states.availability.max(initial=1.0))) / builder.units.quantity

    def within_limits(variables: Variables, column: str) -> tuple[Floats, Floats]:
        """Return the most over the horizon by (site, product), and by site for all products together."""
        each = np.minimum(builder.total(variables), peak * builder.by_group(getattr(network.limits, column)))
        largest = np.zeros((len(network.sites), 1))
        np.maximum.at(
            largest[:, 0], first_stage.site, peak * getattr(network.options, column)[first_stage.options]
        )
        return each.sum(axis=2), np.minimum(each.sum(axis=1), largest).sum(axis=1)

    each_out, all_out = within_limits(builder.outflows, "capacity")
    each_in, all_in = within_limits(builder.inflows, "inbound_capacity")
    consumed = builder.total(builder.consumption).sum(axis=2)
    usable = np.minimum(np.minimum(each_in, each_out + consumed).sum(axis=1), all_out + consumed.sum(axis=1))
    drawn = builder.total(builder.shipped).sum(axis=2)
    if builder.scenario.recovery_time_or_one:
        cells = first_stage.reserve_site, first_stage.reserve_product
        drawn[cells] = np.minimum(
            drawn[cells], first_stage.upper[first_stage.reserves] / builder.scenario.recovery_time_or_one
        )
    return np.asarray(all_out + drawn.sum(axis=1) + np.minimum(usable, all_in))
