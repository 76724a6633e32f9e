"""Collecting every error and warning, with a cap on floods of one kind."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.model import Bools
from seawall.network.problems import Problem
from seawall.reading.text import tidy

SHOWN = 10
"""Problems of one kind that are listed before the rest are counted."""


@dataclass
class Reading:
    """How one file, sheet or DataFrame was read."""

    table: str
    source: str = ""
    encoding: str = ""
    separator: str = ""
    decimal: str = ""
    header_row: int | None = None
    renamed: dict[str, str] = field(default_factory=dict)
    layout: str = "list"
    rows: int = 0

    def __str__(self) -> str:
        separator = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}.get(self.separator, "")
        parts = (
            f"{self.rows:,} row{'s' * (self.rows != 1)}",
            self.encoding,
            separator and f"separated by {separator}",
            {".": "decimal point", ",": "decimal comma"}.get(self.decimal, ""),
            f"header in row {self.header_row}" if (self.header_row or 1) > 1 else "",
            "" if self.layout == "list" else self.layout,
            *(f'"{theirs}" as {ours}' for theirs, ours in self.renamed.items()),
        )
        return f"{self.source or self.table}: {', '.join(filter(None, parts))}"


class Log:
    """The errors, or the warnings."""

    def __init__(self, findings: "Findings") -> None:
        self._findings = findings
        self.problems: list[Problem] = []
        self.rows: dict[str, set[int]] = defaultdict(set)
        """Every row with a problem, listed or not, by table."""

    def add(
        self, table: str, message: str, row: int | None = None, column: str = "", value: Any = ""
    ) -> None:
        source = self._findings.sources.get(table, "")
        if table == "settings" and row is None and column:
            row = self._findings.setting_rows.get(column)
            source = "" if row is None else source
        row = None if row is None else int(row)
        self.problems.append(Problem(message, table, row, column, tidy(value), source))
        self.rows[table].update([] if row is None else [row])

    def extend(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self.add(problem.table, problem.message, problem.row, problem.column, problem.value)
            if problem.source:
                self.problems[-1] = replace(self.problems[-1], source=problem.source)

    def many(
        self,
        table: str,
        rows: Sequence[int] | NDArray[Any],
        column: str,
        describe: Callable[[int], tuple[str, Any]],
    ) -> None:
        """Problems of one kind. `describe(i)` gives the message and the value for `rows[i]`."""
        for i, row in enumerate(rows[:SHOWN]):
            message, value = describe(i)
            self.add(table, message, row, column, value)
        if len(rows) > SHOWN:
            self.rows[table].update(np.asarray(rows).tolist())
            self.add(table, f"and {len(rows) - SHOWN:,} more like this.", rows[SHOWN], column)

    def where(
        self, table: str, frame: pd.DataFrame, faulty: Bools, column: str, message: str | Callable[[int], str]
    ) -> None:
        """A problem for each faulty row of a table. `message` may be made from the row's position."""
        if not faulty.any():
            return
        at = np.flatnonzero(faulty)

        def describe(i: int) -> tuple[str, Any]:
            value = frame[column].iloc[at[i]] if column in frame else ""
            return (message if isinstance(message, str) else message(int(at[i]))), value

        self.many(table, frame.index.to_numpy()[at], column, describe)

    def each(self, table: str, column: str, found: Sequence[tuple[int, str]]) -> None:
        """Problems of one kind, as rows with messages. A row is reported once."""
        first = list(dict(reversed(found)).items())
        first.sort()
        self.many(table, [row for row, _ in first], column, lambda i: (first[i][1], ""))


class Findings:
    def __init__(self) -> None:
        self.errors, self.warnings = Log(self), Log(self)
        self.sources: dict[str, str] = {}
        self.setting_rows: dict[str, int] = {}
        self.unread: set[str] = set()
        """Tables that are there, but whose rows or keys could not be made out."""
        self.thinned: set[str] = set()
        """Tables that are reviewed without some rows, because those refer to faulty ones."""

    def trusts(self, *tables: str) -> bool:
        """Whether these tables are free of errors, so that what they lack is really missing."""
        return not any(table in self.errors.rows or table in self.unread | self.thinned for table in tables)
