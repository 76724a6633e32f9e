"""Settling the keys of all blocks together. The surest evidence comes first: names, figures, shared ids."""

import re
from collections.abc import Sequence

from seawall.importing.cells import looked_up
from seawall.importing.fields import joined
from seawall.importing.guessing import addresses, keys, matrices
from seawall.importing.guessing.blocks import Block
from seawall.importing.guessing.clues import ENDS, Clue, Role
from seawall.importing.guessing.ends import settle_ends
from seawall.importing.guessing.identities import MATCH, Identities, needed_kind, share
from seawall.importing.mapping import MAY_MATTER
from seawall.importing.sources import SHEET
from seawall.importing.words import spaced
from seawall.text import quoted

_RESULTS = re.compile(r"\b(optimal|optimi[sz]ed|solutions?|results?|outputs?|selected)\b")


def settle_keys(blocks: Sequence[Block]) -> Identities:
    known = Identities()
    _leave_out_results(blocks)
    blocks = [block for block in blocks if not block.why]
    for block in blocks:
        keys.settle_by_names(block, known)
    _find_sites_that_are_customers(blocks, known)
    for block in blocks:
        addresses.find_axes(block, known)
        matrices.find_matrices(block, known)
    _join_order_heads(blocks)
    directories = [block for block in blocks if addresses.is_directory(block)]
    others = [block for block in blocks if block not in directories]
    _settle_by_data(others, known)
    _take_the_last_list(blocks, known)
    directories = [block for block in directories if not block.keys]
    for directory in directories:
        addresses.look_up_in(directory, others)
    _settle_by_data([block for block in directories if not block.why], known)
    for block in blocks:
        if len({key.field for key in block.with_role(Role.SITE, Role.CUSTOMER, *ENDS)}) > 1 or block.has(
            *ENDS
        ):
            settle_ends(block, known)
    _find_flow_network(blocks)
    addresses.leave_out_needless_axes(blocks)
    for block in blocks:
        _leave_out_strangers(block, known)
    for block in blocks:
        if not block.why:
            known.learn(block)
    known.compare_tiers(blocks)
    return known


def _settle_by_data(blocks: Sequence[Block], known: Identities) -> None:
    for block in sorted(blocks, key=lambda each: len(each.with_role(Role.UNKNOWN_ID))):
        keys.settle_by_figures(block, known)
    for block in blocks:
        _list_as_both(block, known)
    for block in sorted(blocks, key=lambda each: "demand" not in each.figure_topics):  # it has the periods
        matrices.settle_stack_names(block, known)
        keys.settle_by_ids(block, known)
        block.header_roles = matrices.settle_headers(block, known)
        known.learn_labels(block)
        _settle_bare_pairs(block, known)
        _list_as_both(block, known)
        _split_by_address(block, known)


def _take_the_last_list(blocks: Sequence[Block], known: Identities) -> None:
    """Where only the sites or only the customers are found, the one other list of places has the rest."""
    lists = [block for block in blocks if block.has(Role.ADDRESS) and not (block.keys or block.matrices)]
    if len(lists) != 1 or bool(known.sites) == bool(known.ids["customer"]):
        return
    key = keys.likeliest_id(lists[0])
    if key is not None and key.field.is_unique and not key.field.ids & known.places:
        key.become("customer" if known.sites else "site")
        key.note = f"No other source has the {key.role}s."
        known.learn(lists[0])


def _leave_out_results(blocks: Sequence[Block]) -> None:
    """A study's folder often holds its answers too, with the same ids and words as its data."""
    names = {block: spaced(block.extract.source.split(SHEET)[-1]) for block in blocks}
    results = [block for block in blocks if _RESULTS.search(names[block])]
    rest = [block for block in blocks if block not in results]
    if any("demand" in block.figure_topics for block in rest):
        for block in results:
            block.why = "by its name it is the result of a study"


def _find_flow_network(blocks: Sequence[Block]) -> None:
    """Nodes that each have a supply and a demand pass goods on, so their arcs lead to sites."""
    for nodes in blocks:
        about = nodes.figure_topics
        key = nodes.key(Role.SITE)
        if key is None or not nodes.has(Role.CUSTOMER) or not {"supply", "demand"} <= about or nodes.has_ends:
            continue
        for arcs in blocks:
            end = arcs.key(Role.DESTINATION)
            if arcs.has_ends and end is not None and end.field.ids <= key.field.ids:
                end.kind = "site"
                nodes.is_flow_network = True


