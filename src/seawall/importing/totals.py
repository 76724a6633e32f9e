"""Rows and columns that sum up the others, and would count the data twice."""

import re

import numpy as np

from seawall.importing.fields import ANY_NUMBER, Extract, Field
from seawall.network.model import Bools
from seawall.reading.labels import TOTALS
from seawall.reading.numerals import read_numerals
from seawall.reading.text import fold
from seawall.text import quoted, tidy

_WORD = r"(grand |sub ?-?)?totals?|totale|totaal|(gesamt|zwischen)?(summe|ergebnis)|gesamt"
_LABEL = re.compile(rf"({_WORD})\b.*|.*\b({_WORD}):?|sum|overall result|result", re.IGNORECASE)
_SUMMARIES = {"average", "avg", "mean", "min", "max", "ytd", "durchschnitt", "moyenne", "promedio"}
_LABEL_COLUMNS = 4
"""A total's label stands in one of the first few columns."""
_MOST_LABELS = 100_000
_ROUNDING = 1e-3


def is_summary(header: str) -> bool:
    return bool(_LABEL.fullmatch(header)) or fold(header) in TOTALS | _SUMMARIES


def without_totals(extract: Extract) -> Extract:
    """A label alone is not proof, since a customer may be called Total: the row must also look the part."""
    labelled = np.zeros(len(extract.rows), dtype=bool)
    labels: dict[int, Field] = {}
    for each in extract.fields[:_LABEL_COLUMNS]:
        found = _labelled_rows(each)
        labels |= dict.fromkeys(np.flatnonzero(found & ~labelled).tolist(), each)
        labelled |= found
    if not labels or labelled.all():
        return extract
    data = extract.take(~labelled)
    words = [
        each
        for each, rest in zip(extract.fields, data.fields, strict=True)
        if not rest.is_numeric and rest.sample
    ]
    numbers = [each for each, rest in zip(extract.fields, data.fields, strict=True) if rest.is_numeric]
    totals = _add_up(numbers, labelled)
    for row, label in labels.items():
        others = [each.cells[row] for each in words if each is not label]
        is_last = row == len(labelled) - 1 and fold(tidy(label.cells[row])) in TOTALS
        totals[row] |= is_last or (bool(others) and all(cell == "" for cell in others))
    if not totals.any():
        return extract
    kept = extract.take(~totals)
    kept.dropped = extract.dropped + [
        (extract.source, f"row {extract.rows[row]}", f"{quoted(labels[row].cells[row])} is a total")
        for row in np.flatnonzero(totals).tolist()
    ]
    return kept


def _labelled_rows(field: Field) -> Bools:
    if len(field.distinct) > _MOST_LABELS:
        found = np.zeros(len(field.cells), dtype=bool)
        found[-1] = bool(_LABEL.fullmatch(tidy(field.cells[-1])))
        return found
    return field.where([isinstance(cell, str) and bool(_LABEL.fullmatch(cell)) for cell in field.distinct])


def _add_up(fields: list[Field], labelled: Bools) -> Bools:
    """The labelled rows that hold the sum of all other rows, or of those since the last such row."""
    found = np.zeros(len(labelled), dtype=bool)
    at = np.flatnonzero(labelled)
    for each in fields:
        numerals = read_numerals(each.distinct, ANY_NUMBER)
        for reading in (numerals.point, numerals.comma):
            values = np.nan_to_num(reading[each.codes])
            running = np.cumsum(np.where(labelled, 0, values))
            for sums in (np.diff(running[at], prepend=0), running[-1]):
                found[at] |= (values[at] > 0) & np.isclose(values[at], sums, rtol=_ROUNDING)
    return found
