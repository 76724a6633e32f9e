"""Telling the origins of a block's lanes from their destinations."""

from seawall.importing.guessing.blocks import Block
from seawall.importing.guessing.clues import ENDS, Clue, Role
from seawall.importing.guessing.identities import MATCH, PLACES, Identities, is_site, share


def settle_ends(block: Block, known: Identities) -> None:
    """Makes the two places of a block the ends of its lanes, and finds the kind of each."""
    places = block.with_role(Role.SITE, Role.CUSTOMER, *ENDS)
    if len(places) == 1 and places[0].role in ENDS and not block.figure_topics & {"distance", "transport"}:
        only = places[0]
        only.become(only.kind or ("site" if only.role == Role.ORIGIN else "customer"))
    if len(places) < 2:
        return
    named = [kind for kind in block.named_kinds if kind in PLACES]
    for clue in places:
        if clue.role in ENDS and clue.kind in ("", "site"):
            clue.kind = _kind_of_end(clue, named, known) or clue.kind
    in_columns = [clue for clue in places if clue.role not in ENDS]
    free = sorted(in_columns, key=_upstream_first)
    if len(free) == 2 and free != in_columns and all(is_site(clue.kind) for clue in free):
        free[0].note = f"Goods are taken to go from the {free[0].kind} to the {free[1].kind}."
    if block.key(Role.CUSTOMER) and (other := block.key(Role.DESTINATION)) and other.kind != "customer":
        other.leave_out("the customer says where the goods go")
    if not block.key(Role.DESTINATION) and free and (len(free) > 1 or block.key(Role.ORIGIN)):
        free.pop().role = Role.DESTINATION
    if free and (other := block.key(Role.ORIGIN)) and not other.kind and free[-1].role == Role.SITE:
        other.leave_out("the site says where the goods come from")
    if not block.key(Role.ORIGIN) and free and free[-1].role == Role.SITE:
        free.pop().role = Role.ORIGIN
    for clue in free:
        clue.leave_out("a row has one origin and one destination")
    origin, destination = (block.key(end) for end in ENDS)
    if origin and destination and origin.kind == "customer" and is_site(destination.kind):
        origin.role, destination.role = destination.role, origin.role


def _upstream_first(clue: Clue) -> int:
    return PLACES.index(clue.kind) if clue.kind in PLACES else 0


def _kind_of_end(clue: Clue, named: list[str], known: Identities) -> str:
    """Blank where the ids are of several kinds and nothing tells which is meant."""
    places = known.places
    fitting = [
        kind
        for kind in PLACES
        if share(clue.field.ids, known.ids[kind]) >= (1 if clue.field.is_numeric else MATCH)
        and clue.field.ids & places <= known.ids[kind]
        and (clue.kind != "site" or is_site(kind))
    ]
    if len(named) == 2:
        return named[clue.role == Role.DESTINATION]
    if clue.role == Role.ORIGIN and any(map(is_site, fitting)):
        fitting = list(filter(is_site, fitting))
    exact = [kind for kind in fitting if known.ids[kind] == clue.field.ids]
    for choices in (fitting, exact):
        if len(choices) == 1:
            return choices[0]
    if clue.role == Role.DESTINATION and "customer" in fitting and len(known.tiers) < 2:
        return "customer"
    return "site" if not fitting and share(clue.field.ids, known.sites) == 1 else ""
