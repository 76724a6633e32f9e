"""All the blocks of all the sources: which of them stack, and which one a line of the mapping means."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import takewhile

import numpy as np

from seawall.importing.account import Account
from seawall.importing.areas import Area, Range, parse_range
from seawall.importing.dates import moment_of
from seawall.importing.extracting import extract_of, headers_of
from seawall.importing.fields import Extract, stacked
from seawall.importing.layout import Layout
from seawall.importing.sources import SHEET, Sheet
from seawall.importing.totals import without_totals
from seawall.importing.words import SITE_KINDS, spaced, topics
from seawall.reading.text import did_you_mean
from seawall.text import listed, quoted

Located = tuple[Layout, Area]

_MEANINGS = frozenset({
    *SITE_KINDS, "customer", "money", "price", "fixed", "operating", "handling", "capacity", "distance",
    "transit", "stock", "demand", "sales", "order", "min", "max",
})  # fmt: skip
"""Blocks with the same headers do not stack if their names differ in these, as capacity and fixed cost do."""
_DATE_AT_END = re.compile(r"(?:(?<![^\W_])[qwQW]|\d[\W_qwQW]*)+$")
_WORD_AT_END = re.compile(r"[^\W\d_]+$")
_WORD_OR_DATE_AT_START = re.compile(r"^[^\W_]*(?:[\W_]*\d)*")


class NotFound(Exception):
    """A line's source or range leads to no block. `cell` is the one at fault."""

    def __init__(self, cell: str, message: str) -> None:
        super().__init__(message)
        self.cell = cell


def starred(pattern: str, text: str) -> str | None:
    """What the stars of a pattern stand for in a text, or None if it does not match."""
    match = re.fullmatch("(.*)".join(map(re.escape, pattern.split("*"))), text, re.IGNORECASE)
    return None if match is None else " ".join(match.groups()).strip()


