"""Drawing on emergency stock."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder, Variables
from seawall.network.model import Bools
from seawall.solver.program import NONE


def draw_reserves(draft: ScenarioBuilder) -> None:
    """recovery_time * (shipped + consumed, over the horizon) <= reserve"""
    first_stage, scenario = draft.first_stage, draft.scenario
    if scenario.normal or not len(first_stage.reserves):
        return
    rows = np.full(draft.shape[:2], NONE)
    rows[first_stage.reserve_site, first_stage.reserve_product] = draft.builder.rows(
        len(first_stage.reserves), upper=0.0
    )
    draft.builder.add(rows[first_stage.reserve_site, first_stage.reserve_product], first_stage.reserves, -1.0)
    draft.shipped, draft.consumed = (
        _drawn(draft, use, rows != NONE) for use in (draft.outflows, draft.consumption)
    )
    for variables in (draft.shipped, draft.consumed):
        time = scenario.span * draft.groups.length[variables.group]
        draft.builder.add(rows[variables.place, variables.product], variables.column, time)


def _drawn(draft: ScenarioBuilder, use: Variables, held: Bools) -> Variables:
    """drawn <= the use that it goes into at once"""
    most = draft.total(use) * held[:, :, None]
    cells = np.nonzero(most)
    drawn = draft.goods(cells, draft.network.reserves.use_cost[cells[:2]], most[cells] * draft.units.quantity)
    rows = draft.rows_at(most, upper=0.0)
    draft.put(rows, drawn)
    draft.put(rows, use, -1.0)
    return drawn
