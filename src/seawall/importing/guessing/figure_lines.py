"""The lines of the mapping for a block's numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seawall.importing.cells import BLANK
from seawall.importing.fields import MATRIX_CELLS, Field
from seawall.importing.guessing import native
from seawall.importing.guessing.blocks import own_column
from seawall.importing.guessing.clues import Clue, Role
from seawall.importing.guessing.draft import Draft
from seawall.importing.guessing.figures import DEMAND, is_money, merit_as_demand, targets, topics_of
from seawall.importing.guessing.scales import is_by_weight, set_units
from seawall.importing.mapping import BY_DEMAND, KEEP_ROW, LEAVE_OUT, MAY_MATTER, Line
from seawall.importing.words import Topics, time_unit, topics
from seawall.reading.text import fold
from seawall.text import quoted

_MOST_UNITS = 50
"""A column of units or currencies with more values than this is not asked about value by value."""
_RATES = ("lanes.cost", "lanes.cost_per_distance")
_IN_BASIS = {
    "sites": ("capacity", "inbound_capacity", "storage_capacity", "min_throughput", "handling_cost"),
    "lanes": ("cost", "cost_per_distance", "capacity", "shipment_size"),
}
"""The columns that a table's `basis` applies to."""


@dataclass(frozen=True)
class _Figure:
    """A column, a matrix or a row in a matrix's margin."""

    name: str
    header: str
    about: Topics
    choices: list[str]
    """The columns of the network that it may belong in."""
    clue: Clue | None = None
    """Only a column has one."""
    when: str = ""

    @property
    def is_demand(self) -> bool:
        return len(self.choices) == 1 and self.choices[0] in DEMAND


def add_figures(draft: Draft) -> None:
    found = [*_columns(draft), *_matrices(draft), *_margins(draft)]
    best = max((merit_as_demand(figure.about) for figure in found if figure.is_demand), default=0)
    lanes_lack_figures = draft.block.has_ends and len(found) == 1
    placed = []
    for figure in found:
        if figure.clue is not None and figure.is_demand and merit_as_demand(figure.about) < best:
            figure.clue.leave_out("another column is the demand")
        elif figure.choices == ["lanes.transit_days"] and len(found) == 1 and not draft.context.has_periods:
            placed.append(replace(figure, choices=["lanes.distance", "lanes.cost", LEAVE_OUT]))
        elif figure.choices == ["lanes.transit_days"] and figure.clue and not draft.context.has_periods:
            figure.clue.leave_out("transit times count only in a network of several periods")
        elif figure.choices == ["sites.storage_capacity"] and _is_only_capacity(draft, found):
            placed.append(replace(figure, choices=["sites.capacity", "sites.storage_capacity"]))
        elif figure.choices:
            placed.append(figure)
        elif figure.clue is None:
            placed.append(replace(figure, choices=[LEAVE_OUT, *_likely_targets(draft)]))
        elif lanes_lack_figures and figure.clue.role == Role.UNKNOWN_FIGURE:
            placed.append(replace(figure, choices=[*_likely_targets(draft), LEAVE_OUT]))
    by_weight = _tables_by_weight(draft, placed)
    for figure in placed:
        _add(draft, figure, by_weight)
    _doubt_loads(draft)
    for table in by_weight:
        draft.add_constant(f"{table}.basis", "weight", "Its figures are by weight, and products have one.")


def _is_only_capacity(draft: Draft, figures: list[_Figure]) -> bool:
    """A study of one period holds no stock, and by a storage capacity mostly means what a site can ship."""
    has_outbound = any(figure.choices == ["sites.capacity"] for figure in figures)
    return not (has_outbound or draft.context.has_periods or native.has_own_headers(draft.block))


def _doubt_loads(draft: Draft) -> None:
    """A shipment size divides the rates, which is wrong for those that are for one unit."""
    rates = [about for line, about in draft.figures.items() if line.target in _RATES]
    if all("shipment" in about for about in rates) or native.has_own_headers(draft.block):
        return
    for line in draft.figures:
        if line.target == "lanes.shipment_size":
            question = "Are the rates for a load of this size? If they are for one unit, leave it out."
            line.ask_for_target(question, (line.target, LEAVE_OUT))


def offer_as_demand(draft: Draft) -> None:
    """Asks of each unused figure of the customers whether it is their demand."""
    if draft.block.has(Role.CUSTOMER) and not draft.demand and (not draft.figures or draft.lists):
        choices = [*targets(frozenset({"demand"}), draft.surroundings), LEAVE_OUT]
        for clue in draft.block.with_role(Role.FIGURE, Role.UNKNOWN_FIGURE):
            if clue not in draft.used:
                _add(draft, _Figure(clue.field.name, clue.field.header, clue.about, choices, clue), [])


