"""What the reviews of a built network share: the way back from its arrays to the rows behind them."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from seawall.network.cells import NAME, Rows, compact, numbers, text
from seawall.network.context import Context
from seawall.network.model import EACH, Bools, Ints, Network, Operations, SiteHit
from seawall.reading.findings import Findings, Log
from seawall.text import quoted

Part = TypeVar("Part")

_OPTION_RANK = NAME + 1
"""A row that names an option is more specific than any that names only a place."""
_MOST_TRACED = 2000
"""Faulty options that are traced back to their rows. Only the first few rows are listed anyway."""


def ever(array: NDArray[Any], shape: tuple[int, ...]) -> Bools:
    """Whether it holds in any period, by place and product."""
    return np.broadcast_to(compact(array).any(axis=2), shape[:2])


def anywhere(by_product: Bools) -> Bools:
    """Whether it holds for any product, by place."""
    return np.asarray(by_product.any(axis=1))


def matching(rows: Rows, wanted: Bools) -> Bools:
    """Which entries match a place and product that is wanted."""
    return np.where(rows.product < 0, anywhere(wanted)[rows.place], wanted[rows.place, rows.product])


class Review:
    """A built network with its tables, and ways to report a problem at the row that caused it."""

    def __init__(self, network: Network, context: Context, findings: Findings) -> None:
        self.network, self.context, self.findings = network, context, findings
        self.errors, self.warnings = findings.errors, findings.warnings
        self.usable: Bools = ~network.sites.must_close
        self.shape = context.shape(len(network.sites))

    def has(self, table: str) -> bool:
        return table in self.context.tables

    def site(self, site: int) -> str:
        return quoted(self.network.sites.names[site])

    def option(self, option: int) -> str:
        options = self.network.options
        name = options.names[option]
        return self.site(options.site[option]) + (f" with option {quoted(name)}" if name else "")

    def options_hit(self, hit: SiteHit) -> slice:
        own = self.network.options.of(hit.site) if hit.option == EACH else range(hit.option, hit.option + 1)
        return slice(own.start, own.stop)

    def of_product(self, product: int) -> str:
        name = self.network.products[product]
        return f" of {quoted(name)}" if name else ""

    def variants(self, part: Callable[[Operations], Part]) -> list[tuple[str, Part]]:
        """A part of the operations in normal operation (""), and in each scenario that changes it."""
        normal = part(self.network.operations)
        own = ((scenario.name, part(scenario.operations)) for scenario in self.network.scenarios)
        return [("", normal), *((name, found) for name, found in own if found is not normal)]

    @cached_property
    def finite(self) -> dict[str, Bools]:
        """By kind of capacity: where `limits` or `supply` set one, by site and product."""
        limits = self.network.limits
        arrays = {
            "outbound": [limits.capacity],
            "inbound": [limits.inbound_capacity],
            "storage": [limits.storage_capacity],
            "supply": [supply.capacity for _, supply in self.variants(lambda o: o.supply)],
        }
        return {
            kind: np.any([ever(np.isfinite(compact(array)), self.shape) for array in own], axis=0)
            for kind, own in arrays.items()
        }

    @cached_property
    def lacks_distance(self) -> Bools:
        """By lane: whether it carries goods in normal operation, but has no distance."""
        transport = self.network.operations.transport
        unknown = (compact(transport.exists) & np.isnan(compact(transport.distance))).any(axis=(1, 2))
        return np.broadcast_to(unknown, len(self.network.lanes))

    def limited(self, affects: str = "") -> Bools:
        """By option: whether it has a finite capacity of this kind, or of any."""
        options = self.network.options
        own = {
            "outbound": options.capacity,
            "inbound": options.inbound_capacity,
            "storage": options.storage_capacity,
        }
        found = np.zeros(len(options), dtype=bool)
        for kind in [affects] if affects else self.finite:
            found |= anywhere(self.finite[kind])[options.site] | np.isfinite(own.get(kind, np.inf))
        return found

    def at_sites(self, log: Log, faulty: Bools, column: str, message: str) -> None:
        log.where("sites", self.context["sites"], faulty, column, message)

    def at_options(self, log: Log, faulty: Bools, column: str, message: Callable[[int], str]) -> None:
        """Each at the row of `options`, or else of `sites`, that gave the option this column's value."""
        if not faulty.any():
            return
        options, rows = self.network.options, self.context.site_rows("options")
        rows = rows.take(~np.isnan(rows.values(column)))
        names = text(rows.frame, "option")[rows.row]
        found: dict[str, dict[int, int]] = {"options": {}, "sites": {}}
        for option in np.flatnonzero(faulty)[:_MOST_TRACED].tolist():
            site, name = options.site[option], options.names[option]
            match = np.flatnonzero((rows.place == site) & ((names == name) | (names == "")))
            if len(match):
                best = match[np.argmax(rows.rank[match] + _OPTION_RANK * (names[match] != ""))]
                found["options"].setdefault(int(rows.row[best]), option)
            else:
                found["sites"].setdefault(int(site), option)
        for table, first in found.items():
            self.at_rows(log, table, column, {row: message(option) for row, option in first.items()})

    def at_rows(self, log: Log, table: str, column: str, messages: dict[int, str]) -> None:
        """`messages` are by the rows' positions."""
        if messages:
            faulty = np.zeros(len(self.context[table]), dtype=bool)
            faulty[list(messages)] = True
            log.where(table, self.context[table], faulty, column, messages.__getitem__)

    def origins(self, rows: Rows, columns: Iterable[str], scenario: str, shape: tuple[int, int, int]) -> Ints:
        """For each cell, the position of the most specific row that fills one of the columns; -1 for none."""
        given = np.any([~np.isnan(numbers(rows.frame, column)) for column in columns], axis=0)
        named = text(rows.frame, "scenario") if "scenario" in rows.frame else np.full(len(given), "")
        cells = np.full((1, 1, 1), -1.0)
        for name in dict.fromkeys(("", scenario)):
            cells = rows.over(cells, np.where((given & (named == name))[rows.row], rows.row, np.nan), shape)
        return np.broadcast_to(cells.astype(np.int64), shape)

    def unmatched(self, table: str, column: str, wanted: Bools, message: str) -> None:
        """Warn of the rows that fill a column but match no site and product that is wanted."""
        frame, rows = self.context[table], self.context.site_rows(table)
        idle = np.bincount(rows.row[matching(rows, wanted)], minlength=len(frame)) == 0
        given = ~np.isnan(numbers(frame, column)) if frame[column].dtype != object else True
        self.warnings.where(table, frame, idle & given, column, message)
