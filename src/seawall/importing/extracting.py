"""Taking a block out of its sheet: its headers, and its rows without notes and repeated headers."""

from collections.abc import Sequence

import numpy as np

from seawall.importing.areas import PROSE, Area, is_number, is_word
from seawall.importing.fields import POSITION, Extract, Field, letters, make_fields, objects
from seawall.importing.layout import Layout
from seawall.network.model import Ints
from seawall.reading.grids import UNNAMED, Cells
from seawall.reading.text import fold
from seawall.text import quoted, tidy


def extract_of(layout: Layout, area: Area) -> Extract:
    cells = layout.sheet.grid.cells[area.top : area.bottom, area.left : area.right]
    filled = layout.filled[area.top : area.bottom, area.left : area.right]
    rows = np.arange(area.top, area.bottom) + 1
    places = [letters(column) for column in range(area.left, area.right)]
    if area.turned:
        cells = cells.T
        filled = filled.T
        rows = np.full(len(cells), area.top + 1)
        places = [letters(column) for column in range(cells.shape[1])]
    if area.numbered:
        return _by_position(layout, area, cells, rows, places)
    headers, first = _headers(layout, area, cells)
    counts = filled.sum(axis=1)
    body = np.flatnonzero(counts[first:]) + first
    source = layout.sheet.source
    body, dropped = _without_text_rows(cells, body, counts, first)
    whole = len(body) == len(cells) - first
    used = [i for i in range(len(headers)) if headers[i] or filled[first:, i].any()]
    columns = [cells[first:, i] if whole else cells[body, i] for i in used]
    return Extract(
        source,
        layout.range_of(area),
        make_fields([headers[i] for i in used], columns, [places[i] for i in used]),
        rows[body],
        np.repeat(objects([source]), len(body)),
        area.title,
        layout.sheet.separator,
        [(source, f"row {rows[i]}", why) for i, why in dropped],
    )


def _by_position(layout: Layout, area: Area, cells: Cells, rows: Ints, places: list[str]) -> Extract:
    height, width = cells.shape
    headers = [str(i + 1) for i in range(width)] if width > 1 else [""]
    positions = Field("", POSITION, objects([str(i + 1) for i in range(height)]), letter="#")
    fields = [positions, *make_fields(headers, list(cells.T), places)]
    source = layout.sheet.source
    sources = np.repeat(objects([source]), height)
    return Extract(source, layout.range_of(area), fields, rows, sources, separator=layout.sheet.separator)


def _headers(layout: Layout, area: Area, cells: Cells) -> tuple[list[str], int]:
    """The headers, and the position of the first row of data."""
    if not area.has_header:
        return [""] * cells.shape[1], 0
    headers = ["" if UNNAMED.fullmatch(text) else " ".join(text.split()) for text in map(tidy, cells[0])]
    if headers == ["", "0"]:  # a pandas Series without a name
        return ["", ""], 1
    if area.top and not area.turned:
        headers = _with_upper_row(headers, layout.sheet.grid.cells[area.top - 1, area.left : area.right])
    if len(cells) > 2 and _is_row_of_units(cells[1], cells[2]):
        units = [tidy(cell).strip("()[]-") for cell in cells[1]]
        return [f"{a} ({b})".strip() if b else a for a, b in zip(headers, units, strict=True)], 2
    return headers, 1


def _with_upper_row(headers: list[str], upper: Cells) -> list[str]:
    """Headers on two rows: the upper names the blank ones, and tells apart those that are alike."""
    over = [tidy(cell) for cell in upper]
    if sum(map(bool, over)) < 2:
        return headers
    spanning = ""
    both = []
    for header, text in zip(headers, over, strict=True):
        spanning = text or spanning
        both.append(
            f"{spanning} {header}".strip() if header and headers.count(header) > 1 else header or text
        )
    return both


def _is_row_of_units(row: Cells, below: Cells) -> bool:
    given = [i for i, cell in enumerate(row) if cell != ""]
    return (
        row[0] == "" != below[0]
        and bool(given)
        and all(is_word(row[i]) and is_number(below[i]) for i in given)
    )


def _without_text_rows(
    cells: Cells, body: Ints, counts: Ints, first: int
) -> tuple[Ints, list[tuple[int, str]]]:
    """Drops repeats of the header, and notes."""
    dropped = []
    if first and cells.shape[1] > 1:
        column = int(np.argmax(cells[0] != ""))
        again = body[cells[body, column] == cells[0, column]]
        dropped += [(int(i), "it repeats the header") for i in again if list(cells[i]) == list(cells[0])]
    for i in body[counts[body] == 1] if cells.shape[1] > 1 else ():
        text = next(tidy(cell) for cell in cells[i] if cell != "")
        if PROSE.match(text[:200]):
            dropped.append((int(i), f"{quoted(text)} is a note"))
    return body[~np.isin(body, [i for i, _ in dropped])], dropped


def headers_of(fields: Sequence[Field]) -> tuple[str, ...]:
    return tuple(fold(each.header) for each in fields)
