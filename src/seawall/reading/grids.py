"""Cells as they come from a file or a DataFrame, before they mean anything."""

import datetime
import re
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.model import Ints
from seawall.reading.limits import Unreadable, refuse_large_table
from seawall.text import tidy

Cells = NDArray[Any]
"""Floats, blank as NaN; or objects that are `str`, `int` or `float`, blank as ""."""

DASHES = ("-", "\u2013", "\u2014")
"""What people type into a cell that has no value."""
UNNAMED = re.compile(r"Unnamed: \d+|\.\.\.\d+")
"""The header that pandas or R writes over a column that had none."""
_SAMPLED_ROWS = 1000


@dataclass(frozen=True)
class Grid:
    """All of a file or sheet, from A1. `widths` counts the cells that each row of a text file had."""

    cells: Cells
    widths: Ints | None = None
    merged_across: tuple[tuple[int, int, int], ...] = ()
    """The row, and the first and last column, of each value that a sheet merges over several columns."""


@dataclass(frozen=True)
class Block:
    """Columns under their headers, with the source's row numbers."""

    headers: list[str]
    columns: list[Cells]
    rows: Ints
    title: str = ""
    labels: Cells | None = field(default=None)
    """For a matrix spelled out as a list: the header that each value stood under."""

    def take(self, which: NDArray[Any]) -> "Block":
        return replace(self, columns=[column[which] for column in self.columns], rows=self.rows[which])

    def without(self, dropped: list[int]) -> "Block":
        kept = [i for i in range(len(self.headers)) if i not in dropped]
        return replace(self, headers=[self.headers[i] for i in kept], columns=[self.columns[i] for i in kept])


def filled_cells(cells: Cells) -> NDArray[np.bool_]:
    return np.asarray(cells != "" if cells.dtype == object else ~np.isnan(cells))


def is_counter(cells: Cells) -> bool:
    """Whether a column could be the row numbers that a program wrote."""
    return all(tidy(cell).isdigit() for cell in cells[:_SAMPLED_ROWS])


def plain(cell: Any) -> str | int | float:
    """Any Python value as a cell."""
    if isinstance(cell, str):
        return cell if cell.strip() else ""
    if isinstance(cell, bool | np.bool_):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, float | np.floating | Decimal):
        return "" if cell != cell else float(cell)
    if isinstance(cell, int | np.integer):
        return int(cell) if abs(int(cell)) < 2**53 else str(cell)
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    return str(cell)


def plain_cells(cells: Cells) -> Cells:
    return np.fromiter(map(plain, cells.flat), object, cells.size).reshape(cells.shape)


def _column(series: "pd.Series[Any]") -> Cells:
    if series.dtype == np.float64:
        return series.to_numpy(copy=True)
    if series.dtype == np.float32:
        return series.to_numpy().astype(str).astype(np.float64)
    cells = series.to_numpy(dtype=object, copy=True)
    return cells if pd.api.types.infer_dtype(cells, skipna=False) == "string" else plain_cells(cells)


def frame_block(table: Any) -> Block:
    """A DataFrame, or what makes one. Rows go by their index where it is whole numbers, else by position."""
    try:
        frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame(table)
    except (TypeError, ValueError):
        raise Unreadable(f"a {type(table).__name__} is not a table. Give a pandas DataFrame.") from None
    refuse_large_table(len(frame), sum(kind != np.float64 for kind in frame.dtypes))
    index = frame.index
    rows = index.to_numpy(dtype=np.int64) if index.dtype == np.int64 else np.arange(len(frame))
    named = [(name[-1] if isinstance(name, tuple) else name, column) for name, column in frame.items()]
    if not index.equals(pd.RangeIndex(len(frame))) or index.name is not None:
        levels = [(name, index.get_level_values(i).to_series()) for i, name in enumerate(index.names)]
        named = [level for level in levels if level[0] is None or level[0] not in frame.columns] + named
    return Block([tidy(plain(name)) for name, _ in named], [_column(column) for _, column in named], rows)
