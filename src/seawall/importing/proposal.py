"""A first mapping for the sources, from their names, their units and the ids that they share."""

from collections.abc import Sequence
from itertools import pairwise

from seawall.importing import identities, matrices, native
from seawall.importing.blocks import Block, block_of
from seawall.importing.catalogue import Catalogue
from seawall.importing.cells import SKIP, looked_up
from seawall.importing.clues import ENDS, Clue, Role
from seawall.importing.drafting import Context, Draft
from seawall.importing.figures import is_money
from seawall.importing.identities import MATCH, Identities, needed_kind, share
from seawall.importing.mapping import LEAVE_OUT, UNLISTED, Line, Plan
from seawall.importing.places import ADD
from seawall.importing.scales import Standards
from seawall.importing.words import SITE_KINDS
from seawall.network.schema import EACH_CUSTOMER
from seawall.text import quoted

_LANE_COSTS = ("cost", "cost_per_distance")


def propose(catalogue: Catalogue) -> Plan:
    extracts, copies = catalogue.blocks()
    blocks = [block_of(each, catalogue.sheet_name(each.source)) for each in extracts if len(each.rows)]
    lines = {
        block: native.native_lines(block) if native.is_native(block) else native.settings_lines(block)
        for block in blocks
    }
    guessed = [block for block in blocks if not lines[block]]
    known = Identities()
    header_roles = _settle_keys(guessed, known)
    has_bom = any(block.key(Role.COMPONENT) for block in guessed)
    context = Context(known, Standards(), has_bom, _needs_destination_type(guessed, known))
    drafts = [Draft(block, context, header_roles[block]) for block in guessed]
    for draft in sorted(
        drafts,
        key=lambda each: (
            not each.block.figure_topics & {"demand", "order", "sales"} and not each.block.key(Role.CUSTOMER)
        ),
    ):
        draft.add_figures()
    _settle_demand(drafts)
    _add_costs_of_different_kinds(drafts)
    lines |= {draft.block: draft.lines() for draft in drafts}
    every = [line for block in blocks for line in lines[block]]
    every += [
        Line(copy.source, column=LEAVE_OUT, note=f"Left out: it is a copy of {original}.")
        for copy, original in copies
    ]
    return Plan(every + _general_lines(every, context) + _unlisted_sites(drafts, known))


def _settle_keys(blocks: Sequence[Block], known: Identities) -> dict[Block, list[str]]:
    """The surest evidence first: names, then what the figures are, then shared ids."""
    for block in blocks:
        identities.settle_by_names(block, known)
    _find_sites_that_are_customers(blocks, known)
    for block in blocks:
        matrices.find_matrices(block, known)
    _join_order_heads(blocks)
    for block in sorted(blocks, key=lambda each: len(each.with_role(Role.UNKNOWN_ID))):
        identities.settle_by_figures(block, known)
    header_roles = {}
    for block in blocks:
        matrices.settle_stack_names(block, known)
        identities.settle_by_ids(block, known)
        header_roles[block] = matrices.settle_headers(block, known)
        _settle_bare_pairs(block, known)
        _list_as_both(block)
    for block in blocks:
        if len({key.field for key in block.with_role(Role.SITE, Role.CUSTOMER, *ENDS)}) > 1 or block.key(
            *ENDS
        ):
            identities.settle_ends(block, known)
    for block in blocks:
        _leave_out_strangers(block, known)
    for block in blocks:
        if not block.why:
            known.learn(block)
    known.compare_tiers(blocks)
    return header_roles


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


def _list_as_both(block: Block) -> None:
    """A list of towns, each with a demand and a fixed cost, is one of customers and of sites."""
    key = block.key(Role.SITE)
    about = frozenset().union(*(clue.about for clue in block.with_role(Role.FIGURE)))
    if key is not None and len(block.keys) == 1 and "demand" in about and not block.kinds_by_type:
        block.clues.append(Clue(key.field, key.about, Role.CUSTOMER, "customer"))
    key = block.key(Role.CUSTOMER)
    if key is not None and len(block.keys) == 1 and "fixed" in about and key.field.is_unique:
        block.clues.append(Clue(key.field, key.about, Role.SITE, "site"))


def _leave_out_strangers(block: Block, known: Identities) -> None:
    """Lanes that touch no site and no customer of the other sources belong to some other network."""
    is_apart = block.has_ends and not any(
        end.field.ids & known.places or end.kind for end in block.with_role(*ENDS)
    )
    if is_apart and block.own_table != "lanes" and known.sites and known.ids["customer"]:
        block.why = "neither its origins nor its destinations are among the sites and customers"


