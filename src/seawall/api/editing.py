"""A network's tables as DataFrames, and a copy of the network with some of them changed."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from seawall.api.inputs import Settings, has_cells, revised, warn_of_new_doubts
from seawall.network.build import make_settings
from seawall.network.cells import empty
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.network.schema import TABLES
from seawall.reading.placing import as_given
from seawall.reading.text import did_you_mean
from seawall.text import quoted, tidy


def tables_of(network: Network) -> dict[str, pd.DataFrame]:
    tables = {name: _presented(name, table) for name, table in network.source_tables.items()}
    defaults = asdict(make_settings({}))
    own = [(name, value) for name, value in asdict(network.settings).items() if value != defaults[name]]
    return tables | {"settings": pd.DataFrame(own, columns=["setting", "value"], dtype=object)}


def _presented(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """Without its blank columns and the coordinates that were looked up, and with flags as true and false."""
    table = as_given(table)
    filled = has_cells(table)
    columns = [column for column in TABLES[name].columns if filled.get(column.name)]
    shown = table[[column.name for column in columns] or list(TABLES[name].keys)].reset_index(drop=True)
    return shown.astype({column.name: "boolean" for column in columns if column.kind == "boolean"})


def edited(network: Network, edits: Mapping[str, Any], settings: Settings | pd.DataFrame | None) -> Network:
    if isinstance(settings, pd.DataFrame):
        if not {"setting", "value"} <= set(settings.columns):
            raise InputError('a table of settings needs the columns "setting" and "value".')
        given = dict(zip(settings["setting"], settings["value"], strict=True))
        settings = dict.fromkeys(asdict(network.settings)) | given
    tables = {name: _new_table(network, name, edit) for name, edit in edits.items()}
    changed = revised(network, settings, tables)
    warn_of_new_doubts(changed, network.warnings, stacklevel=4)
    return changed


def _new_table(network: Network, name: str, edit: Any) -> pd.DataFrame | None:
    if name not in TABLES:
        raise InputError(f"there is no table {quoted(name)}. {did_you_mean(name, TABLES)}".strip())
    if edit is None or isinstance(edit, pd.DataFrame):
        return edit
    present = _presented(name, network.source_tables.get(name, empty(name)))
    if isinstance(edit, Mapping) and all(isinstance(cells, Mapping) for cells in edit.values()):
        return _with_cells(name, present, edit) if edit or name in network.source_tables else None
    if not callable(edit):
        message = "give a DataFrame, a function of the table, {id: {column: value}}, or None to remove it."
        raise InputError(Problem(message, name))
    table = edit(present)
    if not isinstance(table, pd.DataFrame):
        raise InputError(Problem("the function must return the new table, as a DataFrame.", name))
    return table


def _with_cells(name: str, table: pd.DataFrame, edits: Mapping[Any, Mapping[str, Any]]) -> pd.DataFrame:
    """An id is the first key of some rows, or a tuple of their first keys."""
    known = [column.name for column in TABLES[name].columns]
    keys = table.reindex(columns=list(TABLES[name].keys), fill_value="").map(tidy)
    table = table.astype(object)
    for ids, cells in edits.items():
        wanted = [tidy(key) for key in (ids if isinstance(ids, tuple) else (ids,))]
        if not 0 < len(wanted) <= len(keys.columns):
            raise InputError(Problem(f"a row's id has up to these keys: {', '.join(keys.columns)}.", name))
        rows = (keys.iloc[:, : len(wanted)] == wanted).all(axis=1)
        if not rows.any():
            named = " and ".join(f"{key} {quoted(value)}" for key, value in zip(keys, wanted, strict=False))
            hint = did_you_mean(wanted[0], set(keys.iloc[:, 0])) if len(wanted) == 1 and len(keys) else ""
            raise InputError(Problem(f"no row has {named}. {hint or 'To add rows, give a DataFrame.'}", name))
        for column, value in cells.items():
            if column not in known:
                message = f"there is no column {quoted(column)}. {did_you_mean(str(column), known)}"
                raise InputError(Problem(message.strip(), name))
            if column not in table:
                table[column] = None
            table.loc[rows, column] = value
    return table
