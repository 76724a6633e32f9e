"""Result tables as arrays of indices and numbers, with whatever is malformed reported."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seawall.network.model import Bools, Floats, Ints, Network
from seawall.results.checker.cells import select
from seawall.results.checker.findings import Findings
from seawall.results.outcome import ADDED_COLUMNS, COLUMNS, Outcome

PERIODS = ("period", "start")
WITH_WARM_UP = ("flows", "supply", "write_offs")
"""The tables that may have periods before the first."""
SIGNED = ("increase", "fill_rate", "arrives")
MAY_BE_BLANK = ("capacity", "recovery_time", "distance", "known_from")


@dataclass(frozen=True)
class Rows:
    """A table's keys as indices from 0, and its figures."""

    at: dict[str, Ints]
    values: dict[str, Floats]

    def __getitem__(self, column: str) -> Floats:
        return self.values[column]

    def where(self, keep: Bools | Ints) -> "Rows":
        """The rows that a mask keeps, or those at some positions."""
        return Rows(select(self.at, keep), {name: values[keep] for name, values in self.values.items()})


def required_tables(network: Network) -> list[str]:
    """The tables that results must have, given what the network can do."""
    inventories = {network.operations.inventory} | {s.operations.inventory for s in network.scenarios}
    reserves = bool(network.reserves.max_quantity.any())
    features = {
        "stock": any(inventory.exists.any() for inventory in inventories),
        "reserves": reserves,
        "reserve_use": reserves,
        "surge": network.sites.surge_share.any(),
        "repairs": any(network.repairs),
        "policies": any(inventory.policy.any() for inventory in inventories),
    }
    later = {"write_offs": network.transit.warm_up, "rules": network.rules}
    return [name for name in COLUMNS if features.get(name, True)] + [name for name in later if later[name]]


def check_layout(outcome: Outcome, found: Findings) -> bool:
    """Whether the tables and columns that the network calls for are all there."""
    before = len(found.violations)
    for name in required_tables(outcome.network):
        if name not in outcome.tables:
            found.add("tables", "the table is missing.", name)
    for name in (name for name in COLUMNS | ADDED_COLUMNS if name in outcome.tables):
        present = list(outcome.tables[name].columns)
        for column in _columns_of(name, present):
            if present.count(column) != 1:
                fault = "repeated" if column in present else "missing"
                found.add("tables", f'the column "{column}" is {fault}.', name)
    return len(found.violations) == before


def _columns_of(table: str, present: Sequence[str]) -> tuple[str, ...]:
    """A table of release 0.1 has none of the columns that were added to it. Any other has them all."""
    first, added = COLUMNS.get(table, ()), ADDED_COLUMNS.get(table, ())
    return first if first and not set(added).intersection(present) else (*first, *added)


def texts(column: "pd.Series[str]") -> tuple[Ints, list[str]]:
    """Each cell's index into the column's distinct texts. An empty cell is ""."""
    codes, distinct = pd.factorize(column)
    return codes.astype(np.int64), [*map(str, distinct), ""]


class TableReader:
    """Reads tables whose key columns hold the given `names`. `sound` stays true while no row is at fault."""

    def __init__(self, outcome: Outcome, found: Findings, names: Mapping[str, Sequence[str]]) -> None:
        self.tables = outcome.tables
        self.periods = outcome.network.periods
        self.found = found
        self.warm_up = outcome.network.transit.warm_up
        self.names = {key: {name: i for i, name in enumerate(known)} for key, known in names.items()}
        self.sound = True

    def read(self, table: str, skip: Sequence[str] = (), **renamed: str) -> Rows:
        """`renamed` gives a column another set of names than its own. An absent table has no rows."""
        frame = self.tables.get(table)
        at = {}
        values = {}
        faults_before = len(self.found.violations)
        columns = _columns_of(table, [] if frame is None else list(frame.columns))
        for column in (column for column in columns if column not in skip):
            names = self.names.get(renamed.get(column, column))
            if frame is None:
                if names is not None or column in PERIODS:
                    at[column] = np.empty(0, dtype=np.int64)
                else:
                    values[column] = np.empty(0)
            elif names is not None:
                at[column] = self._indices(table, frame[column], names)
            elif column in PERIODS:
                at[column] = self._periods(table, frame[column])
            else:
                values[column] = self._figures(table, frame[column])
        if frame is not None and len(self.found.violations) == faults_before:
            self._refuse_repeats(table, at)
        return Rows(at, values)

    def fault(self, table: str, broken: Bools, message: Callable[[int], str]) -> None:
        """Rows are numbered as in the table's file, whose header is row 1."""
        self.sound &= not broken.any()
        self.found.flag("tables", broken, lambda i: f"{table}, row {i + 2}: {message(i)}")

    def _bad_cells(self, table: str, column: "pd.Series[str]", broken: Bools, fault: str) -> None:
        self.fault(table, broken, lambda i: f'{column.name} "{column.iloc[i]}" {fault}.')

    def _indices(self, table: str, column: "pd.Series[str]", names: Mapping[str, int]) -> Ints:
        codes, distinct = texts(column)
        indices = np.array([names.get(text, -1) for text in distinct], dtype=np.int64)[codes]
        self._bad_cells(table, column, indices < 0, "is not known")
        return indices

    def _periods(self, table: str, column: "pd.Series[str]") -> Ints:
        numbers = numbers_of(column)
        first = 1 - self.warm_up if table in WITH_WARM_UP else 1
        valid = (numbers >= first) & (numbers <= self.periods) & (numbers == np.floor(numbers))
        self._bad_cells(table, column, ~valid, f"is not a period from {first} to {self.periods}")
        return np.where(valid, numbers, 0).astype(np.int64) - 1

    def _figures(self, table: str, column: "pd.Series[str]") -> Floats:
        numbers = numbers_of(column)
        unusable = ~np.isfinite(numbers)
        if column.name in MAY_BE_BLANK:
            unusable &= column.notna().to_numpy() & (numbers != np.inf)
        self._bad_cells(table, column, unusable, "is not a finite number")
        if column.name not in SIGNED:
            self._bad_cells(table, column, numbers < 0, "is negative")
        return numbers

    def _refuse_repeats(self, table: str, at: Mapping[str, Ints]) -> None:
        """The keys of a row are packed into one number, which is renumbered before it can overflow."""
        key = np.zeros(1, dtype=np.int64)
        for index in at.values():
            if key.max(initial=0) >= 2**31:
                key = np.unique(key, return_inverse=True)[1]
            from_zero = index - index.min(initial=0)
            key = key * (from_zero.max(initial=0) + 1) + from_zero
        self.fault(table, pd.Index(key).duplicated(), lambda _: "it has the same keys as an earlier row.")


def numbers_of(column: "pd.Series[str]") -> Floats:
    """NaN where a cell is blank or is not a number."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    return pd.to_numeric(column.astype(object), errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
