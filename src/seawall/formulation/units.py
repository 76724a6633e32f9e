"""The solver's units of quantity and money, chosen so that its absolute tolerances fit any network."""

import math
from typing import NamedTuple

import numpy as np

from seawall.network.cells import compact
from seawall.network.model import Floats, Network


class Units(NamedTuple):
    """Powers of two, so that scaling is exact."""

    quantity: float
    money: float

    @property
    def price(self) -> float:
        return self.money / self.quantity


def _positive(*arrays: Floats) -> Floats:
    distinct = (compact(a).ravel() for a in arrays)
    values = np.concatenate([a[:: 1 + len(a) // 50_000] for a in distinct])
    return np.asarray(values[(values > 0) & np.isfinite(values)])


def _power_of_two(value: float) -> float:
    return math.ldexp(1.0, round(math.log2(value)))


def units_for(quantity: float, money: float, magnitude: float) -> Units:
    """Return the units in which this quantity and this amount of money both come to about `magnitude`."""
    return Units(_power_of_two(quantity / magnitude), _power_of_two(money / magnitude))


def units_of(network: Network) -> Units:
    every = list(dict.fromkeys([network.operations, *(s.operations for s in network.scenarios[:20])]))
    demand = _positive(*(operations.demand.quantity for operations in every))
    quantity = _power_of_two(math.sqrt(demand.min()) * math.sqrt(demand.max()) / 16) if len(demand) else 1.0
    normal, options = network.operations, network.options
    prices = (
        _positive(normal.transport.unit_cost, normal.supply.unit_cost, network.sites.handling_cost) * quantity
    )
    penalties = _positive(*(operations.demand.penalty for operations in every)) * quantity
    lumps = _positive(options.fixed_cost, options.operating_cost, network.sites.closing_cost)
    typical = next((float(np.median(a)) for a in (prices, penalties, lumps / 1e3) if len(a)), 1.0)
    largest = max(a.max(initial=0.0) for a in (prices, penalties, lumps))
    return Units(quantity, _power_of_two(max(typical / 8, largest / 1e11)))
