"""What a lane can carry: its capacity, and nothing unless it is used."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.solver.program import NONE

AGGREGATED_FROM = 6000
"""A relaxed model with so many flows ties a lane's use to all products together, not to each."""


def limit_lanes(builder: ScenarioBuilder) -> None:
    """flows on a lane <= its capacity * used, and each flow <= its upper bound * used

    `used` is 1 unless some rule has asked for the lane's binary.
    """
    arcs = builder.arcs
    flows = builder.flows
    if not builder.decides_lane_use and np.isinf(arcs.lane_capacity).all():
        return
    links = builder.links
    decided = links.use != NONE
    capacity = links.arcs.lane_capacity / builder.units.quantity
    wanted = (capacity < links.most) | (decided & ~links.tied_by_product)
    rows = builder.rows_at("lane_capacity", wanted, upper=np.where(decided, 0.0, capacity), at=links.at)
    builder.add(rows[links.of_arc], flows.column, flows.size * arcs.measure)
    builder.add(rows, links.use, -np.minimum(links.most, capacity))
    if not builder.decides_lane_use:
        return

    builder.use_of_arc = links.use[links.of_arc]
    # A product that counts as nothing in the lane's basis is in no row for all products together.
    tied = links.tied_by_product[links.of_arc] | (decided[links.of_arc] & (arcs.measure == 0))
    rows = builder.rows_at("lane_use", tied, upper=0.0, at=flows.cells)
    builder.add(rows, flows.column)
    builder.add(rows, builder.use_of_arc, -flows.most / flows.size)
