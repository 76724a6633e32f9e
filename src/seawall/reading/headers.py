"""Finding the table in a grid: its header, and the rows that are data."""

import re
from dataclasses import replace

import numpy as np

from seawall.network.model import Bools, Ints
from seawall.reading.findings import Findings, Reading
from seawall.reading.grids import DASHES, UNNAMED, Block, Cells, Grid, filled_cells, is_counter
from seawall.reading.labels import is_summary
from seawall.reading.survey import MERGED
from seawall.reading.text import fold
from seawall.reading.units import mentions_scale
from seawall.reading.vocabulary import SHAPES, column_named, recognised, setting_named
from seawall.text import quoted, tidy

_SEARCHED = 40
"""Rows at the top of a grid among which the header is looked for."""
_NOTE = re.compile(r"[#*]+ |(notes?|sources?)\b.*[: ]|.*\w: |(\S+ ){4}", re.IGNORECASE)


def _header_position(cells: Cells, counts: Ints, table: str) -> int:
    """The row that names the most columns. A matrix may name none: then the first row of full width."""
    scores = [recognised(table, row[:200]) for row in cells]
    if max(scores) < 2 and table in ("lanes", "demand"):
        for i, count in enumerate(counts):
            if count >= max(counts.max() - 1, 2) or (scores[i] and count > 1):
                return i
    best = max(range(len(cells)), key=lambda i: (scores[i], min(counts[i], 2), -i))
    if not scores[best]:
        return int(np.argmax(counts >= min(counts.max(), 2)))
    again = counts[best] == 1 and scores[best + 1 : best + 2] == [1]
    return best + int(again and fold(tidy(cells[best + 1].max())) in SHAPES[table].keys)


def find_block(grid: Grid, reading: Reading, findings: Findings) -> Block:
    """The header and what is under it, without titles and empty rows."""
    table, counts = reading.table, filled_cells(grid.cells).sum(axis=1)
    used = np.flatnonzero(counts)
    if not len(used):
        if "sheet" not in reading.source:
            findings.skipped.add(table, "the file is empty, so the table counts as absent. Save it again.")
        return Block([], [], used)
    top = used[:_SEARCHED]
    if table == "settings" and (bare := _headless_settings(grid, used)):
        return bare
    at = _header_position(grid.cells[top], counts[top], table)
    header, body = int(used[at]), used[at + 1 :]
    reading.header_row = header + 1
    headers = [tidy(cell) for cell in grid.cells[header]]
    for row in top[:at]:
        if counts[row] >= max(counts[header], 2):
            message = (
                f"this row is above the header in row {header + 1}, and is not read. "
                "Move it below if it is data."
            )
            findings.skipped.add(table, message, row + 1)
    body = body[~_not_data(grid, header, body, counts, table, findings)]
    _spread_merged_cells(grid, headers, body, table)
    if grid.widths is not None:
        _check_widths(grid, grid.widths, header, body, reading, findings)
    width = len(headers) if grid.widths is None else int(grid.widths[header])
    title = " ".join(tidy(cell) for cell in grid.cells[top[:at]].ravel() if cell != "")
    return Block(headers[:width], [grid.cells[:, i][body] for i in range(width)], body + 1, title)


def _spread_merged_cells(grid: Grid, headers: list[str], body: Ints, table: str) -> None:
    """A value merged over columns of the table would leave the others blank, which has a meaning of its own.

    In a matrix of lanes it holds for each. Elsewhere it may as well be their sum, so the cells are marked.
    """
    rows = set(body.tolist()) if grid.merged_across else set()
    for row, first, last in grid.merged_across:
        value = grid.cells[row, first]
        if row not in rows or tidy(value) in DASHES or is_summary(tidy(value)):
            continue
        for column in range(first + 1, min(last + 1, len(headers))):
            if headers[column] and headers[column] != headers[first] and grid.cells[row, column] == "":
                ours = any(column_named(table, headers[i]) for i in (first, column))
                grid.cells[row, column] = value if table == "lanes" and first and not ours else MERGED


def _headless_settings(grid: Grid, used: Ints) -> Block | None:
    """Names and values with no header above them."""
    columns = np.flatnonzero(filled_cells(grid.cells).any(axis=0))
    rows = grid.cells[used[:_SEARCHED]]
    if len(columns) != 2 or any(recognised("settings", row) for row in rows):
        return None
    if not setting_named(tidy(rows[0, columns[0]])) or setting_named(tidy(rows[0, columns[1]])):
        return None
    return Block(["setting", "value"], [grid.cells[used, i] for i in columns], used + 1)


def _not_data(grid: Grid, header: int, body: Ints, counts: Ints, table: str, findings: Findings) -> Bools:
    """Repeats of the header; comments; and notes that an empty row sets off below the table."""
    cells, first = grid.cells, int(np.argmax(filled_cells(grid.cells[header])))
    skipped = np.zeros(len(body), dtype=bool)
    for i in np.flatnonzero(cells[body, first] == cells[header, first]):
        skipped[i] = counts[header] > 1 and (cells[body[i]] == cells[header]).all()
    lone = counts[body] == 1
    gaps = np.flatnonzero(np.diff(body) > 1) + 1
    below = next((gap for gap in gaps[gaps > np.flatnonzero(~lone).max(initial=0)]), len(body))
    notes: list[tuple[int, str]] = []
    scales: list[tuple[int, str]] = []
    for i in np.flatnonzero(lone):
        text = tidy(next(cell for cell in cells[body[i]] if cell != ""))
        if text.startswith(("# ", "```", "---")) or (
            i >= below and counts[header] > 1 and _NOTE.match(text[:200])
        ):
            skipped[i] = True
            kind = scales if mentions_scale(text) else notes
            kind.append((int(body[i]) + 1, f"{quoted(text)} is taken for a note, and is not read."))
    findings.warnings.each(table, "", notes)
    findings.units.each(table, "", scales)
    return skipped


def _check_widths(
    grid: Grid, widths: Ints, header: int, body: Ints, reading: Reading, findings: Findings
) -> None:
    width, table = int(widths[header]), reading.table
    spilled = filled_cells(grid.cells[body, width:]).any(axis=1)
    separator = "a tab" if reading.separator == "\t" else quoted(reading.separator)
    remedy = f"Put quotation marks around a name or number with {separator} in it, or add a header."

    def counted(row: int) -> str:
        return f"it has {widths[row]} cell{'s' * int(widths[row] != 1)}, and the header has {width}."

    long = body[spilled]
    findings.errors.many(table, long + 1, "", lambda i: (f"{counted(long[i])} {remedy}", ""))
    named = np.flatnonzero(filled_cells(grid.cells[header]))[-1] + 1
    odd = body[~spilled & ((widths[body] < named) | ((widths[body] > width) & (widths[body] == width).any()))]
    advice = "Check that its values stand under the right headers; missing cells are read as blank."
    findings.warnings.many(table, odd + 1, "", lambda i: (f"{counted(odd[i])} {advice}", ""))


def trimmed(block: Block) -> Block:
    """Without empty rows, and without columns that have neither a header nor a value."""
    headers = ["" if UNNAMED.fullmatch(header) else header for header in block.headers]
    filled = [filled_cells(column) for column in block.columns]
    data = [cells for i, cells in enumerate(filled) if headers[i] or i or not is_counter(block.columns[0])]
    used = np.any(data, axis=0) if data else np.zeros(len(block.rows), dtype=bool)
    empty = [i for i, header in enumerate(headers) if not header and not filled[i].any()]
    block = replace(block, headers=headers).without(empty)
    return block if used.all() else block.take(used)
