"""Finding one block's keys: by its name, by its figures, and by the ids that it shares with the others."""

import re

from seawall.importing.fields import JOINED, joined
from seawall.importing.guessing.blocks import Block
from seawall.importing.guessing.clues import ENDS, KEY_ROLES, Clue, Role, kind_in
from seawall.importing.guessing.identities import MATCH, PLACES, Identities, is_site, needed_kind, share
from seawall.importing.words import SITE_KINDS, topics

_ADDRESS_KEYS = ("city", "postal_code", "region", "country")
_MOST_TYPES = 20


def settle_by_names(block: Block, known: Identities) -> None:
    """Gives a block the key that its name or its figures call for, where only one field can be it."""
    _settle_types(block, known)
    unknown = block.with_role(Role.UNKNOWN_ID)
    if not block.kinds_by_type and not any(block.key(end) for end in ENDS):
        named = block.named_kinds
        if len(named) > 1 and all(map(is_site, named)) and re.search(r"&|\band\b", block.name, re.IGNORECASE):
            named = ["site"]
        is_list = len(named) == 1 and not block.about & {"distance", "transport"}
        kind = named[0] if is_list else ""
        own = block.key(Role.SITE) if is_site(kind) else next((k for k in block.keys if k.kind == kind), None)
        if (
            kind
            and own is None
            and (clue := likeliest_id(block))
            and (clue.field.is_unique or len(unknown) == 1)
        ):
            clue.become(kind)
        elif own is not None and is_site(kind) and own.kind == "site":
            own.kind = kind
        if kind and own is not None:
            for clue in unknown:
                if (
                    clue.field.is_unique
                    and own.field.is_unique
                    and "id" in clue.about
                    and "id" not in own.about
                ):
                    clue.become(own.kind)
    _keep_one_of_each(block, None)
    known.learn(block)


def _settle_types(block: Block, known: Identities) -> None:
    """A list of all places together says in a column which of them are customers."""
    for clue in block.with_role(Role.TYPE):
        values = clue.field.sample if len(clue.field.distinct) <= _MOST_TYPES else []
        kinds = {value: kind_in(topics(value)) or needed_kind(topics(value)) for value in values}
        key = block.key(Role.SITE) or likeliest_id(block)
        if key is None or "customer" not in kinds.values() or not any(map(is_site, kinds.values())):
            continue
        key.become("site")
        clue.kind = "customer"
        for value, kind in kinds.items():
            kind = kind if kind in PLACES else "site"
            block.kinds_by_type.setdefault(kind, []).append(value)
            known.ids[kind] |= key.field.take(clue.field.where(clue.field.texts == value)).ids
        return


def likeliest_id(block: Block) -> Clue | None:
    """A code before a name, and a name before a town."""
    candidates = [clue for clue in block.with_role(Role.UNKNOWN_ID) if clue.field.letter]
    ranked = sorted(candidates, key=lambda clue: (not clue.field.is_unique, "id" not in clue.about))
    ranked += [
        first
        for first in block.clues[:1]
        if first.role == Role.UNKNOWN_FIGURE and first.field.is_whole and not first.field.header
    ]
    return ranked[0] if ranked else _address_as_id(block, None)


def _address_as_id(block: Block, end: Role | None) -> Clue | None:
    """A place with no id goes by its town, with its state where two towns have one name."""
    parts = {clue.address_column: clue for clue in block.with_role(Role.ADDRESS)[::-1] if clue.end == end}
    column = next((column for column in _ADDRESS_KEYS if column in parts), "")
    if not column:
        return None
    field = parts[column].field
    if column == "city" and "region" in parts and not parts["region"].field.depends_on(field):
        field = joined([field, parts["region"].field])
    block.clues.append(Clue(field, parts[column].about, Role.UNKNOWN_ID, parts[column].kind))
    return block.clues[-1]


def settle_by_figures(block: Block, known: Identities) -> None:
    """Demand is a customer's and capacity is a site's, whatever other list has the same ids."""
    kind = needed_kind(block.figure_topics)
    if not kind or block.has(Role.SITE, Role.CUSTOMER, *ENDS) or _lists_something_else(block):
        return
    clue = likeliest_id(block)
    if clue is not None and len(block.with_role(Role.UNKNOWN_ID)) > 1 and not clue.field.is_unique:
        others = [
            each
            for each in block.with_role(Role.UNKNOWN_ID)
            if each.field.letter and known.kinds_of(each.field)[:1] != ["product"]
        ]
        fitting = [
            each for each in others if any(is_site(k) == is_site(kind) for k in known.kinds_of(each.field))
        ]
        clue = next(iter(fitting + others), None)
    if clue is None or known.kinds_of(clue.field) == ["product"]:
        return
    matches = [
        each for each in known.kinds_of(clue.field) if is_site(each) == is_site(kind) and each != "product"
    ]
    clue.become(matches[0] if matches else kind)
    known.learn(block)


