"""The mapping: a plain table whose every line says where one column of the network comes from."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from seawall.importing.fields import JOINED
from seawall.importing.sources import sheets_of
from seawall.network.problems import InputError, Problem
from seawall.reading.grids import Cells, plain
from seawall.reading.text import escape_cell, fold
from seawall.text import listed, tidy

CELLS = (
    "source", "range", "field", "table", "column", "factor", "per", "constant", "when", "combine", "gaps",
    "format", "lookup", "note",
)  # fmt: skip
"""The mapping's columns."""

ASKS = "?"
LEAVE_OUT = "leave out"
SKIP_ROW = "[skip row]"
KEEP_ROW = "[keep row]"
UNLISTED = "[unlisted ids]"
BY_DEMAND = "[demand]"
"""As a `per`: the cost is for all that the lane's customer needs."""
MAY_MATTER = "it may bear on the answer, but has no known place in the network"
"""A reason for leaving something out that starts so also makes a warning."""
FIRST_ROW = 2
"""The row of the first line, as a spreadsheet numbers it."""


@dataclass(eq=False)
class Line:
    """One row of the mapping. A cell that starts with "?" is an open question, and lists its choices."""

    source: str = ""
    range: str = ""
    field: str = ""
    table: str = ""
    column: str = ""
    factor: str = ""
    per: str = ""
    constant: str = ""
    when: str = ""
    combine: str = ""
    gaps: str = ""
    format: str = ""
    lookup: str = ""
    note: str = ""

    def ask(self, cell: str, question: str, choices: Iterable[str] = ()) -> None:
        if self.asks(cell):
            return
        earlier = f"{self.note} " if self.open_cells else ""
        setattr(self, cell, f"{ASKS} {' | '.join(choices)}".strip())
        self.note = earlier + question

    def ask_for_target(self, question: str, choices: Iterable[str]) -> None:
        """The choices name their own tables."""
        self.table = ""
        self.ask("column", question, choices)

    @property
    def target(self) -> str:
        return f"{self.table}.{self.column}"

    def asks(self, cell: str) -> bool:
        return cell not in ("source", "note") and getattr(self, cell).startswith(ASKS)

    def answer(self, cell: str) -> str:
        """The cell, or "" while it is an open question."""
        return "" if self.asks(cell) else getattr(self, cell)

    def choices(self, cell: str) -> list[str]:
        """The answers that an open question offers."""
        return [
            choice.strip() for choice in getattr(self, cell).removeprefix(ASKS).split("|") if choice.strip()
        ]

    @property
    def open_cells(self) -> list[str]:
        return [cell for cell in CELLS if self.asks(cell)]

    @property
    def is_used(self) -> bool:
        return bool(self.column) and fold(LEAVE_OUT) not in (fold(self.column), fold(self.table))


@dataclass
class Plan:
    """The lines of a mapping, and what is wrong with them."""

    lines: list[Line]
    name: str = "mapping"
    errors: list[Problem] = field(default_factory=list)

    def row_of(self, line: Line) -> int:
        return self.lines.index(line) + FIRST_ROW

    def refuse(self, line: Line, cell: str, message: str) -> None:
        problem = Problem(message, "", self.row_of(line), cell, getattr(line, cell), self.name)
        if problem not in self.errors:
            self.errors.append(problem)

    def frame(self) -> pd.DataFrame:
        """Indexed by the rows that a spreadsheet would show."""
        rows = [[getattr(line, cell) for cell in CELLS] for line in self.lines]
        index = pd.RangeIndex(FIRST_ROW, FIRST_ROW + len(rows), name="row")
        return pd.DataFrame(rows, index, list(CELLS), dtype=object)

    def questions(self) -> pd.DataFrame:
        rows = [
            (row, cell, line.source, line.field, line.note, line.choices(cell))
            for row, line in enumerate(self.lines, FIRST_ROW)
            for cell in line.open_cells
        ]
        return pd.DataFrame(rows, columns=["row", "cell", "source", "field", "question", "choices"])

    def decisions(self) -> list[dict[str, str]]:
        """The lines that fill a column, in words."""
        return [
            {"source": _block_name(line), "from": _origin(line), "to": _target(line), "how": _manner(line)}
            for line in self.lines
            if line.is_used
        ]

    def as_csv(self) -> bytes:
        """With the byte-order mark that Excel needs to show accents."""
        out = io.StringIO()
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(CELLS)
        writer.writerows([escape_cell(getattr(line, cell)) for cell in CELLS] for line in self.lines)
        return out.getvalue().encode("utf-8" if out.getvalue().isascii() else "utf-8-sig")


