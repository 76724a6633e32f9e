"""From raw cells to typed values, with an error for each cell that is not what its column needs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seawall.network.cells import factorized
from seawall.network.model import Bools, Floats, Ints
from seawall.network.problems import SHOWN
from seawall.network.schema import INF, Column
from seawall.reading.findings import Findings, Log, Reading
from seawall.reading.grids import Cells
from seawall.reading.limits import LARGEST_COST, QUANTITY_BOUND
from seawall.reading.numerals import Numerals, read_numerals
from seawall.reading.survey import MERGED, SHEET_ERROR, UNSAVED
from seawall.reading.text import did_you_mean, fold
from seawall.reading.vocabulary import COSTS, KEYWORDS, MOVED, unit_of
from seawall.text import listed, quoted, tidy

LARGEST = 1e20
"""What solvers take for infinity."""
_LIMITS = ("max_distance", "max_non_resiliency", "max_co2", "max", "within")
"""Limits whose blank is not infinity."""
BELOW_ONE = ("service_level", "cvar_level")
_RATIOS = ("demand_factor", "restores_share", "ceiling", "circuity", "resilience_weight", "duty_rate")
_EXACT_INTEGERS = 2**53
"""Below this, a float holds every whole number."""
_TICKS = {"✓": "true", "✔": "true", "☑": "true", "☐": "false", "-": "false", "1.0": "true", "0.0": "false"}


@dataclass(frozen=True)
class Field:
    """One of our columns as the source had it."""

    column: Column
    cells: Cells
    rows: Ints | None
    header: str = ""
    labels: Cells | None = None


class Draft:
    """A table's values. Numbers wait for `settle`, since the decimal mark may show only in other columns."""

    def __init__(
        self, fields: Sequence[Field], reading: Reading, findings: Findings, title: str = ""
    ) -> None:
        self.title = title
        self.fields = {field.column.name: field for field in fields}
        self.reading, self.findings = reading, findings
        self.values: dict[str, NDArray[Any]] = {}
        self.numerals: dict[str, Numerals] = {}
        for name, field in self.fields.items():
            if field.column.kind in ("number", "integer"):
                self.numerals[name] = read_numerals(field.cells, field.column, "%" in unit_of(field.header))
            else:
                self.values[name] = self._words(field)
        self.marks = {mark for numerals in self.numerals.values() for mark in numerals.marks}

    def _report(self, log: Log, field: Field, faulty: Bools, message: Callable[[int], str]) -> None:
        """`message` follows the cell's value."""
        at, table, name = np.flatnonzero(faulty), self.reading.table, field.column.name

        def describe(i: int) -> tuple[str, Any]:
            under = "" if field.labels is None else f" under {quoted(field.labels[at[i]])}"
            return f"{quoted(field.cells[at[i]])}{under} {message(at[i])}", field.cells[at[i]]

        if field.rows is not None:
            log.many(table, field.rows[at], name, describe)
            return
        for i in range(min(len(at), SHOWN)):
            log.add(table, describe(i)[0], None, name, field.cells[at[i]])

    def _words(self, field: Field) -> NDArray[Any]:
        codes, distinct = factorized(field.cells)
        texts = [tidy(cell) for cell in distinct]
        column = field.column
        choices = ("true", "false") if column.kind == "boolean" else column.choices
        if choices:
            words = [_keyword(text, choices) for text in texts]
        else:
            words = [None if text[:1] in "#E" and SHEET_ERROR.fullmatch(text) else text for text in texts]
        if None in words:

            def message(i: int) -> str:
                text = texts[codes[i]]
                advice = f"is not one of {listed(choices)}. {did_you_mean(text, choices, 'Use one of them.')}"
                return _sheet_error(text) or advice

            self._report(self.findings.errors, field, np.array([w is None for w in words])[codes], message)
        if column.kind == "boolean":
            return np.array([{"true": 1.0, "false": 0.0}.get(word or "", np.nan) for word in words])[codes]
        kept = [word or ("" if choices else text) for word, text in zip(words, texts, strict=True)]
        return np.array(kept, dtype=object)[codes]

    def settle(self, elsewhere: set[str]) -> dict[str, NDArray[Any]]:
        """The values. `elsewhere` are the decimal marks of the other files that were saved the same way."""
        self.reading.decimal = next(iter(self.marks)) if len(self.marks) == 1 else ""
        for name, numerals in self.numerals.items():
            field = self.fields[name]
            self.values[name] = self._in_range(field, self._numbers(field, numerals, elsewhere))
            self._doubt_units(field, numerals)
        return self.values

    def _numbers(self, field: Field, numerals: Numerals, elsewhere: set[str]) -> Floats:
        point, comma, errors = numerals.point, numerals.comma, self.findings.errors
        no_point, no_comma = np.isnan(point), np.isnan(comma)
        self._report(errors, field, no_point & no_comma & ~numerals.blank, lambda i: _no_number(field, i))
        values = np.where(no_point, comma, point)
        if len(numerals.marks) == 2:
            commas, points = no_point & ~no_comma, no_comma & ~no_point
            fewer, more = (commas, points) if commas.sum() <= points.sum() else (points, commas)
            other = quoted(field.cells[np.argmax(more)])
            self._report(
                errors, field, fewer, lambda _: f"has another decimal mark than {other}. Use one mark."
            )
            return values
        doubtful = ~no_point & ~no_comma & (point != comma)
        if not doubtful.any():
            return values
        marks = numerals.marks or self.marks
        from_python = not self.reading.source
        if len(marks) != 1 and (from_python or self.reading.separator == ","):
            doubtful &= np.abs(point) > np.abs(comma)  # there, 1.200 is an ordinary decimal
        if not marks and len(elsewhere) == 1 and doubtful.any():
            marks, first = elsewhere, int(np.argmax(doubtful))
            number = tidy((comma if marks == {","} else point)[first])
            message = f"is read as {number}, going by the decimal mark of the other tables. Check that it is."
            self._report(self.findings.units, field, np.arange(len(values)) == first, lambda _: message)
        if len(marks) == 1:
            self.reading.decimal = self.reading.decimal or next(iter(marks))
            return np.where(doubtful & (marks == {","}), comma, values)

        def ambiguous(i: int) -> str:
            small, large = sorted((point[i], comma[i]), key=abs)
            return (
                f"is ambiguous: it could be {tidy(large)} or {tidy(small)}, and nothing else in the table "
                "shows the decimal mark. Write it without a thousands separator, or with a fourth decimal."
            )

        self._report(errors, field, doubtful, ambiguous)
        return np.where(doubtful, np.nan, values)

    def _in_range(self, field: Field, values: Floats) -> Floats:
        column = field.column
        low, high = (-360.0, 360.0) if column.name in ("lat", "lon") else (column.low, column.high)
        whole = column.kind == "integer"
        faulty = (values < low) | (values > high) | self._too_large(column, values)
        if whole:
            faulty |= np.abs(np.nan_to_num(values, posinf=0, neginf=0) % 1 - 0.5) < 0.5 - 1e-9
            values = np.where(faulty, values, np.round(values))
        if column.name in BELOW_ONE:
            faulty |= values == 1
        self._report(self.findings.errors, field, faulty, lambda i: _out_of_range(column, float(values[i])))
        return np.where(faulty, np.nan, values + 0.0)

    def _too_large(self, column: Column, values: Floats) -> Bools:
        if column.kind == "integer":
            return values >= _EXACT_INTEGERS
        if column.name in COSTS:
            return values > LARGEST_COST
        if column.name in MOVED and self.reading.table != "held":
            return values >= QUANTITY_BOUND
        return values >= (INF if column.default == INF or column.name in _LIMITS else LARGEST)

    def _doubt_units(self, field: Field, numerals: Numerals) -> None:
        column, unit, doubt = field.column, unit_of(field.header), ""
        if len({{"USD": "$", "US$": "$", "EUR": "€", "GBP": "£"}.get(c, c) for c in numerals.currencies}) > 1:
            doubt = (
                f"it mixes {listed(sorted(numerals.currencies))}, and nothing is converted. Use one currency."
            )
        elif numerals.percent and column.high != 1 and column.name not in _RATIOS:
            doubt = "it is an amount, not a share, so 30% is read as 0.3. Write the amount itself."
        elif "%" in unit:
            doubt = (
                "under this header the text 30 is read as 30%, and a numeric cell as it is stored. "
                'To be sure, write "30%" or 0.3 under a header without "%".'
            )
        if doubt:
            self.findings.units.add(self.reading.table, doubt, self.reading.header_row, column.name)