def _join_order_heads(blocks: Sequence[Block]) -> None:
    """Order lines may have their customers and dates in a list of the orders."""
    for block in blocks:
        order = block.key(Role.ORDER)
        if order is None or block.key(Role.CUSTOMER, Role.DESTINATION) or not block.key(Role.FIGURE):
            continue
        for head in blocks:
            key = head.key(Role.ORDER)
            if key is None or head is block or not key.field.is_unique or not head.key(Role.CUSTOMER):
                continue
            for clue in (head.key(Role.CUSTOMER), None if block.key(Role.PERIOD) else head.key(Role.PERIOD)):
                if clue is not None:
                    lookup = f"{head.extract.source}: {key.field.name} > {clue.field.name}"
                    field = looked_up(order.field, key.field, clue.field)
                    block.clues.append(Clue(field, clue.about, clue.role, clue.kind, lookup=lookup))
            head.why = f"it serves to look up the customers of {block.extract.source}"


def _find_sites_that_are_customers(blocks: Sequence[Block], known: Identities) -> None:
    """Where nobody is called a customer, the warehouses or plants that have a demand are the customers."""
    if known.ids["customer"]:
        return
    for block in blocks:
        key = block.key(Role.SITE)
        is_only_place = len(block.with_role(Role.SITE, Role.DESTINATION, Role.UNKNOWN_ID)) == 1 or (
            key is not None and key.field.is_unique
        )
        if (
            key is None
            or not is_only_place
            or needed_kind(block.figure_topics) != "customer"
            or block.kinds_by_type
        ):
            continue
        alike = [(other, each) for other in blocks for each in other.keys if each.kind == key.kind]
        ships = any(
            each.role == Role.ORIGIN or needed_kind(other.figure_topics) == "site" for other, each in alike
        )
        known.forget(key.kind)
        for _, each in alike if known.sites and not ships else [(block, key)]:
            each.kind = "customer"
            each.role = Role.CUSTOMER if each.role == Role.SITE else each.role
        for other in blocks:
            known.learn(other)


def _settle_bare_pairs(block: Block, known: Identities) -> None:
    """Two columns of unknown ids beside a distance or a freight rate are the ends of lanes."""
    places = block.with_role(Role.SITE, Role.CUSTOMER, *ENDS)
    unknown = block.with_role(Role.UNKNOWN_ID)
    is_for_lanes = (
        bool(block.figure_topics & {"distance", "transport", "transit"}) or block.own_table == "lanes"
    )
    if len(places) == 1 and places[0].role in ENDS:
        ends_elsewhere = [clue for clue in unknown if share(clue.field.ids, known.places) >= MATCH]
        is_for_lanes, unknown = is_for_lanes or bool(ends_elsewhere), ends_elsewhere or unknown
    if is_for_lanes and len(places) < 2 <= len(places) + len(unknown):
        has_origin = block.key(Role.SITE, Role.ORIGIN) is not None
        ends = ENDS if not places else ENDS[1:] if has_origin else ENDS[:1]
        for clue, end in zip(unknown, ends, strict=False):
            clue.role = end
    products = block.with_role(Role.PRODUCT)
    if len(products) == 2 and not block.key(Role.COMPONENT):
        if "bom" in block.about:
            products[1].become("component")
        else:
            products[1].leave_out(f"{quoted(products[0].field.name)} names the product")


def _list_as_both(block: Block, known: Identities) -> None:
    """A list of towns, each with a demand and a fixed cost, is one of customers and of sites."""
    key = block.key(Role.SITE)
    about = frozenset().union(*(clue.about for clue in block.with_role(Role.FIGURE)))
    is_list = len(block.keys) == 1 and not block.matrices and not block.kinds_by_type
    if key is not None and is_list and key.field.is_unique and "demand" in about:
        block.clues.append(Clue(key.field, key.about, Role.CUSTOMER, "customer"))
        known.ids["customer"] |= key.field.ids
    key = block.key(Role.CUSTOMER)
    if (
        key is not None
        and len(block.keys) == 1
        and key.field.is_unique
        and ("fixed" in about or block.site_flag)
    ):
        block.clues.append(Clue(key.field, key.about, Role.SITE, "site"))
        known.ids["site"] |= key.field.ids


def _split_by_address(block: Block, known: Identities) -> None:
    """A buyer whose orders go to several towns is a customer in each, unless a list places it."""
    key = block.key(Role.CUSTOMER)
    if key is None or key.lookup or known.lists["customer"] or not key.field.letter:
        return
    own = [
        clue
        for clue in block.with_role(Role.ADDRESS)
        if clue.end != Role.ORIGIN and clue.kind in ("", "customer")
    ]
    parts = {clue.address_column: clue.field for clue in own}
    address = parts.get("postal_code") or parts.get("city")
    if address is not None and not address.depends_on(key.field) and not block.key(Role.SITE):
        key.field = joined([key.field, address])
        key.note = "A customer has several addresses, so each address is a customer."


def _leave_out_strangers(block: Block, known: Identities) -> None:
    """Lanes that touch no site and no customer of the other sources belong to some other network."""
    is_apart = block.has_ends and not any(
        end.field.ids & known.places or end.kind for end in block.with_role(*ENDS)
    )
    if is_apart and block.own_table != "lanes" and known.sites and known.ids["customer"]:
        block.why = f"{MAY_MATTER}, since its origins and destinations are not the sites or customers"
