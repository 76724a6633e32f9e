"""A source's columns, and the block of them that lines of the mapping refer to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from seawall.network.model import Bools, Ints
from seawall.network.schema import Column
from seawall.reading.grids import DASHES, Cells
from seawall.reading.names import canonical
from seawall.reading.numerals import Numerals, read_numerals
from seawall.reading.text import fold
from seawall.text import tidy

HEADERS = "[headers]"
MATRIX_CELLS = "[cells]"
NAME = "[name]"
POSITION = "[position]"
JOINED = " + "
ANY_NUMBER = Column("number", "")

_SAMPLE = 200
"""Distinct values that are enough to tell what kind a column is."""
_MOST_IDS = 50_000
"""Distinct values that are enough to tell which other column has the same ids."""
_NUMERIC_SHARE = 0.6
"""Leaves room for a few cells such as "n/a" in a column of numbers."""
_REWRITTEN_BY_EXCEL = re.compile(
    r"[\W\d_eE]*|true|false|[\W\d]*[^\W\d]{3,9}\.?[-/ ]\d+|\d+[-/ ]\w{3,9}|[\[?=].*", re.I
)


def letters(column: int) -> str:
    """A spreadsheet's name for a column, counted from 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(name: str) -> int:
    number = 0
    for letter in name.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def objects(items: Sequence[object]) -> Cells:
    return np.fromiter(items, object, len(items))


def loose(name: str) -> str:
    """An id without what exports change: letter case, spacing and leading zeros."""
    name = " ".join(name.casefold().split())
    return (name.lstrip("0") or "0") if name.isdigit() else name


