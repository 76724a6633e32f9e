"""Collecting every error and warning, with a cap on floods of one kind."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.model import Bools
from seawall.network.problems import SHOWN, Problem
from seawall.text import tidy

IMPORT_ADVICE = "For files in a layout of your own, use `seawall import`."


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
    """The errors, or the warnings. With a `concern`, it marks each problem and adds it to another log."""

    def __init__(
        self, findings: "Findings", concern: Literal["", "skipped", "units"] = "", into: "Log | None" = None
    ) -> None:
        self._findings = findings
        self._concern = concern
        self.problems: list[Problem] = [] if into is None else into.problems
        self.rows: dict[str, set[int]] = defaultdict(set) if into is None else into.rows
        """Every row with a problem, listed or not, by table."""

    def add(
        self, table: str, message: str, row: int | None = None, column: str = "", value: Any = ""
    ) -> None:
        source = self._findings.sources.get(table, "")
        if table == "settings" and row is None and column:
            row = self._findings.setting_rows.get(column)
            source = "" if row is None else source
        row = None if row is None else int(row)
        self.problems.append(Problem(message, table, row, column, tidy(value), source, self._concern))
        self.rows[table].update([] if row is None else [row])

    def extend(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self.add(problem.table, problem.message, problem.row, problem.column, problem.value)
            added = self.problems[-1]
            self.problems[-1] = replace(
                added, source=problem.source or added.source, concern=problem.concern or added.concern
            )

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
    """All that is found wrong or doubtful while one network is read."""

    def __init__(self) -> None:
        self.errors, self.warnings = Log(self), Log(self)
        self.skipped = Log(self, "skipped", self.warnings)
        """For warnings that data was not read."""
        self.units = Log(self, "units", self.warnings)
        """For warnings of scales that are not applied, and of units that disagree."""
        self.skipped_columns: dict[str, list[str]] = defaultdict(list)
        """By table, the headers over data that was not read; for `settings`, the names."""
        self.sources: dict[str, str] = {}
        self.setting_rows: dict[str, int] = {}
        self.unread: set[str] = set()
        """Tables that are there, but whose rows or keys could not be made out."""
        self.thinned: set[str] = set()
        """Tables that are reviewed without some rows, because those refer to faulty ones."""

    def forget(self, table: str) -> None:
        """Drops all that was found in a table, which turned out not to be one of ours."""
        for log in (self.errors, self.warnings):
            log.problems[:] = [problem for problem in log.problems if problem.table != table]
            log.rows.pop(table, None)
        self.unread.discard(table)

    def trusts(self, *tables: str) -> bool:
        """Whether these tables are free of errors, so that what they lack is really missing."""
        return not any(table in self.errors.rows or table in self.unread | self.thinned for table in tables)
