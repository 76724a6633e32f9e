"""What a network really uses, and the gate that keeps each shortcut to the features that it was proven for.

A feature is a column (`"lanes.capacity"`), a setting (`"settings.single_route"`) or a structural fact
(`"lanes between sites"`). The features are sorted into groups by what they do to the model. A shortcut lists
the groups that it supports, so any other feature turns it off, even one that is in no group yet.

A new column joins a group only if the model cannot tell it from that group's columns, because it is resolved
into the same arrays or into none. Otherwise it starts a group of its own, which joins `EXTENSIONS`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from seawall.network import schema
from seawall.network.cells import compact, default_of, numbers, text
from seawall.network.model import EACH, Network, SiteHit
from seawall.network.transit import has_lags
from seawall.text import joined

Features = frozenset[str]

LANES_BETWEEN_SITES = "lanes between sites"
STOCK_BETWEEN_PERIODS = "stock between periods"
FACTS = frozenset({LANES_BETWEEN_SITES, STOCK_BETWEEN_PERIODS})


def _columns(**names_by_table: str) -> Features:
    return frozenset(f"{table}.{name}" for table, names in names_by_table.items() for name in names.split())


# Names and places. They reach the model only through the arrays of other features.
LABELS = _columns(
    sites="site tier lat lon city region postal_code country",
    options="site",
    customers="customer lat lon city region postal_code country",
    products="product weight volume value price",
    demand="customer product",
    supply="site product",
    lanes="origin destination destination_type route product",
    limits="site product period",
    inventory="site product period",
    disruptions="event",
    settings="format_version distance_unit period_days currency unit co2_unit start_date",
)

# The design.
SITE_CHOICE = _columns(
    sites="status existing closing_cost",
    options="option fixed_cost operating_cost existing",
    tiers="tier min_open max_open",
)
RESERVES = _columns(reserves="site product max_quantity holding_cost use_cost")

# The goods: what is wanted, how it is made and moved, and at what cost a unit.
DEMAND = _columns(demand="quantity std penalty", settings="penalty must_serve_normal")
UNIT_COSTS = _columns(
    sites="handling_cost",
    supply="unit_cost co2",
    lanes="cost distance cost_per_distance shipment_size min_charge co2_per_distance",
    tariffs="from_country to_country product duty_rate",
    inventory="holding_cost",
    settings="cost_per_distance circuity max_distance co2_price",
)
PERIODS = _columns(settings="periods")
DATA_BY_PERIOD = _columns(demand="period", supply="period", lanes="period", tariffs="period")
SITE_LANES = frozenset({LANES_BETWEEN_SITES})
BOM = _columns(bom="site product component quantity")
STOCK = _columns(inventory="initial_stock") | {STOCK_BETWEEN_PERIODS}
POLICIES = _columns(inventory="order_cost lead_time service_level")
SINGLE_SOURCE = _columns(customers="single_source")
SINGLE_ROUTE = _columns(settings="single_route")

# Upper limits.
SITE_CAPACITY = _columns(options="capacity")
INBOUND_LIMITS = _columns(options="inbound_capacity", limits="inbound_capacity")
STORAGE_LIMITS = _columns(options="storage_capacity", limits="storage_capacity")
PRODUCT_LIMITS = _columns(limits="capacity")
SUPPLY_LIMITS = _columns(supply="capacity")
LANE_LIMITS = _columns(lanes="capacity")

# What can go wrong, and what can be done about it.
SCENARIOS = _columns(
    scenarios="scenario probability demand_factor recovery_time any_period",
    hazards="hazard probability lat lon radius hit_probability severity start duration recovery "
    "recovery_time_min recovery_time_max recovery_time_from_sites",
    exposure="hazard site hit_probability severity",
    sites="time_to_recover",
    settings="samples seed max_failures failure_severity failure_start failure_duration failure_recovery",
)
DATA_BY_SCENARIO = _columns(
    demand="scenario", supply="scenario", lanes="scenario", inventory="scenario", tariffs="scenario"
)
SITE_HITS = _columns(
    disruptions="scenario site option start duration severity recovery damage_cost",
    options="protection damage_cost",
)
NARROW_HITS = _columns(disruptions="product affects")
LANE_HITS = _columns(disruptions="origin destination destination_type route")
REPAIRS = _columns(repairs="site option repair cost restores restores_share lead_time max_per_hit ceiling")
SURGE = _columns(sites="surge_cost surge_share")

# The objectives. Without a limit, non-resiliency is only reported.
RISK = _columns(settings="resilience_weight cvar_weight cvar_level")
NON_RESILIENCY_WEIGHTS = _columns(sites="complexity critical_flow criticality", lanes="complexity")
NON_RESILIENCY_LIMIT = _columns(settings="max_non_resiliency")

BASE_MODEL = Features().union(
    LABELS, SITE_CHOICE, RESERVES, DEMAND, UNIT_COSTS, PERIODS, DATA_BY_PERIOD, SITE_LANES, BOM, STOCK,
    POLICIES, SINGLE_SOURCE, SINGLE_ROUTE, SITE_CAPACITY, INBOUND_LIMITS, STORAGE_LIMITS, PRODUCT_LIMITS,
    SUPPLY_LIMITS, LANE_LIMITS, SCENARIOS, DATA_BY_SCENARIO, SITE_HITS, NARROW_HITS, LANE_HITS, REPAIRS,
    SURGE, RISK, NON_RESILIENCY_WEIGHTS, NON_RESILIENCY_LIMIT,
)  # fmt: skip
"""No cost is negative, only demand makes goods move, goods arrive at once and are counted in units, and the
scenarios share nothing but the design. Most shortcuts rest on this, so no new group may join it."""

# Rules that make goods move where no demand calls for them.
MIN_THROUGHPUT = _columns(options="min_throughput")
STOCK_FLOORS = _columns(inventory="min_stock min_cover")

# Bounds on sums of flows. Even a maximum can send goods the long way, or make a dearer route the better one.
FLOW_RULES = _columns(
    rules="rule origin destination destination_type route product period within basis each "
    "min max min_share max_share if_used penalty"
)
CO2_LIMIT = _columns(settings="max_co2")

# Capacities that are not counted in units. A lane's basis counts only where the lane has a capacity.
SITE_BASIS = _columns(sites="basis")
LANE_BASIS = _columns(lanes="basis")

# Time. Days count only where they come to a lag, and the rest only if `surprise_matters`.
SURPRISE = _columns(settings="foresight", scenarios="warning", hazards="warning")
TRANSIT = _columns(lanes="transit_days", disruptions="delay_days", settings="warm_up")

EXTENSIONS = Features().union(
    MIN_THROUGHPUT, STOCK_FLOORS, FLOW_RULES, CO2_LIMIT, SITE_BASIS, LANE_BASIS, SURPRISE, TRANSIT
)
"""The groups that break a premise of the base model."""


@dataclass(frozen=True)
class Shortcut:
    """A way to save work that is right only for some networks. Each declares itself as `SUPPORTS`."""

    name: str
    """What a sentence calls it, such as "the stress test"."""
    supports: Features
    refuses: Features
    """What it is known not to cover. Nothing reads this but the test that every feature was considered."""

    def __post_init__(self) -> None:
        if both := self.supports & self.refuses:
            raise ValueError(f"{self.name} both supports and refuses {', '.join(sorted(both))}.")

    def covers(self, network: Network) -> bool:
        """Whether it supports every feature that the network uses."""
        return not self.left_out(network)

    def left_out(self, network: Network) -> list[str]:
        """The features that the network uses and the shortcut does not support, in order of name."""
        usage = _usage_of(network)
        return sorted(name for name in usage.keys() - self.supports if _uses(network, name, usage))

    def note(self, network: Network) -> str | None:
        """A sentence for the result of a study that runs in spite of what it leaves out."""
        names = [in_words(feature) for feature in self.left_out(network)]
        if not names:
            return None
        return f"{self.name[0].upper()}{self.name[1:]} leaves out {joined(names, most=len(names))}."


_LINKS_PERIODS = RESERVES | NON_RESILIENCY_LIMIT | TRANSIT | FLOW_RULES | CO2_LIMIT | {STOCK_BETWEEN_PERIODS}
_BINDS_ONLY_NORMAL_OPERATION = MIN_THROUGHPUT | STOCK_FLOORS | {"settings.must_serve_normal"}

INDEPENDENT_SCENARIOS = Shortcut(
    "solving each scenario as if it were foreseen",
    supports=(BASE_MODEL - _LINKS_PERIODS - _BINDS_ONLY_NORMAL_OPERATION)
    | SITE_BASIS
    | LANE_BASIS
    | SURPRISE,
    refuses=_LINKS_PERIODS | _BINDS_ONLY_NORMAL_OPERATION,
)
"""Where nothing links the periods, it makes no difference when a scenario is known.

