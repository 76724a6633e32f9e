"""Finding our columns among a table's headers, and saying what becomes of the others."""

from collections.abc import Sequence

import numpy as np

from seawall.network.schema import TABLES
from seawall.reading.findings import IMPORT_ADVICE, Findings, Reading
from seawall.reading.grids import Block, filled_cells, is_counter
from seawall.reading.labels import words_of
from seawall.reading.numerals import IN_DAYS
from seawall.reading.spelling import suggestion
from seawall.reading.text import fold
from seawall.reading.units import names_unit, parse_unit
from seawall.reading.vocabulary import (
    SHAPES,
    column_named,
    column_near_miss,
    is_later,
    is_remark,
    setting_named,
)
from seawall.text import quoted, tidy

_MOST_NAMED = 20
"""Unknown columns that get a warning each, before the rest are counted."""
_UNIT_COLUMN_ENDINGS = ("uom", "unit", "units", "unitofmeasure")


def with_stated_units(block: Block, table: str) -> Block:
    """Moves a unit into its column's header, from a column such as "TransportTimeUOM" or from "3 days"."""
    position = {fold(header): i for i, header in enumerate(block.headers) if header}
    headers, dropped = list(block.headers), []
    for name, i in position.items():
        for ending in _UNIT_COLUMN_ENDINGS:
            at = position.get(name + ending)
            if at is None or column_named(table, headers[at]):
                continue
            units = {tidy(cell) for cell in block.columns[at][filled_cells(block.columns[i])]}
            if len(units) == 1 and names_unit(unit := units.pop()):
                headers[i] = f"{headers[i]} ({unit})"
                dropped.append(at)
    for i, header in enumerate(headers):
        if column_named(table, f"{header} (days)") and not column_named(table, header):
            cells = block.columns[i][filled_cells(block.columns[i])]
            if len(cells) and all(IN_DAYS.search(tidy(cell)) for cell in cells):
                headers[i] = f"{header} (days)"
    if headers == block.headers:
        return block
    return Block(headers, block.columns, block.rows, block.title, block.labels).without(dropped)


def match_columns(block: Block, reading: Reading, findings: Findings, quiet: bool = False) -> dict[str, int]:
    """The position of each of our columns. `quiet` lets other columns pass without a word."""
    table = reading.table
    matches = [(match, i) for i, header in enumerate(block.headers) if (match := column_named(table, header))]
    chosen: dict[str, tuple[int, int]] = {}
    for (name, rank), i in sorted(matches, key=lambda match: match[0][1]):
        if name not in chosen:
            chosen[name] = (rank, i)
        elif filled_cells(block.columns[i]).any() and not (quiet and rank):
            both = f"{quoted(block.headers[chosen[name][1]])} and {quoted(block.headers[i])} both mean {name}"
            is_text = SHAPES[table][name].kind == "text"
            if not is_later(table, name) and (rank == chosen[name][0] or not is_text):
                findings.errors.add(table, f"{both}. Keep one of them.", reading.header_row, name)
                continue
            harmless = is_remark(table, block.headers[i]) or (is_text and is_later(table, name))
            log = findings.warnings if harmless else findings.skipped
            log.add(table, f"{both}; only the first is read.", reading.header_row, name)
    positions = {name: i for name, (_, i) in chosen.items()}
    matched = {i for _, i in matches}
    unknown = [i for i in range(len(block.headers)) if i not in matched]
    key = SHAPES[table].keys[0] if SHAPES[table].keys else SHAPES[table].columns[0].name
    if unknown[:1] == [0] and not block.headers[0]:
        if is_counter(block.columns[0]):
            unknown.remove(0)
        elif key not in positions:
            positions[key] = unknown.pop(0)
    reading.renamed |= {block.headers[i]: name for name, i in positions.items() if block.headers[i] != name}
    unknown = [i for i in unknown if not _refused_as_misspelt(block.headers[i], reading, findings)]
    if not quiet:
        _report_unread(block, unknown, reading, findings)
    return positions


def _refused_as_misspelt(header: str, reading: Reading, findings: Findings) -> bool:
    table = reading.table
    meant = column_near_miss(table, header)
    if meant is None or is_later(table, meant):
        return False
    advice = _unit_advice(table, header) or f'Did you mean "{meant}"? Rename or remove it.'
    findings.errors.add(
        table, f"there is no column {quoted(header)}. {advice}", reading.header_row, header, header
    )
    if SHAPES[table][meant].key or meant == "tier":
        findings.unread.add(table)
    return True


def _report_unread(block: Block, unknown: Sequence[int], reading: Reading, findings: Findings) -> None:
    table, row = reading.table, reading.header_row
    advised = False
    for i in unknown[:_MOST_NAMED]:
        header, filled = block.headers[i], filled_cells(block.columns[i])
        if not header:
            at = int(np.argmax(filled))
            cell = block.columns[i][at]
            message = f"{quoted(cell)} is in a column with no header, which is not read. Name it."
            findings.skipped.add(table, message, block.rows[at], value=cell)
            continue
        message = f"{table} has no column {quoted(header)}, so it is not read."
        if is_remark(table, header) or not filled.any():
            findings.warnings.add(table, message, row, header, header)
            continue
        advice = _advice(table, header)
        if not advice and not advised:
            advice, advised = f"Rename it if it is one of the format's columns. {IMPORT_ADVICE}", True
        findings.skipped.add(table, f"{message} {advice}".strip(), row, header, header)
        findings.skipped_columns[table].append(header)
    if len(unknown) > _MOST_NAMED:
        findings.skipped.add(table, f"and {len(unknown) - _MOST_NAMED:,} more columns are not read.", row)


def _advice(table: str, header: str) -> str:
    """Nothing, unless it is clear what was meant."""
    names = [column.name for column in SHAPES[table].columns]
    homes = [name for name in TABLES if (match := column_named(name, header)) and not match[1]]
    homes += ["settings"] if setting_named(header) else []
    if homes:
        return f"It belongs in {', '.join(homes)}."
    if advice := _unit_advice(table, header):
        return advice
    in_days = column_named(table, f"{header} (days)")
    if in_days:
        return f'If it is in days, name it "{in_days[0]}".'
    like = column_near_miss(table, header) or suggestion(header, names)
    return f'Did you mean "{like}"?' if like else ""


def _unit_advice(table: str, header: str) -> str:
    """For one of our columns with a unit that is not in brackets: "fixed cost k€", "cost_per_truck"."""
    words = words_of(header)
    for count in range(len(words) - 1, 0, -1):
        match = column_named(table, " ".join(words[:count]))
        rest = " ".join(words[count:])
        if match is None or SHAPES[table][match[0]].kind != "number" or not names_unit(rest):
            continue
        unit = parse_unit(rest)
        if unit.per_shipment and match[0] == "cost":
            return 'For a cost per load, name it "cost" and give the units in a load as shipment_size.'
        if unit.distance and match[0] == "cost":
            return 'For a rate by distance, name it "cost_per_distance".'
        if unit.per_shipment:
            return ""
        scaling = ", multiply its values out" if unit.scaled else ""
        return f'If it is the {match[0]}{scaling}, name it "{match[0]}": no unit or scale is applied.'
    return ""
