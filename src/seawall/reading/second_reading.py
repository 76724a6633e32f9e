"""Reading a network again without the faulty tables and columns that the first release would have skipped.

A network that opened then must still open. But a fault in what is plainly meant for us stays an error.
"""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from seawall.network.problems import Problem
from seawall.network.schema import SETTINGS, TABLES
from seawall.reading.findings import Findings
from seawall.reading.later import has_columns_of_a_rule
from seawall.reading.names import Frames, is_in_use

_TELLING_SETTINGS = ("foresight", "period_days", "warm_up", "co2_price", "max_co2")
"""A network with one of these was written for a release that reads all the columns."""


class Cleaned(NamedTuple):
    """Clean tables and settings, with what was found while they were cleaned."""

    tables: Frames
    settings: dict[str, Any]
    findings: Findings

    def copy(self) -> "Cleaned":
        return Cleaned(dict(self.tables), dict(self.settings), deepcopy(self.findings))


def without_faults(
    cleaned: Cleaned, overrides: Mapping[str, Any], errors: Iterable[Problem]
) -> Cleaned | None:
    """A copy of `cleaned` without its faulty tables and columns, or None if some error has to stand."""
    faults: dict[tuple[str, str], Problem] = {}
    for problem in errors:
        column = "" if problem.table in TABLES and TABLES[problem.table].later else problem.column
        faults.setdefault((problem.table, column), problem)
    given = {name for name, value in (cleaned.settings | dict(overrides)).items() if value is not None}
    is_recent = any(name in given and ("settings", name) not in faults for name in _TELLING_SETTINGS)
    if is_recent or not all(_may_skip(cleaned, overrides, *place) for place in faults):
        return None

    tables, settings, findings = cleaned = cleaned.copy()
    findings.errors.problems.clear()
    findings.errors.rows.clear()
    for (table, column), fault in faults.items():
        if not column:
            tables.pop(table, None)
            findings.forget(table)
        elif table == "settings":
            settings.pop(column, None)
        else:
            tables[table] = tables[table].assign(**{column: np.nan})
        what = column or "the table"
        findings.skipped.add(table, f"{what} is not read, because {fault.message}", fault.row, fault.column)
    return cleaned


def _may_skip(cleaned: Cleaned, overrides: Mapping[str, Any], table: str, column: str) -> bool:
    """Numbers go by names that any planner might use. Keywords and flags of ours are plainly meant for us."""
    if table == "settings":
        spec = SETTINGS.get(column) if column not in overrides else None
    elif table not in TABLES:
        return False
    elif TABLES[table].later:
        return not _is_plainly_ours(cleaned, table)
    else:
        spec = next((own for own in TABLES[table].columns if own.name == column), None)
    return spec is not None and spec.later and spec.kind in ("number", "integer")


def _is_plainly_ours(cleaned: Cleaned, table: str) -> bool:
    """Whether a table is surely the format's. Products and tariffs are if a cost or limit rests on them."""
    if table != "rules":
        return is_in_use(cleaned.tables, table)
    frame = cleaned.tables.get(table)
    if frame is None:
        return False
    return has_columns_of_a_rule(frame.columns[(frame.notna() & (frame != "")).any()]) or any(
        has_columns_of_a_rule([problem.column])
        for problem in cleaned.findings.errors.problems
        if problem.table == table
    )