def _common_start(texts: Sequence[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in alike)


def pattern_of(names: Sequence[str]) -> str:
    """What names have in common, around a star. Words and dates stay whole inside the star."""
    shared = _common_start(names)
    goes_on_in_digits = all(name[len(shared) :][:1].isdigit() for name in names)
    start = _DATE_AT_END.sub("", shared)
    if start == shared and not goes_on_in_digits:
        start = _WORD_AT_END.sub("", shared)
    end = _common_start([name[len(start) :][::-1] for name in names])[::-1]
    return start + "*" + _WORD_OR_DATE_AT_START.sub("", end)


def _undated(name: str) -> list[str]:
    return [word for word in spaced(name).split() if not word.isdigit() and not moment_of(word)]


class Catalogue:
    """Finds blocks in the sources, and remembers which were read, so that it can list the rest."""

    def __init__(self, sheets: Sequence[Sheet], account: Account) -> None:
        self.layouts = {sheet.source: Layout(sheet) for sheet in sheets}
        self.named: set[str] = set()
        """The sources that the mapping names, some of them patterns."""
        self._account = account
        self._extracts: dict[tuple[str, Area], Extract] = {}
        self._stacks: dict[tuple[str, str], Extract] = {}
        self._read: list[Located] = []

    def sheet_name(self, source: str) -> str:
        return self.layouts[source].sheet.sheet if source in self.layouts else ""

    def _extract(self, layout: Layout, area: Area) -> Extract:
        key = (layout.sheet.source, area)
        if key not in self._extracts:
            self._extracts[key] = without_totals(extract_of(layout, area))
        return self._extracts[key]

    def _likeness(self, layout: Layout, area: Area) -> tuple[object, ...]:
        sheet = layout.sheet
        name = area.title if len(layout.areas) > 1 else f"{sheet.source.split(SHEET)[-1]} {area.title}"
        return headers_of(self._extract(layout, area).fields), topics(name) & _MEANINGS

    def _family(self, layout: Layout, area: Area) -> list[Area]:
        """The blocks of a sheet that are like this one, such as one for each region."""
        likeness = self._likeness(layout, area)
        return [other for other in layout.areas if self._likeness(layout, other) == likeness]

    def blocks(self) -> tuple[list[Extract], list[tuple[Extract, str]]]:
        """Every block, with like ones stacked; and the copies of others, each with its original's source."""
        found: list[Extract] = []
        copies: list[tuple[Extract, str]] = []
        alone: dict[object, list[Extract]] = defaultdict(list)
        for layout in self.layouts.values():
            for area in layout.areas:
                extract = self._extract(layout, area)
                family = self._family(layout, area)
                if len(layout.areas) == 1:
                    siblings = alone[self._likeness(layout, area)]
                    original = next((other for other in siblings if _is_copy(extract, other)), None)
                    if original is None:
                        siblings.append(extract)
                    else:
                        copies.append((extract, original.source))
                elif len(family) == 1:
                    found.append(extract)
                elif area == family[0]:
                    members = [self._extract(layout, each) for each in family]
                    titles = [each.title for each in family]
                    found.append(self._stack(extract.source, f"each {extract.range}", members, titles))
        for members in alone.values():
            pattern = pattern_of([member.source for member in members])
            if len(members) == 1 or any(other.source == pattern for other in found):
                found += members
            else:
                names = [starred(pattern, member.source) or "" for member in members]
                found.append(self._stack(pattern, members[0].range, members, names))
        order = list(self.layouts)
        return sorted(found, key=lambda e: order.index(e.sources[0] if len(e.rows) else order[0])), copies

    def _stack(self, source: str, where: str, members: Sequence[Extract], names: Sequence[str]) -> Extract:
        """Kept, since a long stack is dear to make, and is asked for again when the mapping is applied."""
        key = (source, " ".join(member.source + member.range for member in members))
        if key not in self._stacks:
            self._stacks[key] = stacked(source, where, members, names)
        return self._stacks[key]

    def _owner(self, source: str) -> str | None:
        """The mapping's name for a sheet: its own, or else the narrowest pattern that matches it."""
        if source in self.named:
            return source
        return max(
            (name for name in sorted(self.named) if starred(name, source) is not None), key=len, default=None
        )

    def _matching(self, source: str) -> list[Layout]:
        if source in self.layouts:
            return [self.layouts[source]]
        if "*" in source:
            return [
                layout
                for name, layout in self.layouts.items()
                if starred(source, name) is not None and self._owner(name) in (source, None)
            ]
        return [
            each for each in self.layouts.values() if f"{each.sheet.file}{SHEET}{each.sheet.sheet}" == source
        ]

    def find(self, source: str, place: str, wanted: Collection[str]) -> Extract:
        """The block that has the `wanted` headers, even if it has moved or its file has a new name."""
        where = parse_range(place) if place else None
        if place and where is None:
            raise NotFound("range", f"{quoted(place)} is not a range. Write it as A3, A3:F or A3:F20.")
        name = source if self._matching(source) else self._renamed(source, where, wanted)
        located = [
            (layout, area) for layout in self._matching(name) for area in self._areas(layout, where, wanted)
        ]
        self._read += located
        members = [self._extract(layout, area) for layout, area in located]
        if "*" in name and name not in self.layouts:
            return self._stack(source, place, members, [starred(name, each.source) or "" for each in members])
        if where is not None and where.each:
            return self._stack(source, place, members, [area.title for _, area in located])
        return members[0]

    def _fits(self, layout: Layout, area: Area, wanted: Iterable[str]) -> bool:
        return all(self._extract(layout, area).find(name) for name in wanted)

    def _areas(self, layout: Layout, where: Range | None, wanted: Collection[str]) -> list[Area]:
        area = self._area(layout, where, wanted)
        return self._family(layout, area) or [area] if where is not None and where.each else [area]

    def _area(self, layout: Layout, where: Range | None, wanted: Collection[str]) -> Area:
        source = layout.sheet.source
        found = layout.areas
        stated: list[Area] = []
        if where is not None:
            found = [area.read_as(where) for area in found]
            titled = [area.read_as(where) for area in layout.titled(where.title)]
            at = layout.area_at(where)
            is_exact = where.right is not None
            if at is not None and (is_exact or wanted or at in found):
                stated = [at]
            if len(titled) == 1 and not is_exact:
                stated = titled
            if is_exact:
                found = []
        for choices in (stated, found):
            fitting = [area for area in choices if self._fits(layout, area, wanted)]
            if len(fitting) == 1 or (fitting and where is not None and where.each):
                return fitting[0]
            if fitting:
                ranges = listed(layout.range_of(area) for area in fitting)
                raise NotFound("range", f"{source} has several blocks that would do: {ranges}. Name one.")
        if not stated + found:
            raise NotFound("range", f"{source} has no table there. Give the range of its header and rows.")
        nearest = max(
            stated + found, key=lambda area: sum(self._fits(layout, area, [name]) for name in wanted)
        )
        extract = self._extract(layout, nearest)
        missing = [name for name in wanted if not extract.find(name)]
        headers = [each.header for each in extract.fields if each.header]
        hint = did_you_mean(missing[0], headers, f"Its headers are {listed(headers, 12)}.")
        raise NotFound("field", f"{source} has no column {listed(missing)}. {hint}")

    def _renamed(self, source: str, where: Range | None, wanted: Collection[str]) -> str:
        """The source under the name of the one new file that can be next month's export of it."""
        file, joint, sheet = source.partition(SHEET)
        taken = {each.sheet.file for name, each in self.layouts.items() if self._owner(name)}
        new = dict.fromkeys(each.sheet.file for each in self.layouts.values() if each.sheet.file not in taken)
        alike = [other for other in new if _undated(other) == _undated(file)]
        fitting = []
        for other in alike or (new if wanted else ()):
            layouts = self._matching(other + joint + sheet)
            try:
                fitting += [other] if [self._area(layout, where, wanted) for layout in layouts] else []
            except NotFound:
                if alike == [other]:
                    raise
        if len(fitting) != 1:
            hint = did_you_mean(source, self.layouts, f"They are {listed(self.layouts)}.")
            raise NotFound("source", f"{quoted(source)} is not among the sources. {hint}")
        self._account.assume(f"{fitting[0]} is read in place of {file}, which is not among the sources.")
        return fitting[0] + joint + sheet

    def account_for_the_rest(self) -> None:
        """Lists what no line of the mapping led to."""
        for source, layout in self.layouts.items():
            read = [area for other, area in self._read if other is layout]
            if layout.sheet.encoding:
                self._account.assume(
                    f"{source} does not say its encoding, and is read as {layout.sheet.encoding}. "
                    "If names look wrong, save it as CSV UTF-8."
                )
            for area in layout.areas:
                parts = [a for a in read if a.top < area.bottom and area.top < a.bottom]
                parts = [a for a in parts if a.left < area.right and area.left < a.right]
                end = max((part.bottom for part in parts), default=0)
                if not parts:
                    what = "all of it" if len(layout.areas) == 1 else f"the block at {layout.range_of(area)}"
                    self._account.leave_out(source, what, "the mapping does not read it")
                elif end < area.bottom:
                    self._account.leave_out(
                        source, f"rows {end + 1} to {area.bottom}", "they are below the range"
                    )
            for caption in layout.captions:
                self._account.leave_out(source, quoted(caption.title), "it stands outside any table")


def _is_copy(extract: Extract, other: Extract) -> bool:
    """Files for two months may well hold the same figures, so a copy must also be named as one."""
    names = [spaced(each.source.split(SHEET)[-1].rsplit(".", 1)[0]) for each in (extract, other)]
    shorter, longer = sorted(names, key=len)
    named_so = shorter in longer and not longer.removeprefix(shorter)[:1].isdigit()
    has_order_ids = any("order" in topics(each.header) for each in extract.fields)
    pairs = zip(extract.fields, other.fields, strict=True)
    return (named_so or has_order_ids) and all(np.array_equal(a.cells, b.cells) for a, b in pairs)
