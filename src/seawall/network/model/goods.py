"""What is wanted, supplied, moved and held, and at what cost."""

from dataclasses import dataclass

import numpy as np

from seawall.network.model.arrays import Bools, Floats, Frozen, Ints


@dataclass(frozen=True, eq=False)
class ProductData(Frozen):
    """By product, for one unit."""

    weight: Floats
    volume: Floats
    value: Floats
    price: Floats
    """NaN where it is not given."""

    def measure(self, basis: Ints) -> Floats:
        """What a unit of each product counts as in each of these bases: one more axis, of products, last."""
        by_basis = np.array([np.ones(len(self.weight)), self.weight, self.volume])
        return np.asarray(by_basis[basis])


@dataclass(frozen=True, eq=False)
class Demand(Frozen):
    """By (customer, product, period), before a scenario's `demand_factor`."""

    quantity: Floats
    std: Floats
    penalty: Floats
    """Infinite where the demand must be served. `must_serve_normal` is not applied here."""


@dataclass(frozen=True, eq=False)
class Supply(Frozen):
    """By (site, product, period)."""

    exists: Bools
    unit_cost: Floats
    """All that a unit costs: `base_cost + co2_price * co2`."""
    capacity: Floats
    base_cost: Floats
    """The table's `unit_cost`."""
    co2: Floats
    """Emitted per unit."""


@dataclass(frozen=True, eq=False)
class Transport(Frozen):
    """By (lane, product, period of leaving), but for `capacity` and `complexity`: by (lane, period)."""

    exists: Bools
    unit_cost: Floats
    """All that a unit costs: `freight + duty + co2_price * co2`."""
    capacity: Floats
    """In the lane's basis: it limits the sum of `measure` times the flow."""
    complexity: Floats
    freight: Floats
    """Per unit, with shipments prorated and `min_charge` applied."""
    duty: Floats
    """Per unit."""
    co2: Floats
    """Emitted per unit."""
    distance: Floats
    """As given, or else from the coordinates; NaN where there is neither."""
    measure: Floats
    """What a unit counts as in the lane's basis."""
    transit_days: Floats
    """As given, also on lanes to customers, but all 0 without `period_days`. See `transit.lags`."""


@dataclass(frozen=True, eq=False)
class Transit(Frozen):
    """What follows from the lags of normal operation. The lags themselves come from `transit.lags`."""

    warm_up: int
    """The number of periods before the first. Their indices are `-warm_up` to -1."""
    chain_lag: Ints
    """By site: the longest total of lags on a chain of lanes between tiers from it, at most `periods`."""


@dataclass(frozen=True, eq=False)
class Inventory(Frozen):
    """By (site, product, period), but for `initial_stock`, which is by (site, product)."""

    exists: Bools
    holding_cost: Floats
    initial_stock: Floats
    policy: Bools
    order_cost: Floats
    lead_time: Floats
    safety_factor: Floats
    """The normal quantile of the service level; 0 without one."""


@dataclass(frozen=True, eq=False)
class Operations:
    """The data that can differ by scenario. Scenarios share the parts that they leave alone."""

    demand: Demand
    supply: Supply
    transport: Transport
    inventory: Inventory


@dataclass(frozen=True, eq=False)
class Limits(Frozen):
    """By (site, product, period)."""

    capacity: Floats
    inbound_capacity: Floats
    storage_capacity: Floats


@dataclass(frozen=True, eq=False)
class StockFloors(Frozen):
    """Floors on the stock at a period's end in normal operation, by (site, product, period).

    Both are 0 where the product is of no use at the site, and above 0 only where it may be held.
    """

    min_stock: Floats
    """Units, if the site is open."""
    min_cover: Floats
    """A multiple of what the site ships on any lane, and consumes, of the product in that period."""

    def any(self) -> bool:
        """Whether there is a floor anywhere."""
        arrays = (self.min_stock, self.min_cover)
        return any(array.any() if any(array.strides) else array.flat[0] for array in arrays)


@dataclass(frozen=True, eq=False)
class Bom(Frozen):
    """One entry for each component of each product at each site that can supply it."""

    site: Ints
    product: Ints
    component: Ints
    quantity: Floats


@dataclass(frozen=True, eq=False)
class Reserves(Frozen):
    """By (site, product). `max_quantity` is 0 where no reserve may be held."""

    max_quantity: Floats
    holding_cost: Floats
    use_cost: Floats
