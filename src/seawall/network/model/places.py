"""Sites with their options and repairs, customers, and the lanes between them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from seawall.network.model.arrays import Bools, Floats, Frozen, Ints


@dataclass(frozen=True, eq=False)
class Addresses:
    """By site or by customer, as they were written; "" where blank."""

    city: tuple[str, ...]
    region: tuple[str, ...]
    postal_code: tuple[str, ...]
    country: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Sites(Frozen):
    names: tuple[str, ...]
    tier: tuple[str, ...]
    lat: Floats
    lon: Floats
    must_open: Bools
    must_close: Bools
    existing: Bools
    """Also true where one of the site's options is marked as existing."""
    closing_cost: Floats
    handling_cost: Floats
    surge_cost: Floats
    surge_share: Floats
    time_to_recover: Floats
    """NaN where it is not given."""
    complexity: Floats
    critical_flow: Floats
    criticality: Floats
    basis: Ints
    """Positions in `schema.BASES`."""
    measure: Floats
    """By (site, product): what a unit counts as in the site's basis.

    The options' three capacities, `min_throughput`, `handling_cost` and `surge_cost` are in that basis, and
    are not converted here. `limits`, `supply`, `inventory`, `reserves` and `critical_flow` are in units.
    """
    address: Addresses

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Options(Frozen):
    """The options of all sites, ordered by site. Each site has at least one."""

    site: Ints
    names: tuple[str, ...]
    fixed_cost: Floats
    operating_cost: Floats
    capacity: Floats
    inbound_capacity: Floats
    storage_capacity: Floats
    min_throughput: Floats
    """Per period of normal operation, on lanes that leave the tier, in `Network.throughput_periods`."""
    protection: Floats
    damage_cost: Floats
    existing: Bools
    """The option that the site has today. At most one of a site's is marked, and often none."""

    def __len__(self) -> int:
        return len(self.names)

    def of(self, site: int) -> range:
        first, last = np.searchsorted(self.site, (site, site + 1))
        return range(first, last)


class Repair(NamedTuple):
    name: str
    cost: float
    restores: float
    """Units of capacity; infinite for a repair to the ceiling."""
    restores_share: float
    lead_time: int
    max_per_hit: float
    ceiling: float


@dataclass(frozen=True, eq=False)
class SiteCount(Frozen):
    """Bounds on the number of open sites in a tier ("" for all sites)."""

    tier: str
    sites: Ints
    min_open: float
    max_open: float


@dataclass(frozen=True, eq=False)
class Customers(Frozen):
    names: tuple[str, ...]
    lat: Floats
    lon: Floats
    single_source: Bools
    address: Addresses

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class Lanes(Frozen):
    """Lanes ordered by origin, destination and route. Places number the sites first, then the customers."""

    origin: Ints
    destination: Ints
    route: Ints
    route_names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.origin)
