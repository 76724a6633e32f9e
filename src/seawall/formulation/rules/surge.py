"""A site that still partly works may exceed its outbound limits, at a price."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.layout import Limit
from seawall.formulation.variables import Variables
from seawall.solver.program import NONE


def allow_surge(builder: ScenarioBuilder) -> None:
    """paid >= the site's excess, and paid >= its products' excesses together, in the site's basis"""
    together, *by_product = builder.outbound_limits
    excesses = []
    if together.surge.any():
        excesses.append(_excess(builder, "excess", together))
    for limit in by_product:
        if limit.surge.any():
            excesses.append(builder.in_site_basis(_excess(builder, "product_excess", limit)))
    if not excesses:
        return
    totals = [builder.total(excess).sum(axis=1, keepdims=True) for excess in excesses]
    most = np.max(totals, axis=0)
    cells = np.nonzero(most)
    builder.surge = builder.goods("surge", cells, most[cells] * builder.units.quantity)
    for excess, total in zip(excesses, totals, strict=True):
        rows = builder.rows_at("surge", total, upper=0.0)
        builder.put(rows, excess)
        builder.put(rows, builder.surge, -1.0)


def _excess(builder: ScenarioBuilder, family: str, limit: Limit) -> Variables:
    """excess <= surge_share * what the limit has lost"""
    site = builder.first_stage.site[builder.states.choice]
    most = np.zeros(limit.rows.shape)
    np.maximum.at(most, site, limit.surge)
    most[limit.rows == NONE] = 0.0
    cells = np.nonzero(most)
    excess = builder.goods(family, cells, most[cells] * builder.units.quantity)
    builder.put(limit.rows, excess, -1.0)
    rows = builder.rows_at(family, most, upper=0.0)
    builder.put(rows, excess)
    builder.add(rows[site], builder.state_column[:, None, None], -limit.surge)
    return excess