def _columns(draft: Draft) -> Iterator[_Figure]:
    block = draft.block
    for clue in block.with_role(Role.FIGURE, Role.UNKNOWN_FIGURE):
        for header, when in _with_units(draft, clue):
            about = topics_of(header, block)
            choices = _targets(draft, clue, about)
            own = own_column(block.own_table, clue)
            is_surely_own = len(choices) != 1 or native.has_own_headers(block) or "_" in own
            if own and is_surely_own:
                choices = [f"{block.own_table}.{own}"]
            yield _Figure(clue.field.name, header, about, choices, clue, when)


def _with_units(draft: Draft, clue: Clue) -> list[tuple[str, str]]:
    """A header, as if it named each unit in a column such as "CostUOM"; and the rows in that unit."""
    header = clue.field.header
    units = (each for each in draft.block.with_role(Role.UNIT) if "uom" in each.about)
    own = next((each for each in units if header and fold(each.field.header).startswith(fold(header))), None)
    if own is None or (not is_money(clue.about) and "transit" not in clue.about):
        return [(header, "")]
    own.leave_out(f"it is the unit of {quoted(header)}")
    names = _commonest_first(own.field)
    per = "per " * is_money(clue.about)
    if len(own.field.distinct) == 1:
        return [(f"{header} ({per}{names[0]})", "")]
    draft.used.append(own)
    found = [(f"{header} ({per}{name})", f"{own.field.name} = {name}") for name in names]
    return found + [(header, f"{own.field.name} = {BLANK}")] * ("" in own.field.texts)


def _matrices(draft: Draft) -> Iterator[_Figure]:
    block = draft.block
    for matrix in block.matrices:
        about = topics_of(matrix.pattern.replace("*", " "), block)
        if block.own_table == "demand" or (block.has(Role.CUSTOMER) and not about - {"customer"}):
            about |= {"demand"}
        name = f"{MATRIX_CELLS} {matrix.pattern}".strip()
        yield _Figure(name, matrix.pattern or block.title, about, targets(about, draft.surroundings))


def _margins(draft: Draft) -> Iterator[_Figure]:
    block = draft.block
    if block.headers is not None:
        for label in block.margins:
            key = replace(block.headers, kind="customer") if "demand" in topics(label) else block.headers
            of_columns = draft.surroundings.seen_by([key])
            yield _Figure(f"[row {label}]", label, topics(label), targets(topics(label), of_columns))


def _targets(draft: Draft, clue: Clue, about: Topics) -> list[str]:
    """A figure beside a matrix is for its row. One that repeats down a list of lanes is for an end."""
    block = draft.block
    if block.matrices:
        of_rows = draft.surroundings.seen_by([key for key in block.keys if key is not block.headers])
        return targets(clue.about, of_rows)
    found = targets(about, draft.surroundings)
    end = block.key(Role.DESTINATION if "demand" in clue.about else Role.ORIGIN)
    if end is None or end.field.is_unique or not block.has_ends or not clue.about & {"demand", "capacity"}:
        return found
    keys = [end, *block.with_role(Role.PRODUCT, Role.PERIOD)]
    is_of_lane = block.has(Role.ORDER) or "shipment" in clue.about
    if is_of_lane or not clue.field.depends_on(*(key.field for key in keys)):
        return found
    draft.repeated.add(clue.field.name)
    of_end = targets(clue.about, draft.surroundings.seen_by(keys))
    return of_end if clue.kind or "demand" in clue.about else of_end + found


def _likely_targets(draft: Draft) -> list[str]:
    if draft.block.has(Role.CUSTOMER):
        return [DEMAND[0]]
    if draft.block.has(Role.OPTION):
        return ["options.fixed_cost", "options.capacity"]
    if draft.block.has_ends:
        return ["lanes.cost", "lanes.distance"]
    return ["supply.unit_cost", "supply.capacity"]


def _tables_by_weight(draft: Draft, figures: list[_Figure]) -> list[str]:
    """The tables whose capacities and rates are all by weight, where demand is counted in units."""
    if draft.block.has(Role.PRODUCT):
        return []
    found = []
    for table, columns in _IN_BASIS.items():
        own = [each for each in figures if each.choices[0] in (f"{table}.{column}" for column in columns)]
        if own and all(is_by_weight(each.header, draft.context.standards) for each in own):
            found.append(table)
    return found


