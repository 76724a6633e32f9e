"""Valid inequalities that keep a relaxation from counting fractions of links."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.variables import Variables
from seawall.network import features
from seawall.network.model import Bools, Floats

SUPPORTS = features.Shortcut(
    "tightening the count of links and critical sites",
    supports=features.BASE_MODEL | features.SURPRISE,
    refuses=features.EXTENSIONS - features.SURPRISE,
)
"""Goods must arrive in the period in which they leave, be counted in units, and never be written off."""

_WORTH_A_ROW = 0.98
"""A link that is fuller than this in the relaxation gains too little from being rounded up."""
_ROUNDING_SLACK = 1e-9
"""This keeps a capacity of exactly m links from counting as m + 1."""


def applies(builder: ScenarioBuilder) -> bool:
    return not builder.writes_off and SUPPORTS.covers(builder.network)


def round_up_links(builder: ScenarioBuilder, counted: Bools) -> None:
    """Add mixed-integer rounding cuts for the links that are `counted`.

    A site is active in a period group if it ships on any of them. With C its capacity, u its roomiest link,
    m = ceil(C / u) and q = C - (m - 1) u, and with the reserves that it draws left out of its flow:

        flow <= C * active
        flow <= (m - 1) * (u - q) * active + q * links out
        active <= open, active <= links out, and where all that it ships must come in, active <= links in
    """
    sites = builder.shape[0]
    links = builder.links
    room = np.minimum(links.most, links.arcs.lane_capacity / builder.units.quantity)
    origin = links.arcs.origin
    uses = Variables(links.use, origin, np.zeros_like(origin), links.arcs.departs, np.ones(len(room)), room)
    uses = uses.take(counted)
    destination = links.arcs.destination[counted]
    counted_arcs = counted[links.of_arc]

    capacity = _most_outbound(builder)
    roomiest = np.zeros(capacity.shape)
    np.maximum.at(roomiest, uses.cells, uses.most)
    offered = np.zeros(capacity.shape)
    np.add.at(offered, uses.cells, 1.0)
    needed = np.ceil(capacity / np.where(roomiest > 0, roomiest, np.inf) - _ROUNDING_SLACK)
    remainder = capacity - (needed - 1) * roomiest
    has_steps = (needed > 1) & (needed <= offered) & (remainder < _WORTH_A_ROW * roomiest)
    wanted = (roomiest > 0) & (capacity > 0) & (has_steps | (capacity < _WORTH_A_ROW * roomiest))
    site, product, group = cells = np.nonzero(wanted)
    ones = np.ones(len(site))
    columns = builder.columns("active", len(site), upper=1.0, at=(site, product, group))
    active = Variables(columns, site, product, group, ones, ones)

    rows = builder.rows_at("link_rounding", wanted, upper=0.0)
    builder.put(rows, active)
    builder.add_open(rows[cells], site, -1.0)
    arrivals = uses._replace(place=destination).take(destination < sites)
    for where, variables in ((wanted, uses), (wanted & _passes_on(builder, counted_arcs), arrivals)):
        rows = builder.rows_at("link_rounding", where, upper=0.0)
        builder.put(rows, active)
        builder.put(rows, variables, -1.0)
    for where, per_link in ((wanted, np.zeros(capacity.shape)), (wanted & has_steps, remainder)):
        rows = builder.rows_at("link_rounding", where, upper=0.0)
        builder.put(rows, builder.outflows.take(counted_arcs))
        builder.put(rows, builder.shipped, -1.0)
        builder.put(rows, active._replace(size=(capacity - needed * per_link)[cells]), -1.0)
        builder.put(rows, uses._replace(size=per_link[uses.cells]), -1.0)


def _most_outbound(builder: ScenarioBuilder) -> Floats:
    """Return, by (site, 1, period group), what it can ship at best, reserves apart."""
    by_state = np.min([(limit.left + limit.surge).sum(axis=1) for limit in builder.outbound_limits], axis=0)
    most = np.zeros((builder.shape[0], 1, len(builder.groups)))
    np.maximum.at(most[:, 0], builder.first_stage.site[builder.states.choice], by_state)
    return most


def _passes_on(builder: ScenarioBuilder, counted_arcs: Bools) -> Bools:
    """Return, by (site, 1, period group), whether it has no goods but those from links that count."""
    uncounted = builder.flows._replace(place=builder.arcs.destination)
    uncounted = uncounted.take(~counted_arcs & (uncounted.place < builder.shape[0]))
    sources = (uncounted, builder.carried, builder.opening, builder.supply, builder.shipped)
    others = sum(builder.total(variables) for variables in sources)
    return np.asarray(np.sum(others, axis=1, keepdims=True) == 0)
