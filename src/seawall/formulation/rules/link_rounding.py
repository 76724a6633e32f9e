"""Rows that every real plan meets, and that keep a relaxation from counting fractions of links."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder, Variables
from seawall.network.model import Bools, Ints


def round_up_links(draft: ScenarioBuilder, uses: Variables, destination: Ints, counted: Bools) -> None:
    """`uses` are the columns of the links that count, by origin, and `counted` marks their flows.

    A site is active in a stage if it ships on any of them. With C its capacity, u its roomiest link,
    m = ceil(C / u) and q = C - (m - 1) u, and with the reserves that it draws left out of its flow:

        flow <= C * active
        flow <= (m - 1) * (u - q) * active + q * links out
        active <= open, active <= links out, and where all that it ships must come in, active <= links in
    """
    builder, sites = draft.builder, draft.shape[0]
    capacity, roomiest = draft.most_outbound[:, None, :], np.zeros((sites, 1, len(draft.groups)))
    np.maximum.at(roomiest, uses.cells, uses.most)
    links = np.ceil(capacity / np.where(roomiest > 0, roomiest, np.inf) - 1e-9)
    last = capacity - (links - 1) * roomiest
    offered = np.zeros(roomiest.shape)
    np.add.at(offered, uses.cells, 1.0)
    steps = (links > 1) & (links <= offered) & (last < 0.98 * roomiest)
    wanted = (roomiest > 0) & (capacity > 0) & (steps | (capacity < 0.98 * roomiest))
    cells = np.nonzero(wanted)
    ones = np.ones(len(cells[0]))
    active = Variables(builder.columns(len(ones), upper=1.0), cells[0], cells[1], cells[2], ones, ones)

    rows = draft.rows_at(wanted, upper=0.0)
    draft.put(rows, active)
    draft.first_stage.add_open(builder, rows[cells], cells[0], -1.0)
    inside = destination < sites
    arrivals = uses._replace(place=destination).take(inside)
    for where, variables in ((wanted, uses), (wanted & _passes_on(draft, counted), arrivals)):
        rows = draft.rows_at(where, upper=0.0)
        draft.put(rows, active)
        draft.put(rows, variables, -1.0)
    for where, each in ((wanted, 0.0 * last), (wanted & steps, last)):
        rows = draft.rows_at(where, upper=0.0)
        draft.put(rows, draft.outflows.take(counted))
        draft.put(rows, draft.shipped, -1.0)
        draft.put(rows, active._replace(size=(capacity - links * each)[cells]), -1.0)
        draft.put(rows, uses._replace(size=each[uses.cells]), -1.0)


def _passes_on(draft: ScenarioBuilder, counted: Bools) -> Bools:
    """By (site, 1, stage): it has no goods but those that come in on links that count."""
    free = draft.flows._replace(place=draft.arcs.destination)
    free = free.take(~counted & (free.place < draft.shape[0]))
    carried = draft.stock._replace(group=draft.stock.group + 1)
    others = sum(draft.total(f) for f in (free, carried, draft.opening, draft.supply, draft.shipped))
    return np.asarray(np.sum(others, axis=1, keepdims=True) == 0)
