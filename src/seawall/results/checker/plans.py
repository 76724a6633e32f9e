"""The plans of all scenarios, as the result tables give them, beside each scenario's data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seawall.network.model import Bools, Floats, Ints, LaneHit, Network, Scenario
from seawall.network.problems import InputError
from seawall.results.checker.cells import Cells, Index, position, rows_by_group, total
from seawall.results.checker.design import Choice
from seawall.results.checker.findings import Findings
from seawall.results.checker.tables import Rows, TableReader
from seawall.results.outcome import COLUMNS, INVESTMENT, RUNNING, Outcome
from seawall.scenarios.sets import scenarios_of

COMPONENTS = INVESTMENT + RUNNING
_ROW_AXIS = {"demand": "customer", "supply": "site", "inventory": "site", "transport": "lane"}
_DECISIONS = ("flows", "supply", "lost_sales", "stock", "surge", "reserve_use")
"""The tables in which a row of zeros means the same as no row."""


@dataclass(frozen=True, eq=False)
class Plans:
    network: Network
    choice: Choice
    scenarios: Sequence[Scenario]
    rows: dict[str, Rows]
    found: Findings
    lists_write_offs: bool
    """False where the results have no such table, as those of release 0.1 have not."""

    @property
    def periods(self) -> range:
        """Those of the horizon count from 0, after the negative ones of the warm-up."""
        return range(-self.network.transit.warm_up, self.network.periods)

    @cached_property
    def between_tiers(self) -> Bools:
        return between_tiers(self.network)

    @cached_property
    def probability(self) -> Floats:
        return np.array([scenario.probability for scenario in self.scenarios], dtype=np.float64)

    @cached_property
    def recovery_time(self) -> Floats:
        """NaN where a scenario has none."""
        return np.array([scenario.recovery_time for scenario in self.scenarios], dtype=np.float64)

    @cached_property
    def demand_factor(self) -> Floats:
        return np.array([scenario.demand_factor for scenario in self.scenarios], dtype=np.float64)

    @cached_property
    def floor(self) -> float:
        """A quantity too small to matter beside the network's demands: a solver's rounding."""
        demands = [part.quantity[part.quantity > 0] for part in self.variants["demand"][0]]
        sizes = [min(1e-7 * np.median(some), 1e-4 * some.min()) for some in demands if len(some)]
        return float(min(sizes, default=0.0))

    @cached_property
    def measured_floor(self) -> float:
        """The same, for a sum that may be in weight or volume."""
        products = self.network.product_data
        return self.floor * max(1.0, float(products.weight.max()), float(products.volume.max()))

    @cached_property
    def variants(self) -> dict[str, tuple[list[Any], Ints]]:
        """For each part of the operating data: its distinct versions, and the one that each scenario has."""
        variants = {}
        for part in _ROW_AXIS:
            seen: dict[Any, int] = {}
            versions = map(attrgetter(f"operations.{part}"), self.scenarios)
            which = np.array([seen.setdefault(version, len(seen)) for version in versions])
            variants[part] = (list(seen), which)
        return variants

    @cached_property
    def shipments(self) -> Index:
        """The flows, with their origin as `site`."""
        at = self.rows["flows"].at
        return {axis: at[axis] for axis in ("scenario", "period", "product")} | {"site": at["origin"]}

    @cached_property
    def deliveries(self) -> Rows:
        """The flows to customers, with their ends as `site` and `customer`."""
        flows, sites = self.rows["flows"], len(self.network.sites)
        rows = flows.where(flows.at["destination"] >= sites)
        ends = {"site": rows.at["origin"], "customer": rows.at["destination"] - sites}
        return Rows(rows.at | ends, rows.values)

    def data(self, name: str, at: Index) -> NDArray[Any]:
        """An array such as "supply.capacity" at some rows, each from its own scenario's version.

        The warm-up has the data of normal operation's first period.
        """
        part, field = name.split(".")
        versions, which = self.variants[part]
        arrays = [getattr(version, field) for version in versions]
        place, period = at[_ROW_AXIS[part]], np.maximum(at["period"], 0)
        if arrays[0].ndim == 3:
            index: tuple[Ints, ...] = (place, at["product"], period)
        else:
            index = (place, at["product"] if part == "inventory" else period)
        values = np.asarray(arrays[0][index])
        if len(arrays) > 1:
            version = np.where(at["period"] < 0, 0, which[at["scenario"]])
            for array, rows in zip(arrays[1:], rows_by_group(version, len(arrays))[1:], strict=True):
                values[rows] = array[tuple(axis[rows] for axis in index)]
        return values

    def site_measure(self, at: Index) -> Floats:
        """What a unit of each row's product counts as in its site's basis."""
        return self.network.sites.measure[at["site"], at["product"]]

    def lane_hits_on(self, at: Index) -> Iterator[tuple[LaneHit, Ints]]:
        """Each lane hit of each scenario, with the rows that leave on its lanes while it is active."""
        if not any(scenario.lane_hits for scenario in self.scenarios):
            return
        for scenario, rows in zip(
            self.scenarios, rows_by_group(at["scenario"], len(self.scenarios)), strict=True
        ):
            for hit in scenario.lane_hits:
                active = rows[(hit.start <= at["period"][rows]) & (at["period"][rows] < hit.end)]
                yield hit, active[np.isin(at["lane"][active], hit.lanes)]

    def cells(self, axes: str, *indexes: Index) -> Cells:
        """The cells that the indexes touch, on axes such as "scenario period site"."""
        network = self.network
        ranges = {
            "scenario": range(len(self.scenarios)),
            "period": self.periods,
            "product": range(len(network.products)),
            "site": range(len(network.sites)),
            "origin": range(len(network.sites)),
            "destination": range(len(network.places)),
            "route": range(len(network.lanes.route_names)),
            "customer": range(len(network.customers)),
            "lane": range(len(network.lanes)),
        }
        return Cells({axis: ranges[axis] for axis in axes.split()}, *indexes)

    def by_scenario(self, at: Index, values: Floats) -> Floats:
        return total(at["scenario"], values, len(self.scenarios))

    def weighted(self, table: str, name: str) -> Floats:
        """By scenario: the sum of a table's quantities, each times an array such as "supply.co2"."""
        rows = self.rows[table]
        return self.by_scenario(rows.at, rows["quantity"] * self.data(name, rows.at))


