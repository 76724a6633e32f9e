"""A table as the grid shows it: the text of each cell of its file, whether or not that text makes sense."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from seawall.importing.sources import TEXT_ENDINGS, code_page
from seawall.network.problems import InputError
from seawall.reading import decoding, delimited
from seawall.reading.findings import Findings, Reading
from seawall.reading.grids import Grid
from seawall.reading.headers import find_block
from seawall.reading.text import escape_cell
from seawall.reading.vocabulary import SHAPES, column_named, table_named
from seawall.text import tidy

Row = list[str]

_SIGNED_NUMBER = re.compile(r"[-+][\d.,]*(e[-+]?\d+)?%?", re.IGNORECASE)
_FIRST_COLUMNS = {
    "sites": ("site", "tier", "city", "country", "lat", "lon", "existing", "fixed_cost", "capacity"),
    "customers": ("customer", "city", "country", "lat", "lon", "demand", "penalty"),
    "demand": ("customer", "product", "period", "quantity"),
    "lanes": ("origin", "destination", "cost", "distance", "cost_per_distance", "capacity"),
    "disruptions": ("scenario", "site", "origin", "destination", "start", "duration", "severity"),
}
"""What a new table starts with. Other tables start with their first few columns."""
_FEW_COLUMNS = 9


@dataclass(frozen=True)
class Splice:
    """Puts `rows` in place of the `count` rows from `start` on."""

    start: int
    count: int
    rows: list[Row]


@dataclass(frozen=True)
class Change:
    """One table's part of an edit. Each splice counts rows as the one before it left them."""

    table: str
    splices: Sequence[Splice] = ()
    headers: Row | None = None


@dataclass(frozen=True)
class Sheet:
    table: str
    headers: Row
    rows: list[Row] = field(default_factory=list)
    """A row may be shorter than the headers."""
    above: list[Row] = field(default_factory=list)
    """Titles over the header. They are kept, so the rows have the numbers that they have in the file."""
    separator: str = ","

    @property
    def names(self) -> list[str]:
        """The column of the format that each header means, or ""."""
        return column_names(self.table, self.headers)

    def changed(self, change: Change) -> tuple["Sheet", Change]:
        """The sheet after a change, and the change that undoes it."""
        rows = list(self.rows)
        undoing = []
        for splice in change.splices:
            if not 0 <= splice.start <= splice.start + splice.count <= len(rows):
                raise InputError(f"the edit is for rows that {self.table} does not have. Reload the page.")
            end = splice.start + splice.count
            undoing.append(Splice(splice.start, len(splice.rows), rows[splice.start : end]))
            rows[splice.start : end] = splice.rows
        headers = self.headers if change.headers is None else change.headers
        inverse = Change(self.table, undoing[::-1], None if change.headers is None else self.headers)
        return replace(self, headers=headers, rows=rows), inverse

    def as_csv(self) -> bytes:
        """Text that a spreadsheet would run as a formula is guarded, as in all files that Seawall writes."""
        width = len(self.headers)
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.separator, lineterminator="\n")
        for row in (*self.above, self.headers, *self.rows):
            cells = [_guarded(cell) if cell[:1] in "=+-@'\t\r" else cell for cell in row]
            writer.writerow(cells + [""] * (width - len(cells)))
        content = text.getvalue()
        return content.encode("utf-8" if content.isascii() else "utf-8-sig", errors="replace")


def _guarded(cell: str) -> str:
    return cell if not cell or _SIGNED_NUMBER.fullmatch(cell) else escape_cell(cell)


def column_names(table: str, headers: Sequence[str]) -> list[str]:
    return [(column_named(table, header) or ("",))[0] for header in headers]


def new_sheet(table: str) -> Sheet:
    first = [column.name for column in SHAPES[table].columns[:_FEW_COLUMNS]]
    return Sheet(table, list(_FIRST_COLUMNS.get(table, first)))


def from_grid(table: str, grid: Grid, separator: str = ",") -> Sheet:
    """With the header that the reader would find."""
    reading = Reading(table)
    block = find_block(grid, reading, Findings())
    rows = [[cell if isinstance(cell, str) else tidy(cell) for cell in row] for row in grid.cells.tolist()]
    if reading.header_row is None:
        body = [[tidy(cell) for cell in row] for row in zip(*block.columns, strict=True)]
        return replace(new_sheet(table), rows=body)
    while not any(rows[-1]):
        rows.pop()
    at = reading.header_row - 1
    return Sheet(table, rows[at], rows[at + 1 :], rows[:at], separator)


def text_files(folder: Path) -> dict[str, Path]:
    """By table. Of two files for one table, the reader takes the one with the table's own name."""
    files = sorted(path for path in folder.glob("[!.~]*") if path.suffix.lower() in TEXT_ENDINGS)
    named = [(table, path) for path in files if (table := table_named(path.stem)) and path.is_file()]
    return dict(sorted(named, key=lambda pair: pair[1].stem.lower() == pair[0]))


def read_sheet(table: str, path: Path) -> Sheet:
    """Raises `Unreadable`. A legacy code page is guessed from all the folder's tables, as the reader does."""
    content = delimited.load(path)
    encoding = decoding.unicode_encoding(content)
    if encoding is None:
        texts = {name: delimited.load(file) for name, file in text_files(path.parent).items()}
        encoding = code_page(texts, {name: decoding.unicode_encoding(text) for name, text in texts.items()})
    return from_grid(table, *delimited.parse(decoding.decode(content, encoding), table))


def parse_rows(given: Any) -> list[Row]:
    """Rows of text, from a request."""
    if not isinstance(given, list) or not all(
        isinstance(row, list) and all(isinstance(cell, str) for cell in row) for row in given
    ):
        raise InputError("rows must be lists of text.")
    return given


def parse_change(table: str, given: dict[str, Any]) -> Change:
    splices = [
        Splice(int(each["start"]), int(each["count"]), parse_rows(each["rows"]))
        for each in given.get("splices", ())
    ]
    headers = given.get("headers")
    return Change(table, splices, None if headers is None else parse_rows([headers])[0])
