"""The solver's units of quantity and money, chosen so that its absolute tolerances fit any network."""

import math
from typing import NamedTuple

import numpy as np

from seawall.network.cells import compact
from seawall.network.model import Floats, Network

_VALUES_SAMPLED = 50_000
_SCENARIOS_SAMPLED = 20
"""The units need only be of the right order, so a sample of the data will do."""
_SCALED_DEMAND = 16
"""The geometric mean of the smallest and the largest demand comes to about this many units."""
_SCALED_PRICE = 8
"""The median cost of a unit of quantity comes to about this many units of money."""
_LARGEST_SCALED_COST = 1e11
"""The unit of money grows if any cost would otherwise be more units than this."""
_PRICES_PER_LUMP_SUM = 1e3
"""Where goods cost nothing, a site's costs stand in, divided by this."""


class Units(NamedTuple):
    """Powers of two, so that scaling is exact."""

    quantity: float
    money: float

    @property
    def price(self) -> float:
        return self.money / self.quantity


def _positive(*arrays: Floats) -> Floats:
    distinct = (compact(a).ravel() for a in arrays)
    values = np.concatenate([a[:: 1 + len(a) // _VALUES_SAMPLED] for a in distinct])
    return np.asarray(values[(values > 0) & np.isfinite(values)])


def _power_of_two(value: float) -> float:
    return math.ldexp(1.0, round(math.log2(value)))


def units_for(quantity: float, money: float, magnitude: float) -> Units:
    """Return the units in which this quantity and this amount of money both come to about `magnitude`."""
    return Units(_power_of_two(quantity / magnitude), _power_of_two(money / magnitude))


def units_of(network: Network) -> Units:
    sampled = network.scenarios[:_SCENARIOS_SAMPLED]
    every = list(dict.fromkeys([network.operations, *(scenario.operations for scenario in sampled)]))
    demand = _positive(*(operations.demand.quantity for operations in every))
    quantity = 1.0
    if len(demand):
        quantity = _power_of_two(math.sqrt(demand.min()) * math.sqrt(demand.max()) / _SCALED_DEMAND)
    normal = network.operations
    options = network.options
    prices = (
        _positive(normal.transport.unit_cost, normal.supply.unit_cost, network.sites.handling_cost) * quantity
    )
    penalties = _positive(*(operations.demand.penalty for operations in every)) * quantity
    lumps = _positive(options.fixed_cost, options.operating_cost, network.sites.closing_cost)
    by_preference = (prices, penalties, lumps / _PRICES_PER_LUMP_SUM)
    typical = next((float(np.median(costs)) for costs in by_preference if len(costs)), 1.0)
    largest = max(costs.max(initial=0.0) for costs in (prices, penalties, lumps))
    return Units(quantity, _power_of_two(max(typical / _SCALED_PRICE, largest / _LARGEST_SCALED_COST)))
