"""The values that one line of the mapping gives: a field's cells, chosen, looked up, converted and scaled."""

import operator
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seawall.importing import dates
from seawall.importing.account import Account
from seawall.importing.catalogue import Catalogue, NotFound, starred
from seawall.importing.fields import ANY_NUMBER, HEADERS, Extract, Field, loose, objects
from seawall.importing.mapping import BY_DEMAND, Line, Plan, alternatives
from seawall.importing.words import time_unit, topics
from seawall.network.model import Bools, Floats
from seawall.network.schema import INF, Column
from seawall.reading.grids import DASHES, Cells
from seawall.reading.names import canonical
from seawall.reading.numerals import Numerals, read_numerals
from seawall.reading.survey import SHEET_ERROR
from seawall.reading.text import fold
from seawall.reading.vocabulary import KEYWORDS, unit_of
from seawall.text import listed, quoted

POINT = "decimal point"
COMMA = "decimal comma"
SKIP = "skip"
BLANK = "blank"
FILL_DOWN = "fill down"
NOTHING = "none"
FIRST_NUMBER = "first number"
SECOND_NUMBER = "second number"
_FORMATS = (POINT, COMMA, dates.DAY_FIRST, dates.MONTH_FIRST, FIRST_NUMBER, SECOND_NUMBER)

_CONDITION = re.compile(r"(?:(.*?)\s*(<=|>=|<|>|=))?\s*(.*)", re.DOTALL)
_DECIMAL = re.compile(r"-?\d+(?:\.\d+)?")
_LOOKUP = re.compile(r"(.+?): (.+) > (.+)")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NO_LIMIT = {"unlimited", "nolimit", "inf", "infinite", "infinity", "unbegrenzt", "illimite", "ilimitado"}
_DIGITS = 14
"""Significant digits that are kept, which drops the noise of scaling and adding."""


class Refused(Exception):
    """A cell of a line cannot be used."""

    def __init__(self, line: Line, cell: str, message: str) -> None:
        super().__init__(message)
        self.line = line
        self.cell = cell


@dataclass
class Values:
    """Floats with NaN for blank, or text with "". A period is a count, or the ordinal of a day."""

    cells: Cells
    unreadable: Bools
    moments: tuple[dates.Moment, ...] = ()


