"""Where each scenario's plan departs from the normal plan."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from seawall.network.model import Bools, Floats, Ints
from seawall.results.indexed import positions
from seawall.results.views.goods import Goods

_ROUNDING = 1e-6
"""A smaller change than this share of a usual quantity is a solver's rounding."""


class Departures(NamedTuple):
    """The quantities that are not normal, sorted by these keys. A `place` is a lane, site or customer."""

    scenario: Ints
    place: Ints
    product: Ints
    period: Ints
    change: Floats
    normal: Floats
    """The quantity of normal operation, which the change is added to."""

    def only(self, kept: Bools) -> "Departures":
        return Departures._make(column[kept] for column in self)


def departures(goods: Goods, rows: pd.DataFrame) -> Departures:
    """Those of one table of the plans. The warm-up has none, since every scenario shares it."""
    rows = rows[rows["period"] > 0] if goods.network.transit.warm_up else rows
    entries = goods.entries(rows)
    scenario = positions(goods.scenarios, rows["scenario"])
    places = int(entries.place.max(initial=0)) + 1
    shape = len(goods.scenarios), places, len(goods.products), goods.network.periods
    cell = np.ravel_multi_index((scenario, entries.place, entries.product, entries.period), shape)

    # Each normal quantity is subtracted from the same cell of every scenario.
    is_normal = scenario == 0
    others = np.arange(1, len(goods.scenarios))
    normal_cell = (others[:, None] * np.prod(shape[1:]) + cell[is_normal]).ravel()
    normal_quantity = np.tile(entries.quantity[is_normal], len(others))
    cells, number = np.unique(np.concatenate([cell[~is_normal], normal_cell]), return_inverse=True)
    own_number, normal_number = np.split(number, [np.count_nonzero(~is_normal)])
    own = np.bincount(own_number, entries.quantity[~is_normal], len(cells)).astype(float)
    normal = np.bincount(normal_number, normal_quantity, len(cells)).astype(float)

    change = own - normal
    size = own + normal
    noise = _ROUNDING * np.maximum(size, np.median(size) if len(size) else 0.0)
    return Departures._make((*np.unravel_index(cells, shape), change, normal)).only(np.abs(change) > noise)
