"""Rows and columns that only sum up the others."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from seawall.network.cells import factorized
from seawall.network.model import Floats
from seawall.network.schema import Column
from seawall.reading.findings import Findings, Reading
from seawall.reading.grids import Block, Cells
from seawall.reading.labels import MEANS, TOTALS, is_summary, mentions_summary, words_of
from seawall.reading.numerals import read_numerals
from seawall.reading.vocabulary import DEFINING, column_named
from seawall.text import quoted, tidy

_ANY_NUMBER = Column("total", "")
_ROUNDING = 1e-3
"""How far a total may be from the sum, as a share of it."""
_STEMS = re.compile("|".join(sorted(word for word in TOTALS | MEANS if word.isascii())), re.IGNORECASE)


def _numbers(cells: Cells) -> tuple[Floats, Floats]:
    """Under a decimal point, and under a decimal comma."""
    numerals = read_numerals(cells, _ANY_NUMBER)
    return numerals.point, numerals.comma


def without_summary_columns(
    block: Block, summaries: Sequence[int], values: Sequence[int], reading: Reading, findings: Findings
) -> Block:
    """A column that is the sum or the mean of the values holds no data of its own."""
    parts = [_numbers(block.columns[i]) for i in values] if summaries else []
    for i in summaries:
        header = block.headers[i]
        derived = False
        for mark, given in enumerate(_numbers(block.columns[i])):
            total = np.nansum([part[mark] for part in parts], axis=0)
            for expected in (total, total / len(parts)):
                close = np.isclose(given, expected, rtol=_ROUNDING, atol=0.5)
                derived |= bool(close.any() and (close | np.isnan(given)).all())
        if derived:
            message = f"{quoted(header)} only sums up the other columns."
            findings.warnings.add(reading.table, message, reading.header_row, header, header)
        else:
            message = f"{quoted(header)} is taken for a total or a mean, and is not read."
            findings.skipped.add(reading.table, message, reading.header_row, header, header)
    return block.without(list(summaries))


def without_summary_rows(block: Block, names: Collection[str], table: str, findings: Findings) -> Block:
    """Without totals, subtotals and means. `names` are the network's own, and a customer may be "Total"."""
    labelled = _labelled_rows(block, names, table) if len(block.rows) > 1 else {}
    if not labelled:
        return block
    is_data = np.ones(len(block.rows), dtype=bool)
    is_data[list(labelled)] = False
    columns = [values for cells in block.columns for values in _numbers(cells) if not np.isnan(values).all()]
    last_of_data = np.flatnonzero(is_data).max(initial=-1)
    kept = np.ones(len(block.rows), dtype=bool)
    derived, skipped, doubted = (list[tuple[int, str]]() for _ in range(3))
    start = 0
    for at, label in sorted(labelled.items()):
        row = int(block.rows[at])
        is_mean = not MEANS.isdisjoint(words_of(label))
        # One row that happens to equal the next proves little, unless the table ends there.
        fewest = 1 if at > last_of_data or len(labelled) > 1 else 2
        groups = [group for group in (np.arange(start, at), np.flatnonzero(is_data)) if len(group) >= fewest]
        start = at + 1
        if any(_sums_up(values[at], values[g], is_mean) for values in columns for g in groups):
            derived.append(
                (row, f"this row, {quoted(label)}, only sums up others, and is taken for a total.")
            )
            kept[at] = False
        elif table not in DEFINING and at > last_of_data and is_summary(label):
            skipped.append((row, f"this row, {quoted(label)}, is taken for a total, and is not read."))
            kept[at] = False
        elif is_summary(label):
            kind = DEFINING.get(table, "name")
            doubted.append((row, f"{quoted(label)} is read as a {kind}. If the row is a total, remove it."))
    findings.warnings.each(table, "", derived)
    findings.skipped.each(table, "", skipped)
    findings.warnings.each(table, "", doubted)
    return block.take(kept)


def _sums_up(value: float, others: Floats, is_mean: bool) -> bool:
    if not value > 0 or np.isnan(others).all():
        return False
    return bool(np.isclose(np.nanmean(others) if is_mean else np.nansum(others), value, rtol=_ROUNDING))


def _labelled_rows(block: Block, names: Collection[str], table: str) -> dict[int, str]:
    """Rows with a word such as "total" where a name belongs. In the last row it may stand anywhere."""
    found: dict[int, str] = {}
    last = [tidy(column[-1]) for column in block.columns]
    point, comma = _numbers(np.array(last, dtype=object))
    texts = [
        text for text, number in zip(last, ~np.isnan(point) | ~np.isnan(comma), strict=True) if not number
    ]
    texts = list(filter(None, texts))
    if len(texts) == 1 and texts[0] not in names and mentions_summary(texts[0]) and is_summary(texts[0]):
        found[len(block.rows) - 1] = texts[0]
    if table not in ("sites", "customers", "demand"):
        return found
    for i, (header, cells) in enumerate(zip(block.headers, block.columns, strict=True)):
        match = column_named(table, header)
        holds_names = match[0] in ("site", "customer", "product") if match else i == 0 and not header
        if holds_names and cells.dtype == object:
            codes, distinct = factorized(cells)
            for code, name in enumerate(distinct):
                suspect = isinstance(name, str) and (not name.isascii() or _STEMS.search(name))
                if suspect and name not in names and mentions_summary(name):
                    found |= dict.fromkeys(np.flatnonzero(codes == code).tolist(), tidy(name))
    return found
