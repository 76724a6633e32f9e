"""The lines of the mapping for a block's keys."""

from collections import defaultdict

from seawall.importing import dates
from seawall.importing.cells import BLANK, FILL_DOWN
from seawall.importing.fields import HEADERS, NAME, combinations, joined
from seawall.importing.guessing import native
from seawall.importing.guessing.clues import ENDS, Clue, Role
from seawall.importing.guessing.draft import Draft
from seawall.importing.guessing.identities import is_site
from seawall.importing.mapping import LEAVE_OUT, Line
from seawall.importing.targets import SHAPES, own_name
from seawall.importing.words import time_unit
from seawall.network.schema import EACH_CUSTOMER
from seawall.text import listed


def key_lines(draft: Draft, table: str) -> list[Line]:
    """The lines for the keys that a table takes from the block. Their `table` is left blank."""
    block = draft.block
    by_column: dict[str, list[Clue]] = defaultdict(list)
    for clue in block.keys:
        by_column[own_name(table, clue.role)].append(clue)
    if block.kinds_by_type:
        by_column["customer"] = block.with_role(Role.SITE)
    is_as_given = block.own_table == "lanes" and native.has_own_headers(block)
    lines = [_key(draft, column, by_column[column]) for column in SHAPES[table].keys if by_column[column]]
    if table == "lanes" and block.has(Role.SITE) and not by_column["destination"] and not is_as_given:
        lines.append(draft.line("", "destination", constant=_next_tier(draft)))
    if (
        table == "lanes"
        and draft.context.needs_destination_type
        and not draft.has_attribute("destination_type")
    ):
        lines.append(_destination_type(draft))
    return lines + _stack_name(draft, table)


def _next_tier(draft: Draft) -> str:
    """Where a freight rate that is given for each site leads. A blank would lead to the other sites too."""
    known = draft.context.known
    tier = known.tier_of(draft.block.with_role(Role.SITE)[0].kind)
    later = known.tiers[known.tiers.index(tier) + 1 :] if tier in known.tiers else []
    return later[0] if later else EACH_CUSTOMER


def _key(draft: Draft, column: str, clues: list[Clue]) -> Line:
    """Of the fields that could fill a key, the one with that very role is taken."""
    block = draft.block
    clue = min(clues, key=lambda each: each.role != column)
    line = draft.line(clue.field.name)
    if column == "period":
        clue, line = _period(draft, clues)
    line.column, line.lookup = column, clue.lookup
    line.note = line.note or clue.note
    draft.used.append(clue)
    if line.field == HEADERS and block.header_roles:
        line.ask("column", f"What are the headers {listed(clue.field.sample, 3)}?", block.header_roles)
    _keep_kinds_apart(draft, line, clue)
    if "" in clue.field.distinct:
        if native.has_own_headers(block):
            line.gaps = BLANK
        elif clue is block.clues[0] and len(block.keys) > 1 and _is_outline(clue):
            line.gaps = FILL_DOWN
    return line


def _keep_kinds_apart(draft: Draft, line: Line, clue: Clue) -> None:
    """Plant 1 and depot 1 need different names."""
    known = draft.context.known
    if clue.kind in known.clashing:
        line.constant = f"{clue.kind} *"
        line.note = "Sites of two kinds share ids, so each gets its kind before it."
    elif clue.kind in ("", "site") and clue.role in (Role.SITE, *ENDS):
        kinds = [kind for kind in known.tiers if kind in known.clashing and clue.field.ids & known.ids[kind]]
        if kinds:
            choices = [f"{kind} *" for kind in kinds] + ["*"] * (clue.role == Role.DESTINATION)
            line.ask("constant", "Places of several kinds share ids. Which are these?", choices)


def _is_outline(clue: Clue) -> bool:
    """Whether each id is written once, at the head of its rows, as in a pivot table."""
    cells = clue.field.cells
    filled = cells[cells != ""]
    return bool(cells[0] != "" and len(set(filled)) == len(filled) and 2 * len(filled) <= len(cells))


def _destination_type(draft: Draft) -> Line:
    known = draft.context.known
    line = draft.line("", "destination_type", constant="customer")
    end = draft.block.key(Role.DESTINATION)
    if end is None:
        return line
    if not end.kind and end.field.ids & known.sites & known.ids["customer"]:
        question = "Sites and customers share ids. Which are these destinations?"
        line.ask("constant", question, ("site", "customer"))
    elif is_site(end.kind) or (not end.kind and end.field.ids <= known.sites):
        line.constant = "site"
    return line


def _period(draft: Draft, clues: list[Clue]) -> tuple[Clue, Line]:
    """A year and a month in two columns are one period. Of two dates, the user picks one."""
    units = {time_unit(clue.about): clue for clue in clues if "date" not in clue.about}
    part = next((units[unit] for unit in ("week", "month", "quarter") if unit in units), None)
    if part is not None and "year" in units and not _has_years(part):
        draft.used.append(units["year"])
        return part, draft.line(joined([units["year"].field, part.field]).name)
    if part is not None:
        return part, draft.line(part.field.name)
    line = draft.line(clues[0].field.name)
    days = [clue for clue in clues if "date" in clue.about]
    if len(days) > 1:
        draft.used += days
        line.ask("field", "Which date puts a row in its period?", [clue.field.name for clue in days])
    return clues[0], line


def _has_years(clue: Clue) -> bool:
    moments = filter(None, map(dates.moment_of, clue.field.sample))
    return any(dates.has_year(moment.day) for moment in moments)


def _stack_name(draft: Draft, table: str) -> list[Line]:
    """Stacked files that repeat each other's keys may be for different things."""
    block = draft.block
    names = next((clue for clue in block.with_role(Role.NONE) if clue.field.name == NAME), None)
    keys = [key.field for key in block.keys if key.field.letter]
    roles = (Role.ROUTE, Role.OPTION, Role.PRODUCT)
    free = [str(role) for role in roles if role in SHAPES[table].keys and not block.has(role)]
    if names is None or not keys or not free or block.has(Role.ORDER):
        return []
    if combinations([*keys, names.field]) == combinations(keys):
        return []
    line = draft.line(NAME)
    question = f"The sources repeat each other's rows. What are {listed(names.field.sample, 3)}?"
    line.ask("column", question, [*free, LEAVE_OUT])
    return [line]
