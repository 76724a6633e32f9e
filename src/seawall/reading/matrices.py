"""The matrix layouts of spreadsheets, spelled out as lists."""

import re
from dataclasses import replace

import numpy as np

from seawall.network.schema import EACH_CUSTOMER
from seawall.reading.calendars import read_labels
from seawall.reading.demand_columns import DemandColumns, Known
from seawall.reading.findings import Findings, Reading
from seawall.reading.grids import DASHES, Block, filled_cells, is_counter
from seawall.reading.labels import is_summary
from seawall.reading.limits import Unreadable, refuse_large_table
from seawall.reading.survey import SHEET_ERROR
from seawall.reading.text import fold
from seawall.reading.totals import without_summary_columns
from seawall.reading.vocabulary import column_named, column_near_miss, unit_of
from seawall.text import listed, quoted, tidy

_NUMBER = re.compile(r"\W*([A-Z]{3})?[\W\d]*([eE]\W?\d+|[A-Z]{3})?")
_DISTANCE = re.compile(r"\b(distances?|km|miles|mi|kilomet(re|er)s)\b", re.IGNORECASE)
_MONEY = re.compile(r"cost|rate|price|tariff", re.IGNORECASE)


def as_list(block: Block, reading: Reading, known: Known, findings: Findings) -> Block:
    """The block itself, unless it is a matrix of lanes or of demand."""
    if reading.table not in ("lanes", "demand") or not len(block.rows):
        return block
    counted = not block.headers[0] and is_counter(block.columns[0])
    if (
        counted
        and len(block.headers) > 2
        and (
            not block.headers[1]
            or _column(reading, block.headers[1]) in ("origin", "destination", "customer")
        )
    ):
        block = block.without([0])
    spell_out = _lanes if reading.table == "lanes" else _demand
    return spell_out(block, reading, known, findings)


def _column(reading: Reading, header: str) -> str:
    match = column_named(reading.table, header)
    return match[0] if match else ""


def _has_numbers(block: Block, column: int) -> bool:
    cells = block.columns[column]
    texts = [tidy(cell) for cell in cells[filled_cells(cells)][:50]]
    numeric = sum(bool(_NUMBER.fullmatch(text) or SHEET_ERROR.fullmatch(text)) for text in texts)
    return 2 * numeric >= len(texts)


def _value_columns(block: Block, reading: Reading, names: set[str], label: int) -> list[int]:
    """The columns that are neither ours, nor misspellings of ours, nor prose."""
    periods = read_labels(block.headers) if reading.table == "demand" else [None] * len(block.headers)

    def holds_values(i: int, header: str) -> bool:
        match = column_named(reading.table, header)
        if header in names:  # a name of the network's outranks an alias of ours, but not our own word
            return match is None or match[1] > 0
        if (period := periods[i]) and period.certain and not match:
            return True
        return not (match or column_near_miss(reading.table, header)) and _has_numbers(block, i)

    return [i for i, header in enumerate(block.headers) if i != label and header and holds_values(i, header)]


def _without_summaries(
    block: Block, reading: Reading, names: set[str], label: int, findings: Findings
) -> tuple[Block, list[int], int]:
    """The block without its totals and means, with the positions in it of the values and the row labels."""
    values = _value_columns(block, reading, names, label)
    summaries = [i for i in values if block.headers[i] not in names and is_summary(block.headers[i])]
    values = [i for i in values if i not in summaries]
    if summaries and not values:
        raise Unreadable(
            f"its only values are under {listed(block.headers[i] for i in summaries)}, which looks like a "
            'total or a mean. If it is the demand of one period, name the column "quantity".',
            reading.header_row,
        )
    block = without_summary_columns(block, summaries, values, reading, findings)
    *values, label = (i - sum(dropped < i for dropped in summaries) for i in (*values, label))
    return block, values, label


