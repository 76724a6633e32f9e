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

_CHUNK = 20_000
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
    """How many columns the best row names, then how many rows agree on a width."""
    try:
        rows = list(islice(filter(any, _records(sample, separator)), 60))
    except csv.Error:
        return -1, 0
    names, width = max(((recognised(table, row[:100]), len(row)) for row in rows), default=(0, 0))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths or (names and width == 1):
        return names, int(separator == ",")
    return names, 2 * (widths[width] if names else max(widths.values()))


def find_separator(text: str, table: str) -> str:
    sample = text[:100_000]
    present = [mark for mark in "\t;,|" if mark == "," or mark in sample]
    if len(present) == 1:
        return ","
    return max(present, key=lambda separator: _fit(sample.encode(), separator, table))


def parse(text: str, table: str) -> tuple[Grid, str]:
    """The cells, and the separator."""
    declared = _DECLARED.match(text)
    separator = declared[1] if declared else find_separator(text, table)
    data, guarded = text[declared.end() if declared else 0 :].encode(), bool(_GUARDED.search(text))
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
    """Equal cells of a chunk share one string, which keeps a long table small."""
    parts: list[Cells] = []
    widths: list[int] = []
    width = 0
    while rows := list(islice(records, _CHUNK)):
        own = list(map(len, rows))
        widths += own
        width = max(width, *own)
        refuse_large_table(len(widths) - 1, width)
        codes, texts = pd.factorize(np.fromiter(chain.from_iterable(rows), dtype=object, count=sum(own)))
        stripped = map(str.strip, texts)
        parts.append(np.fromiter(map(unescape_cell, stripped) if guarded else stripped, dtype=object)[codes])
    counts = np.array(widths, dtype=np.int64)
    cells = np.full((len(counts), width), "", dtype=object)
    for i, part in enumerate(parts):
        chunk = slice(i * _CHUNK, (i + 1) * _CHUNK)
        cells[chunk][np.arange(width) < counts[chunk, None]] = part
    return Grid(cells, counts)
