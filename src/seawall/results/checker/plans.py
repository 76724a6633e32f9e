"""The plans of all scenarios, as the result tables give them, beside each scenario's data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seawall.network.model import Floats, Ints, Network, Scenario
from seawall.network.problems import InputError
from seawall.results.checker.cells import Cells, Index, position, total
from seawall.results.checker.design import Choice
from seawall.results.checker.findings import Findings
from seawall.results.checker.tables import Rows, TableReader
from seawall.results.outcome import COLUMNS, INVESTMENT, RUNNING, Outcome
from seawall.scenarios.sets import scenarios_of

COMPONENTS = INVESTMENT + RUNNING
_ROW_AXIS = {"demand": "customer", "supply": "site", "inventory": "site", "transport": "lane"}
_DECISIONS = ("flows", "supply", "lost_sales", "stock", "surge", "reserve_use")


@dataclass(frozen=True, eq=False)
class Plans:
    network: Network
    choice: Choice
    scenarios: Sequence[Scenario]
    rows: dict[str, Rows]
    found: Findings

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
    def receipts(self) -> Rows:
        """The flows to sites, with their destination as `site`."""
        flows = self.rows["flows"]
        rows = flows.where(flows.at["destination"] < len(self.network.sites))
        return Rows(rows.at | {"site": rows.at["destination"]}, rows.values)

    @cached_property
    def deliveries(self) -> Rows:
        """The flows to customers, with their ends as `site` and `customer`."""
        flows, sites = self.rows["flows"], len(self.network.sites)
        rows = flows.where(flows.at["destination"] >= sites)
        ends = {"site": rows.at["origin"], "customer": rows.at["destination"] - sites}
        return Rows(rows.at | ends, rows.values)

    def data(self, name: str, at: Index) -> NDArray[Any]:
        """An array such as "supply.capacity" at some rows, each from its own scenario's version."""
        part, field = name.split(".")
        versions, which = self.variants[part]
        arrays = [getattr(version, field) for version in versions]
        second = "product" if part == "inventory" else "period"
        axes = (_ROW_AXIS[part], "product", "period") if arrays[0].ndim == 3 else (_ROW_AXIS[part], second)
        index = tuple(at[axis] for axis in axes)
        values = np.asarray(arrays[0][index])
        if len(arrays) > 1:
            version = which[at["scenario"]]
            order = np.argsort(version, kind="stable")
            edges = np.searchsorted(version[order], np.arange(1, len(arrays)))
            for array, rows in zip(arrays[1:], np.split(order, edges)[1:], strict=True):
                values[rows] = array[tuple(axis[rows] for axis in index)]
        return values

    def cells(self, axes: str, *indexes: Index) -> Cells:
        network = self.network
        sizes = {
            "scenario": len(self.scenarios),
            "period": network.periods,
            "product": len(network.products),
            "site": len(network.sites),
            "origin": len(network.sites),
            "destination": len(network.places),
            "customer": len(network.customers),
            "lane": len(network.lanes),
        }
        return Cells({axis: sizes[axis] for axis in axes.split()}, *indexes)

    def by_scenario(self, at: Index, values: Floats) -> Floats:
        return total(at["scenario"], values, len(self.scenarios))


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
        "customer": network.customers.names,
        "product": network.products,
        "route": network.lanes.route_names,
        "repair": repair_names(network),
        "component": COMPONENTS,
    }
    reader = TableReader(outcome, found, known)
    rows = {name: reader.read(name) for name in COLUMNS if name not in ("design", "reserves", "costs")}
    rows["costs"] = reader.read("costs", scenario="scenario_or_blank")
    if not reader.sound or not _lists_each_scenario(rows["scenarios"], len(names), found):
        return None
    rows["flows"].at["lane"] = lane = _lanes_of(network, rows["flows"].at)
    reader.fault("flows", lane < 0, lambda _: "the network has no such lane.")
    if (lane < 0).any():
        return None
    for name in _DECISIONS:
        rows[name] = rows[name].where(np.any([values > 0 for values in rows[name].values.values()], axis=0))
    rows["scenarios"] = Rows(
        {"scenario": np.arange(len(names))},
        {c: v[np.argsort(rows["scenarios"].at["scenario"])] for c, v in rows["scenarios"].values.items()},
    )
    return Plans(network, choice, scenarios, rows, found)


def _lists_each_scenario(rows: Rows, count: int, found: Findings) -> bool:
    listed, each = rows.at["scenario"], np.arange(count)
    found.flag(
        "scenarios", ~np.isin(each, listed), "the table of scenarios has no row for it.", scenario=each
    )
    if len(listed) == count and listed[0] != 0:
        found.add("scenarios", "the first row of scenarios is not normal operation.")
    return len(listed) == count


def _lanes_of(network: Network, at: Index) -> Ints:
    lanes, places = network.lanes, len(network.places)

    def key(origin: Ints, destination: Ints, route: Ints) -> Ints:
        return (origin * places + destination) * len(lanes.route_names) + route

    wanted = key(at["origin"], at["destination"], at["route"])
    return position(key(lanes.origin, lanes.destination, lanes.route), wanted)