@dataclass(eq=False)
class Field:
    """One column. Work is done on its distinct values, which keeps a million rows quick."""

    header: str
    name: str
    """How the mapping refers to it."""
    cells: Cells
    letter: str = ""

    @cached_property
    def _factorized(self) -> tuple[Ints, Cells]:
        codes, distinct = pd.factorize(self.cells)
        return codes, np.asarray(distinct, dtype=object)

    @property
    def codes(self) -> Ints:
        return self._factorized[0]

    @property
    def distinct(self) -> Cells:
        return self._factorized[1]

    @cached_property
    def texts(self) -> Cells:
        """The distinct values as text."""
        return objects([tidy(cell) for cell in self.distinct])

    @cached_property
    def sample(self) -> list[str]:
        """Distinct values from all along the column, without blanks."""
        step = max(1, len(self.distinct) // _SAMPLE)
        return [text for text in map(tidy, self.distinct[::step]) if text and text not in DASHES]

    @cached_property
    def ids(self) -> frozenset[str]:
        return frozenset(loose(canonical(tidy(cell))) for cell in self.distinct[:_MOST_IDS]) - {""}

    @cached_property
    def sampled_numerals(self) -> Numerals:
        return read_numerals(objects(self.sample), ANY_NUMBER)

    @cached_property
    def is_numeric(self) -> bool:
        if not self.sample:
            return False
        numerals = self.sampled_numerals
        numbers = np.count_nonzero(~np.isnan(numerals.point) | ~np.isnan(numerals.comma))
        words = len(self.sample) - numbers
        return bool(numbers >= _NUMERIC_SHARE * len(self.sample) or (numbers > 0 and words == 1))

    @property
    def is_whole(self) -> bool:
        return all(canonical(text).isdigit() for text in self.sample)

    @property
    def is_unique(self) -> bool:
        return len(self.distinct) == len(self.cells)

    def where(self, chosen: Sequence[bool] | Bools) -> Bools:
        """A fact about each distinct value, as one about each row."""
        return np.asarray(chosen, dtype=bool)[self.codes]

    def take(self, rows: Ints | Bools) -> "Field":
        return Field(self.header, self.name, self.cells[rows], self.letter)

    def depends_on(self, *others: "Field") -> bool:
        """Whether rows that agree in the other fields agree in this one."""
        return combinations([*others, self]) == combinations(others)


def combinations(fields: Sequence[Field]) -> int:
    """How many different rows these fields have between them."""
    codes = np.zeros(1, dtype=np.int64)
    for each in fields:
        codes = pd.factorize(codes * len(each.distinct) + each.codes)[0]
    return int(codes.max(initial=-1)) + 1


def make_fields(headers: Sequence[str], columns: Sequence[Cells], places: Sequence[str]) -> list[Field]:
    """A field goes by its header, unless that is not its own or would not survive a spreadsheet."""
    folded = [fold(header) for header in headers]
    fields = []
    for header, cells, letter in zip(headers, columns, places, strict=True):
        usable = folded.count(fold(header)) == 1 and not _REWRITTEN_BY_EXCEL.fullmatch(header)
        fields.append(Field(header, header if usable else f"[column {letter}]", cells, letter))
    return fields


@dataclass(eq=False)
class Extract:
    """A block of cells under its headers, or several like blocks stacked."""

    source: str
    range: str
    fields: list[Field]
    rows: Ints
    """As a spreadsheet numbers them."""
    sources: Cells
    """The file or sheet of each row."""
    title: str = ""
    separator: str = ""
    dropped: list[tuple[str, str, str]] = field(default_factory=list)
    """Rows that are not data, each as its source, what it is and why."""
    headers: tuple[str, ...] = ()
    """Of the matrix that it was melted from, left to right."""

    def find(self, name: str) -> Field | None:
        """The field that a mapping names. Several joined by " + " make one."""
        by_letter = re.fullmatch(r"\[column ([a-z]+)\]", name, re.IGNORECASE)
        for each in self.fields:
            if each.name == name or (by_letter and each.letter == by_letter[1].upper()):
                return each
        for each in self.fields:
            if each.letter and fold(name) and fold(each.header) == fold(name) and name[0] != "[":
                return each
        parts = [self.find(part.strip()) for part in name.split(JOINED)] if JOINED in name else []
        found = [part for part in parts if part is not None]
        return joined(found) if found and len(found) == len(parts) else None

    def take(self, rows: Ints | Bools) -> "Extract":
        fields = [each.take(rows) for each in self.fields]
        return replace(self, fields=fields, rows=self.rows[rows], sources=self.sources[rows])

    def place_of(self, position: int) -> str:
        row = f"row {self.rows[position]}"
        return row if self.sources[position] == self.source else f"{self.sources[position]}, {row}"

    def melted(self, columns: Sequence[Field], labels: Sequence[str]) -> "Extract":
        """A row for each filled cell of a matrix, with its header and its value as two more fields."""
        cells = np.column_stack([column.cells for column in columns])
        filled = cells != ""
        for dash in DASHES:
            filled &= cells != dash
        row, column = np.nonzero(filled)
        rest = replace(self, fields=[each for each in self.fields if each not in columns]).take(row)
        rest.fields.append(Field("", HEADERS, objects(labels)[column]))
        rest.fields.append(Field("", MATRIX_CELLS, cells[row, column]))
        rest.headers = tuple(dict.fromkeys(map(tidy, labels)))
        return rest


def joined(parts: Sequence[Field]) -> Field:
    cells = parts[0].texts[parts[0].codes]
    for part in parts[1:]:
        cells = cells + " " + part.texts[part.codes]
    header = JOINED.join(part.header for part in parts)
    return Field(header, JOINED.join(part.name for part in parts), cells, parts[0].letter)


def stacked(source: str, where: str, members: Sequence[Extract], names: Sequence[str]) -> Extract:
    """One block under another, with columns matched by their headers. `names` tell the blocks apart."""

    def key(each: Field) -> str:
        return each.name if not each.header or each.name == each.header else f"{each.header} "

    keyed = [{fold(key(each)) or key(each): each for each in member.fields} for member in members]
    for member, found in zip(members, keyed, strict=True):
        if len(found) < len(member.fields):  # two of its headers are alike, so only positions can tell
            found.clear()
            found.update({each.name: each for each in member.fields})
    fields = []
    for name in dict.fromkeys(name for found in keyed for name in found):
        first = next(found[name] for found in keyed if name in found)
        parts = [
            found[name].cells if name in found else np.full(len(member.rows), "", dtype=object)
            for member, found in zip(members, keyed, strict=True)
        ]
        fields.append(Field(first.header, first.name, np.concatenate(parts), first.letter))
    fields.append(Field("", NAME, np.repeat(objects(names), [len(member.rows) for member in members])))
    titles = {member.title for member in members}
    return Extract(
        source,
        where,
        fields,
        np.concatenate([member.rows for member in members]),
        np.concatenate([member.sources for member in members]),
        titles.pop() if len(titles) == 1 else "",
        members[0].separator,
        [entry for member in members for entry in member.dropped],
    )