def _add(draft: Draft, figure: _Figure, by_weight: list[str]) -> None:
    block, about = draft.block, figure.about
    line = _placed(draft, figure)
    column = next(choice for choice in figure.choices if choice != LEAVE_OUT).partition(".")[2]
    has_loads = any(
        targets(clue.about, draft.surroundings) == ["lanes.shipment_size"] for clue in block.clues
    )
    in_weight = line.table in by_weight and column in _IN_BASIS[line.table]
    set_units(line, column, figure.header, block.caption, draft.context.standards, has_loads, in_weight)
    names_its_period = time_unit(topics(line.per)) and "per" not in about
    if block.has(Role.PERIOD) and (column in ("quantity", "demand") or names_its_period):
        line.per = ""
    if line.target == "lanes.cost" and "assignment" in about | block.about and "per" not in about:
        question = "Is this the cost of one unit (1), or of all that the customer needs ([demand])?"
        line.ask("per", question, ("1", BY_DEMAND))
    has_blanks = figure.clue is not None and "" in figure.clue.field.texts
    if line.table in ("lanes", "supply") and has_blanks and native.has_own_headers(block):
        line.gaps = BLANK
    if line.target == "supply.capacity" and figure.clue is not None and block.lists_all_nodes:
        draft.add_attribute(figure.clue, f"supply.{KEEP_ROW}", when="> 0")
    draft.figures[line] = about
    draft.used += [figure.clue] if figure.clue else []


def _placed(draft: Draft, figure: _Figure) -> Line:
    """The figure's line, with its table and column, or the question about them."""
    choices, about = figure.choices, figure.about
    says_cost = is_money(about) or "transport" in about or draft.block.own_table == "lanes"
    if choices == ["lanes.cost"] and not says_cost:
        choices = ["lanes.cost", "lanes.distance", LEAVE_OUT]
    rival = next(
        (line for line in draft.figures if [line.target] == choices and line.field != figure.name), None
    )
    line = draft.line(figure.name, choices[0], when=figure.when, combine="sum" if rival else "")
    if rival is not None and not _adds_to(about, draft.figures[rival]):
        question = f"{quoted(rival.field)} gives the {rival.column}. Leave this out, or add it to that?"
        line.ask_for_target(question, (LEAVE_OUT, *choices))
    elif len(choices) > 1:
        line.ask_for_target(f"What is {quoted(figure.header or draft.block.title)}?", choices)
    return line


def _adds_to(about: Topics, other: Topics) -> bool:
    """Costs of different kinds, such as freight and handling, add up. Two of one kind may be alternatives."""
    kinds = [each & {"transport", "making", "handling", "fixed", "operating"} for each in (about, other)]
    return is_money(about) and all(kinds) and kinds[0] != kinds[1] and "total" not in about | other


def refine_figures(draft: Draft) -> None:
    """Order lines add up, and the freight of a shipment is for all its units."""
    block = draft.block
    is_dated = any(clue.field.letter for clue in block.with_role(Role.ORDER, Role.PERIOD))
    is_history = (is_dated or bool(block.about & {"order", "sales"})) and not draft.lists
    details = block.with_role(Role.UNKNOWN_ID, Role.ADDRESS, Role.NONE)
    has_other_details = any(clue.field.letter and not clue.why for clue in details)
    is_by_lane = block.has_ends and not block.matrices
    for line in draft.demand:
        if line.field in draft.repeated:
            line.combine = "first"
        elif is_history or (line.table == "demand" and (has_other_details or is_by_lane)):
            line.combine = "sum"
    figures = block.with_role(Role.FIGURE)
    amount = next((clue for clue in figures if "quantity" in clue.about and not is_money(clue.about)), None)
    for line, about in draft.figures.items():
        is_lump = "total" in about or (block.has(Role.ORDER) and not about & {"per", "quantity"})
        if line.column == "cost" and amount is not None and is_lump and not line.per:
            line.per, line.combine = amount.field.name, "mean"
    for clue in block.with_role(Role.UNIT):
        _split_by_unit(draft, clue)


def _commonest_first(field: Field) -> list[str]:
    texts = field.texts[np.argsort(-np.bincount(field.codes), kind="stable")]
    return list(dict.fromkeys(filter(None, texts)))


def _split_by_unit(draft: Draft, clue: Clue) -> None:
    """Rows in several units or currencies need a factor for each but the commonest."""
    field = clue.field
    units = _commonest_first(field)
    product = draft.block.key(Role.PRODUCT)
    is_currency = "currency" in clue.about
    if not is_currency and product is not None and product.field.letter and field.depends_on(product.field):
        clue.leave_out("each product has one unit")
    elif len(set(map(fold, units))) < 2:
        clue.leave_out(f"it is {units[0]} throughout")
    elif len(units) > _MOST_UNITS:
        clue.leave_out(MAY_MATTER)
    else:
        for line, about in draft.figures.items():
            if line.table and is_money(about) == is_currency:
                draft.used.append(clue)
                draft.attributes += [_in_other_unit(line, field, unit, units[0]) for unit in units[1:]]


def _in_other_unit(line: Line, units: Field, unit: str, usual: str) -> Line:
    """A copy of a figure's line for the rows in another unit. It asks for their factor."""
    other = replace(
        line, when=f"{units.name} = {unit}", factor="", note=line.note if line.asks("per") else ""
    )
    other.ask("factor", f"How many {usual} is one {unit}?")
    if line.factor:
        other.note += f" Multiply that by {line.answer('factor') or 'the factor of the other rows'}."
    return other
