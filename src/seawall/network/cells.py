"""Resolving keyed rows to arrays: blank keys mean "each", and the most specific row fills each cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.model import EACH, Floats, Ints
from seawall.network.schema import TABLES, Column

BLANK, GROUP, NAME = 0, 1, 2
"""How specific a place key is."""

PRODUCT_RANK, PERIOD_RANK = 16, 32
"""What naming a product or a period adds to a row's rank. Each outweighs all that counts for less."""


def text(frame: pd.DataFrame, column: str) -> NDArray[np.object_]:
    return np.asarray(frame[column].values, dtype=object) if len(frame) else np.empty(0, dtype=object)


def numbers(frame: pd.DataFrame, column: str) -> Floats:
    return np.asarray(frame[column].values, dtype=np.float64) if len(frame) else np.empty(0)


def factorized(keys: NDArray[Any]) -> tuple[Ints, list[Any]]:
    """Each key's position among the distinct keys, and those in order of first appearance."""
    if len(keys) and keys[0] == keys[-1] and (keys == keys[0]).all():
        return np.zeros(len(keys), dtype=np.int64), keys[:1].tolist()
    codes, distinct = pd.factorize(keys, use_na_sentinel=keys.dtype == object)
    return codes.astype(np.int64, copy=False), distinct.tolist()


def default_of(column: Column) -> float:
    return np.nan if column.default is None else float(column.default)


def filled(frame: pd.DataFrame, table: str, column: str) -> Floats:
    """A column with the schema's default in its blanks."""
    values = numbers(frame, column)
    return np.where(np.isnan(values), default_of(TABLES[table][column]), values)


