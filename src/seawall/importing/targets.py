"""The tables and columns that the lines of a mapping name."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from seawall.importing.cells import Refused
from seawall.importing.mapping import KEEP_ROW, SKIP_ROW, UNLISTED, Line
from seawall.network.schema import INF, TABLES, Column, Table
from seawall.reading.text import did_you_mean, fold
from seawall.reading.vocabulary import SETTINGS_TABLE, column_named, table_named
from seawall.text import listed, quoted

AXES = {name: Column(name, "A coordinate on a flat map.", low=-INF) for name in ("x", "y")}
_PLACES = {
    name: replace(TABLES[name], columns=(*TABLES[name].columns, *AXES.values()))
    for name in ("sites", "customers")
}
SHAPES: dict[str, Table] = TABLES | _PLACES | {"settings": SETTINGS_TABLE}
"""The tables that a mapping can fill. The axes go no further than the distances of the lanes."""

_STAND_INS = {"site": "origin", "origin": "site", "customer": "destination", "destination": "customer"}


@dataclass(frozen=True)
class Assignment:
    """A line with its table and column spelled as the schema does."""

    line: Line
    table: str
    column: str

    @property
    def is_filter(self) -> bool:
        return self.column in (SKIP_ROW, KEEP_ROW)

    @property
    def is_key(self) -> bool:
        return self.column in (*SHAPES[self.table].keys, "destination_type")


def target_of(line: Line) -> tuple[str, str]:
    """A line's table, which may be blank, and its column. The column's cell may give both, with a dot."""
    table, dot, column = line.column.partition(".")
    if not dot:
        table, column = line.table, line.column
    if table and fold(table) not in SHAPES and not table_named(table):
        hint = did_you_mean(table, SHAPES, f"The tables are {', '.join(SHAPES)}.")
        raise Refused(line, "column" if dot else "table", f"there is no table {quoted(table)}. {hint}")
    return table_named(table) or fold(table), column.strip()


def assignment(line: Line, table: str, column: str) -> Assignment:
    special = {fold(word): word for word in (SKIP_ROW, KEEP_ROW, UNLISTED)}
    if fold(column) in special:
        return Assignment(line, table, special[fold(column)])
    if table in _PLACES and fold(column) in AXES:
        return Assignment(line, table, fold(column))
    match = column_named(table, column)
    if match is None:
        names = [each.name for each in SHAPES[table].columns]
        hint = did_you_mean(column, names, f"Its columns are {listed(names, 30)}.")
        raise Refused(line, "column", f"{table} has no column {quoted(column)}. {hint}")
    return Assignment(line, table, match[0])


def assignments_of(lines: Sequence[Line]) -> dict[str, list[Assignment]]:
    """By table. A line without a table serves each table of its block that has such a column.

    A table with no keys of its own takes those of the block's other tables.
    """
    targets = [(line, *target_of(line)) for line in lines if line.is_used and not line.asks("column")]
    found: dict[str, list[Assignment]] = defaultdict(list)
    for line, table, column in targets:
        if table:
            found[table].append(assignment(line, table, column))
    own_keys = {table: [each for each in given if each.is_key] for table, given in found.items()}
    for line, table, column in targets:
        if table:
            continue
        homes = [(name, own) for name in found if (own := own_name(name, column))]
        is_key = column == "destination_type" or any(column in shape.keys for shape in SHAPES.values())
        if not homes and not is_key:
            raise Refused(line, "table", f"it does not say which table {quoted(column)} is for. Name one.")
        for name, own in homes:
            if not any(key.column == own for key in own_keys[name]):
                found[name].append(assignment(line, name, own))
    for table, given in found.items():
        if not own_keys[table]:
            borrowed = {own_name(table, key.column): key.line for keys in own_keys.values() for key in keys}
            missing = set(SHAPES[table].keys) - {each.column for each in given}
            given += [Assignment(line, table, own) for own, line in borrowed.items() if own in missing]
    return found


def own_name(table: str, column: str) -> str:
    names = [each.name for each in SHAPES[table].columns] + [SKIP_ROW, KEEP_ROW]
    wanted = (fold(column), _STAND_INS.get(fold(column)))
    return next((name for word in wanted for name in names if fold(name) == word), "")