Each period before it is known then has the data and the rules of normal operation, and no bearing on any
other. So the cheapest plan with foresight does the same in it as the normal plan, or something as cheap.
"""


def surprise_matters(network: Network) -> bool:
    """Whether a lack of foresight can change the answer. Only then does the network use `SURPRISE`."""
    settings = network.settings
    if settings.foresight:
        return False
    last = network.periods - 1
    known_late = (
        any(scenario.known_from > 0 for scenario in network.scenarios)
        or any(
            (last if hazard.start is None else hazard.start) > hazard.warning for hazard in network.hazards
        )
        or (settings.max_failures > 0 and settings.failure_start > 1)
    )
    return known_late and not INDEPENDENT_SCENARIOS.covers(network)


def features_of(network: Network) -> Features:
    """Each column, setting and structural fact that the network uses."""
    usage = _usage_of(network)
    return frozenset(name for name in usage if _uses(network, name, usage))


def every_feature() -> Features:
    """All that the schema defines, and the structural facts."""
    return frozenset(name for name, _, _ in _schema_columns()) | _setting_features() | FACTS


def in_words(feature: str) -> str:
    table, _, column = feature.partition(".")
    if not column:
        return feature
    if table == "settings":
        return f"the setting {column}"
    if table == "options" and any(column == value.name for value in schema.OPTION_VALUES):
        return f"the sites' {column}"
    return f"{column} in {table}"


def _feature_name(table: str, column: str) -> str:
    """Some columns are only a shorter way to fill another table's."""
    if table == "sites" and any(column == value.name for value in schema.OPTION_VALUES):
        return f"options.{column}"
    if table == "customers" and column in ("demand", "std", "penalty"):
        return "demand.quantity" if column == "demand" else f"demand.{column}"
    return f"{table}.{column}"