def records(frame: pd.DataFrame, **replaced: NDArray[Any]) -> list[dict[Any, Any]]:
    """Each row by column name, with some columns replaced."""
    if not len(frame):
        return []
    columns = {name: column.tolist() for name, column in frame.items()}
    columns |= {name: values.tolist() for name, values in replaced.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


@cache
def empty(table: str) -> pd.DataFrame:
    """Shared, so copy it before changing it."""
    kinds = {c.name: object if c.kind in ("text", "choice") else float for c in TABLES[table].columns}
    return pd.DataFrame({name: pd.Series([], dtype=kind) for name, kind in kinds.items()})


def positions(keys: NDArray[np.object_], names: Sequence[str]) -> Ints:
    """The index of each key among the names; EACH for a blank."""
    return _look_up(keys, {name: i for i, name in enumerate(names)} | {"": EACH})


def _look_up(keys: NDArray[np.object_], index: dict[str, int]) -> Ints:
    codes, distinct = factorized(keys)
    return np.array([index[key] for key in distinct], dtype=np.int64)[codes]


def compact(array: NDArray[Any]) -> NDArray[Any]:
    """The array without the repeats of a broadcast view."""
    return array[(*(slice(None) if stride else slice(1) for stride in array.strides), ...)]


def repeated(value: float, shape: tuple[int, ...]) -> NDArray[Any]:
    """One value in every cell, which takes no memory."""
    return np.broadcast_to(value, shape)


def members_by_name(cells: NDArray[np.object_]) -> dict[str, Ints]:
    """The positions of each name among these cells, blanks aside."""
    codes, names = factorized(cells)
    if not any(names):
        return {}
    order = np.argsort(codes, kind="stable")
    cuts = np.searchsorted(codes[order], np.arange(len(names) + 1))
    return {name: order[cuts[i] : cuts[i + 1]] for i, name in enumerate(names) if name}


def ranges(first: Ints, count: Ints) -> Ints:
    """The ranges `first[i] .. first[i] + count[i]`, end to end."""
    ends = np.cumsum(count)
    return np.asarray(np.arange(count.sum()) + np.repeat(first - (ends - count), count))


class Places:
    """Names of places, and of groups of them. A name that two places have means both."""

    def __init__(self, names: Sequence[str], groups: dict[str, Ints]) -> None:
        self.size = len(names)
        members = [np.arange(self.size), np.arange(self.size), *groups.values()]
        self._keys = {name: i for i, name in enumerate([*names, "", *groups])}
        self._count = np.array([1] * self.size + [len(m) for m in members[1:]], dtype=np.int64)
        self._first = np.cumsum(self._count) - self._count
        self._members = np.concatenate(members).astype(np.int64)
        self._level = np.array([NAME] * self.size + [BLANK] + [GROUP] * len(groups), dtype=np.int64)
        if len(self._keys) < len(self._count):
            self._pair_namesakes(names)

    def _pair_namesakes(self, names: Sequence[str]) -> None:
        """The name gets the code of the first of the two places."""
        pairs = [(i, self._keys[name]) for i, name in enumerate(names) if i < self._keys[name] < self.size]
        firsts = [first for first, _ in pairs]
        self._keys |= {names[first]: first for first in firsts}
        self._count[firsts] = 2
        self._first[firsts] = len(self._members) + 2 * np.arange(len(pairs))
        self._members = np.append(self._members, np.array(pairs, dtype=np.int64))

    def codes(self, keys: NDArray[np.object_]) -> Ints:
        return _look_up(keys, self._keys)

    def counts(self, codes: Ints) -> Ints:
        return self._count[codes]

    def expand(self, codes: Ints) -> tuple[Ints, Ints, Ints]:
        """One entry for each place that each key means: the key's position, the place, and its level."""
        row = np.repeat(np.arange(len(codes)), self._count[codes])
        return row, self._members[ranges(self._first[codes], self._count[codes])], self._level[codes][row]

    def of(self, key: str) -> Ints:
        first, count = int(self._first[self._keys[key]]), int(self._count[self._keys[key]])
        return self._members[first : first + count]


@dataclass(frozen=True)
class Rows:
    """A table's rows, repeated for each place that they mean. A higher rank is more specific."""

    frame: pd.DataFrame
    row: Ints
    place: Ints
    product: Ints
    period: Ints
    rank: Ints

    @classmethod
    def keyed(
        cls, frame: pd.DataFrame, row: Ints, place: Ints, level: Ints, products: Sequence[str]
    ) -> "Rows":
        product, period = np.full(len(row), EACH), np.full(len(row), EACH)
        if "product" in frame:
            product = positions(text(frame, "product"), products)[row]
        if "period" in frame:
            period = np.nan_to_num(numbers(frame, "period")).astype(np.int64)[row] - 1
        rank = level + PRODUCT_RANK * (product >= 0) + PERIOD_RANK * (period >= 0)
        return cls(frame, row, place, product, period, rank)

    def __len__(self) -> int:
        return len(self.row)

    def take(self, which: NDArray[Any]) -> "Rows":
        return Rows(
            self.frame, *(a[which] for a in (self.row, self.place, self.product, self.period, self.rank))
        )

    def values(self, column: str) -> Floats:
        return numbers(self.frame, column)[self.row]

    def by_scenario(self) -> dict[str, "Rows"]:
        """The rows of each scenario; "" always has an entry."""
        codes, names = factorized(text(self.frame, "scenario"))
        if names == [""]:
            return {"": self}
        order = np.argsort(codes[self.row], kind="stable")
        cuts = np.searchsorted(codes[self.row][order], np.arange(len(names) + 1))
        groups = {str(name): self.take(order[cuts[i] : cuts[i + 1]]) for i, name in enumerate(names)}
        return {"": self.take(order[:0]), **groups}

    def _layers(self, given: NDArray[np.bool_]) -> Iterator[tuple[Ints, tuple[Any, ...]]]:
        for rank in np.flatnonzero(np.bincount(self.rank[given])):
            which = np.flatnonzero(given & (self.rank == rank))
            product, period = self.product[which], self.period[which]
            axes = (slice(None) if keys[0] == EACH else keys for keys in (product, period))
            yield which, (self.place[which], *axes)

    def over(self, base: NDArray[Any], values: Floats, shape: tuple[int, int, int]) -> NDArray[Any]:
        """`base` with these rows' values written in. Axes that nothing varies on stay one wide."""
        given = ~np.isnan(values)
        if not given.any():
            return base
        products = shape[1] if (self.product[given] >= 0).any() else base.shape[1]
        periods = shape[2] if (self.period[given] >= 0).any() else base.shape[2]
        cells = np.broadcast_to(base, (shape[0], products, periods)).copy()
        for which, index in self._layers(given):
            open_axes = sum(isinstance(axis, slice) for axis in index)
            cells[index] = values[which].reshape(-1, *[1] * open_axes)
        return cells


Cells = dict[str, NDArray[Any]]


def blank_cells(table: str, columns: Sequence[str]) -> Cells:
    """Each column at its default, and `exists` false."""
    cells: Cells = {name: np.full((1, 1, 1), default_of(TABLES[table][name])) for name in columns}
    return cells | {"exists": np.zeros((1, 1, 1), dtype=bool)}


def apply(base: Cells, rows: Rows, shape: tuple[int, int, int]) -> Cells:
    """The cells after these rows; `exists` becomes true wherever one of them matches."""
    return {
        name: rows.over(cells, np.ones(len(rows)) if name == "exists" else rows.values(name), shape)
        for name, cells in base.items()
    }
