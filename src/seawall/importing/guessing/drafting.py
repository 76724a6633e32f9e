"""Finishing a block's lines. Its figures and attributes decide which tables need keys."""

from dataclasses import replace

from seawall.importing.guessing.attribute_lines import add_attributes
from seawall.importing.guessing.clues import Clue, Role
from seawall.importing.guessing.draft import Draft
from seawall.importing.guessing.figure_lines import refine_figures
from seawall.importing.guessing.figures import may_matter
from seawall.importing.guessing.identities import is_site
from seawall.importing.guessing.key_lines import key_lines
from seawall.importing.mapping import LEAVE_OUT, MAY_MATTER, Line
from seawall.importing.targets import SHAPES

_REASONS = {
    Role.FIGURE: "no column of the network is known to take these figures",
    Role.UNKNOWN_FIGURE: "no column of the network is known to take these figures",
    Role.ORDER: "it only numbers the orders",
    Role.ADDRESS: "it does not place one site or customer",
    Role.SITE: "the figures do not depend on it",
    Role.ORIGIN: "the figures do not depend on it",
    Role.ROUTE: "the figures do not depend on it",
}


def finished_lines(draft: Draft) -> list[Line]:
    block = draft.block
    refine_figures(draft)
    add_attributes(draft)
    _add_own_deliveries(draft)
    values = [*draft.figures, *draft.attributes]
    tables = list(
        dict.fromkeys([*draft.lists, *(line.table for line in values if line.table and line.is_used)])
    )
    if not (tables or draft.figures or block.why):
        tables = _tables_of_bare_keys(draft)
    if block.why or not (tables or draft.figures):
        matters = any(map(_may_matter, block.clues)) or (block.matrices and may_matter(block.about))
        why = block.why or (MAY_MATTER if matters else "nothing in it is recognised")
        return [draft.line("", LEAVE_OUT, note=f"Left out: {why}.")]
    keys = [replace(line, table=table) for table in tables for line in key_lines(draft, table)]
    return keys + _keys_for_answers(draft, values, tables) + values + _left_out(draft)


def _keys_for_answers(draft: Draft, values: list[Line], tables: list[str]) -> list[Line]:
    """Keys without a table, which serve whichever table the answer to a question names."""
    choices = (choice for line in values if line.asks("column") for choice in line.choices("column"))
    possible = {choice.partition(".")[0] for choice in choices} & set(SHAPES) - set(tables)
    by_field: dict[str, Line] = {}
    for table in sorted(possible):
        for line in key_lines(draft, table):
            by_field.setdefault(line.field, line)
    return list(by_field.values())


def _add_own_deliveries(draft: Draft) -> None:
    """Where arcs join nodes, each node is a site that serves its own demand at no cost."""
    if draft.block.is_flow_network:
        draft.add_constant("lanes.destination_type", "customer", "Each node serves its own demand.")
        draft.add_constant("lanes.cost", "0")


def _tables_of_bare_keys(draft: Draft) -> list[str]:
    """Pairs with no figures say what is allowed."""
    block = draft.block
    if block.has(Role.COMPONENT) and block.has(Role.PRODUCT):
        return ["bom"]
    if block.has(Role.SITE) and block.has(Role.PRODUCT) and draft.surroundings.is_source:
        return ["supply"]
    end = block.key(Role.DESTINATION)
    if block.has_ends and end is not None:
        reaches_all = end.field.ids >= draft.context.known.ids["customer"]
        if block.own_table == "lanes" or is_site(end.kind) or reaches_all:
            return ["lanes"]
        block.why = "it has no figures, and too few pairs to be all the lanes"
    elif [key.role for key in block.keys] == [Role.PRODUCT] and not any(map(_may_matter, block.clues)):
        block.why = "it only names products"
    return []


def _may_matter(clue: Clue) -> bool:
    """A header of a letter or two, such as "f" or "FC", is likely to be a symbol of somebody's model."""
    is_symbol = clue.field.header.isalpha() and len(clue.field.header) <= 2
    return clue.role in (Role.FIGURE, Role.UNKNOWN_FIGURE) and (is_symbol or may_matter(clue.about))


def _left_out(draft: Draft) -> list[Line]:
    lines = []
    named = {clue.field.name for clue in draft.used}
    for clue in draft.block.clues:
        if clue.field.letter and clue.field.name not in named:
            named.add(clue.field.name)
            why = MAY_MATTER if _may_matter(clue) else _REASONS.get(clue.role, "the network does not need it")
            lines.append(draft.line(clue.field.name, LEAVE_OUT, note=f"Left out: {clue.why or why}."))
    return lines
