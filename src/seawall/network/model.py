"""The network as read-only arrays.

Indices count from 0, periods included. A blank cost is 0 and an unlimited capacity is infinite. Arrays by
(place, product, period) may be broadcast views, so copy one before changing it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.problems import Problem

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Tables = Mapping[str, pd.DataFrame]
"""Clean tables by name, without `settings`. Each has all of its schema's columns and is indexed by the row
numbers of its source. Text and choices are `str`, blank as ""; all else is float, blank as NaN."""

EACH = -1


class Frozen:
    """Makes a dataclass's arrays read-only."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


@dataclass(frozen=True)
class Settings:
    format_version: int
    periods: int
    cost_per_distance: float
    distance_unit: str
    circuity: float
    max_distance: float | None
    penalty: float | None
    must_serve_normal: bool
    single_route: bool
    resilience_weight: float
    cvar_weight: float
    cvar_level: float
    max_non_resiliency: float | None
    samples: int
    seed: int
    max_failures: int
    failure_severity: float
    failure_start: int
    failure_duration: int | None
    failure_recovery: str


@dataclass(frozen=True, eq=False)
class Sites(Frozen):
    names: tuple[str, ...]
    tier: tuple[str, ...]
    lat: Floats
    lon: Floats
    must_open: Bools
    must_close: Bools
    existing: Bools
    closing_cost: Floats
    handling_cost: Floats
    surge_cost: Floats
    surge_share: Floats
    time_to_recover: Floats
    """NaN where it is not given."""
    complexity: Floats
    critical_flow: Floats
    criticality: Floats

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
    protection: Floats
    damage_cost: Floats

    def __len__(self) -> int:
        return len(self.names)

    def of(self, site: int) -> range:
        first, last = np.searchsorted(self.site, (site, site + 1))
        return range(first, last)


@dataclass(frozen=True, eq=False)
class Customers(Frozen):
    names: tuple[str, ...]
    lat: Floats
    lon: Floats
    single_source: Bools

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True, eq=False)
class SiteCount(Frozen):
    """Bounds on the number of open sites in a tier ("" for all sites)."""

    tier: str
    sites: Ints
    min_open: float
    max_open: float


@dataclass(frozen=True, eq=False)
class Lanes(Frozen):
    """Lanes ordered by origin, destination and route. Places number the sites first, then the customers."""

    origin: Ints
    destination: Ints
    route: Ints
    route_names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.origin)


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
    capacity: Floats


@dataclass(frozen=True, eq=False)
class Transport(Frozen):
    """`exists` and `unit_cost` by (lane, product, period); `capacity` and `complexity` by (lane, period)."""

    exists: Bools
    unit_cost: Floats
    capacity: Floats
    complexity: Floats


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


class Repair(NamedTuple):
    name: str
    cost: float
    restores: float
    """Units of capacity; infinite for a repair to the ceiling."""
    restores_share: float
    lead_time: int
    max_per_hit: float
    ceiling: float


class SiteHit(NamedTuple):
    """Periods `start <= t < end` are those of an auto loss, or those in which no repair may start."""

    site: int
    start: int
    end: int
    severity: float
    lasting: bool = False
    """True for `recovery = repair`."""
    option: int = EACH
    product: int = EACH
    affects: str = ""
    damage_cost: float | None = None

    @property
    def narrow(self) -> bool:
        return self.product != EACH or bool(self.affects)


class LaneHit(NamedTuple):
    lanes: tuple[int, ...]
    start: int
    end: int
    severity: float


@dataclass(frozen=True, eq=False)
class Scenario:
    """One future, or normal operation. Its hits are in row order."""

    name: str
    probability: float
    operations: Operations
    demand_factor: float = 1.0
    recovery_time: float | None = None
    site_hits: tuple[SiteHit, ...] = ()
    lane_hits: tuple[LaneHit, ...] = ()
    normal: bool = False

    @property
    def span(self) -> float:
        """What its running costs and quantities are multiplied by: its recovery time, or 1 without one."""
        return 1.0 if self.recovery_time is None else self.recovery_time


@dataclass(frozen=True, eq=False)
class Hazard(Frozen):
    """`sites` are the exposed ones; `hit_probability` and `severity` go with them."""

    name: str
    probability: float
    lat: float
    lon: float
    radius: float
    sites: Ints
    hit_probability: Floats
    severity: Floats
    start: int | None
    duration: int | None
    lasting: bool
    recovery_time: tuple[float, float] | None
    recovery_time_from_sites: bool


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A validated supply network. Make one with `seawall.read`."""

    settings: Settings
    sites: Sites
    options: Options
    site_counts: tuple[SiteCount, ...]
    customers: Customers
    products: tuple[str, ...]
    lanes: Lanes
    operations: Operations
    """Normal operation."""
    limits: Limits
    bom: Bom
    reserves: Reserves
    repairs: tuple[tuple[Repair, ...], ...]
    """By option."""
    scenarios: tuple[Scenario, ...]
    """The listed ones, without normal operation."""
    hazards: tuple[Hazard, ...]
    source_tables: Tables
    name: str = "network"
    warnings: tuple[Problem, ...] = field(default=())

    @property
    def periods(self) -> int:
        return self.settings.periods

    @property
    def places(self) -> tuple[str, ...]:
        return self.sites.names + self.customers.names

    def __repr__(self) -> str:
        return (
            f"<Network {self.name!r}: {len(self.sites)} sites, {len(self.customers)} customers, "
            f"{len(self.products)} products, {self.periods} periods, {len(self.lanes)} lanes>"
        )


def with_settings(network: Network, **settings: Any) -> Network:
    """Nothing is resolved or checked again, so use `reading.revise` for settings that the arrays rest on."""
    return replace(network, settings=replace(network.settings, **settings))


def hit_end(start: int, duration: int | None, lasting: bool, periods: int) -> int:
    """A blank duration is the rest of the horizon for an auto hit, and 0 for a lasting one."""
    if duration is None:
        return start if lasting else max(start, periods)
    return start + duration
