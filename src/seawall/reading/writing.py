"""Writing a network's tables as a folder of CSV files, or as one workbook that explains itself."""

import csv
import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from seawall.network.cells import empty
from seawall.network.problems import InputError, Problem
from seawall.network.schema import INF, SETTINGS, TABLES, Column
from seawall.reading.grids import plain
from seawall.reading.text import escape_cell
from seawall.reading.vocabulary import table_named
from seawall.text import tidy

Rows = list[list[Any]]
"""A header, then the rows."""

_SHEET_ROWS = 1_048_576
_GUIDE = (
    "A Seawall network",
    "Fill in sites and customers. The other sheets are optional: one without rows counts as absent.",
    "Point at a header, or select a cell under it, to see what the column means. Dark headers are keys.",
    'A blank key means "each": each product, period, scenario or site. The most specific row wins.',
    "A blank cost is 0 and a blank capacity is unlimited. Quantities and running costs are per period.",
    "Then run: seawall check THIS_FILE, and: seawall solve THIS_FILE",
)


def blank_tables() -> dict[str, pd.DataFrame]:
    """Every table with its headers and no rows, and every setting. Only `foresight` has a value: false."""
    values = [False if name == "foresight" else "" for name in SETTINGS]
    settings = pd.DataFrame({"setting": list(SETTINGS), "value": values})
    return {name: empty(name).copy() for name in TABLES} | {"settings": settings}


def write_network(tables: Mapping[str, Any], path: str | os.PathLike[str], *, xlsx: bool = False) -> Path:
    """Write DataFrames (`settings` may be a dict), and return the path to read them from.

    `path` is a folder. With `xlsx` it may name the workbook, which is otherwise `network.xlsx` in the folder.
    No file is overwritten, and after a failure none of the new ones is left.
    """
    target = Path(path)
    sheets = {name: _rows(name, table) for name, table in tables.items() if table is not None}
    if xlsx or target.suffix.lower() == ".xlsx":
        target = target if target.suffix.lower() == ".xlsx" else target / "network.xlsx"
        _create({target: _workbook(sheets)}, [target] if os.path.lexists(target) else [])
    else:
        files = {target / f"{name}.csv": _csv(rows) for name, rows in sheets.items()}
        there = sorted(target.iterdir()) if target.is_dir() else []
        _create(
            files, [file for file in there if file in files or (file.is_file() and table_named(file.stem))]
        )
    return target


def _create(files: Mapping[Path, bytes], in_the_way: list[Path]) -> None:
    if in_the_way:
        message = "it is there already, and is left as it is. Choose a new or empty folder."
        raise InputError(Problem(message, source=str(file)) for file in in_the_way)
    made = []
    try:
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                made.append(path)
                file.write(data)
    except OSError as error:
        for done in made:
            done.unlink()
        message = f"it cannot be written ({error.strerror}). Choose another folder."
        raise InputError(Problem(message, source=str(path))) from None


def _columns(table: str) -> dict[str, Column]:
    return {column.name: column for column in TABLES[table].columns} if table in TABLES else {}


def _cell(value: Any, column: Column | None) -> Any:
    cell = plain(value)
    if column is None or cell == "":
        return cell
    if column.kind == "boolean" and cell in ("TRUE", "FALSE", 0, 1):
        return cell in ("TRUE", 1)
    return tidy(cell) if column.kind == "text" else "" if cell == INF == column.default else cell


def _rows(name: str, table: Any) -> Rows:
    if name == "settings":
        pairs = (
            table.items()
            if isinstance(table, Mapping)
            else zip(table["setting"], table["value"], strict=True)
        )
        return [["setting", "value"], *([key, _cell(value, SETTINGS.get(key))] for key, value in pairs)]
    frame, known = pd.DataFrame(table), _columns(name)
    columns = {
        str(h): [_cell(value, known.get(str(h))) for value in cells.tolist()] for h, cells in frame.items()
    }
    used = {h: cells for h, cells in columns.items() if not cells or any(cell != "" for cell in cells)}
    return [list(used or columns), *map(list, zip(*used.values(), strict=True))]


def _csv(rows: Rows) -> bytes:
    """With a byte-order mark where Excel needs one to show the names."""

    def spelled(cell: Any) -> str:
        if isinstance(cell, bool):
            return str(cell).lower()
        return escape_cell(cell) if isinstance(cell, str) else tidy(cell)

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(spelled, row) for row in rows)
    return out.getvalue().encode("utf-8" if out.getvalue().isascii() else "utf-8-sig")


def default_text(column: Column) -> str:
    """What a blank means, or "" where it has no fixed value."""
    if column.default is None:
        return ""
    return "unlimited" if column.default == INF else tidy(column.default).lower()


def _explained(column: Column) -> str:
    choices = f" One of: {', '.join(column.choices)}." if column.choices else ""
    return column.doc + choices + (f" Blank: {default_text(column)}." if default_text(column) else "")


def _workbook(sheets: Mapping[str, Rows]) -> bytes:
    import xlsxwriter

    out = io.BytesIO()
    options = {
        "in_memory": True,
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "nan_inf_to_errors": True,
    }
    with xlsxwriter.Workbook(out, options) as book:
        guide, bold = book.add_worksheet("read me"), book.add_format({"bold": True})
        guide.hide_gridlines(2)
        guide.set_column(0, 0, 14)
        guide.write_string(0, 0, _GUIDE[0], book.add_format({"bold": True, "font_size": 16}))
        guide.write_column(2, 0, _GUIDE[1:])
        for row, (name, rows) in enumerate(sheets.items(), len(_GUIDE) + 2):
            if len(rows) > _SHEET_ROWS:
                raise InputError(Problem(f"{len(rows):,} rows do not fit in a sheet. Write CSV files.", name))
            guide.write_string(row, 0, name, bold)
            guide.write_string(
                row, 1, TABLES[name].doc if name in TABLES else "Choices for the whole network."
            )
            _sheet(book, name, rows)
    return out.getvalue()


def _sheet(book: Any, name: str, rows: Rows) -> None:
    sheet, known = book.add_worksheet(name), _columns(name)
    if name == "settings":
        about = [[_explained(SETTINGS[key]) if key in SETTINGS else ""] for key, _ in rows[1:]]
        rows = [row + more for row, more in zip(rows, [["meaning"], *about], strict=True)]
    for i, header in enumerate(rows[0]):
        column = known.get(header)
        colours = ("#1F3A5F", "#FFFFFF") if column and column.key else ("#DCE6F1", "#1F3A5F")
        style = book.add_format({"bold": True, "bg_color": colours[0], "font_color": colours[1]})
        width = min(max(len(str(row[i])) for row in rows[:200]) + 3, 110)
        as_text = book.add_format({"num_format": "@"}) if column and column.kind == "text" else None
        sheet.set_column(i, i, max(width, 12), as_text)
        sheet.write_string(0, i, header, style)
        if column:
            sheet.write_comment(0, i, _explained(column), {"x_scale": 2})
            choices = ["TRUE", "FALSE"] if column.kind == "boolean" else list(column.choices)
            rule = (
                {"validate": "list", "source": choices, "error_type": "warning"}
                if choices
                else {"validate": "any"}
            )
            prompt = {"input_title": header, "input_message": _explained(column)[:255]}
            sheet.data_validation(1, i, _SHEET_ROWS - 1, i, rule | prompt)
    for r, row in enumerate(rows[1:], 1):
        for i, cell in enumerate(row):
            if cell != "":
                (sheet.write_string if isinstance(cell, str) else sheet.write)(r, i, cell)
    sheet.freeze_panes(1, 1)
