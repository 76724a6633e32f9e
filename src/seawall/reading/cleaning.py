"""From blocks of raw cells to clean tables and typed settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.cells import factorized
from seawall.network.model import Ints
from seawall.network.schema import TABLES
from seawall.reading.columns import match_columns, with_stated_units
from seawall.reading.demand_columns import Known
from seawall.reading.findings import IMPORT_ADVICE, Findings, Reading
from seawall.reading.grids import Block, filled_cells
from seawall.reading.headers import trimmed
from seawall.reading.later import forgive_errors, is_foreign_field, is_foreign_table
from seawall.reading.matrices import as_list
from seawall.reading.settings import draft_settings, typed
from seawall.reading.sources import Found, reported
from seawall.reading.totals import without_summary_rows
from seawall.reading.units import doubt_units
from seawall.reading.values import Draft, Field
from seawall.reading.vocabulary import DEFINING, SHAPES, column_named, recognised
from seawall.text import listed

_DEFAULTS = {
    "lanes": "there is a lane from every site to every customer",
    "supply": "sites supply every product, free and unlimited",
}


def clean(
    found: Found, overrides: Mapping[str, Any], findings: Findings
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """Tables without rows are left out. `found` is emptied, to free the raw cells."""
    known, drafts = Known(), dict[str, Draft]()
    rows: dict[str, Ints] = {}
    if "settings" in found:
        block, reading = found.pop("settings")
        drafts["settings"] = draft_settings(trimmed(block), reading, set(overrides), findings)
    known.periods = overrides.get("periods") or _periods(drafts.get("settings"))
    weighed = _uses_products(found)
    for table in sorted(found, key=lambda name: (name == "demand", list(TABLES).index(name))):
        block, reading = found.pop(table)
        with reported(findings, table, reading.source):
            block = with_stated_units(trimmed(block), table)
            if is_foreign_table(block, reading, findings):
                continue
            block = without_summary_rows(block, known.names, table, findings)
            block = as_list(block, reading, known, findings)
            dispensable = table == "products" and not weighed
            draft = draft_table(block, reading, findings, dispensable=dispensable)
            if dispensable and forgive_errors(table, findings):
                continue
            if draft:
                drafts[table], rows[table] = draft, block.rows
                _learn(known, draft)
    values = {
        table: draft.settle(
            {m for d in drafts.values() if d.reading.separator == draft.reading.separator for m in d.marks}
        )
        for table, draft in drafts.items()
    }
    settings = typed(values.pop("settings", {}), findings)
    doubt_units(drafts, settings | dict(overrides), findings)
    return {t: as_frame(t, values[t], rows[t]) for t in TABLES if t in values}, settings


def _uses_products(found: Found) -> bool:
    """Whether the answer can depend on a product's weight, volume or value."""
    matches = (column_named(table, header) for table, (block, _) in found.items() for header in block.headers)
    return any(match and match[0] in ("basis", "duty_rate") for match in matches)


def _periods(draft: Draft | None) -> int:
    given = draft.numerals["periods"].point[0] if draft and "periods" in draft.numerals else np.nan
    return int(given) if np.isfinite(given) else 1


def _learn(known: Known, draft: Draft) -> None:
    table = draft.reading.table
    for column, values in draft.values.items():
        if column in (DEFINING.get(table), "tier", "product", "component"):
            known.names.update(factorized(values)[1])
        if table == "sites" and column in ("site", "tier"):
            known.sites.update(filter(None, values))
            known.tiers.update(filter(None, values) if column == "tier" else ())
        elif table == "customers" and column == "customer":
            known.customers.update(filter(None, values))
        elif column in ("product", "component"):
            known.products.update(filter(None, pd.unique(values)))


def draft_table(
    block: Block,
    reading: Reading,
    findings: Findings,
    *,
    quiet: bool = False,
    all_rows: bool = False,
    dispensable: bool = False,
) -> Draft | None:
    """None for a table without rows, or without the columns that would make sense of them.

    With `all_rows`, nothing is skipped. Of a `dispensable` table, a column with a faulty cell is skipped.
    """
    table, shape = reading.table, SHAPES[reading.table]
    if not len(block.rows):
        if len(block.headers) > 1 and not recognised(table, block.headers) and reading.source:
            findings.errors.add(
                table, f"it has no header. Put one above it, such as {shape.columns[0].name}.", 1
            )
        elif block.headers and table in _DEFAULTS and "sheet" not in reading.source:
            findings.warnings.add(table, f"it has no rows, so it counts as absent: {_DEFAULTS[table]}.")
        return None
    positions = match_columns(block, reading, findings, quiet)
    needed = DEFINING.get(table) or {"bom": "component", "design": "site", "held": "quantity"}.get(table)
    if not positions or (needed and needed not in positions):
        if table not in findings.unread:
            lacks = (
                f'no column "{needed}"'
                if needed
                else f"none of its columns, such as {listed(shape.keys or [shape.columns[0].name])}"
            )
            message = (
                f"it has {lacks}; its headers are {listed(block.headers)}. Add the header, or rename one. "
                + IMPORT_ADVICE
            )
            findings.errors.add(table, message, reading.header_row, needed or "")
        findings.unread.add(table)
        return None
    reading.rows = len(block.rows)
    if not all_rows:
        _refuse_rows_without_meaning(block, list(positions.values()), table, findings)
    last = len(block.headers) - 1
    fields = [
        Field(
            shape[name], block.columns[i], block.rows, block.headers[i], block.labels if i == last else None
        )
        for name, i in positions.items()
    ]
    if not all_rows:
        fields = [field for field in fields if not is_foreign_field(field, reading, findings, dispensable)]
    return Draft(fields, reading, findings, block.title)


def _refuse_rows_without_meaning(block: Block, ours: list[int], table: str, findings: Findings) -> None:
    """A row with nothing in our columns would otherwise match everything, since blank keys mean "each"."""
    if table in DEFINING or not findings.trusts(table) or len(ours) == len(block.columns):
        return
    rows = block.rows[~np.any([filled_cells(block.columns[i]) for i in ours], axis=0)]
    unread = listed(header for i, header in enumerate(block.headers) if i not in ours)
    message = f"it has values only in columns that are not read: {unread}. Fill it in, or remove it."
    findings.errors.many(table, rows, "", lambda _: (message, ""))


def as_frame(table: str, values: Mapping[str, NDArray[Any]], rows: Ints) -> pd.DataFrame:
    """With all the table's columns."""
    index = pd.Index(rows)
    blank_text = pd.Series(np.full(len(rows), "", dtype=object), index, dtype=object, copy=False)
    blank_number = np.full(len(rows), np.nan)
    columns: dict[str, Any] = {}
    for column in SHAPES[table].columns:
        if column.kind not in ("text", "choice"):
            columns[column.name] = values.get(column.name, blank_number)
        elif column.name in values:
            columns[column.name] = pd.Series(values[column.name], index, dtype=object, copy=False)
        else:
            columns[column.name] = blank_text
    return pd.DataFrame(columns, index)
