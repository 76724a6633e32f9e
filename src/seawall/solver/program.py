"""A sparse mixed-integer program, and a builder that adds whole arrays of columns and rows at a time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from seawall.network.model import Bools, Floats, Ints

NONE = -1
"""Stands for a row or a column that does not exist. Entries that name it are dropped."""


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x + offset` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0

    def fixed(self, columns: Ints, values: ArrayLike) -> "Program":
        """The program with these columns held at these values."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        integer = self.integer.copy()
        lower[columns] = upper[columns] = values
        integer[columns] = False
        return replace(self, lower=lower, upper=upper, integer=integer)

    def only(self, columns: Ints) -> "Program":
        """The program with all other columns at 0, and so left out."""
        kept = {name: getattr(self, name)[columns] for name in ("cost", "lower", "upper", "integer")}
        return replace(self, matrix=self.matrix[:, columns], **kept)

    def around(self, columns: Ints, values: Floats) -> "Program":
        """The program in these columns alone, with all others held at their values."""
        part = self.only(columns)
        held = values.copy()
        held[columns] = 0.0
        rows = np.unique(part.matrix.indices)
        taken = self.matrix @ held
        return replace(
            part,
            matrix=part.matrix[rows],
            row_lower=(self.row_lower - taken)[rows],
            row_upper=(self.row_upper - taken)[rows],
            offset=self.offset + float(self.cost @ held),
        )

    def with_cuts(self, rows: sparse.csr_array) -> "Program":
        """The program with `rows @ x >= 0`."""
        count = rows.shape[0]
        return replace(
            self,
            matrix=sparse.csc_array(sparse.vstack([self.matrix, rows])),
            row_lower=np.append(self.row_lower, np.zeros(count)),
            row_upper=np.append(self.row_upper, np.full(count, np.inf)),
        )


def feasible_duals(duals: Floats, row_lower: Floats, row_upper: Floats) -> tuple[Floats, Floats]:
    """Return multipliers that give a finite Lagrangian bound, and the side of its row that each one prices.

    A positive dual prices the lower side, and a negative one the upper. One whose side is infinite has the
    wrong sign, as a guess or an inexact solve may leave it, and becomes 0. The side of a zero dual is 0.
    """
    sides = np.where(duals > 0, row_lower, row_upper)
    duals = np.where(np.isfinite(sides), duals, 0.0)
    return duals, np.where(duals != 0, sides, 0.0)


def _joined(parts: list[tuple[NDArray[Any], ...]], kinds: tuple[type, ...]) -> list[NDArray[Any]]:
    return [np.concatenate([np.empty(0, kind), *(part[i] for part in parts)]) for i, kind in enumerate(kinds)]


class Builder:
    def __init__(self) -> None:
        self.width = self.height = 0
        self.offset = 0.0
        self._columns: list[tuple[NDArray[Any], ...]] = []
        self._rows: list[tuple[NDArray[Any], ...]] = []
        self._entries: list[tuple[NDArray[Any], ...]] = []

    def columns(
        self, count: int, cost: ArrayLike = 0.0, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
    ) -> Ints:  # fmt: skip
        """Add columns and return their indices."""
        if count:
            self._columns.append(tuple(np.full(count, part) for part in (cost, lower, upper, integer)))
        self.width += count
        return np.arange(self.width - count, self.width)

    def rows(self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """Add empty rows and return their indices."""
        if count:
            self._rows.append((np.full(count, lower), np.full(count, upper)))
        self.height += count
        return np.arange(self.height - count, self.height)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add to the entries at (rows, columns). The three broadcast together."""
        row, column, value = np.broadcast_arrays(rows, columns, values)
        if row.size:
            keep = (row != NONE) & (column != NONE) & (value != 0)
            self._entries.append((row[keep], column[keep], value[keep]))

    def program(self) -> Program:
        cost, lower, upper, integer = _joined(self._columns, (float, float, float, bool))
        row_lower, row_upper = _joined(self._rows, (float, float))
        row, column, value = _joined(self._entries, (np.int32, np.int32, float))
        index = (row.astype(np.int32), column.astype(np.int32))
        matrix = sparse.csc_array((value, index), shape=(self.height, self.width))
        return Program(cost, lower, upper, integer, matrix, row_lower, row_upper, self.offset)
