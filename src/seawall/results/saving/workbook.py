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

from seawall.results.labels import Labels
from seawall.results.outcome import Outcome

SHEET_ROWS = 1_048_575
"""Excel's limit, less the header."""
_NAME_LENGTH = 31
_SAMPLED_ROWS = 1000
_WIDEST_COLUMN = 60
"""A column is as wide as its first rows need, up to so many characters."""
_LEAST_SHARE = 1e-4
_LEAST_AMOUNT = 0.1
"""Two decimals would hide a smaller figure, so it is shown in full."""
_SHARES = ("probability", "fill_rate", "availability", "protection", "gap", "share", "utilisation")
_MONEY = ("cost", "cost_per_unit", "increase", "revenue", "revenue_lost", "margin", "objective", "duty")
_GOODS = ("quantity", "demand", "lost", "served", "stock", "buffer", "reserve", "refused", "discarded")
"""How the names of columns end."""
_NUMBERS = {"whole": "#,##0", "amount": "#,##0.00"}


def write_workbook(path: Path, outcome: Outcome) -> None:
    """A sheet for the summary and for each table; a study's design follows on sheets named `base ...`."""
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    labels = Labels.of(outcome.summary.get("settings"))
    try:
        with xlsxwriter.Workbook(str(path), options) as workbook:
            book = _Book(workbook, labels)
            for prefix, part in (("", outcome), ("base ", outcome.base)):
                if part is not None:
                    entries = list(_flattened("", part.summary))
                    book.add(
                        f"{prefix}summary", pd.DataFrame(entries, columns=["item", "value"], dtype=object)
                    )
                    for name, table in part.tables.items():
                        book.add(prefix + name, table)
            if labels.dated:
                numbers = range(1 - outcome.network.transit.warm_up, outcome.network.periods + 1)
                book.add("periods", pd.DataFrame({"period": numbers, "dates": map(labels.period, numbers)}))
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
    def __init__(self, workbook: Any, labels: Labels) -> None:
        self.workbook = workbook
        self.labels = labels
        self.taken = {"history"}  # Excel keeps this name for itself
        head = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}
        styles = {
            "head": head,
            "text": {"num_format": "@"},
            "whole": {"num_format": _NUMBERS["whole"]},
            "amount": {"num_format": _NUMBERS["amount"]},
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
        title = name[:_NAME_LENGTH]
        count = 1
        while title.lower() in self.taken:
            count += 1
            title = f"{name[: _NAME_LENGTH - len(str(count)) - 3]} ({count})"
        self.taken.add(title.lower())
        return title

    def _fill(self, sheet: Any, table: pd.DataFrame) -> None:
        names = [str(name) for name in table.columns]
        for column, name in enumerate(names):
            longest = max((_width(value) for value in table.iloc[:_SAMPLED_ROWS, column]), default=0)
            longest += len(_label(name, self.labels))
            sheet.set_column(column, column, min(max(len(name) + 4, longest + 3), _WIDEST_COLUMN))
            self._text(sheet, 0, column, name, "head")
        sheet.freeze_panes(1, 0)
        if names:
            sheet.autofilter(0, 0, len(table), len(names) - 1)
        styles = [self._style(name, table.iloc[:, column]) for column, name in enumerate(names)]
        for row, values in enumerate(table.itertuples(index=False, name=None), 1):
            for column, value in enumerate(values):
                self._cell(sheet, row, column, value, styles[column])

    def _style(self, name: str, column: "pd.Series[Any]") -> str:
        """A figure shows its currency or unit by its number format, so that it stays a number."""
        style, label = _number_style(name, column), _label(name, self.labels)
        if not label or style not in ("whole", "amount"):
            return style
        literal = "".join(f"\\{character}" for character in f" {label}")
        if style + literal not in self.styles:
            self.styles[style + literal] = self.workbook.add_format({"num_format": _NUMBERS[style] + literal})
        return style + literal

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
                small = 0 < abs(value) < (_LEAST_SHARE if style == "share" else _LEAST_AMOUNT)
                sheet.write_number(row, column, value, self.styles["small" if small else style])
        elif value is not None and value is not pd.NA and str(value):
            self._text(sheet, row, column, str(value), "text")

    def _text(self, sheet: Any, row: int, column: int, text: str, style: str) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], self.styles[style])
        else:
            sheet.write_string(row, column, text, self.styles[style])


def _stem(name: str) -> str:
    return name.removesuffix("_before").removesuffix("_after")


def _label(name: str, labels: Labels) -> str:
    if _stem(name).endswith(_MONEY):
        return labels.currency
    if _stem(name).endswith(_GOODS):
        return "" if labels.unit == Labels.unit else labels.unit
    return labels.co2_unit if name == "co2" else ""


def _number_style(name: str, column: "pd.Series[Any]") -> str:
    if column.dtype.kind != "f":
        return "mixed"
    if _stem(name).endswith(_SHARES):
        return "share"
    return "amount" if (column.dropna() % 1 > 0).any() else "whole"


def _width(value: Any) -> int:
    return len(f"{value:,.2f}" if isinstance(value, float) else str(value))
