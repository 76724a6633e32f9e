"""The plans of all scenarios, as the result tables give them, beside each scenario's data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seawall.network.model import Bools, Floats, Ints, LaneHit, Network, Scenario
from seawall.results.checker.cells import Cells, Index, rows_by_group, total
from seawall.results.checker.design import Choice
from seawall.results.checker.findings import Findings
from seawall.results.checker.tables import Rows
from seawall.results.outcome import INVESTMENT, RUNNING

COMPONENTS = INVESTMENT + RUNNING
_PLACE_AXIS = {"demand": "customer", "supply": "site", "inventory": "site", "transport": "lane"}
"""The parts of a scenario's operating data, each with the first axis of its arrays."""

_FLOOR_OF_MEDIAN = 1e-7
_FLOOR_OF_LEAST = 1e-4
"""A quantity is rounding only if it is below these shares of both the median demand and the least one."""


@dataclass(frozen=True, eq=False)
class Plans:
    """What every check starts from. `rows` has the result tables by name, and `found` takes violations."""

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
        return axes_of(self.network)["period"]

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
        sizes = [
            min(_FLOOR_OF_MEDIAN * np.median(some), _FLOOR_OF_LEAST * some.min())
            for some in demands
            if len(some)
        ]
        return float(min(sizes, default=0.0))

    def floor_of(self, cells: Cells, at: Index, measure: Floats) -> Floats:
        """The floor of a sum in weight or volume, by cell: `floor` for each row in it, in that basis."""
        return self.floor * cells.sum(at, measure)

    @cached_property
    def variants(self) -> dict[str, tuple[list[Any], Ints]]:
        """For each part of the operating data: its distinct versions, and the one that each scenario has."""
        variants = {}
        for part in _PLACE_AXIS:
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
        flows = self.rows["flows"]
        sites = len(self.network.sites)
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
        place = at[_PLACE_AXIS[part]]
        period = np.maximum(at["period"], 0)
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
        by_scenario = rows_by_group(at["scenario"], len(self.scenarios))
        for scenario, rows in zip(self.scenarios, by_scenario, strict=True):
            for hit in scenario.lane_hits:
                active = rows[(hit.start <= at["period"][rows]) & (at["period"][rows] < hit.end)]
                yield hit, active[np.isin(at["lane"][active], hit.lanes)]

    def cells(self, axes: str, *indexes: Index) -> Cells:
        """The cells that the indexes touch, on axes such as "scenario period site"."""
        ranges = axes_of(self.network) | {"scenario": range(len(self.scenarios))}
        return Cells({axis: ranges[axis] for axis in axes.split()}, *indexes)

    def by_scenario(self, at: Index, values: Floats) -> Floats:
        return total(at["scenario"], values, len(self.scenarios))

    def weighted(self, table: str, name: str) -> Floats:
        """By scenario: the sum of a table's quantities, each times an array such as "supply.co2"."""
        rows = self.rows[table]
        return self.by_scenario(rows.at, rows["quantity"] * self.data(name, rows.at))


def axes_of(network: Network) -> dict[str, range]:
    """The indices that each axis can have."""
    return {
        "period": range(-network.transit.warm_up, network.periods),
        "product": range(len(network.products)),
        "site": range(len(network.sites)),
        "origin": range(len(network.sites)),
        "destination": range(len(network.places)),
        "route": range(len(network.lanes.route_names)),
        "customer": range(len(network.customers)),
        "lane": range(len(network.lanes)),
    }


def between_tiers(network: Network) -> Bools:
    """By lane: whether it leaves its origin's tier. A site without a tier is a tier of its own."""
    first_in_tier: dict[str, int] = {}
    tier = np.arange(len(network.places))
    for site, name in enumerate(network.sites.tier):
        if name:
            tier[site] = first_in_tier.setdefault(name, site)
    return np.asarray(tier[network.lanes.origin] != tier[network.lanes.destination])


def repair_names(network: Network) -> list[str]:
    return sorted({repair.name for repairs in set(network.repairs) for repair in repairs})
