"""Columns and rows that exist only in some cells of (place, product, period), and are matched by cell."""

from typing import NamedTuple

import numpy as np

from seawall.formulation.units import units_of
from seawall.network.cells import compact
from seawall.network.model import Bools, Floats, Ints
from seawall.solver.program import NONE, Builder
from seawall.studies.stress.terms import Cells, Setting

_EVERY_PRODUCT = 0
"""Stands for the product in the key of a row that sums over products."""


class Entries(NamedTuple):
    """Columns or rows, with the cell of each."""

    place: Ints
    product: Ints
    period: Ints
    number: Ints

    def take(self, which: Bools | Ints) -> "Entries":
        return Entries(*(part[which] for part in self))

    def at(self, places: tuple[int, ...], start: int, end: int) -> "Entries":
        """Those at one or two places in these periods."""
        here = (self.place == places[0]) | (self.place == places[-1])
        return self.take(here & (self.period >= start) & (self.period < end))


def all_products(entries: Entries) -> Entries:
    return entries._replace(product=np.full(len(entries.number), _EVERY_PRODUCT))


def whole_horizon(entries: Entries) -> Entries:
    return entries._replace(period=np.zeros_like(entries.period))


class CellBuilder:
    """Takes amounts and costs in the network's units, and gives them to `builder` in the solver's."""

    def __init__(self, setting: Setting) -> None:
        network = setting.network
        self._setting = setting
        self._column_periods: list[Ints] = []
        self.builder = Builder()
        self.units = units_of(network)
        self.is_steady = setting.steady_period is not None
        self.periods = 1 if self.is_steady else network.periods
        self.warm_up = 0 if self.is_steady else network.transit.warm_up

    @property
    def column_period(self) -> Ints:
        return np.concatenate(self._column_periods)

    def data_period(self, period: Ints) -> Ints:
        """The network's period whose data each of these has. The warm-up has that of the first."""
        steady = self._setting.steady_period
        return np.maximum(period, 0) if steady is None else np.full(len(period), steady)

    def values(self, array: Floats, cells: Cells | Entries) -> Floats:
        return np.asarray(array[cells.place, cells.product, self.data_period(cells.period)])

    def cells_where(self, where: Bools | Floats, places: Bools, warm_up: bool = False) -> Cells:
        """The cells at these places in which an array by (place, product, period) is not zero."""
        ever = np.broadcast_to(compact(where).any(axis=2), where.shape[:2]) & places[:, None]
        place, product = np.nonzero(ever)
        times = np.arange(-self.warm_up if warm_up else 0, self.periods)
        cells = Cells(
            np.repeat(place, len(times)), np.repeat(product, len(times)), np.tile(times, len(place))
        )
        kept = where[cells.place, cells.product, self.data_period(cells.period)] != 0
        return Cells(*(part[kept] for part in cells))

    def columns(self, cells: Cells | Entries, cost: Floats | float, most: Floats | float) -> Entries:
        units = self.units
        number = self.builder.columns(len(cells.place), cost / units.price, 0.0, most / units.quantity)
        self._column_periods.append(cells.period)
        return Entries(cells.place, cells.product, cells.period, number)

    def rows(self, cells: Cells | Entries, most: Floats | float = 0.0) -> Entries:
        """One row for each of these cells, which must be distinct and in order."""
        number = self.builder.rows(len(cells.place), upper=most / self.units.quantity)
        return Entries(cells.place, cells.product, cells.period, number)

    def keys(self, cells: Cells | Entries) -> Ints:
        products = len(self._setting.network.products)
        times = self.warm_up + self.periods + 1
        return (cells.place * products + cells.product) * times + cells.period + self.warm_up

    def distinct(self, *every: Entries) -> Cells:
        cells = Cells(*(np.concatenate([entries[axis] for entries in every]) for axis in range(3)))
        _, first = np.unique(self.keys(cells), return_index=True)
        return Cells(*(part[first] for part in cells))

    def put(self, rows: Entries, columns: Entries, values: Floats | float = 1.0) -> None:
        """Add each column to the row of its cell, if there is one."""
        row_keys = self.keys(rows)
        keys = self.keys(columns)
        position = np.searchsorted(row_keys, keys)
        found = np.append(row_keys, NONE)[position] == keys
        row = np.where(found, np.append(rows.number, NONE)[position], NONE)
        self.builder.add(row, columns.number, values)