def _lists_something_else(block: Block) -> bool:
    """Trucks, modes, sizes and scenarios have capacities and costs too, and are no places."""
    first = block.clues[0]
    is_vehicle = "shipment" in first.about | block.about and "order" not in first.about | block.about
    is_own_key = first.role in (Role.ROUTE, Role.SCENARIO, Role.OPTION)
    return first.field.is_unique and (is_own_key or (is_vehicle and first.role == Role.UNKNOWN_ID))


def settle_by_ids(block: Block, known: Identities) -> None:
    """Gives the remaining ids the kind of the lists that have them."""
    for end in ENDS:
        is_named = block.key(end, Role.SITE if end == Role.ORIGIN else Role.CUSTOMER)
        if not is_named and (clue := _address_as_id(block, end)):
            clue.role = end
    if all(
        clue is block.headers for clue in block.with_role(Role.UNKNOWN_ID, Role.SITE, Role.CUSTOMER, *ENDS)
    ):
        _address_as_id(block, None)
    for clue in block.with_role(Role.SITE, Role.CUSTOMER, Role.PRODUCT, Role.COMPONENT):
        kinds = (
            SITE_KINDS
            if clue.role == Role.SITE
            else ["customer" if clue.role == Role.CUSTOMER else "product"]
        )
        if not _is_main_list(block, clue, known):
            known.translate(block, clue, kinds)
    is_list = len(block.keys) == 1 and block.keys[0].field.is_unique and block.keys[0].field.letter
    for clue in block.with_role(Role.UNKNOWN_ID, Role.UNKNOWN_FIGURE):
        is_described = is_list and (block.named_kinds or clue.field.is_numeric)
        if (
            is_described
            or clue is block.headers
            or (clue.role == Role.UNKNOWN_FIGURE and not _may_be_ids(block, clue))
        ):
            continue
        taken = {key.kind for key in block.keys}
        kinds = known.kinds_of(clue.field) or [known.translate(block, clue, [*PLACES, "product"])]
        if kind := next((kind for kind in kinds if kind not in taken), kinds[0] if is_site(kinds[0]) else ""):
            clue.become(kind)
    for clue in block.with_role(*ENDS):
        if not known.kinds_of(clue.field):
            known.translate(block, clue, PLACES)
    _keep_one_of_each(block, known)


def _is_main_list(block: Block, clue: Clue, known: Identities) -> bool:
    lists = known.lists[clue.kind]
    return bool(lists) and max(lists, key=lambda entry: len(entry[0].clues))[0] is block


def _may_be_ids(block: Block, clue: Clue) -> bool:
    """Whole numbers to the left of all figures, under a header that is no label of a matrix."""
    before = block.clues[: block.clues.index(clue)]
    is_leading = not any(each.role in (Role.FIGURE, Role.UNKNOWN_FIGURE) for each in before)
    repeats = not clue.field.is_unique or not before
    return (
        is_leading and repeats and clue.field.is_whole and clue is not block.clues[-1] and len(block.keys) < 2
    )


def _keep_one_of_each(block: Block, known: Identities | None) -> None:
    """Of a code and a name for the same thing, keeps the one that lists use. Without `known`, the code."""
    for role in (each for each in KEY_ROLES if each != Role.PERIOD):
        rivals = [clue for clue in block.with_role(role) if clue is not block.headers]
        if len(rivals) < 2:
            continue
        if known is None and not all(clue.field.is_unique for clue in rivals):
            continue
        best = max(rivals, key=lambda clue: _merit(clue, block, known))
        for clue in rivals:
            is_another_thing = role in (Role.SITE, Role.PRODUCT) and not (
                clue.field.depends_on(best.field) and best.field.depends_on(clue.field)
            )
            is_of_another_kind = (
                role == Role.SITE and "site" not in (clue.kind, best.kind) and clue.kind != best.kind
            )
            is_label = "name" in clue.about or (role == Role.PRODUCT and not block.about & {"bom"})
            if clue is not best and not is_of_another_kind and (is_label or not is_another_thing):
                clue.leave_out(f'"{best.field.name.replace(JOINED, " and ")}" already names the {role}')
                if known is not None and clue.kind and not any(b is block for b, _ in known.lists[clue.kind]):
                    listed = set().union(*(key.field.ids for _, key in known.lists[clue.kind]))
                    known.ids[clue.kind] -= clue.field.ids - best.field.ids - listed


def _merit(clue: Clue, block: Block, known: Identities | None) -> tuple[bool, bool, bool, int]:
    lists = known.lists[clue.kind] if known else []
    is_listed = any(
        other is not block and share(clue.field.ids, key.field.ids) >= MATCH for other, key in lists
    )
    return is_listed, "name" not in clue.about, "id" in clue.about, len(clue.field.distinct)
