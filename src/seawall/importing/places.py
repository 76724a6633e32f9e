"""Making the ids of all parts agree, and listing the sites and customers that only other tables name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from seawall.importing import squares
from seawall.importing.account import Account
from seawall.importing.cells import SKIP, word_in
from seawall.importing.fields import loose, objects
from seawall.importing.mapping import UNLISTED, Line, Plan
from seawall.importing.parts import Part
from seawall.network.schema import EACH_CUSTOMER, ROW_BY_ROW
from seawall.reading.text import fold, nearest
from seawall.text import counted, listed, quoted

ADD = "add"
_ID_COLUMNS = {"sites": "site", "customers": "customer"}


@dataclass
class _Names:
    """The ids of one kind, in order of appearance."""

    known: dict[str, None] = field(default_factory=dict)
    by_loose: dict[str, str] = field(default_factory=dict)
    is_listed: bool = False
    unlisted: dict[str, str] = field(default_factory=dict)
    """The ids that no list has, each with the source that first named it."""

    def add(self, name: str) -> None:
        self.known[name] = None
        self.by_loose.setdefault(loose(name), name)

    def spelling(self, name: str) -> str | None:
        return name if name in self.known else self.by_loose.get(loose(name))


class Places:
    """Compares the ids in all parts with the lists of sites and customers, and changes the parts to fit."""

    def __init__(self, parts: list[Part], plan: Plan, account: Account) -> None:
        self._parts = parts
        self._plan = plan
        self._account = account
        self._names = {"sites": _Names(), "customers": _Names(), "products": _Names()}
        self._tiers = {
            tier for part in parts if part.table == "sites" for tier in part.columns.get("tier", ())
        }

    def settle(self, may_ask: bool) -> None:
        """`may_ask` is false while questions keep some sources unread, whose ids would seem missing."""
        for table, column in _ID_COLUMNS.items():
            for part in self._parts:
                if part.table == table and part.source and column in part.columns:
                    self._list(part, column, self._names[table])
        for table, key in _ID_COLUMNS.items():
            for part, column in self._columns((key,)):
                self._refer(part, column, [table])
        self._make_lanes_of_charts()
        for part, column in self._columns(("origin",)):
            self._refer(part, column, ["sites"])
        for part, column in self._columns(("destination",)):
            self._refer(part, column, ["customers", "sites"])
        for part, column in self._columns(("product", "component")):
            self._refer(part, column, ["products"])
        for table in _ID_COLUMNS:
            self._complete(table, may_ask)
        self._drop_loops()

    def _make_lanes_of_charts(self) -> None:
        sites, customers = self._names["sites"], self._names["customers"]
        tiers = dict.fromkeys(sites.known, "")
        for part in self._parts:
            if part.table == "sites" and {"site", "tier"} <= set(part.columns):
                tiers |= dict(zip(part.columns["site"], part.columns["tier"], strict=True))
        for part in filter(squares.is_between_places, self._parts):
            squares.complete(part, customers.known, self._account)
            for end in ("origin", "destination"):
                self._respelled(part, end, [sites, customers], always=False)
            squares.trim(part, tiers, customers.known, self._account)

    def _columns(self, names: Sequence[str]) -> Iterator[tuple[Part, str]]:
        for part in self._parts:
            if part.table not in ROW_BY_ROW:
                yield from ((part, name) for name in names if name in part.columns)

    def _list(self, part: Part, column: str, names: _Names) -> None:
        before = set(names.known)
        own = self._respelled(part, column, [names], always=False)
        new = [name for name in own if name not in before]
        if new and len(new) < len(own):
            self._account.assume(f"{part.source} adds to the {part.table} of another list: {listed(new)}.")
        for name in own:
            names.add(name)
        names.is_listed = True

    def _respelled(self, part: Part, column: str, kinds: Sequence[_Names], always: bool) -> list[str]:
        """The column's ids, once those that differ from a known one only in form are spelled as it is.

        Unless `always`, two forms that stand in the one column are taken to be two ids.
        """
        codes, distinct = pd.factorize(part.columns[column])
        own = set(distinct)
        changes = {}
        for name in distinct:
            if not any(name in names.known for names in kinds):
                other = next(filter(None, (names.spelling(name) for names in kinds)), None)
                if other and (always or other not in own):
                    changes[name] = other
        spelled = [changes.get(name, name) for name in distinct]
        if changes:
            part.columns[column] = objects(spelled)[codes]
            old, new = next(iter(changes.items()))
            more = f", and likewise {len(changes) - 1:,} more" if len(changes) > 1 else ""
            self._account.assume(f"{part.source or 'The mapping'}: {quoted(old)} is {quoted(new)}{more}.")
        return [name for name in dict.fromkeys(spelled) if name]

    def _refer(self, part: Part, column: str, kinds: Sequence[str]) -> None:
        """An id that none of the `kinds` knows becomes one of the first."""
        every = [self._names[kind] for kind in kinds]
        if column == "destination" and set(part.columns.get("destination_type", ())) == {"site"}:
            every.reverse()
        for name in self._respelled(part, column, every, always=every[0].is_listed):
            is_group = (name in self._tiers and column != "customer") or name == EACH_CUSTOMER
            if not is_group and not any(name in names.known for names in every):
                every[0].add(name)
                every[0].unlisted[name] = part.source or "the mapping"

    def _complete(self, table: str, may_ask: bool) -> None:
        names = self._names[table]
        if not names.unlisted:
            return
        missing = list(names.unlisted)
        sources = ", ".join(dict.fromkeys(names.unlisted.values()))
        answer = self._answer(table, sources, may_ask) if names.is_listed else ADD
        if answer == SKIP:
            self._skip_rows_of(table, missing)
        else:
            self._parts.append(Part(table, "", {_ID_COLUMNS[table]: objects(missing)}))
        if answer == ADD:
            found = counted(len(missing), _ID_COLUMNS[table])
            self._account.assume(f"The ids in {sources} make {found}: {listed(missing)}.")

    def _answer(self, table: str, sources: str, may_ask: bool) -> str:
        lines = self._plan.lines
        line = next(
            (each for each in lines if (fold(each.table), fold(each.column)) == (table, fold(UNLISTED))), None
        )
        if line is None and may_ask:
            line = Line(table=table, column=UNLISTED)
            lines.append(line)
        if line is None:
            return ""
        if not line.constant:
            names = self._names[table]
            first = next(iter(names.unlisted))
            like = nearest(first, (name for name in names.known if name not in names.unlisted), cutoff=0.8)
            hint = f" ({quoted(first)} is like {quoted(like)})" if like and not first[-1].isdigit() else ""
            question = (
                f"The list of {table} lacks {listed(names.unlisted)}, found in {sources}{hint}. "
                f"Add them to the {table}, or skip their rows?"
            )
            line.ask("constant", question, (ADD, SKIP))
        return word_in(line, "constant", (ADD, SKIP))

    def _skip_rows_of(self, table: str, missing: list[str]) -> None:
        other = self._names["customers" if table == "sites" else "sites"]
        for part, column in self._columns(
            ("site", "origin", "destination") if table == "sites" else ("customer", "destination")
        ):
            gone = [name for name in missing if column != "destination" or name not in other.known]
            rows = pd.Index(part.columns[column], dtype=object).isin(gone)
            if rows.any():
                what = (
                    f"{counted(int(rows.sum()), 'row')} for {listed(pd.unique(part.columns[column][rows]))}"
                )
                self._account.leave_out(part.source, what, f"the list of {table} lacks them")
                part.keep(~rows)

    def _drop_loops(self) -> None:
        """A square matrix has a diagonal, but no lane joins a site to itself."""
        not_loops = {*self._names["customers"].known, *self._tiers, ""}
        for part in self._parts:
            if part.table == "lanes" and {"origin", "destination"} <= set(part.columns):
                origins = part.columns["origin"]
                loops = np.asarray(origins == part.columns["destination"], dtype=bool)
                loops[loops] = [name not in not_loops for name in origins[loops]]
                if loops.any():
                    what = counted(int(loops.sum()), "lane")
                    self._account.leave_out(part.source, what, "no lane joins a site to itself")
                    part.keep(~loops)
