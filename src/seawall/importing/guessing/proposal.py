"""A first mapping for the sources, from their names, their units and the ids that they share."""

from collections.abc import Sequence
from itertools import pairwise

from seawall.importing.catalogue import Catalogue
from seawall.importing.cells import SKIP
from seawall.importing.guessing import identities, native
from seawall.importing.guessing.addresses import axes_may_be_degrees
from seawall.importing.guessing.blocks import Block, block_of
from seawall.importing.guessing.clues import Role
from seawall.importing.guessing.draft import Draft
from seawall.importing.guessing.drafting import finished_lines
from seawall.importing.guessing.figure_lines import add_figures, offer_as_demand
from seawall.importing.guessing.figures import Context, is_money
from seawall.importing.guessing.identities import MATCH, Identities, share
from seawall.importing.guessing.parameters import parameter_lines, tiers_of_counts
from seawall.importing.guessing.scales import Standards, unit_in
from seawall.importing.guessing.settling import settle_keys
from seawall.importing.mapping import LEAVE_OUT, UNLISTED, Line, Plan
from seawall.importing.places import ADD
from seawall.importing.words import SITE_KINDS
from seawall.network.schema import EACH_CUSTOMER

_LANE_COSTS = ("cost", "cost_per_distance")


def propose(catalogue: Catalogue) -> Plan:
    extracts, copies = catalogue.blocks()
    blocks = [block_of(each, catalogue.sheet_name(each.source)) for each in extracts if len(each.rows)]
    standards = Standards()
    lines = {
        block: native.native_lines(block) if native.is_native(block) else parameter_lines(block, standards)
        for block in blocks
    }
    guessed = [block for block in blocks if not lines[block]]
    known = settle_keys(guessed)
    context = _context([block for block in blocks if not block.why], known, standards)
    drafts = [Draft(block, context) for block in guessed]
    in_use = [draft for draft in drafts if not draft.block.why]
    for draft in sorted(in_use, key=_may_give_demand, reverse=True):  # its unit becomes the standard
        add_figures(draft)
    _settle_demand(in_use)
    _add_costs_of_different_kinds(in_use)
    lines |= {draft.block: finished_lines(draft) for draft in drafts}
    every = [line for block in blocks for line in lines[block]]
    for copy, original in copies:
        every.append(Line(copy.source, column=LEAVE_OUT, note=f"Left out: it is a copy of {original}."))
    every += tiers_of_counts(every, known)
    every += _implied_lanes(every, known) + _blank_rate(every, standards) + _labels(standards)
    return Plan(every + _unlisted_sites(in_use, known))


def _context(blocks: Sequence[Block], known: Identities, standards: Standards) -> Context:
    for block in blocks:
        if [key.role for key in block.keys] == [Role.PRODUCT]:
            for clue in block.with_role(Role.FIGURE):
                if "weight" in clue.about and not is_money(clue.about):
                    standards.weight = unit_in(clue.field.header).measure or "unnamed"
    with_scenarios = [block for block in blocks if block.has(Role.SCENARIO) or block.own_table == "scenarios"]
    return Context(
        known,
        standards,
        has_bom=any(block.has(Role.COMPONENT) for block in blocks),
        has_periods=len(known.labels[Role.PERIOD]) > 1
        or any(block.own_table == "settings" for block in blocks),
        has_probabilities=any(
            "probability" in clue.about for block in with_scenarios for clue in block.clues
        ),
        needs_destination_type=_needs_destination_type(blocks, known),
        axes_may_be_degrees=axes_may_be_degrees(blocks),
    )


def _may_give_demand(draft: Draft) -> bool:
    return bool(draft.block.figure_topics & {"demand", "order", "sales"}) or draft.block.has(Role.CUSTOMER)


def _needs_destination_type(blocks: Sequence[Block], known: Identities) -> bool:
    """The format takes a shared name for the customer only where the sites are of one tier."""
    plain_sites = set().union(
        *(ids for kind, ids in known.ids.items() if identities.is_site(kind) and kind not in known.clashing)
    )
    ends = [
        end for block in blocks if not native.is_native(block) for end in block.with_role(Role.DESTINATION)
    ]
    is_layered = len(known.tiers) > 1 or any(identities.is_site(end.kind) for end in ends)
    return is_layered and bool(plain_sites & known.ids["customer"])


def _settle_demand(drafts: Sequence[Draft]) -> None:
    """Asks where no block gives demand, and where two give it in ways that would override each other."""
    givers = [draft for draft in drafts if draft.demand]
    if not givers:
        for draft in drafts:
            offer_as_demand(draft)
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
                question = f"{main.block.extract.source} gives the demand. Is this demand too?"
                line.ask_for_target(question, (LEAVE_OUT, line.target))


def _add_costs_of_different_kinds(drafts: Sequence[Draft]) -> None:
    """A matrix of production costs and one of freight both go on the lanes."""
    costs = [
        (line, about)
        for draft in drafts
        for line, about in draft.figures.items()
        if line.target == "lanes.cost"
    ]
    making = [
        line for line, about in costs if is_money(about) and "making" in about and "transport" not in about
    ]
    if making and any("transport" in about for _, about in costs):
        for line in making:
            line.combine = "sum"
            line.note = "It is added to the freight."


def _is_for_lanes(line: Line) -> bool:
    """Also where that is one answer to its question."""
    return line.is_used and (line.table == "lanes" or "lanes." in line.column)


def _implied_lanes(lines: Sequence[Line], known: Identities) -> list[Line]:
    """Where no source has lanes, goods pass through each tier in turn."""
    for_lanes = list(filter(_is_for_lanes, lines))
    if any(line.source for line in for_lanes):
        return []
    if len(known.tiers) < 2 or any(line.target == "sites.tier" and line.field for line in lines):
        return [Line(table="lanes", column="destination", constant=EACH_CUSTOMER)] if for_lanes else []
    found = []
    for origin, destination in pairwise([*known.tiers, EACH_CUSTOMER]):
        label = f"{origin} to {destination}"
        note = "No source has lanes, so goods pass through each tier in turn."
        found.append(Line(range=label, table="lanes", column="origin", constant=origin, note=note))
        found.append(Line(range=label, table="lanes", column="destination", constant=destination))
    return found


def _blank_rate(lines: Sequence[Line], standards: Standards) -> list[Line]:
    """Settings for the user to fill in, where no source prices freight."""
    has_settings = any(line.source and line.table == "settings" for line in lines)
    if has_settings or any(_is_for_lanes(line) and line.column.endswith(_LANE_COSTS) for line in lines):
        return []
    note = "No source gives a freight rate. Fill in the cost of moving one unit one km or mile."
    found = [Line(table="settings", column="cost_per_distance", note=note)]
    if not standards.distance:
        found.append(Line(table="settings", column="distance_unit", note="km, unless you write mi."))
    return found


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
