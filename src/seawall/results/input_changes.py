"""What differs between the inputs of two results: settings, rows and cells."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from seawall.network.cells import empty
from seawall.network.model import Network
from seawall.network.schema import TABLES
from seawall.text import tidy

COLUMNS = ("table", "row", "column", "change", "before", "after")
Change = tuple[str, str, str, str, str, str]


def changed_settings(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[Change]:
    for name in {**before, **after}:
        if before.get(name) != after.get(name):
            yield "settings", name, "value", "changed", _shown(before.get(name)), _shown(after.get(name))


def changed_tables(before: Mapping[str, str], after: Mapping[str, str]) -> Iterator[Change]:
    """From each table's digest, which is all that stored results keep of their input."""
    for name in {**before, **after}:
        if before.get(name) != after.get(name):
            change = "added" if name not in before else "removed" if name not in after else "changed"
            yield name, "", "", change, "", ""


def changed_cells(before: Network, after: Network) -> Iterator[Change]:
    """Rows are matched by their keys, and rows with the same keys by their order."""
    for name in TABLES:
        old, new = (network.source_tables.get(name, empty(name)) for network in (before, after))
        if not old.equals(new):
            yield from _changes_in(name, _by_key(name, old), _by_key(name, new))


def _by_key(name: str, table: pd.DataFrame) -> pd.DataFrame:
    keys = list(TABLES[name].keys) or [TABLES[name].columns[0].name]
    texts = table[keys].map(tidy).astype(object)
    repeat = texts.groupby(keys).cumcount()
    return table.drop(columns=keys).set_axis(pd.MultiIndex.from_frame(texts.assign(repeat=repeat)))


def _changes_in(name: str, old: pd.DataFrame, new: pd.DataFrame) -> Iterator[Change]:
    kept = old.index.isin(new.index)
    for key, cells in _whole_rows(name, old[~kept]):
        yield name, key, "", "removed", cells, ""
    for key, cells in _whole_rows(name, new[~new.index.isin(old.index)]):
        yield name, key, "", "added", "", cells
    old, new = old[kept], new.reindex(old.index[kept])
    for column in old:
        was, now = old[column].to_numpy(), new[column].to_numpy()
        shown = _spelling(name, str(column))
        for row in np.flatnonzero((was != now) & ~(pd.isna(was) & pd.isna(now))).tolist():
            yield name, _row(old.index[row]), str(column), "changed", shown(was[row]), shown(now[row])


def _whole_rows(name: str, table: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Each row's keys, and its other filled cells as "cost 2, capacity 40"."""
    table = table.dropna(axis="columns", how="all")
    spellings = {str(column): _spelling(name, str(column)) for column in table}
    for key, *values in table.itertuples(name=None):
        texts = {column: show(value) for (column, show), value in zip(spellings.items(), values, strict=True)}
        yield _row(key), ", ".join(f"{column} {text}" for column, text in texts.items() if text)


def _spelling(table: str, column: str) -> Callable[[Any], str]:
    return _flag if TABLES[table][column].kind == "boolean" else _shown


def _row(key: tuple[Any, ...]) -> str:
    return ", ".join(filter(None, key[:-1])) or "each"


def _shown(value: Any) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else tidy(value)


def _flag(value: Any) -> str:
    return "" if pd.isna(value) else _shown(bool(value))
