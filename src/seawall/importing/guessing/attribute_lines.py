"""The lines of the mapping for what is not a number or a key: addresses, tiers, states and filters."""

import re

from seawall.importing.cells import FIRST_NUMBER, NOTHING, SECOND_NUMBER
from seawall.importing.fields import JOINED
from seawall.importing.guessing import native
from seawall.importing.guessing.blocks import own_column
from seawall.importing.guessing.clues import ENDS, Clue, Role
from seawall.importing.guessing.draft import Draft
from seawall.importing.guessing.identities import is_site
from seawall.importing.mapping import KEEP_ROW, SKIP_ROW
from seawall.importing.targets import SHAPES
from seawall.importing.words import SITE_KINDS, spaced, topics
from seawall.reading.text import fold
from seawall.text import listed, quoted

_VOID = re.compile(r"cancel|void|reject|delet|return|storn|annul|anulad|inactive|quote|draft|retour")
_EXCLUDED = ("exclude", "excluded")
_STATES = {
    ("status", "closed"): ("closed", "inactive", *_EXCLUDED),
    ("status", "open"): ("mustuse", "required", "fixed"),
    ("existing", "true"): ("existing", "current", "active", "operating", "open"),
}
"""A column of `sites` with a value, and the words that mean it."""
_DEGREES = {"x": "lon", "y": "lat"}


def add_attributes(draft: Draft) -> None:
    block = draft.block
    taken = _add_addresses(draft)
    home = block.own_table or next(iter(draft.lists), "")
    is_about_sites = "sites" in draft.lists or (block.has(Role.SITE) and len(block.keys) == 1)
    for clue in block.clues:
        own = own_column(home, clue)
        is_free = clue not in (*draft.used, *block.keys) and f"{home}.{own}" not in taken
        if own and is_free and _is_as_the_format_has_it(draft, home, own, clue):
            draft.add_attribute(clue, f"{home}.{own}")
        elif clue is block.site_flag and len(draft.lists) == 2 and not block.kinds_by_type:
            draft.add_attribute(clue, f"sites.{KEEP_ROW}", when="true")
        elif clue.role in (Role.FLAG, Role.STATUS, Role.TYPE) and is_about_sites:
            _add_state_of_site(draft, clue)
        elif clue.role in (Role.STATUS, Role.TYPE) and not block.kinds_by_type:
            _skip_void_rows(draft, clue)
        elif clue.role == Role.FLAG and "may" in clue.about and len(block.keys) > 1:
            draft.add_attribute(clue, SKIP_ROW, when="false")
    if block.kinds_by_type:
        _share_out_by_type(draft)
    elif "sites" in draft.lists:
        _add_tier(draft)


def _add_addresses(draft: Draft) -> set[str]:
    """Returns the columns that are filled."""
    taken: set[str] = set()
    for clue in draft.block.with_role(Role.ADDRESS):
        for table in _owners(draft, clue):
            target = f"{table}.{clue.address_column}"
            if target not in taken:
                taken.add(target)
                _add_address(draft, clue, table)
    return taken


def _add_address(draft: Draft, clue: Clue, table: str) -> None:
    column = clue.address_column
    if column == "point":
        is_wkt = clue.field.sample[0].upper().startswith("POINT")
        first, second = ("lon", "lat") if is_wkt else ("lat", "lon")
        draft.add_attribute(clue, f"{table}.{first}", format=FIRST_NUMBER)
        draft.add_attribute(clue, f"{table}.{second}", format=SECOND_NUMBER)
    elif column in _DEGREES and draft.context.axes_may_be_degrees:
        line = draft.add_attribute(clue, f"{table}.{column}")
        question = f"Is {quoted(clue.field.name)} in degrees, or a distance on a flat map?"
        line.ask("column", question, (_DEGREES[column], column))
    else:
        draft.add_attribute(clue, f"{table}.{column}")