def _lanes(block: Block, reading: Reading, known: Known, findings: Findings) -> Block:
    places = known.sites | known.customers
    columns = ["" if header in places else _column(reading, header) for header in block.headers]
    ends = [name for name in ("origin", "destination") if name in columns]
    label = columns.index(ends[0]) if ends else 0
    others = {fold(header) for i, header in enumerate(block.headers) if i != label and not columns[i]}
    if len(ends) == 2 or others.isdisjoint(map(fold, (*places, EACH_CUSTOMER))):
        return block
    labels = [tidy(cell) for cell in block.columns[label]]
    turned = ends == ["destination"] or (not ends and bool(known.customers.intersection(labels)))
    down, across = ("destination", "origin") if turned else ("origin", "destination")
    words = f"{block.headers[label]} {block.title}"
    value = (
        "distance"
        if "cost" in columns[label + 1 :] or (_DISTANCE.search(words) and not _MONEY.search(words))
        else "cost"
    )
    everyone = {header for header in block.headers if fold(header) == EACH_CUSTOMER}
    block, values, label = _without_summaries(block, reading, places | everyone, label, findings)
    reading.layout = f"matrix of {value}, {down}s by {across}s"
    headers = [down if i == label else header for i, header in enumerate(block.headers)]
    block = replace(block, headers=headers, title=words.strip())
    rows, diagonal = np.array(labels, dtype=object), set(labels) - known.tiers
    cells = [
        np.where(rows == header, "", column.astype(object)) if i in values and header in diagonal else column
        for i, (header, column) in enumerate(zip(block.headers, block.columns, strict=True))
    ]
    return _melt(replace(block, columns=cells), values, [block.headers[i] for i in values], across, value)


def _demand(block: Block, reading: Reading, known: Known, findings: Findings) -> Block:
    columns = [_column(reading, header) for header in block.headers]
    if "quantity" in columns[1:] or ("quantity" in columns and "customer" in columns):
        return block
    first = {tidy(cell) for cell in block.columns[0][:1000]}
    label = (
        0 if "customer" not in columns and columns[0] in ("", "quantity") and first & known.customers else -1
    )
    names = known.products | known.customers
    values = _value_columns(block, reading, names, label)
    by_customer = "customer" not in columns and label < 0
    by_customer = by_customer and not known.customers.isdisjoint(block.headers[i] for i in values)
    keyed = "product" in columns and "period" in columns
    if not values or (
        not by_customer and (keyed or ("customer" not in columns and label < 0 and not columns[0]))
    ):
        return block
    if len(values) > 1 or known.periods > 1 or known.products or "product" in columns:
        block, values, label = _without_summaries(block, reading, names, label, findings)
    headers = [block.headers[i] for i in values]
    if label == 0:
        title = f"{block.headers[0]} {block.title}".strip()
        block = replace(block, headers=["customer", *block.headers[1:]], title=title)
    if by_customer:
        reading.layout = "matrix of quantity, with a column for each customer"
        return _melt(block, values, headers, "customer", "quantity")
    across = DemandColumns(headers, columns, known, reading, findings)
    if periods := across.periods():
        earliest, latest = (headers[end(periods, key=periods.__getitem__)] for end in (min, max))
        reading.layout = f"matrix of quantity, customers by periods ({quoted(earliest)} to {quoted(latest)})"
        return _melt(
            block, [values[i] for i in periods], list(map(str, periods.values())), "period", "quantity"
        )
    if "product" in columns:
        return block
    if len(headers) == 1 and headers[0] not in known.products and is_summary(headers[0]):
        return _as_quantity(block, values[0], reading, findings)
    across.check_products()
    reading.layout = "matrix of quantity, customers by products"
    return _melt(block, values, headers, "product", "quantity")


def _as_quantity(block: Block, column: int, reading: Reading, findings: Findings) -> Block:
    """With one period and one product, a lone "Total" or "Annual demand" is all the demand there is."""
    header = block.headers[column]
    message = (
        f'{quoted(header)} is read as the demand of the one period. If it is, name the column "quantity".'
    )
    findings.warnings.add("demand", message, reading.header_row, header, header)
    reading.renamed[header] = "quantity"
    headers = list(block.headers)
    headers[column] = f"quantity {unit_of(header)}".strip()
    return replace(block, headers=headers)


def _melt(block: Block, values: list[int], keys: list[str], across: str, value: str) -> Block:
    """One row for each filled cell of the value columns. A dash is an empty cell."""
    cells = np.column_stack([block.columns[i].astype(object) for i in values])
    given = (cells != "") & (cells == cells)
    for dash in DASHES:
        given &= cells != dash
    refuse_large_table(int(given.sum()))
    row, column = np.nonzero(given)
    rest = block.without(values).take(row)
    labels = np.array([block.headers[i] for i in values], dtype=object)[column]
    columns = [*rest.columns, np.array(keys, dtype=object)[column], cells[row, column]]
    return Block([*rest.headers, across, value], columns, rest.rows, block.title, labels)
