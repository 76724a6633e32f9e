"""Lines for the blocks that already are tables of the format, in whole or in part."""

from seawall.importing.cells import BLANK
from seawall.importing.guessing.blocks import Block, own_column
from seawall.importing.guessing.figures import may_matter
from seawall.importing.mapping import LEAVE_OUT, MAY_MATTER, Line
from seawall.network.schema import TABLES
from seawall.reading.vocabulary import column_named

_GUESSED = ("sites", "customers", "demand", "supply", "lanes", "products", "options", "inventory", "bom")
"""Tables whose names planners also use for tables of their own design."""


def is_native(block: Block) -> bool:
    """Whether it is a table that only this format has, under the format's names."""
    table = block.own_table
    if table not in TABLES or table in _GUESSED:
        return False
    return 2 * sum(bool(column_named(table, clue.field.header)) for clue in block.clues) > len(block.clues)


def has_own_headers(block: Block) -> bool:
    """Then a blank key means "each", as it does in the format."""
    return (
        all(own_column(block.own_table, clue) for clue in block.clues if clue.field.letter)
        and not block.matrices
    )


def native_lines(block: Block) -> list[Line]:
    lines = []
    taken = set()
    for clue in block.clues:
        line = Line(block.extract.source, block.extract.range, clue.field.name, column=LEAVE_OUT)
        is_factor = {"demand", "ratio"} <= clue.about
        match = column_named(block.own_table, "demand_factor" if is_factor else clue.field.header)
        if match and match[0] not in taken:
            taken.add(match[0])
            line.table, line.column = block.own_table, match[0]
            if TABLES[line.table][line.column].key and "" in clue.field.distinct:
                line.gaps = BLANK
        elif clue.field.is_numeric and may_matter(clue.about):
            line.note = f"Left out: {MAY_MATTER}."
        else:
            line.note = f"Left out: {block.own_table} has no such column."
        lines.append(line)
    return lines