def rounded(values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        places = np.clip(_DIGITS - 1 - np.floor(np.log10(np.abs(values))), 0, 22)
        return np.where(np.isfinite(values), np.round(values * 10**places) / 10**places, values)


def number_in(line: Line, cell: str, text: str) -> float:
    """A number that the user typed into the mapping, or a fraction such as 1/1000."""
    numerals = read_numerals(objects([part.strip() for part in text.split("/")]), ANY_NUMBER)
    point, comma = numerals.point, numerals.comma
    if (np.abs(point) > np.abs(comma)).any():
        raise Refused(
            line, cell, f"{quoted(text)} can be read in two ways. Write it with no thousands separator."
        )
    values = np.where(np.isnan(point), comma, point)
    if len(values) > 2 or not np.isfinite(values).all() or 0 in values[1:]:
        advice = (
            "If a spreadsheet made it a date, type it as a decimal."
            if dates.moment_of(text)
            else "Write one."
        )
        raise Refused(line, cell, f"{quoted(text)} is not a number. {advice}")
    return float(values[0] / values[1:].prod())


def word_in(line: Line, cell: str, words: Iterable[str]) -> str:
    """The cell as one of some words, or "" if it is blank or an open question."""
    given = line.answer(cell)
    known = {fold(word): word for word in words}
    if given and fold(given) not in known:
        raise Refused(
            line, cell, f"{quoted(given)} is not one of {listed(known.values(), 10)}. Use one of them."
        )
    return known.get(fold(given), "")


def _comparable(text: str) -> str:
    return KEYWORDS.get(fold(text), loose(canonical(text))) if text else BLANK


def looked_up(field: Field, keys: Field, values: Field) -> Field:
    """As a spreadsheet's lookup. A cell that already is one of the values stays, and any other is blank."""
    found = dict(zip(values.texts, values.texts, strict=True))
    pairs = zip(keys.texts[keys.codes][::-1], values.texts[values.codes][::-1], strict=True)
    found |= {loose(canonical(key)): value for key, value in pairs if key}
    answers = objects([found.get(loose(canonical(text))) or found.get(text, "") for text in field.texts])
    return Field(values.header, field.name, answers[field.codes])


@dataclass
class Evaluator:
    """Works out the values of a mapping's lines. Where a cell is in doubt, it puts a question on the line."""

    plan: Plan
    catalogue: Catalogue
    account: Account

    def field(self, line: Line, view: Extract, name: str, cell: str = "field") -> Field:
        found = view.find(name)
        if found is None:
            names = listed((each.name for each in view.fields), 12)
            raise Refused(line, cell, f"{view.source} has no field {quoted(name)} here. It has {names}.")
        return found

    def chosen(self, line: Line, view: Extract) -> Bools:
        """The rows that a line's `when` picks."""
        when = line.answer("when")
        if not when or fold(when) == NOTHING:
            return np.full(len(view.rows), not line.when)
        match = _CONDITION.fullmatch(when)
        assert match is not None
        name, sign, wanted = match.groups()
        field = self.field(line, view, name or line.field, "when")
        if sign in _COMPARISONS:
            numbers = self._numbers(line, view, field, ANY_NUMBER)
            return field.where(_COMPARISONS[sign](numbers, number_in(line, "when", wanted)))
        accepted = set(map(_comparable, alternatives(wanted)))
        found = field.where([_comparable(text) in accepted for text in field.texts])
        if not found.any() and not accepted <= {"true", "false"}:
            self.account.assume(f"{view.source}: no row has {quoted(wanted)} under {quoted(field.name)}.")
        return found

    def values(self, line: Line, view: Extract, column: Column, rows: Bools) -> Values:
        """What a line gives for each row. Only the cells in `rows` can raise a question."""
        constant = line.answer("constant")
        is_numeric = column.kind in ("number", "integer")
        _refuse_idle_cells(line, column)
        if constant and "*" not in constant:
            field = Field("", "", np.repeat(objects([constant]), len(view.rows)))
            if is_numeric and column.name != "period":
                numbers = np.full(len(view.rows), number_in(line, "constant", constant))
                return Values(self._scaled(line, view, numbers), np.zeros(len(view.rows), dtype=bool))
        else:
            field = self._looked_up(line, self.field(line, view, line.field))
        if "*" in line.format:
            parts = [starred(line.format, text) or text for text in field.texts]
            field = Field(field.header, field.name, objects(parts)[field.codes])
        elif fold(line.format) in (fold(FIRST_NUMBER), fold(SECOND_NUMBER)):
            field = _one_of_a_pair(field, is_second=fold(line.format) == fold(SECOND_NUMBER))
        if column.name == "period":
            found = self._periods(line, view, field)
        elif is_numeric:
            found = self._amounts(line, view, field, column)
        else:
            found = _texts(field, column, constant if "*" in constant else "*")
        found.unreadable &= rows
        if found.unreadable.any() and not line.gaps:
            _ask_about_unreadable(line, view, field, found.unreadable, column)
        return found

    def _looked_up(self, line: Line, field: Field) -> Field:
        if not line.answer("lookup"):
            return field
        match = _LOOKUP.fullmatch(line.lookup)
        if match is None:
            raise Refused(
                line, "lookup", 'write it as SOURCE: KEY > VALUE, such as "orders.csv: Order > Customer".'
            )
        try:
            table = self.catalogue.find(match[1], "", [match[2], match[3]])
        except NotFound as error:
            raise Refused(line, "lookup", str(error)) from None
        keys = self.field(line, table, match[2], "lookup")
        values = self.field(line, table, match[3], "lookup")
        if not values.depends_on(keys):
            message = (
                f"{table.source} has rows with one {quoted(keys.name)} that differ in {quoted(values.name)}."
            )
            raise Refused(line, "lookup", f"{message} Look up by a column that is different in each row.")
        return looked_up(field, keys, values)

    def _amounts(self, line: Line, view: Extract, field: Field, column: Column) -> Values:
        numbers = self._numbers(line, view, field, column)
        missing = np.flatnonzero(np.isnan(numbers))
        unreadable = np.zeros(len(numbers), dtype=bool)
        for i in missing:
            text = field.texts[i]
            means_blank = not text or text in DASHES or (column.default == INF and fold(text) in _NO_LIMIT)
            unreadable[i] = not means_blank
        return Values(self._scaled(line, view, numbers[field.codes]), field.where(unreadable))

    def _numbers(self, line: Line, view: Extract, field: Field, column: Column) -> Floats:
        """For each distinct value."""
        in_percent = "%" in unit_of(field.header) and column.high == 1
        numerals = read_numerals(field.distinct, column, in_percent)
        point, comma = numerals.point, numerals.comma
        if len(numerals.currencies) > 1:
            self.account.assume(
                f"{view.source}, {field.name}: {listed(sorted(numerals.currencies))} "
                "are taken for one currency."
            )
        mark = self._decimal_mark(line, view, field, numerals)
        first, second = (comma, point) if mark == COMMA else (point, comma)
        return first if len(numerals.marks) == 2 else np.where(np.isnan(first), second, first)

    def _decimal_mark(self, line: Line, view: Extract, field: Field, numerals: Numerals) -> str:
        """From the line, or the column, or its neighbours, or the kind of file; failing those, the user."""
        if "*" not in line.format and fold(line.answer("format")) in (fold(POINT), fold(COMMA)):
            return word_in(line, "format", (POINT, COMMA))
        point, comma = numerals.point, numerals.comma
        doubtful = (point != comma) & ~np.isnan(point) & ~np.isnan(comma)
        marks = numerals.marks
        if not marks and doubtful.any():
            marks = {mark for each in view.fields if each.is_numeric for mark in each.sampled_numerals.marks}
        if len(marks) == 1:
            return COMMA if "," in marks else POINT
        if len(numerals.marks) == 2:
            return COMMA if np.isnan(point).sum() > np.isnan(comma).sum() else POINT
        if view.separator == ",":
            doubtful &= np.abs(point) > np.abs(comma)  # there, 1.200 is an ordinary decimal
        if doubtful.any():
            i = int(np.argmax(doubtful))
            question = f"Is {quoted(field.distinct[i])} {point[i]:g} ({POINT}) or {comma[i]:g} ({COMMA})?"
            line.ask("format", question, (POINT, COMMA))
        return POINT

    def _scaled(self, line: Line, view: Extract, numbers: Floats) -> Floats:
        factor = line.answer("factor")
        per = "" if fold(line.per) in dates.DAYS or line.per.lower() == BY_DEMAND else line.answer("per")
        if not factor and not per:
            return numbers
        divisor: Floats | float = 1.0
        if per and (field := view.find(per)):
            divisor = self._numbers(line, view, field, ANY_NUMBER)[field.codes]
        elif per:
            divisor = number_in(line, "per", per)
        if np.any(~(np.asarray(divisor) > 0) & ~np.isnan(numbers)):
            raise Refused(line, "per", f"{quoted(per)} must be above 0 wherever there is a value to divide.")
        return rounded(numbers * (number_in(line, "factor", factor) if factor else 1.0) / divisor)

    def _periods(self, line: Line, view: Extract, field: Field) -> Values:
        field = Field(
            field.header, field.name, objects([*map(dates.without_clock, field.texts)])[field.codes]
        )
        texts = dates.with_days_first(list(field.texts))
        given = [text for text in texts if text]
        orders = dates.orders_that_fit(given)
        order = "" if "*" in line.format else word_in(line, "format", (dates.DAY_FIRST, dates.MONTH_FIRST))
        if not order and len(orders) > 1:
            example = next(t for t in given if dates.moment_of(t, orders[0]) != dates.moment_of(t, orders[1]))
            line.ask("format", f"Does {quoted(example)} have the day or the month first?", orders)
        unit = time_unit(topics(field.header))
        moments = [dates.moment_of(text, order or orders[0], unit) for text in texts]
        known = [moment for moment in moments if moment]
        if field.name == HEADERS and len(known) == len(moments):
            known = dates.in_turn(known)
            moments = list(known)
        if 2 * len(known) >= len(given):
            numbers = [moment.day.toordinal() if moment else None for moment in moments]
        else:
            known = []
            numbers = [dates.count_in(text) for text in texts]
        if field.name == HEADERS and all(number is None for number in numbers):
            numbers = self._in_column_order(view, texts)
        cells = np.array(numbers, dtype=float)
        return Values(cells[field.codes], field.where(np.isnan(cells) & (field.texts != "")), tuple(known))

    def _in_column_order(self, view: Extract, labels: list[str]) -> list[int | None]:
        """Headers such as "Spring" and "Summer" name no day, so they count from left to right."""
        self.account.assume(f"{view.source}: the periods are {listed(view.headers)}, in that order.")
        return [view.headers.index(label) + 1 if label in view.headers else None for label in labels]


def _refuse_idle_cells(line: Line, column: Column) -> None:
    """A misspelt format, or a scale for what is no figure, would otherwise be passed over."""
    if "*" not in line.format:
        word_in(line, "format", _FORMATS)
    if column.name == "period":
        refuse_scaling(line, "a period", ("factor",))
    elif column.kind not in ("number", "integer"):
        refuse_scaling(line, f"the column {quoted(column.name)}")


def refuse_scaling(line: Line, what: str, cells: Iterable[str] = ("factor", "per")) -> None:
    for cell in filter(line.answer, cells):
        raise Refused(line, cell, f"{what} is taken as it stands, and cannot be scaled. Clear this cell.")


def _one_of_a_pair(field: Field, is_second: bool) -> Field:
    """From cells such as "(50.1, 4.2)". Any other cell stays, and so is asked about."""
    pairs = [_DECIMAL.findall(text) for text in field.texts]
    parts = [
        pair[is_second] if len(pair) == 2 else text for pair, text in zip(pairs, field.texts, strict=True)
    ]
    return Field(field.header, field.name, objects(parts)[field.codes])


def _texts(field: Field, column: Column, template: str) -> Values:
    texts = [canonical(text) if column.key else text for text in field.texts]
    faulty = [bool(SHEET_ERROR.fullmatch(text)) for text in texts]
    kept = [
        template.replace("*", text) if text and not bad else ""
        for text, bad in zip(texts, faulty, strict=True)
    ]
    return Values(objects(kept)[field.codes], field.where(faulty))


def _ask_about_unreadable(line: Line, view: Extract, field: Field, rows: Bools, column: Column) -> None:
    first = int(np.argmax(rows))
    kind = {"period": "a date or a period"}.get(
        column.name, "a name" if column.kind == "text" else "a number"
    )
    others = f" Nor are {rows.sum() - 1:,} more." if rows.sum() > 1 else ""
    meanings: dict[object, str] = {INF: "no limit", 0: "0"}
    meaning = "each" if column.key else meanings.get(column.default, "not given")
    line.ask(
        "gaps",
        f"{quoted(field.cells[first])} in {view.place_of(first)} is not {kind}.{others} "
        f"Skip such rows, or take the cells as blank, which means {meaning}?",
        (SKIP, BLANK),
    )