def _block_name(line: Line) -> str:
    return f"{line.source}, at {line.range}" if line.source and line.range not in ("", "A1") else line.source


def _origin(line: Line) -> str:
    if line.answer("constant") and "*" not in line.constant:
        return f'"{line.constant}"'
    return line.field or "(blank)"


def _target(line: Line) -> str:
    return ASKS if line.asks("column") else ".".join(filter(None, (line.table, line.column)))


def _manner(line: Line) -> str:
    subject = "" if re.search("[<=>]", line.when) else f"{line.field} is "
    words = {
        "factor": "times ", "per": "per ", "when": f"where {subject}", "combine": "repeats: ",
        "gaps": "gaps: ", "format": "as ", "lookup": "looked up in ",
    }  # fmt: skip
    parts = [word + line.answer(cell) for cell, word in words.items() if line.answer(cell)]
    parts += [f"as {line.constant}"] * ("*" in line.answer("constant"))
    return "; ".join(parts + [line.note] * bool(line.note and not line.open_cells))


def alternatives(text: str) -> list[str]:
    """The values in a `when`."""
    return [value.strip() for value in text.split(JOINED) if value.strip()]


def read_plan(mapping: Path | pd.DataFrame) -> Plan:
    """From a DataFrame, or from a file as any spreadsheet saves it."""
    if isinstance(mapping, pd.DataFrame):
        rows = [[tidy(plain(cell)) for cell in row] for row in mapping.to_numpy(dtype=object)]
        return _plan([str(name) for name in mapping.columns], rows, "mapping")
    if not mapping.is_file():
        message = "there is no such mapping. Check the path, or import without a mapping to have one written."
        raise InputError(Problem(message, source=str(mapping)))
    rows = next((_rows(sheet.grid.cells) for sheet in sheets_of(mapping) if sheet.grid.cells.size), [[]])
    return _plan(rows[0], rows[1:], mapping.name)


def _rows(cells: Cells) -> list[list[str]]:
    """Where lists have semicolons, Excel shows each line of our file in one cell, and saves it so."""
    rows = [[tidy(cell) for cell in row] for row in cells]
    if "," in rows[0][0] and not any(rows[0][1:]):
        texts = (";".join(row).rstrip(";") for row in rows)
        return [[cell.strip() for cell in row] for row in csv.reader(texts)]
    return rows


def _plan(headers: Sequence[str], rows: Sequence[Sequence[str]], name: str) -> Plan:
    names = [fold(header) for header in headers]
    missing = [cell for cell in ("table", "column") if cell not in names]
    if missing:
        message = f"this is not a mapping: it lacks {listed(missing)}. Start from the one that import writes."
        raise InputError(Problem(message, row=1, source=name))
    unknown = [header for header in headers if header and fold(header) not in (*CELLS, "row")]
    if unknown:
        message = f"a mapping has no column {listed(unknown)}. Its columns are {', '.join(CELLS)}."
        raise InputError(Problem(message, row=1, source=name))
    cells = ({cell: text for cell, text in zip(names, row, strict=False) if cell in CELLS} for row in rows)
    return Plan([Line(**given) for given in cells], name)
