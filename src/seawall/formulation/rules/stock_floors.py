"""In normal operation, the stock at a period's end is at least `min_stock`, and at least `min_cover`."""

import numpy as np

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.reductions.compounding import compounded, cover_factors
from seawall.formulation.reductions.needs import total_requirement
from seawall.formulation.variables import joined
from seawall.network.cells import compact
from seawall.network.model import Floats, Network, Scenario


def keep_floors(builder: ScenarioBuilder) -> None:
    if builder.scenario.normal and builder.network.floors.any():
        _keep_min_stock(builder)
        _keep_min_cover(builder)


def _keep_min_stock(builder: ScenarioBuilder) -> None:
    """stock >= min_stock * open"""
    least = builder.by_group(builder.network.floors.min_stock) / builder.units.quantity
    wanted = (least > 0) & builder.decided_in_horizon & builder.first_stage.has_site[:, None, None]
    rows = builder.rows_at("min_stock", wanted, lower=0.0)
    builder.put(rows, builder.stock)
    builder.add_open(rows[wanted], np.nonzero(wanted)[0], -least[wanted])
    builder.make_elastic("min_stock", rows, least)


def _keep_min_cover(builder: ScenarioBuilder) -> None:
    """stock >= min_cover * (flows out + components consumed)"""
    cover = builder.by_group(builder.network.floors.min_cover) * builder.decided_in_horizon
    used = joined(builder.outflows, builder.consumption)
    used = used.times(cover[used.cells])
    most = builder.total(used)
    rows = builder.rows_at("min_cover", most > 0, lower=0.0)
    builder.put(rows, builder.stock)
    builder.put(rows, used, -1.0)
    builder.make_elastic("min_cover", rows, most)


def surplus(network: Network, scenario: Scenario, need: Floats) -> Floats | float:
    """Each site may have to fill its floor, and what fills one site's is covered at the sites before it."""
    if not scenario.normal or not network.floors.any():
        return 0.0
    fixed = network.floors.min_stock.sum(axis=0)
    cover = compact(network.floors.min_cover)
    if not cover.any():
        return np.asarray(fixed)
    growth = compounded(network, cover_factors(network), inside_tiers=True) - 1.0
    is_covered = np.asarray(cover.any(axis=(0, 2)))[:, None]
    return np.asarray(fixed + growth * is_covered * (need + total_requirement(network, fixed)))