def _keyword(text: str, choices: Sequence[str]) -> str | None:
    if not text:
        return ""
    word = _TICKS.get(text.replace(",", ".")) or (text if any(map(str.isdigit, text)) else fold(text))
    word = KEYWORDS.get(word, word)
    return word if word in choices else None


def _sheet_error(text: str) -> str:
    if text == UNSAVED:
        return (
            "stands for a formula with no saved value. "
            "Open the workbook in a spreadsheet, recalculate it, and save it again."
        )
    if text == MERGED:
        return "stands for a cell that is merged with the one on its left. Unmerge them, and fill in each."
    if SHEET_ERROR.fullmatch(text):
        return "is a spreadsheet error. Mend the formula, or clear the cell."
    return ""


def _blank_means(column: Column) -> str:
    return "leave it blank for no limit" if column.default == INF else "leave it blank"


def _no_number(field: Field, i: int) -> str:
    text = tidy(field.cells[i])
    if re.fullmatch(r"\d{4}-\d\d-\d\d.*|\d+[/.]\d+[/.]\d{4}|\d+-[A-Za-z]{3}", text):
        return "is a date, not a number. Format the cell as a number and type it again; periods count from 1."
    kind = (
        "is infinite" if fold(text) in ("inf", "infinity", "infinite") or text == "∞" else "is not a number"
    )
    return _sheet_error(text) or f"{kind}. Write a plain number, or {_blank_means(field.column)}."


def _out_of_range(column: Column, value: float) -> str:
    if column.name in ("lat", "lon"):
        return f"is not in degrees. Give a value from {column.low:g} to {column.high:g}."
    if value < column.low:
        return f"is {'negative' if value < 0 else 'too small'}. Give {column.low:g} or more."
    if column.name in BELOW_ONE and value == 1:
        return "must be below 1. Give a value such as 0.99."
    if value > column.high:
        percent = f" For {value:g}%, write {value / 100:g} or {value:g}%." if value <= 100 else ""
        return f"is above {column.high:g}. Give a share from {column.low:g} to {column.high:g}.{percent}"
    if column.name in COSTS and value < INF:
        return (
            f"is above {LARGEST_COST:g}, the largest cost that is solved reliably. To forbid something, "
            "remove its row or leave the penalty blank; otherwise count money in a larger unit."
        )
    if column.name in MOVED and value < INF:
        return f"is too large: amounts must be below {QUANTITY_BOUND:g}. Count goods in a larger unit."
    if value >= _EXACT_INTEGERS:
        return (
            f"is {'infinite' if value == INF else 'too large'}. Give a smaller number, "
            f"or {_blank_means(column)}."
        )
    return "is not a whole number. Give a whole number."
