"""Text files with commas, semicolons, tabs or bars between the cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from seawall.reading.grids import Cells, Grid
from seawall.reading.limits import ROWS, Unreadable, refuse_large_file, refuse_large_table
from seawall.reading.text import unescape_cell
from seawall.reading.vocabulary import recognised

_CHUNK = 250
"""Rows that are parsed at once."""
_LONG = 200_000
"""The bytes from which a file is worth trying with the quicker parser of pandas."""
_SAMPLED_CHARACTERS = 100_000
_SAMPLED_ROWS = 60
_SAMPLED_COLUMNS = 100
"""The top left of a file is enough to tell its separator."""
_MOST_SHARED_TEXTS = 50_000
_DECLARED = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_GUARDED = re.compile(r"'[=+\-@\t\r]")


def load(path: Path) -> bytes:
    """A file's bytes, once it is known to be within the limits."""
    size = path.stat().st_size
    refuse_large_file(size)
    if size > ROWS:
        ends: Counter[bytes] = Counter()
        with path.open("rb") as file:
            while chunk := file.read(1 << 22):
                ends.update({end: chunk.count(end) for end in (b"\n", b"\r")})
        refuse_large_table(max(ends.values()) - 1)
    return path.read_bytes()


def _records(data: bytes, separator: str, strict: bool = False) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", "replace", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _fit(sample: bytes, separator: str, table: str) -> tuple[int, int]:
    """A separator's score: how many columns the best row names, then how many rows agree on a width."""
    try:
        rows = list(islice(filter(any, _records(sample, separator)), _SAMPLED_ROWS))
    except csv.Error:
        return -1, 0
    names, width = max(
        ((recognised(table, row[:_SAMPLED_COLUMNS]), len(row)) for row in rows), default=(0, 0)
    )
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths or (names and width == 1):
        return names, int(separator == ",")
    if len(rows) > 2 and widths.total() == 1 and separator != ",":
        return 0, 0  # in one row only, it is part of a name
    return names, 2 * (widths[width] if names else max(widths.values()))


def find_separator(text: str, table: str) -> str:
    sample = text[:_SAMPLED_CHARACTERS]
    present = [mark for mark in "\t;,|" if mark == "," or mark in sample]
    if len(present) == 1:
        return ","
    return max(present, key=lambda separator: _fit(sample.encode(), separator, table))


def parse(text: str, table: str) -> tuple[Grid, str]:
    """The cells, and the separator."""
    declared = _DECLARED.match(text)
    separator = declared[1] if declared else find_separator(text, table)
    data, guarded = text[declared.end() if declared else 0 :].encode(), bool(_GUARDED.search(text))
    if len(data) > _LONG and not guarded and (grid := _regular_grid(data, separator.encode())):
        return grid, separator
    try:
        return _grid(_records(data, separator, strict=True), guarded), separator
    except csv.Error:
        return _grid(_on_single_lines(_records(data, separator)), guarded), separator


def _on_single_lines(records: Iterator[list[str]]) -> Iterator[list[str]]:
    """Stray quotation marks are harmless unless they swallow a line's end."""
    message = 'a quotation mark (") is opened and not closed, or a cell is far too long. Close or remove it.'
    row = 0
    try:
        for row, record in enumerate(records, 1):
            if any("\n" in cell or "\r" in cell for cell in record):
                raise Unreadable(message, row)
            yield record
    except csv.Error:
        raise Unreadable(message, row + 1) from None


def _grid(records: Iterator[list[str]], guarded: bool) -> Grid:
    """Equal cells share one string, which keeps a long table small."""
    parts: list[Cells] = [np.empty(0, dtype=object)]
    widths: list[int] = []
    shared: dict[str, str] = {}
    width = 0
    while rows := list(islice(records, _CHUNK)):
        widths += map(len, rows)
        width = max(width, *widths[-len(rows) :])
        refuse_large_table(len(widths) - 1, width)
        stripped = map(str.strip, chain.from_iterable(rows))
        texts = list(map(unescape_cell, stripped) if guarded else stripped)
        parts.append(np.fromiter(map(shared.setdefault, texts, texts), object, len(texts)))
        if len(shared) > _MOST_SHARED_TEXTS:
            shared.clear()
    counts = np.array(widths, dtype=np.int64)
    cells = np.full((len(counts), width), "", dtype=object, order="F")
    cells[np.arange(width) < counts[:, None]] = np.concatenate(parts)
    return Grid(cells, counts)


def _regular_grid(data: bytes, separator: bytes) -> Grid | None:
    """The quick way, for a long file whose rows have one width, no padding and no quotation marks."""
    data = data.replace(b"\r\n", b"\n").rstrip(b"\n") + b"\n"
    padding = (b"\r", b" \n", b"\n ", b" " + separator, separator + b" ", *{b"\t"} - {separator})
    if len(separator) > 1 or any(mark in data for mark in (b'"', *padding)):
        return None
    marks = data.translate(None, bytes(set(range(256)) - {*separator, *b"\n"}))
    row = marks[: marks.index(b"\n") + 1]
    count = len(marks) // len(row)
    if marks != row * count or len(row) == 1:
        return None
    refuse_large_table(count - 1, len(row))
    frame = pd.read_csv(
        io.BytesIO(data),
        sep=separator.decode(),
        header=None,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
    )
    return Grid(frame.to_numpy(), np.full(count, len(row)))
