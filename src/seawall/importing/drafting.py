"""The lines of the mapping for one block whose keys are settled."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from seawall.importing import dates, native
from seawall.importing.blocks import Block, own_column
from seawall.importing.cells import BLANK, FILL_DOWN, NOTHING
from seawall.importing.clues import ENDS, Clue, Role
from seawall.importing.fields import HEADERS, MATRIX_CELLS, NAME, combinations, joined
from seawall.importing.figures import DEMAND, Setting, is_money, merit_as_demand, targets, topics_of
from seawall.importing.identities import Identities, is_site
from seawall.importing.mapping import KEEP_ROW, LEAVE_OUT, SKIP_ROW, Line
from seawall.importing.parts import SHAPES, own_name
from seawall.importing.scales import Standards, set_units
from seawall.importing.words import Topics, spaced, time_unit, topics
from seawall.reading.text import fold
from seawall.text import listed, quoted

_VOID = re.compile(r"cancel|void|reject|delet|return|storn|annul|anulad|inactive|quote|draft|retour")
_STATUS_WORDS = {
    "closed": ("status", "closed"), "inactive": ("status", "closed"), "exclude": ("status", "closed"),
    "excluded": ("status", "closed"), "mustuse": ("status", "open"), "required": ("status", "open"),
    "fixed": ("status", "open"), "existing": ("existing", "true"), "current": ("existing", "true"),
    "active": ("existing", "true"), "operating": ("existing", "true"),
}  # fmt: skip
_MOST_UNITS = 8


@dataclass(frozen=True)
class Context:
    """What all blocks share."""

    known: Identities
    standards: Standards
    has_bom: bool
    needs_destination_type: bool


class Draft:
    """Gathers the lines for figures and attributes first, since they decide which tables need keys."""

    def __init__(self, block: Block, context: Context, header_roles: list[str]) -> None:
        self.block = block
        self.figures: list[tuple[Line, Topics]] = []
        self._context = context
        self._setting = Setting(block, context.known, context.has_bom)
        self._header_roles = header_roles
        self._others: list[Line] = []
        self._used: list[Clue] = []
        self._repeated: set[str] = set()
        """Fields that give one figure again on each lane of a place."""

    def _line(self, field: str, target: str = "", **cells: str) -> Line:
        table, _, column = target.rpartition(".")
        return Line(self.block.extract.source, self.block.extract.range, field, table, column, **cells)

    def add_figures(self) -> None:
        block = self.block
        found: list[tuple[str, str, Topics, list[str], Clue | None]] = []
        for clue in block.with_role(Role.FIGURE, Role.UNKNOWN_FIGURE):
            about = topics_of(clue.field.header, block)
            own = own_column(block.own_table, clue)
            guessed = self._targets(clue, about)
            is_own = own and (len(guessed) != 1 or native.has_own_headers(block) or "_" in own)
            choices = [f"{block.own_table}.{own}"] if is_own else guessed
            found.append((clue.field.name, clue.field.header, about, choices, clue))
        for matrix in block.matrices:
            about = topics_of(matrix.pattern.replace("*", " "), block)
            if block.own_table == "demand" or (self._setting.has(Role.CUSTOMER) and not about - {"customer"}):
                about |= {"demand"}
            name = f"{MATRIX_CELLS} {matrix.pattern}".strip()
            found.append((name, matrix.pattern or block.title, about, targets(about, self._setting), None))
        for label in block.margins if block.headers else ():
            setting = replace(
                self._setting, block=block.seen_by([key for key in block.keys if key is block.headers])
            )
            found.append((f"[row {label}]", label, topics(label), targets(topics(label), setting), None))
        best = max(
            (merit_as_demand(about) for _, _, about, choices, _ in found if _is_demand(choices)), default=0
        )
        for name, header, about, choices, source in found:
            if source is not None and _is_demand(choices) and merit_as_demand(about) < best:
                source.leave_out("another column is the demand")
            elif choices:
                self._add_figure(name, header, about, choices)
                self._used += [source] if source else []
            elif source is None:
                self._add_figure(name, header, about, [LEAVE_OUT, *self._likely_targets()])

    def _targets(self, clue: Clue, about: Topics) -> list[str]:
        """A figure beside a matrix is for its row. One that repeats down a list of lanes is for an end."""
        block = self.block
        keys = [key for key in block.keys if key is not block.headers]
        if block.matrices:
            return targets(clue.about, replace(self._setting, block=block.seen_by(keys)))
        found = targets(about, self._setting)
        end = block.key(Role.DESTINATION if "demand" in clue.about else Role.ORIGIN)
        if (
            not block.has_ends
            or end is None
            or end.field.is_unique
            or not clue.about & {"demand", "capacity"}
        ):
            return found
        keys = [end, *block.with_role(Role.PRODUCT, Role.PERIOD)]
        if block.key(Role.ORDER) or not clue.field.depends_on(*(key.field for key in keys)):
            return found
        self._repeated.add(clue.field.name)
        of_end = targets(clue.about, replace(self._setting, block=block.seen_by(keys)))
        return of_end if clue.kind or "demand" in clue.about else of_end + found

    def _likely_targets(self) -> list[str]:
        if self._setting.has(Role.CUSTOMER):
            return [DEMAND[0]]
        if self._setting.has(Role.OPTION):
            return ["options.fixed_cost", "options.capacity"]
        return (
            ["lanes.cost", "lanes.distance"]
            if self.block.has_ends
            else ["supply.unit_cost", "supply.capacity"]
        )

    def _add_figure(self, name: str, header: str, about: Topics, choices: list[str]) -> None:
        is_unnamed_lane_matrix = (
            choices == ["lanes.cost"] and not is_money(about) and "transport" not in about
        )
        if is_unnamed_lane_matrix and self.block.own_table != "lanes":
            choices = ["lanes.cost", "lanes.distance", LEAVE_OUT]
        rival = next((line for line, _ in self.figures if [f"{line.table}.{line.column}"] == choices), None)
        line = self._line(name, choices[0])
        if rival is not None and not _adds_to(about, dict(self.figures)[rival]):
            line.table = ""
            question = f"{quoted(rival.field)} gives the {rival.column}. Leave this out, or add it to that?"
            line.ask("column", question, (LEAVE_OUT, *choices))
            line.combine = "sum"
        elif len(choices) > 1:
            line.table = ""
            line.ask("column", f"What is {quoted(header or name)}?", choices)
        elif rival is not None:
            line.combine = "sum"
        column = next(choice for choice in choices if choice != LEAVE_OUT).partition(".")[2]
        has_loads = any(
            targets(clue.about, self._setting) == ["lanes.shipment_size"] for clue in self.block.clues
        )
        set_units(line, column, header, self.block.caption, self._context.standards, has_loads)
        if self._setting.has(Role.PERIOD) and (
            column in ("quantity", "demand") or (time_unit(topics(line.per)) and "per" not in about)
        ):
            line.per = ""
        if (
            line.table in ("lanes", "supply")
            and native.has_own_headers(self.block)
            and self._has_blanks(name)
        ):
            line.gaps = BLANK
        self.figures.append((line, about))

    def _has_blanks(self, name: str) -> bool:
        return any(clue.field.name == name and (clue.field.cells == "").any() for clue in self.block.clues)

    def offer_as_demand(self) -> None:
        """Asks of each unused figure of the customers whether it is their demand."""
        if self._setting.has(Role.CUSTOMER) and not self.figures:
            for clue in self.block.with_role(Role.FIGURE, Role.UNKNOWN_FIGURE):
                choices = [*targets(frozenset({"demand"}), self._setting), LEAVE_OUT]
                self._add_figure(clue.field.name, clue.field.header, clue.about, choices)
                self._used.append(clue)

    @property
    def demand(self) -> list[Line]:
        return [line for line, _ in self.figures if f"{line.table}.{line.column}" in DEMAND]

    def lines(self) -> list[Line]:
        block = self.block
        self._refine_figures()
        self._add_attributes()
        values = [line for line, _ in self.figures] + self._others
        tables = list(
            dict.fromkeys([*self._lists(), *(line.table for line in values if line.table and line.is_used)])
        )
        tables = tables or ([] if values else self._tables_of_bare_keys())
        if block.why or not (tables or values):
            why = block.why or "nothing in it is recognised"
            return [self._line("", LEAVE_OUT, note=f"Left out: {why}.")]
        doubtful = {
            choice.partition(".")[0]
            for line in values
            if line.asks("column")
            for choice in line.choices("column")
        }
        keys = [line for table in tables for line in self._keys(table, table)]
        for table in sorted(doubtful & set(SHAPES) - set(tables)):
            keys += [
                line
                for line in self._keys(table, "")
                if not any(k.field == line.field and not k.table for k in keys)
            ]
        return keys + values + self._left_out()

    def _refine_figures(self) -> None:
        """Order lines add up, and the freight of a shipment is for all its units."""
        block = self.block
        is_dated = any(clue.field.letter for clue in block.with_role(Role.ORDER, Role.PERIOD))
        is_history = (is_dated or bool(block.about & {"order", "sales"})) and not self._lists()
        has_other_details = (block.has_ends and not block.matrices) or any(
            clue.field.letter and not clue.why
            for clue in block.with_role(Role.UNKNOWN_ID, Role.ADDRESS, Role.NONE)
        )
        amounts = [
            clue
            for clue in block.with_role(Role.FIGURE)
            if "quantity" in clue.about and not is_money(clue.about)
        ]
        for line, about in self.figures:
            if line in self.demand and line.field in self._repeated:
                line.combine = "first"
            elif line in self.demand and (is_history or (line.table == "demand" and has_other_details)):
                line.combine = "sum"
            is_lump = "total" in about or (self._setting.has(Role.ORDER) and not about & {"per", "quantity"})
            if line.column == "cost" and amounts and is_lump and not line.per:
                line.per, line.combine = amounts[0].field.name, "mean"
        for clue in block.with_role(Role.UNIT):
            self._split_by_unit(clue)

    def _split_by_unit(self, clue: Clue) -> None:
        """Rows in several units or currencies need a factor for each but the commonest."""
        field = clue.field
        counts = np.bincount(field.codes)
        units = list(dict.fromkeys(field.texts[i] for i in np.argsort(-counts) if field.texts[i]))
        product = self.block.key(Role.PRODUCT)
        is_currency = "currency" in clue.about
        is_by_product = (
            not is_currency
            and product is not None
            and product.field.letter
            and field.depends_on(product.field)
        )
        if len(set(map(fold, units))) < 2 or is_by_product:
            clue.leave_out("each product has one unit" if is_by_product else f"it is {units[0]} throughout")
            return
        for line, about in self.figures:
            if line.table and is_money(about) == is_currency:
                self._used.append(clue)
                for unit in units[1:_MOST_UNITS]:
                    other = self._line(
                        line.field, f"{line.table}.{line.column}", when=f"{field.name} = {unit}"
                    )
                    other.ask("factor", f"How many {units[0]} is one {unit}?")
                    self._others.append(other)

    def _owner(self, clue: Clue) -> list[str]:
        """The lists in which a field describes the places: `sites`, `customers`, both or neither."""
        block = self.block
        if block.kinds_by_type:
            return ["sites", "customers"]
        keys = block.with_role(Role.SITE, Role.CUSTOMER, *ENDS)
        if len({key.field for key in keys}) > 1:
            keys = [key for key in keys if key.field.letter or not block.matrices]
            named = [
                key
                for key in keys
                if key.role == clue.end or (clue.kind and is_site(clue.kind) == is_site(key.kind))
            ]
            keys = named or [key for key in keys if clue.field.depends_on(key.field)][-1:]
        keys = [key for key in keys if key.field.letter and clue.field.depends_on(key.field)]
        keys = [key for key in keys if key.role != Role.DESTINATION or key.kind == "customer"]
        return ["sites" if key.role in (Role.SITE, Role.ORIGIN) else "customers" for key in keys]

    def _add_attributes(self) -> None:
        block = self.block
        taken: set[str] = set()
        for clue in block.with_role(Role.ADDRESS):
            for table in self._owner(clue):
                if (target := f"{table}.{clue.address_column}") not in taken:
                    taken.add(target)
                    self._attribute(clue, target)
        home = block.own_table or next(iter(self._lists()), "")
        for clue in block.clues:
            own = own_column(home, clue)
            is_free = (
                clue not in (*self._used, *block.keys) and clue.field.sample and f"{home}.{own}" not in taken
            )
            if own and is_free and not SHAPES[home][own].key and self._is_valid(home, own, clue):
                self._attribute(clue, f"{home}.{own}")
            elif clue.role in (Role.FLAG, Role.STATUS, Role.TYPE) and self._is_about_sites:
                self._add_state_of_site(clue)
            elif clue.role in (Role.STATUS, Role.TYPE) and self.demand and not block.kinds_by_type:
                self._ask_about_void_rows(clue)
        for table in self._lists():
            self._add_tier_and_filter(table)

    @property
    def _is_about_sites(self) -> bool:
        return "sites" in self._lists() or (self._setting.has(Role.SITE) and not self.demand)

    @staticmethod
    def _is_valid(table: str, column: str, clue: Clue) -> bool:
        choices = SHAPES[table][column].choices
        return not choices or all(fold(text) in choices for text in clue.field.sample)

    def _attribute(self, clue: Clue, target: str, **cells: str) -> None:
        self._used.append(clue)
        self._others.append(self._line(clue.field.name, target, **cells))

    def _add_state_of_site(self, clue: Clue) -> None:
        if clue.role == Role.TYPE:
            kinds = [topics(text) & {"supplier", "plant", "dc"} for text in clue.field.sample]
            if self.block.kinds_by_type or (all(kinds) and len(kinds) > 1):
                self._attribute(clue, "sites.tier")
        elif clue.role == Role.STATUS:
            for text in clue.field.sample:
                column, value = _STATUS_WORDS.get(
                    fold(text), ("existing", "true") if fold(text) == "open" else ("", "")
                )
                if column:
                    self._attribute(clue, f"sites.{column}", constant=value, when=text)
        elif "must" in clue.about:
            self._attribute(
                clue, "sites.status", constant="closed" if "closing" in clue.about else "open", when="true"
            )
        elif "may" in clue.about and "closing" not in clue.about:
            self._attribute(clue, "sites.status", constant="closed", when="false")
        elif "closing" not in clue.about:
            self._attribute(clue, "sites.existing")

    def _ask_about_void_rows(self, clue: Clue) -> None:
        void = [text for text in clue.field.sample if _VOID.search(spaced(text))]
        if void:
            self._attribute(clue, f"{self.demand[0].table}.{SKIP_ROW}")
            question = f"Are the rows marked {listed(void)} demand? Name the marks to skip, or none."
            self._others[-1].ask("when", question, (" + ".join(void), NOTHING))

    def _lists(self) -> list[str]:
        """The tables of places that the block lists."""
        block = self.block
        if block.kinds_by_type:
            return ["sites", "customers"]
        fields = {key.field for key in block.keys}
        is_list = len(fields) == 1 and all(field.letter and field.is_unique for field in fields)
        if not is_list or (native.has_own_headers(block) and block.own_table not in ("sites", "customers")):
            return []
        return [f"{key.role}s" for key in block.keys if key.role in (Role.SITE, Role.CUSTOMER)]

    def _add_tier_and_filter(self, table: str) -> None:
        block, known = self.block, self._context.known
        if block.kinds_by_type:
            field = next(clue for clue in block.with_role(Role.TYPE) if clue.kind == "customer").field
            target = f"{table}.{SKIP_ROW if table == 'sites' else KEEP_ROW}"
            self._others.append(
                self._line(field.name, target, when=" + ".join(block.kinds_by_type["customer"]))
            )
            return
        site = block.key(Role.SITE)
        has_tier = any(line.column == "tier" for line in self._others)
        if (
            table == "sites"
            and site
            and len(known.tiers) > 1
            and known.tier_of(site.kind) in known.tiers
            and not has_tier
        ):
            self._others.append(self._line("", "sites.tier", constant=known.tier_of(site.kind)))

    def _tables_of_bare_keys(self) -> list[str]:
        """Pairs with no figures say what is allowed."""
        block, known = self.block, self._context.known
        if self._setting.has(Role.COMPONENT) and self._setting.has(Role.PRODUCT):
            return ["bom"]
        if self._setting.has(Role.SITE) and self._setting.has(Role.PRODUCT) and self._setting.is_source:
            return ["supply"]
        end = block.key(Role.DESTINATION)
        if block.has_ends and end is not None:
            if block.own_table == "lanes" or is_site(end.kind) or end.field.ids >= known.ids["customer"]:
                return ["lanes"]
            block.why = "it has no figures, and too few pairs to be all the lanes"
        elif [key.role for key in block.keys] == [Role.PRODUCT]:
            block.why = "it only names products"
        return []

    def _keys(self, table: str, written: str) -> list[Line]:
        """The key lines that a table takes from the block, with `written` as their table."""
        shape, known = SHAPES[table], self._context.known
        by_column: dict[str, list[Clue]] = defaultdict(list)
        for clue in self.block.keys:
            by_column[own_name(table, clue.role)].append(clue)
        if self.block.kinds_by_type and "customer" in shape.keys:
            by_column["customer"] = self.block.with_role(Role.SITE)
        lines = []
        for column in (name for name in shape.keys if by_column[name]):
            clues = sorted(by_column[column], key=lambda clue: clue.role != column)
            line = self._period(clues) if column == "period" else self._line(clues[0].field.name)
            line.table, line.column, line.lookup = written, column, clues[0].lookup
            line.note = line.note or clues[0].note
            self._used.append(clues[0])
            self._finish_key(line, clues[0])
            lines.append(line)
        end = self.block.key(Role.DESTINATION)
        if (
            table == "lanes"
            and self._context.needs_destination_type
            and not any(line.column == "destination_type" for line in self._others)
        ):
            lines.append(self._line("", "destination_type"))
            lines[-1].table = written
            if end is not None and not end.kind and end.field.ids & known.sites & known.ids["customer"]:
                lines[-1].ask(
                    "constant",
                    "Sites and customers share ids. Which are these destinations?",
                    ("site", "customer"),
                )
            else:
                lines[-1].constant = (
                    "site"
                    if end and (is_site(end.kind) or (not end.kind and end.field.ids <= known.sites))
                    else "customer"
                )
        return lines + self._stack_name(table, written)

    def _finish_key(self, line: Line, clue: Clue) -> None:
        block, known = self.block, self._context.known
        if line.field == HEADERS and self._header_roles:
            line.ask("column", f"What are the headers {listed(clue.field.sample, 3)}?", self._header_roles)
        if clue.kind in known.clashing:
            line.constant = f"{clue.kind} *"
            line.note = "Sites of two kinds share ids, so each gets its kind before it."
        elif clue.kind in ("", "site") and clue.role in (Role.SITE, *ENDS):
            kinds = [
                kind for kind in known.tiers if kind in known.clashing and clue.field.ids & known.ids[kind]
            ]
            if kinds:
                choices = [f"{kind} *" for kind in kinds] + ["*"] * (clue.role == Role.DESTINATION)
                line.ask("constant", "Places of several kinds share ids. Which are these?", choices)
        blank = clue.field.cells == ""
        if blank.any() and native.has_own_headers(block):
            line.gaps = BLANK
        elif blank.any() and clue in block.clues[:1] and len(block.keys) > 1 and _is_outline(clue):
            line.gaps = FILL_DOWN

    def _period(self, clues: list[Clue]) -> Line:
        """A year and a month in two columns are one period. Of two dates, the user picks one."""
        units = {time_unit(clue.about): clue for clue in clues if "date" not in clue.about}
        part = next((units[unit] for unit in ("week", "month", "quarter") if unit in units), None)
        has_year = part is not None and any(
            (moment := dates.moment_of(text)) and dates.has_year(moment.day) for text in part.field.sample
        )
        if part is not None and "year" in units and not has_year:
            self._used += [part, units["year"]]
            return self._line(joined([units["year"].field, part.field]).name)
        line = self._line(clues[0].field.name)
        days = [clue for clue in clues if "date" in clue.about]
        if part is not None:
            clues[:] = [part]
            line.field = part.field.name
        elif len(days) > 1:
            self._used += days
            line.ask("field", "Which date puts a row in its period?", [clue.field.name for clue in days])
        return line

    def _stack_name(self, table: str, written: str) -> list[Line]:
        """Stacked files that repeat each other's keys may be for different things."""
        clue = next(
            (each for each in self.block.clues if each.field.name == NAME and each.role == Role.NONE), None
        )
        keys = [key.field for key in self.block.keys if key.field.letter]
        roles = {str(key.role) for key in self.block.keys}
        free = [
            name
            for name in ("route", "option", "product")
            if name in SHAPES[table].keys and name not in roles
        ]
        if clue is None or not keys or not free or self._setting.has(Role.ORDER):
            return []
        if combinations([*keys, clue.field]) == combinations(keys):
            return []
        line = self._line(NAME)
        line.table = written
        line.ask(
            "column",
            f"The sources repeat each other's rows. What are {listed(clue.field.sample, 3)}?",
            [*free, LEAVE_OUT],
        )
        return [line]

    def _left_out(self) -> list[Line]:
        lines = []
        named = {clue.field.name for clue in self._used}
        for clue in self.block.clues:
            if clue.field.letter and clue.field.name not in named:
                named.add(clue.field.name)
                lines.append(
                    self._line(clue.field.name, LEAVE_OUT, note=f"Left out: {clue.why or _reason(clue)}.")
                )
        return lines


def _is_demand(choices: list[str]) -> bool:
    return len(choices) == 1 and choices[0] in DEMAND


def _adds_to(about: Topics, other: Topics) -> bool:
    """Costs of different kinds, such as freight and handling, add up. Two of one kind may be alternatives."""
    kinds = [each & {"transport", "making", "handling", "fixed", "operating"} for each in (about, other)]
    return is_money(about) and all(kinds) and kinds[0] != kinds[1] and "total" not in about | other


def _is_outline(clue: Clue) -> bool:
    """Whether each id is written once, at the head of its rows, as in a pivot table."""
    cells = clue.field.cells
    filled = cells[cells != ""]
    return bool(cells[0] != "" and len(set(filled)) == len(filled) and 2 * len(filled) <= len(cells))


def _reason(clue: Clue) -> str:
    if clue.role in (Role.FIGURE, Role.UNKNOWN_FIGURE):
        return "no column of the network is known to take these figures"
    if clue.role == Role.ORDER:
        return "it only numbers the orders"
    if clue.role == Role.ADDRESS:
        return "it does not place one site or customer"
    if clue.role in (Role.SITE, Role.ORIGIN, Role.ROUTE):
        return "the figures do not depend on it"
    return "the network does not need it"
