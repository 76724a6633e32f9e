"""The columns for flows, supply and stock."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.variables import Cells


def add_goods(builder: ScenarioBuilder) -> None:
    """A single-sourced customer's flow is a binary: all of its demand, or nothing."""
    arcs = builder.arcs
    bounds = builder.bounds
    single_sourced = builder.is_single_sourced[arcs.destination]
    cells: Cells = (arcs.lane, arcs.product, arcs.departs)
    builder.flows = builder.goods("flows", cells, bounds.flow, as_share=single_sourced, integer=True)
    cells = np.nonzero(bounds.supply)
    builder.supply = builder.goods("supply", cells, bounds.supply[cells])
    cells = np.nonzero(bounds.stock)
    builder.stock = builder.goods("stock", cells, bounds.stock[cells])