def _schema_columns() -> Iterator[tuple[str, str, schema.Column]]:
    """Each column with its feature's name and its table's."""
    for table in schema.TABLES.values():
        for column in table.columns:
            yield _feature_name(table.name, column.name), table.name, column


def _setting_features() -> Features:
    return frozenset(f"settings.{name}" for name in schema.SETTINGS)


_USAGE: WeakKeyDictionary[Network, dict[str, bool | None]] = WeakKeyDictionary()
"""For each network, whether it uses each feature. None stands until a shortcut asks."""


def _usage_of(network: Network) -> dict[str, bool | None]:
    if network not in _USAGE:
        _USAGE[network] = dict.fromkeys(every_feature())
    return _USAGE[network]


def _uses(network: Network, feature: str, usage: dict[str, bool | None]) -> bool:
    if usage[feature] is None:
        detect = _DETECTORS.get(feature)
        usage[feature] = bool(detect(network) if detect else _differs_from_default(network, feature))
    return bool(usage[feature])


def _differs_from_default(network: Network, feature: str) -> bool:
    """The test for a feature without a detector, which therefore also catches a new column."""
    owner, _, name = feature.partition(".")
    if owner == "settings":
        return bool(getattr(network.settings, name) != schema.SETTINGS[name].default)
    for known, table, column in _schema_columns():
        if known != feature or table not in network.source_tables:
            continue
        frame = network.source_tables[table]
        if column.kind in ("text", "choice"):
            cells = text(frame, column.name)
            differs = (cells != "") & (cells != column.default)
        else:
            values = numbers(frame, column.name)
            differs = ~np.isnan(values) & (values != default_of(column))
        if differs.any():
            return True
    return False


Detector = Callable[[Network], object]


def _parts(network: Network, name: str) -> list[Any]:
    """One part of the network. A part of the operations comes in each version that some scenario has."""
    if not hasattr(network.operations, name):
        return [getattr(network, name)]
    every = (network.operations, *(scenario.operations for scenario in network.scenarios))
    return list({getattr(operations, name) for operations in every})


def _arrays(network: Network, path: str) -> Iterator[NDArray[Any]]:
    part, name = path.split(".")
    return (compact(getattr(version, name)) for version in _parts(network, part))


def _nonzero(path: str) -> Detector:
    return lambda network: any(array.any() for array in _arrays(network, path))


def _finite(path: str) -> Detector:
    return lambda network: any(np.isfinite(array).any() for array in _arrays(network, path))


def _varies_by_period(part: str) -> Detector:
    def varies(network: Network) -> bool:
        arrays = (compact(array) for version in _parts(network, part) for array in vars(version).values())
        return any(_differs_from_first(array) for array in arrays)

    return varies


def _differs_from_first(array: NDArray[Any]) -> bool:
    """Along the last axis. A distance that is not known is NaN, which is no difference."""
    return not np.array_equal(array, np.broadcast_to(array[..., :1], array.shape), equal_nan=True)


def _varies_by_scenario(part: str) -> Detector:
    return lambda network: len(_parts(network, part)) > 1


def _some_site_hit(test: Callable[[SiteHit], object]) -> Detector:
    return lambda network: any(test(hit) for scenario in network.scenarios for hit in scenario.site_hits)


