"""A result table as a CSV file that a spreadsheet opens safely and that reads back exactly."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.problems import InputError, Problem
from seawall.reading.text import escape_cell, unescape_cell

_TEXT = ("scenario", "site", "option", "tier", "component", "origin", "destination", "route", "product")
_USUAL_KINDS = dict.fromkeys(
    (*_TEXT, "customer", "repair", "destination_type", "rule", "bound", "status"), "text"
)
_USUAL_KINDS |= dict.fromkeys(("period", "start", "effective", "arrives", "known_from"), "integer")
_KINDS = {"boolean": "boolean", "integer": "integer", "floating": "number", "mixed-integer-float": "number"}
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_ROWS_AT_ONCE = 100_000


def kind_of(column: "pd.Series[Any]") -> str:
    """One of text, integer, number and boolean."""
    values = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    return _KINDS.get(pd.api.types.infer_dtype(values, skipna=True), "text")


def _each_text(column: "pd.Series[Any]", change: Callable[[str], str]) -> "pd.Series[str]":
    codes, distinct = pd.factorize(column.map(str, na_action="ignore") if column.dtype == object else column)
    texts = np.array([*(change(str(text)) for text in distinct), ""], dtype=object)
    return pd.Series(texts[codes], dtype=object)


def write_table(path: Path, table: pd.DataFrame) -> dict[str, Any]:
    """Returns the kind of each column, which a CSV file cannot hold.

    Names and quantities repeat from row to row, so each distinct value is spelt once. On a table of flows
    that is several times faster than pandas' writer.
    """
    kinds = {str(name): kind_of(column) for name, column in table.items()}
    blank = '""' if len(kinds) == 1 else ""  # a line with nothing on it would be no row
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_text_cell, kinds)) + "\n")
        for first in range(0, len(table) if kinds else 0, _ROWS_AT_ONCE):
            rows = table.iloc[first : first + _ROWS_AT_ONCE]
            columns = [_cells(column, kinds[str(name)], blank).tolist() for name, column in rows.items()]
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")
    return {"columns": kinds}


def _cells(column: "pd.Series[Any]", kind: str, blank: str) -> NDArray[np.object_]:
    if kind == "text" and column.dtype == object:
        column = column.map(str, na_action="ignore")
    codes, distinct = pd.factorize(np.asarray(column) if kind == "text" else column)
    if kind == "text":
        texts = [_text_cell(str(value)) or blank for value in distinct.tolist()]
    elif kind == "boolean":
        texts = ["true" if value else "false" for value in distinct.tolist()]
    else:
        texts = list(map(str, distinct.tolist()))
    return np.array([*texts, blank], dtype=object)[codes]  # a missing value has the code -1


def _text_cell(text: str) -> str:
    text = escape_cell(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def read_table(path: Path, kinds: Mapping[str, str] | None) -> pd.DataFrame:
    """Without `kinds`, the table is taken for one of a design's."""
    if kinds == {}:
        return pd.DataFrame()
    try:
        cells = pd.read_csv(path, header=None, dtype=object, na_filter=False, encoding="utf-8-sig")
    except ValueError as error:
        reason = "it is not UTF-8" if isinstance(error, UnicodeError) else str(error).strip()
        message = f"it is not a table as Seawall wrote it ({reason}). Restore it, or solve again."
        raise InputError(Problem(message, source=str(path))) from None
    names = [unescape_cell(name) for name in cells.iloc[0]]
    if len(set(names)) < len(names):
        raise InputError(Problem("a column is repeated. Restore it, or solve again.", source=str(path)))
    columns = {}
    for name, (_, column) in zip(names, cells.iloc[1:].reset_index(drop=True).items(), strict=True):
        kind = _USUAL_KINDS.get(name, "number") if kinds is None else kinds.get(name, "text")
        columns[name] = _parse(column, kind, path, name)
    return pd.DataFrame(columns)


def _parse(column: "pd.Series[Any]", kind: str, path: Path, name: str) -> "pd.Series[Any]":
    if kind not in _KINDS.values():
        return _each_text(column, unescape_cell).astype(str)
    codes, distinct = pd.factorize(column)
    values = np.empty(len(distinct))
    for code, text in enumerate(distinct):
        try:
            values[code] = (
                ("false", "true").index(text.lower()) if text and kind == "boolean" else float(text or "nan")
            )
        except ValueError:
            expected = "true or false" if kind == "boolean" else "a number"
            message = f'"{text}" is not {expected}. Restore the file, or solve again.'
            row = int(np.argmax(codes == code)) + 2
            raise InputError(Problem(message, "", row, name, text, str(path))) from None
    numbers = pd.Series(values[codes])
    blank = np.isnan(values)
    if kind == "boolean":
        return numbers.astype("boolean" if blank.any() else "bool")
    if kind == "integer" and (blank | ((values == np.floor(values)) & (np.abs(values) < 2**53))).all():
        return numbers.astype("Int64" if blank.any() else "int64")
    return numbers
