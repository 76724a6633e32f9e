"""The matrix layouts of spreadsheets, spelled out as lists."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from seawall.network.schema import EACH_CUSTOMER
from seawall.reading.findings import Findings, Reading
from seawall.reading.grids import Block, filled_cells
from seawall.reading.headers import TOTALS, is_counter
from seawall.reading.limits import Unreadable, refuse_large_table
from seawall.reading.text import fold, listed, quoted, tidy
from seawall.reading.vocabulary import column_named, column_near_miss

_PERIOD = re.compile(r"(period|week|wk|month|quarter|year|day|t|p|w|m|q|)0*(\d{1,6})")
_CALENDAR = re.compile(
    r"\d{4}-\d\d(-\d\d)?|(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?)([ -]?\d+)?",
    re.IGNORECASE,
)
_DISTANCE = re.compile(r"\b(distances?|km|miles|mi|kilomet(re|er)s)\b", re.IGNORECASE)
_MONEY = re.compile(r"cost|rate|price|tariff", re.IGNORECASE)
_DASHES = ("-", "\u2013", "—")


@dataclass
class Known:
    """What the other tables say, which tells a matrix's headers from unknown columns."""

    sites: set[str] = field(default_factory=set)
    """With their tiers."""
    tiers: set[str] = field(default_factory=set)
    customers: set[str] = field(default_factory=set)
    products: set[str] = field(default_factory=set)
    names: set[str] = field(default_factory=set)
    """Of every kind."""
    periods: int = 1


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
    numeric = sum(bool(re.fullmatch(r"\W*([A-Z]{3})?[\W\d]*([eE]\W?\d+|[A-Z]{3})?", text)) for text in texts)
    return 2 * numeric >= len(texts)


def _value_columns(block: Block, reading: Reading, names: set[str], label: int) -> list[int]:
    """The columns that are neither ours, nor misspellings of ours, nor totals, nor prose."""

    def holds_values(i: int, header: str) -> bool:
        match = column_named(reading.table, header)
        if header in names:  # a name of the network's outranks an alias of ours, but not our own word
            return match is None or match[1] > 0
        ours = match or column_near_miss(reading.table, header)
        return not ours and fold(header) not in TOTALS and _has_numbers(block, i)

    return [i for i, header in enumerate(block.headers) if i != label and header and holds_values(i, header)]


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
    values = _value_columns(block, reading, places | everyone, label)
    reading.layout = f"matrix of {value}, {down}s by {across}s"
    block = replace(block, headers=[down if i == label else h for i, h in enumerate(block.headers)])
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
    values = _value_columns(block, reading, known.products | known.customers, label)
    headers = [block.headers[i] for i in values]
    if not values or ("product" in columns and "period" in columns and not known.customers & set(headers)):
        return block
    if label == 0:
        block = replace(block, headers=["customer", *block.headers[1:]])
    elif "customer" not in columns and known.customers.intersection(headers):
        reading.layout = "matrix of quantity, with a column for each customer"
        return _melt(block, values, headers, "customer", "quantity")
    elif "customer" not in columns and not columns[0]:
        return block
    periods = _periods(headers, columns, known)
    if periods is None and "product" in columns:
        return block
    across = "product" if periods is None else "period"
    reading.layout = f"matrix of quantity, customers by {across}s"
    if periods is None and len(headers) == 1 and headers[0] not in known.products:
        message = (
            f"{quoted(headers[0])} is read as the name of a product. If it is not one, "
            'name the column "quantity".'
        )
        findings.warnings.add("demand", message, reading.header_row, headers[0], headers[0])
    return _melt(block, values, periods or headers, across, "quantity")


def _periods(headers: list[str], columns: list[str], known: Known) -> list[str] | None:
    """The periods that the headers stand for; None if they are products."""
    if "period" in columns or ("product" not in columns and known.products.intersection(headers)):
        return None
    remedy = 'Head the columns "period 1", "period 2" and so on, and set periods in settings'
    if all(_CALENDAR.fullmatch(header) for header in headers):
        if len(headers) != known.periods:
            raise Unreadable(
                f"it has {len(headers)} months or dates, and periods is {known.periods}. {remedy}."
            )
        return [str(period + 1) for period in range(len(headers))]
    found = [match for header in headers if (match := _PERIOD.fullmatch(fold(header.removesuffix(".0"))))]
    if len(found) < len(headers):
        return None
    numbers, prefixes = [match[2] for match in found], {match[1] for match in found}
    if "product" in columns or all(len(prefix) > 1 for prefix in prefixes):
        return numbers
    fits = known.periods > 1 and all(1 <= int(number) <= known.periods for number in numbers)
    if fits and (known.products or prefixes <= {"", "t"}):
        return numbers
    if fits or (prefixes == {""} and (numbers[0] == "1" or 1990 < int(numbers[0]) < 2100)):
        if numbers == ["1"]:
            return numbers
        raise Unreadable(
            f"the columns {listed(headers)} could be periods or products. {remedy}; "
            "or list the demand in columns customer, product and quantity."
        )
    return None


def _melt(block: Block, values: list[int], keys: list[str], across: str, value: str) -> Block:
    """One row for each filled cell of the value columns. A dash is an empty cell."""
    cells = np.column_stack([block.columns[i].astype(object) for i in values])
    given = (cells != "") & (cells == cells)
    for dash in _DASHES:
        given &= cells != dash
    refuse_large_table(int(given.sum()))
    row, column = np.nonzero(given)
    rest = block.without(values).take(row)
    labels = np.array([block.headers[i] for i in values], dtype=object)[column]
    columns = [*rest.columns, np.array(keys, dtype=object)[column], cells[row, column]]
    return Block([*rest.headers, across, value], columns, rest.rows, block.title, labels)