def _has_surge_cost(network: Network) -> bool:
    return bool((network.sites.surge_cost * network.sites.surge_share).any())


def _carries_stock(network: Network) -> bool:
    return network.periods > 1 and any(array.any() for array in _arrays(network, "inventory.exists"))


def _chooses_routes(network: Network) -> bool:
    return network.settings.single_route and len(network.lanes.route_names) > 1


def _weighs_lane_capacity(network: Network) -> bool:
    weighed = [part for part in _parts(network, "transport") if (compact(part.measure) != 1).any()]
    return any(((part.measure != 1) & np.isfinite(part.capacity)[:, None]).any() for part in weighed)


def _warns(table: str) -> Detector:
    feature = f"{table}.warning"
    return lambda network: _differs_from_default(network, feature) and surprise_matters(network)


def _gives_lags(feature: str) -> Detector:
    return lambda network: _differs_from_default(network, feature) and has_lags(network)


# These read the resolved arrays, so a cell that is overridden, or that a study has lifted, does not count.
_DETECTORS: dict[str, Detector] = {
    LANES_BETWEEN_SITES: lambda network: (network.lanes.destination < len(network.sites)).any(),
    STOCK_BETWEEN_PERIODS: _carries_stock,
    **dict.fromkeys(BOM, lambda network: len(network.bom.site)),
    **dict.fromkeys(RESERVES, _nonzero("reserves.max_quantity")),
    **dict.fromkeys(REPAIRS, lambda network: any(network.repairs)),
    **dict.fromkeys(LANE_HITS, lambda network: any(scenario.lane_hits for scenario in network.scenarios)),
    "sites.closing_cost": _nonzero("sites.closing_cost"),
    "sites.handling_cost": _nonzero("sites.handling_cost"),
    "sites.surge_share": _nonzero("sites.surge_share"),
    "sites.surge_cost": _has_surge_cost,
    "sites.critical_flow": _finite("sites.critical_flow"),
    "options.fixed_cost": _nonzero("options.fixed_cost"),
    "options.operating_cost": _nonzero("options.operating_cost"),
    "options.capacity": _finite("options.capacity"),
    "options.inbound_capacity": _finite("options.inbound_capacity"),
    "options.storage_capacity": _finite("options.storage_capacity"),
    "options.min_throughput": _nonzero("options.min_throughput"),
    "options.protection": _nonzero("options.protection"),
    "options.damage_cost": _nonzero("options.damage_cost"),
    "customers.single_source": _nonzero("customers.single_source"),
    "demand.quantity": _nonzero("demand.quantity"),
    "demand.std": _nonzero("demand.std"),
    "demand.penalty": _finite("demand.penalty"),
    "demand.period": _varies_by_period("demand"),
    "demand.scenario": _varies_by_scenario("demand"),
    "supply.unit_cost": _nonzero("supply.unit_cost"),
    "supply.capacity": _finite("supply.capacity"),
    "supply.period": _varies_by_period("supply"),
    "supply.scenario": _varies_by_scenario("supply"),
    "lanes.capacity": _finite("transport.capacity"),
    "lanes.period": _varies_by_period("transport"),
    "lanes.scenario": _varies_by_scenario("transport"),
    "limits.capacity": _finite("limits.capacity"),
    "limits.inbound_capacity": _finite("limits.inbound_capacity"),
    "limits.storage_capacity": _finite("limits.storage_capacity"),
    "inventory.holding_cost": _nonzero("inventory.holding_cost"),
    "inventory.initial_stock": _nonzero("inventory.initial_stock"),
    "inventory.order_cost": _nonzero("inventory.order_cost"),
    "inventory.lead_time": _nonzero("inventory.lead_time"),
    "inventory.service_level": _nonzero("inventory.safety_factor"),
    "inventory.scenario": _varies_by_scenario("inventory"),
    "disruptions.product": _some_site_hit(lambda hit: hit.product != EACH),
    "disruptions.affects": _some_site_hit(lambda hit: hit.affects),
    "settings.single_route": _chooses_routes,
    "inventory.min_stock": _nonzero("floors.min_stock"),
    "inventory.min_cover": _nonzero("floors.min_cover"),
    "rules.rule": lambda network: network.rules,
    "sites.basis": lambda network: (compact(network.sites.measure) != 1).any(),
    "lanes.basis": _weighs_lane_capacity,
    "settings.foresight": surprise_matters,
    "scenarios.warning": _warns("scenarios"),
    "hazards.warning": _warns("hazards"),
    "lanes.transit_days": _gives_lags("lanes.transit_days"),
    "disruptions.delay_days": _gives_lags("disruptions.delay_days"),
    "settings.warm_up": lambda network: network.transit.warm_up,
}
