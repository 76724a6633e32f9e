"""Tables, columns and settings that the format gained after its first release.

A network may have used their names for something of its own, which was then skipped. It must still open. So
what is plainly not ours is skipped as before, and a fault in what plainly is ours is an error.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from seawall.network.schema import TABLES, Column
from seawall.reading.findings import Findings, Reading
from seawall.reading.grids import Block, filled_cells
from seawall.reading.numerals import read_numerals
from seawall.reading.spelling import is_typo
from seawall.reading.survey import SHEET_ERROR
from seawall.reading.text import fold
from seawall.reading.values import Draft, Field
from seawall.reading.vocabulary import column_named, is_later
from seawall.text import listed, quoted, tidy

_NEEDED = {
    "products": ("product",),
    "tariffs": ("duty_rate",),
    "rules": ("min", "max", "min_share", "max_share"),
}
"""A table is ours if it has one of these columns."""
_PLAIN_WORDS = {"rule", "product", "period", "min", "max"}
"""Columns of `rules` that any list of business rules might have too."""
_STATUSES = {"open", "closed", "candidate", "existing", "active", "inactive", "potential", "planned"}


def has_columns_of_a_rule(columns: Iterable[str]) -> bool:
    """Whether one of these columns is of `rules`, and would hardly be in a table about anything else."""
    telling = {column.name for column in TABLES["rules"].columns} - _PLAIN_WORDS
    return not telling.isdisjoint(columns)


def is_foreign_table(block: Block, reading: Reading, findings: Findings) -> bool:
    """Whether a table only shares its name with one of ours. If so, it is reported as skipped."""
    table = reading.table
    if table not in _NEEDED or not len(block.rows):
        return False
    columns = {match[0] for header in block.headers if (match := column_named(table, header))}
    describes_the_only_product = table == "products" and len(block.rows) == 1 and bool(columns)
    others = [header for header in block.headers if header and not column_named(table, header)]
    if table == "rules" and others and columns & set(_NEEDED[table]) and not has_columns_of_a_rule(columns):
        findings.forget(table)
        message = (
            f"it has the column {listed(others)} and names no origin or destination, so it is not read. "
            "If it bounds flows, remove the columns that rules does not have."
        )
        findings.skipped.add(table, message)
        return True
    if describes_the_only_product or not columns.isdisjoint(_NEEDED[table]):
        return False
    findings.forget(table)
    lacking = "no column" if len(_NEEDED[table]) == 1 else "none of the columns"
    findings.skipped.add(table, f"it has {lacking} {listed(_NEEDED[table])}, so it is not read.")
    return True


def forgive_errors(table: str, findings: Findings) -> bool:
    """Whether a table that the answer does not depend on has errors. If so, it is reported as skipped."""
    fault = next((problem for problem in findings.errors.problems if problem.table == table), None)
    if fault is not None:
        findings.forget(table)
        findings.skipped.add(
            table, f"the table is not read, because {fault.message}", fault.row, fault.column
        )
    return fault is not None


def is_foreign_field(field: Field, reading: Reading, findings: Findings, dispensable: bool = False) -> bool:
    """Whether a column or setting only shares its name with one of ours. If so, it is reported as skipped.

    Any faulty cell is enough where it goes by another name than our own, or is `dispensable`.
    """
    table, name = reading.table, field.column.name
    if not is_later(table, name) or field.column.key:
        return False
    header = field.header or name
    match = column_named(table, header)
    renamed = match is not None and match[1] > 0
    if name == "region" and table == "sites" and renamed and _holds_statuses(field):
        message = f'{quoted(header)} is not read. If it says which sites are open, name it "status".'
        findings.skipped.add(table, message, reading.header_row, header, header)
        return True
    trial = Findings()
    Draft([field], replace(reading), trial).settle({"."})
    faults = trial.errors.problems
    if not (dispensable or renamed):
        faults = [fault for fault in faults if _is_foreign_value(fault.value, field.column)]
    if not faults:
        return False
    message = f"{quoted(header)} is not read, because {faults[0].message}"
    findings.skipped.add(table, message, faults[0].row, header, faults[0].value)
    findings.skipped_columns[table].append(header)
    return True


def _holds_statuses(field: Field) -> bool:
    words = {fold(tidy(cell)) for cell in field.cells[filled_cells(field.cells)]}
    return bool(words) and words <= _STATUSES


def _is_foreign_value(text: str, column: Column) -> bool:
    """Whether a faulty cell shows that its column is about something else, as a word among numbers does.

    A number out of range, a broken formula and a misspelt keyword are only faults in our own column.
    """
    if column.kind == "text":
        return True
    if not text or SHEET_ERROR.fullmatch(text):
        return False
    if column.kind not in ("number", "integer"):
        return not any(is_typo(text, choice) for choice in column.choices)
    numerals = read_numerals(np.array([text], dtype=object), column)
    return bool(np.isnan(numerals.point[0]) and np.isnan(numerals.comma[0]))
