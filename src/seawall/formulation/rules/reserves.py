"""Drawing on emergency stock."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.variables import Variables
from seawall.network.model import Bools


def draw_reserves(builder: ScenarioBuilder) -> None:
    """recovery_time * (shipped + consumed, over the horizon) <= reserve"""
    first_stage = builder.first_stage
    scenario = builder.scenario
    if scenario.normal or not len(first_stage.reserves):
        return
    held = np.zeros(builder.shape[:2], dtype=bool)
    held[first_stage.reserve_site, first_stage.reserve_product] = True
    rows = builder.rows_at("reserve", held, upper=0.0)
    builder.add(rows[first_stage.reserve_site, first_stage.reserve_product], first_stage.reserves, -1.0)
    builder.shipped = _drawn(builder, "reserve_shipped", builder.outflows, held)
    builder.consumed = _drawn(builder, "reserve_consumed", builder.consumption, held)
    for variables in (builder.shipped, builder.consumed):
        time = scenario.recovery_time_or_one * builder.groups.length[variables.group]
        builder.add(rows[variables.place, variables.product], variables.column, time)


def _drawn(builder: ScenarioBuilder, family: str, use: Variables, held: Bools) -> Variables:
    """drawn <= the use that it goes into at once"""
    most = builder.total(use) * (held[:, :, None] & builder.decided_in_horizon)
    cells = np.nonzero(most)
    drawn = builder.goods(family, cells, most[cells] * builder.units.quantity)
    rows = builder.rows_at(family, most, upper=0.0)
    builder.put(rows, drawn)
    builder.put(rows, use, -1.0)
    return drawn
