"""Lines for the blocks that already are tables of the format, in whole or in part."""

from seawall.importing.blocks import Block, own_column
from seawall.importing.mapping import LEAVE_OUT, Line
from seawall.importing.words import topics
from seawall.network.schema import TABLES
from seawall.reading.vocabulary import column_named, setting_named

BLANK_KEYS = "blank"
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
        match = column_named(block.own_table, clue.field.header)
        if match and match[0] not in taken:
            taken.add(match[0])
            line.table, line.column = block.own_table, match[0]
            line.gaps = BLANK_KEYS * bool(
                (clue.field.cells == "").any() and TABLES[line.table][line.column].key
            )
        else:
            line.note = f"Left out: {block.own_table} has no such column."
        lines.append(line)
    return lines


def _setting_meant(label: str) -> str:
    about = topics(label)
    if about & {"money", "currency_sign"} and "distance" in about and not about & {"shipment", "min"}:
        return "cost_per_distance"
    if {"max", "distance"} <= about:
        return "max_distance"
    return "penalty" if "penalty" in about else ""


def settings_lines(block: Block) -> list[Line]:
    """Lines for a list of names and values that has a setting among them; or else none."""
    fields = [clue.field for clue in block.clues if clue.field.letter]
    if not 2 <= len(fields) <= 4 or fields[0].is_numeric or len(block.extract.rows) > 100:
        return []
    labels = fields[0].sample
    meant = {label: name for label in labels if not setting_named(label) and (name := _setting_meant(label))}
    exact = [label for label in labels if setting_named(label)]
    if not meant and not (exact and (block.own_table == "settings" or 2 * len(exact) > len(labels))):
        return []
    place = (block.extract.source, block.extract.range)
    lines = [
        Line(*place, fields[0].name, "settings", "setting"),
        Line(*place, fields[1].name, "settings", "value"),
    ]
    lines += [
        Line(*place, fields[0].name, "settings", "setting", constant=name, when=label)
        for label, name in meant.items()
    ]
    return lines