def _needs_destination_type(blocks: Sequence[Block], known: Identities) -> bool:
    """The format takes a shared name for the customer only where the sites are of one tier."""
    plain_sites = set().union(
        *(ids for kind, ids in known.ids.items() if identities.is_site(kind) and kind not in known.clashing)
    )
    ends = [end for block in blocks if not block.why for end in block.with_role(Role.DESTINATION)]
    is_layered = len(known.tiers) > 1 or any(identities.is_site(end.kind) for end in ends)
    return is_layered and bool(plain_sites & known.ids["customer"])


def _settle_demand(drafts: Sequence[Draft]) -> None:
    """Asks where no block gives demand, and where two give it in ways that would override each other."""
    givers = [draft for draft in drafts if draft.demand and not draft.block.why]
    if not givers:
        for draft in drafts:
            draft.offer_as_demand()
        return

    def detail(draft: Draft) -> tuple[bool, bool, list[str]]:
        keys = {str(key.role) for key in draft.block.keys} & {"product", "period", "scenario"}
        return "demand" in draft.block.figure_topics, not draft.block.has_ends, sorted(keys)

    main = max(givers, key=lambda draft: (len(detail(draft)[2]), detail(draft)))
    for draft in givers:
        differs = detail(draft) != detail(main) or draft.demand[0].table != main.demand[0].table
        ids = [each.block.key(Role.CUSTOMER, Role.DESTINATION) for each in (draft, main)]
        overlaps = not (ids[0] and ids[1]) or share(ids[0].field.ids, ids[1].field.ids) >= 1 - MATCH
        if differs and overlaps and not all(native.has_own_headers(each.block) for each in (draft, main)):
            for line in draft.demand:
                choices = (LEAVE_OUT, f"{line.table}.{line.column}")
                line.table = ""
                line.ask(
                    "column", f"{main.block.extract.source} gives the demand. Is this demand too?", choices
                )


def _add_costs_of_different_kinds(drafts: Sequence[Draft]) -> None:
    """A matrix of production costs and one of freight both go on the lanes."""
    costs = [
        (line, about)
        for draft in drafts
        for line, about in draft.figures
        if (line.table, line.column) == ("lanes", "cost")
    ]
    making = [
        line for line, about in costs if is_money(about) and "making" in about and "transport" not in about
    ]
    if making and any("transport" in about for _, about in costs):
        for line in making:
            line.combine = "sum"
            line.note = "It is added to the freight."


def _general_lines(lines: Sequence[Line], context: Context) -> list[Line]:
    """Settings that the sources imply, and blank ones that they leave to the user."""
    known, standards = context.known, context.standards
    used = [line for line in lines if line.is_used]
    has_lanes = any(line.table == "lanes" or "lanes." in line.column for line in used)
    found = []
    if (
        not has_lanes
        and len(known.tiers) > 1
        and not any(line.column == "tier" and line.field for line in used)
    ):
        for origin, destination in pairwise([*known.tiers, EACH_CUSTOMER]):
            label = f"{origin} to {destination}"
            note = "No source has lanes, so goods pass through each tier in turn."
            found.append(Line(range=label, table="lanes", column="origin", constant=origin, note=note))
            found.append(Line(range=label, table="lanes", column="destination", constant=destination))
    if any(line.table == "settings" and not line.constant for line in used if line.source):
        return found + _labels(standards)
    if not any(line.column.endswith(_LANE_COSTS) and "lanes" in line.table + line.column for line in used):
        note = "No source gives a freight rate. Fill in the cost of moving one unit one km or mile."
        found.append(Line(table="settings", column="cost_per_distance", note=note))
        if not standards.distance:
            found.append(Line(table="settings", column="distance_unit", note="km, unless you write mi."))
    return found + _labels(standards)


def _unlisted_sites(drafts: Sequence[Draft], known: Identities) -> list[Line]:
    """Answers for the sites that no list has, where the reason is plain."""
    keys = [key for kind in SITE_KINDS for _, key in known.lists[kind]]
    if not keys or any(draft.block.kinds_by_type for draft in drafts):
        return []
    kinds = [
        kind for kind in known.tiers if not known.lists[kind] and not known.ids[kind] & known.ids["site"]
    ]
    missing = known.sites.difference(*(key.field.ids for key in keys))
    if kinds and missing:
        return [Line(table="sites", column=UNLISTED, constant=ADD, note=f"No source lists each {kinds[0]}.")]
    with_figures = [key for draft in drafts if draft.figures and not draft.demand for key in draft.block.keys]
    if missing and not any(key.field.ids & missing for key in with_figures):
        return [Line(table="sites", column=UNLISTED, constant=SKIP, note="No source has a figure for them.")]
    return []


def _labels(standards: Standards) -> list[Line]:
    labels = {"distance_unit": standards.distance, "currency": standards.currency, "unit": standards.goods}
    return [
        Line(table="settings", column=name, constant=label)
        for name, label in labels.items()
        if label not in ("", "units")
    ]
