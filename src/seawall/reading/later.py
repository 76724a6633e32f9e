"""Tables, columns and settings that the format gained after its first release.

A network may have used their names for something of its own, which was then skipped. It must still open. So
what is plainly not ours is skipped as before, and a fault in what plainly is ours is an error.
"""

from dataclasses import replace

import numpy as np

from seawall.reading.findings import Findings, Reading
from seawall.reading.grids import Block, filled_cells
from seawall.reading.spelling import is_typo
from seawall.reading.values import Draft, Field
from seawall.reading.vocabulary import column_named, is_later
from seawall.text import listed, quoted, tidy

_NEEDED = {
    "products": ("product",),
    "tariffs": ("duty_rate",),
    "rules": ("min", "max", "min_share", "max_share"),
}
"""A table is ours if it has one of these columns."""
_BROKEN_FORMULA = "#"


def is_foreign_table(block: Block, reading: Reading, findings: Findings) -> bool:
    """Whether a table only shares its name with one of ours. If so, it is reported as skipped."""
    table = reading.table
    if table not in _NEEDED or not len(block.rows):
        return False
    columns = {match[0] for header in block.headers if (match := column_named(table, header))}
    if not columns.isdisjoint(_NEEDED[table]):
        return False
    findings.forget(table)
    lacking = "no column" if len(_NEEDED[table]) == 1 else "none of the columns"
    findings.skipped.add(table, f"it has {lacking} {listed(_NEEDED[table])}, so it is not read.")
    return True


def is_foreign_field(field: Field, reading: Reading, findings: Findings, dispensable: bool = False) -> bool:
    """Whether a column or setting only shares its name with one of ours. If so, it is reported as skipped.

    One faulty cell is enough where it goes by another name than our own, or is `dispensable`.
    """
    table, name = reading.table, field.column.name
    if not is_later(table, name) or field.column.key or not reading.source:
        return False
    trial = Findings()
    draft = Draft([field], replace(reading), trial)
    draft.settle({"."})
    if not trial.errors.problems:
        return False
    fault = trial.errors.problems[0]
    match = column_named(table, field.header) if field.header else None
    renamed = match is not None and match[1] > 0
    if not (dispensable or renamed or _has_no_value_of_ours(field, draft)):
        return False
    header = field.header or name
    message = f"{quoted(header)} is not read as {name}, because {fault.message}"
    findings.skipped.add(table, message, fault.row, header, fault.value)
    findings.skipped_columns[table].append(header)
    return True


def _has_no_value_of_ours(field: Field, draft: Draft) -> bool:
    name = field.column.name
    texts = {tidy(cell) for cell in field.cells[filled_cells(field.cells)]}
    if any(text.startswith(_BROKEN_FORMULA) for text in texts) and field.column.kind != "text":
        return False
    if name in draft.numerals:
        numerals = draft.numerals[name]
        return bool((np.isnan(numerals.point) & np.isnan(numerals.comma)).all())
    if field.column.kind == "text":
        return True
    misspelt = any(is_typo(text, choice) for text in texts for choice in field.column.choices)
    return not misspelt and not filled_cells(draft.values[name]).any()