def _owners(draft: Draft, clue: Clue) -> list[str]:
    """The lists in which a field describes the places: `sites`, `customers`, both or neither."""
    block = draft.block
    if block.kinds_by_type:
        return ["sites", "customers"]
    keys = block.with_role(Role.SITE, Role.CUSTOMER, *ENDS)
    if len({key.field for key in keys}) > 1:
        keys = [key for key in keys if key.field.letter or not block.matrices]
        named = [key for key in keys if _speaks_of(clue, key)]
        keys = named or [key for key in keys if clue.field.depends_on(key.field)][-1:]
    keys = [key for key in keys if key.field.letter and clue.field.depends_on(key.field)]
    keys = [key for key in keys if key.role != Role.DESTINATION or key.kind == "customer"]
    return ["sites" if key.role in (Role.SITE, Role.ORIGIN) else "customers" for key in keys]


def _speaks_of(address: Clue, key: Clue) -> bool:
    """As "Origin city" speaks of the origin, and "Plant latitude" of a site."""
    return key.role == address.end or bool(address.kind and is_site(address.kind) == is_site(key.kind))


def _is_as_the_format_has_it(draft: Draft, table: str, name: str, clue: Clue) -> bool:
    """In a list of the user's own, "open" may well mean open today, and not that it must stay so."""
    column = SHAPES[table][name]
    words = set(map(fold, clue.field.sample))
    if column.key or not words or (column.choices and not words <= set(column.choices)):
        return False
    return name != "status" or "candidate" in words or native.has_own_headers(draft.block)


def _add_state_of_site(draft: Draft, clue: Clue) -> None:
    about = clue.about
    if clue.role == Role.TYPE:
        kinds = [topics(text) & set(SITE_KINDS[:-1]) for text in clue.field.sample]
        if draft.block.kinds_by_type or (all(kinds) and len(kinds) > 1):
            draft.add_attribute(clue, "sites.tier")
    elif clue.role == Role.STATUS:
        for text in clue.field.sample:
            _add_status(draft, clue, text)
    elif "must" in about:
        draft.add_attribute(
            clue, "sites.status", constant="closed" if "closing" in about else "open", when="true"
        )
    elif "may" in about and "closing" not in about:
        draft.add_attribute(clue, "sites.status", constant="closed", when="false")
    elif "closing" not in about and (
        about & {"existing", "status"} or "open" in spaced(clue.field.header).split()
    ):
        draft.add_attribute(clue, "sites.existing")


def _add_status(draft: Draft, clue: Clue, text: str) -> None:
    for (column, value), words in _STATES.items():
        if fold(text) in words:
            draft.add_attribute(clue, f"sites.{column}", constant=value, when=text)
    has_candidates = "consider" in map(fold, clue.field.sample)
    if fold(text) in ("open", "include") and has_candidates:
        draft.add_attribute(clue, "sites.status", constant="open", when=text)
    elif fold(text) == "open":
        question = f"Must the sites marked {quoted(text)} stay open, or may the design close them?"
        draft.add_attribute(clue, "sites.status", when=text).ask("constant", question, ("open", "candidate"))


def _skip_void_rows(draft: Draft, clue: Clue) -> None:
    """Rows that are marked as excluded go. Whether cancelled orders count is for the user to say."""
    excluded = [text for text in clue.field.sample if fold(text) in _EXCLUDED]
    void = [text for text in clue.field.sample if _VOID.search(spaced(text))]
    if excluded and (draft.figures or draft.lists or draft.block.has_ends):
        draft.add_attribute(clue, SKIP_ROW, when=JOINED.join(excluded))
    if void and draft.demand:
        line = draft.add_attribute(clue, f"{draft.demand[0].table}.{SKIP_ROW}")
        question = f"Are the rows marked {listed(void)} demand? Name the marks to skip, or none."
        line.ask("when", question, (JOINED.join(void), NOTHING))


def _share_out_by_type(draft: Draft) -> None:
    """Of a list of all places, the customers go to `customers` and the rest to `sites`."""
    types = next(clue for clue in draft.block.with_role(Role.TYPE) if clue.kind == "customer")
    when = JOINED.join(draft.block.kinds_by_type["customer"])
    draft.add_attribute(types, f"sites.{SKIP_ROW}", when=when)
    draft.add_attribute(types, f"customers.{KEEP_ROW}", when=when)


def _add_tier(draft: Draft) -> None:
    known = draft.context.known
    site = draft.block.key(Role.SITE)
    tier = known.tier_of(site.kind) if site else ""
    if tier in known.tiers and len(known.tiers) > 1 and not draft.has_attribute("tier"):
        draft.add_constant("sites.tier", tier)
