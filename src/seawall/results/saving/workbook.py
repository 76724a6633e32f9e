"""The results as one formatted workbook."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from seawall.results.outcome import Outcome

SHEET_ROWS = 1_048_575
"""Excel's limit, less the header."""
_NAME_LENGTH = 31
_SHARES = ("probability", "fill_rate", "availability", "protection", "gap")


def write_workbook(path: Path, outcome: Outcome) -> None:
    """A sheet for the summary and for each table; a study's design follows on sheets named `base ...`."""
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    try:
        with xlsxwriter.Workbook(str(path), options) as workbook:
            book = _Book(workbook)
            for prefix, part in (("", outcome), ("base ", outcome.base)):
                if part is not None:
                    entries = list(_flattened("", part.summary))
                    book.add(
                        f"{prefix}summary", pd.DataFrame(entries, columns=["item", "value"], dtype=object)
                    )
                    for name, table in part.tables.items():
                        book.add(prefix + name, table)
    except FileCreateError as error:
        raise error.args[0] from None


def _flattened(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for name, entry in value.items():
            yield from _flattened(f"{key}.{name}" if key else name, entry)
    elif isinstance(value, list | tuple):
        for number, entry in enumerate(value, 1):
            yield from _flattened(f"{key}.{number}", entry)
    else:
        yield key, value


class _Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.taken = {"history"}
        head = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}
        styles = {
            "head": head,
            "text": {"num_format": "@"},
            "whole": {"num_format": "#,##0"},
            "amount": {"num_format": "#,##0.00"},
            "small": {"num_format": "General"},
            "share": {"num_format": "0.00%"},
        }
        self.styles = {name: workbook.add_format(style) for name, style in styles.items()}

    def add(self, name: str, table: pd.DataFrame) -> None:
        """A table that is too long for one sheet goes on in `name (2)`, and so on."""
        for first in range(0, max(len(table), 1), SHEET_ROWS):
            self._fill(self.workbook.add_worksheet(self._free(name)), table.iloc[first : first + SHEET_ROWS])

    def _free(self, name: str) -> str:
        name = re.sub(r"[\[\]:*?/\\']", "_", name)
        title, count = name[:_NAME_LENGTH], 1
        while title.lower() in self.taken:
            count += 1
            title = f"{name[: _NAME_LENGTH - len(str(count)) - 3]} ({count})"
        self.taken.add(title.lower())
        return title

    def _fill(self, sheet: Any, table: pd.DataFrame) -> None:
        names = [str(name) for name in table.columns]
        for column, name in enumerate(names):
            longest = max((_width(value) for value in table.iloc[:1000, column]), default=0)
            sheet.set_column(column, column, min(max(len(name) + 4, longest + 2), 60))
            self._text(sheet, 0, column, name, "head")
        sheet.freeze_panes(1, 0)
        if names:
            sheet.autofilter(0, 0, len(table), len(names) - 1)
        styles = [_number_style(name, table.iloc[:, column]) for column, name in enumerate(names)]
        for row, values in enumerate(table.itertuples(index=False, name=None), 1):
            for column, value in enumerate(values):
                self._cell(sheet, row, column, value, styles[column])

    def _cell(self, sheet: Any, row: int, column: int, value: Any, style: str) -> None:
        if isinstance(value, bool | np.bool_):
            sheet.write_boolean(row, column, bool(value))
        elif isinstance(value, int | float | np.number):
            value = float(value)
            if math.isinf(value):
                self._text(sheet, row, column, "unlimited" if value > 0 else "-unlimited", "text")
            elif not math.isnan(value):
                if style == "mixed":
                    style = "whole" if value == int(value) else "amount"
                small = 0 < abs(value) < (1e-4 if style == "share" else 0.1)
                sheet.write_number(row, column, value, self.styles["small" if small else style])
        elif value is not None and value is not pd.NA and str(value):
            self._text(sheet, row, column, str(value), "text")

    def _text(self, sheet: Any, row: int, column: int, text: str, style: str) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], self.styles[style])
        else:
            sheet.write_string(row, column, text, self.styles[style])


def _number_style(name: str, column: "pd.Series[Any]") -> str:
    if column.dtype.kind != "f":
        return "mixed"
    if name in _SHARES:
        return "share"
    return "amount" if (column.dropna() % 1 > 0).any() else "whole"


def _width(value: Any) -> int:
    return len(f"{value:,.2f}" if isinstance(value, float) else str(value))