def between_tiers(network: Network) -> Bools:
    """By lane: whether it leaves its origin's tier. A site without a tier is a tier of its own."""
    names, tier = np.unique(["", *network.sites.tier, *[""] * len(network.customers)], return_inverse=True)
    origin, destination = tier[1:][network.lanes.origin], tier[1:][network.lanes.destination]
    return np.asarray((origin != destination) | (names == "")[origin])


def repair_names(network: Network) -> list[str]:
    return sorted({repair.name for repairs in set(network.repairs) for repair in repairs})


def read_plans(outcome: Outcome, choice: Choice, found: Findings) -> Plans | None:
    """None where the tables are too faulty to say what the plans are."""
    network = outcome.network
    try:
        scenarios = scenarios_of(network, choice.sites.tolist())
    except InputError as error:
        found.add("scenarios", str(error))
        return None
    names = found.scenario_names = [scenario.name for scenario in scenarios]
    known = {
        "scenario": names,
        "scenario_or_blank": [*names, ""],
        "site": network.sites.names,
        "origin": network.sites.names,
        "destination": network.places,
        "destination_type": ("site", "customer"),
        "customer": network.customers.names,
        "product": network.products,
        "route": network.lanes.route_names,
        "repair": repair_names(network),
        "component": COMPONENTS,
    }
    reader = TableReader(outcome, found, known)
    rows = {name: reader.read(name) for name in COLUMNS if name not in ("design", "reserves", "costs")}
    rows["write_offs"] = reader.read("write_offs")
    rows["costs"] = reader.read("costs", scenario="scenario_or_blank")
    if not reader.sound or not _lists_each_scenario(rows["scenarios"], len(names), found):
        return None
    _resolve_destinations(network, rows["flows"].at)
    rows["flows"].at["lane"] = lane = _lanes_of(network, rows["flows"].at)
    reader.fault("flows", lane < 0, lambda _: "the network has no such lane.")
    if (lane < 0).any():
        return None
    for name in _DECISIONS:
        amounts = ("shipped", "consumed") if name == "reserve_use" else ("quantity",)
        rows[name] = rows[name].where(np.any([rows[name][column] > 0 for column in amounts], axis=0))
    rows["scenarios"] = Rows(
        {"scenario": np.arange(len(names))},
        {c: v[np.argsort(rows["scenarios"].at["scenario"])] for c, v in rows["scenarios"].values.items()},
    )
    return Plans(network, choice, scenarios, rows, found, "write_offs" in outcome.tables)


def _lists_each_scenario(rows: Rows, count: int, found: Findings) -> bool:
    listed, each = rows.at["scenario"], np.arange(count)
    found.flag(
        "scenarios", ~np.isin(each, listed), "the table of scenarios has no row for it.", scenario=each
    )
    if len(listed) == count and listed[0] != 0:
        found.add("scenarios", "the first row of scenarios is not normal operation.")
    return len(listed) == count


def _resolve_destinations(network: Network, at: dict[str, Ints]) -> None:
    """A name that a site and a customer share was read as the customer, unless `destination_type` says site.

    A destination that is not of its stated type becomes -1.
    """
    if "destination_type" not in at:
        return
    sites = {name: site for site, name in enumerate(network.sites.names)}
    as_site = np.array([sites.get(name, -1) for name in network.places], dtype=np.int64)
    as_customer = np.where(np.arange(len(network.places)) < len(sites), -1, np.arange(len(network.places)))
    is_site = at.pop("destination_type") == 0
    at["destination"] = np.where(is_site, as_site[at["destination"]], as_customer[at["destination"]])


def _lanes_of(network: Network, at: Index) -> Ints:
    lanes, places = network.lanes, len(network.places)

    def key(origin: Ints, destination: Ints, route: Ints) -> Ints:
        return (origin * places + destination) * len(lanes.route_names) + route

    wanted = key(at["origin"], at["destination"], at["route"])
    lane = position(key(lanes.origin, lanes.destination, lanes.route), wanted)
    return np.where(at["destination"] < 0, -1, lane)
