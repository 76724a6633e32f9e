"""Drawing on emergency stock."""

import numpy as np

from seawall.formulation.draft import Draft, Family
from seawall.network.model import Bools
from seawall.solver.program import NONE


def draw_reserves(draft: Draft) -> None:
    """recovery_time * (shipped + consumed, over the horizon) <= reserve"""
    space, scenario = draft.space, draft.scenario
    if scenario.normal or not len(space.reserves):
        return
    rows = np.full(draft.shape[:2], NONE)
    rows[space.reserve_site, space.reserve_product] = draft.builder.rows(len(space.reserves), upper=0.0)
    draft.builder.add(rows[space.reserve_site, space.reserve_product], space.reserves, -1.0)
    draft.shipped, draft.consumed = (
        _drawn(draft, use, rows != NONE) for use in (draft.outflows, draft.consumption)
    )
    for family in (draft.shipped, draft.consumed):
        time = scenario.span * draft.stages.length[family.stage]
        draft.builder.add(rows[family.place, family.product], family.column, time)


def _drawn(draft: Draft, use: Family, held: Bools) -> Family:
    """drawn <= the use that it goes into at once"""
    most = draft.total(use) * held[:, :, None]
    cells = np.nonzero(most)
    drawn = draft.goods(cells, draft.network.reserves.use_cost[cells[:2]], most[cells] * draft.units.quantity)
    rows = draft.rows_at(most, upper=0.0)
    draft.put(rows, drawn)
    draft.put(rows, use, -1.0)
    return drawn
