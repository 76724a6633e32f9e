"""Applying the lines of one block: the rows that it adds to each table of the network."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seawall.importing.catalogue import NotFound, starred
from seawall.importing.cells import BLANK, FILL_DOWN, SKIP, Evaluator, Refused, rounded, word_in
from seawall.importing.dates import DAYS, Moment
from seawall.importing.fields import HEADERS, JOINED, MATRIX_CELLS, Extract, Field, objects
from seawall.importing.mapping import BY_DEMAND, KEEP_ROW, SKIP_ROW, Line
from seawall.importing.targets import SHAPES, Assignment, assignment, assignments_of, target_of
from seawall.importing.totals import is_summary
from seawall.network.model import Bools
from seawall.network.schema import ROW_BY_ROW
from seawall.reading.grids import Cells, filled_cells
from seawall.reading.text import fold
from seawall.text import quoted

_NEEDED_KEYS = ("site", "customer", "origin", "destination", "product", "component", "period")
"""Keys whose blank would mean "each", which an export seldom does."""
_MARGIN = re.compile(r"\[row (.+)\]", re.IGNORECASE)


@dataclass(eq=False)
class Part:
    """Rows for one table, and the line that each of their columns came from."""

    table: str
    source: str
    columns: dict[str, Cells] = field(default_factory=dict)
    lines: dict[str, Line] = field(default_factory=dict)
    moments: tuple[Moment, ...] = ()
    """The dates that its periods came from. Until they are numbered, its periods are the days' ordinals."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def keep(self, rows: Bools) -> None:
        if not rows.all():
            self.columns = {name: cells[rows] for name, cells in self.columns.items()}


def _is_matrix(line: Line) -> bool:
    return line.field.lower().startswith(MATRIX_CELLS)


def _margin(line: Line) -> str:
    match = _MARGIN.fullmatch(line.field)
    return match[1] if match else ""


class BlockReader:
    """Reads the block that some lines share."""

    def __init__(self, lines: Sequence[Line], evaluator: Evaluator) -> None:
        self._lines = lines
        self._evaluator = evaluator
        self._account = evaluator.account

    def parts(self) -> Iterator[Part]:
        first = self._lines[0]
        used = [line for line in self._lines if line.is_used and not line.asks("field")]
        wanted = [line.field for line in used if line.field and not line.field.startswith("[")]
        try:
            extract = self._evaluator.catalogue.find(first.source, first.range, list(dict.fromkeys(wanted)))
        except NotFound as error:
            if not used:
                return
            at_fault = next((line for line in used if quoted(line.field) in str(error)), first)
            raise Refused(at_fault, error.cell, str(error)) from None
        self._account_for(extract)
        if any(line.asks(cell) for line in self._lines for cell in ("field", "table", "column", "constant")):
            return
        extract = self._filled_down(extract)
        for table, assignments in assignments_of(self._lines).items():
            yield from self._parts_of(table, assignments, extract)

    def _named_fields(self, extract: Extract) -> list[Field]:
        names = [name for line in self._lines for name in (line.field, *line.field.split(JOINED), line.per)]
        return [found for name in dict.fromkeys(names) if name and (found := extract.find(name))]

    def _matrix(self, extract: Extract, line: Line) -> tuple[list[Field], list[str]]:
        """The columns that no line names, or those of them that fit a pattern; and what each is headed."""
        pattern = line.field[len(MATRIX_CELLS) :].strip() if _is_matrix(line) else ""
        named = self._named_fields(extract)
        labels = {each: starred(pattern or "*", each.header) for each in extract.fields if each not in named}
        found = {each: label for each, label in labels.items() if label and not is_summary(label)}
        return list(found), list(found.values())

    def _account_for(self, extract: Extract) -> None:
        source = extract.source
        if not any(line.is_used for line in self._lines):
            self._account.leave_out(source, _extent(self._lines[0]), _reason(self._lines[0]))
            return
        for entry in extract.dropped:
            self._account.leave_out(*entry)
        in_use = {
            name for line in self._lines if line.is_used for name in (*line.field.split(JOINED), line.per)
        }
        for line in self._lines:
            if not line.is_used and line.field and line.field not in in_use:
                self._account.leave_out(source, quoted(line.field), _reason(line))
        known = self._named_fields(extract)
        for line in filter(_is_matrix, self._lines):
            known += self._matrix(extract, line)[0]
        for each in extract.fields:
            if each not in known and each.letter:
                self._account.leave_out(
                    source, quoted(each.header or each.name), "the mapping does not read it"
                )

    def _filled_down(self, extract: Extract) -> Extract:
        fields = list(extract.fields)
        for line in self._lines:
            found = (
                extract.find(line.field)
                if word_in(line, "gaps", (SKIP, BLANK, FILL_DOWN)) == FILL_DOWN
                else None
            )
            if found is not None and found in fields:
                last_filled = np.maximum.accumulate(np.arange(len(found.cells)) * (found.cells != ""))
                fields[fields.index(found)] = found.take(last_filled)
        return replace(extract, fields=fields)

    def _parts_of(self, table: str, assignments: list[Assignment], extract: Extract) -> Iterator[Part]:
        """Lines for the rows make one part. Each matrix and each row in its margin makes another."""
        common = [each for each in assignments if each.is_key or each.is_filter]
        values = [each for each in assignments if each not in common]
        labels = extract.fields[0]
        margins = {fold(_margin(line)) for line in self._lines} - {""}
        body = (
            extract.take(labels.where([fold(t) not in margins for t in labels.texts])) if margins else extract
        )
        in_rows = [each for each in values if not _is_matrix(each.line) and not _margin(each.line)]
        for each in values:
            if _is_matrix(each.line):
                view = body.melted(*self._columns_of(body, each.line))
                yield from self._layers(
                    table, common, [each, *in_rows] if _by_headers(common) else [each], view
                )
            elif _margin(each.line):
                keys = [key for key in common if key.line.field in (HEADERS, "")]
                yield from self._layers(table, keys, [each], self._margin_view(extract, each.line))
        if not _by_headers(common):
            if in_rows or not values:
                yield from self._layers(table, common, in_rows, body)
        elif len(in_rows) == len(values):
            yield from self._layers(
                table, common, in_rows, body.melted(*self._columns_of(body, common[0].line))
            )

    def _columns_of(self, extract: Extract, line: Line) -> tuple[list[Field], list[str]]:
        columns, labels = self._matrix(extract, line)
        if not columns:
            raise Refused(line, "field", f"{extract.source} has no columns left for a matrix. Name a field.")
        return columns, labels

    def _margin_view(self, extract: Extract, line: Line) -> Extract:
        labels = extract.fields[0]
        row = extract.take(labels.where([fold(text) == fold(_margin(line)) for text in labels.texts]))
        if not len(row.rows):
            raise Refused(line, "field", f"{extract.source} has no row labelled {quoted(_margin(line))}.")
        view = row.melted(*self._columns_of(row, line))
        view.fields[-1].name = line.field
        return view

    def _layers(
        self, table: str, common: list[Assignment], values: list[Assignment], view: Extract
    ) -> Iterator[Part]:
        """A second line for a column, unless it is for chosen rows, starts a part to be combined."""
        layers: list[list[Assignment]] = [[]]
        for each in values:
            if not each.line.when and any(
                other.column == each.column and not other.line.when for other in layers[0]
            ):
                layers.append([each])
            else:
                layers[0].append(each)
        for layer in layers:
            yield self._part(table, common + layer, view)

    def _part(self, table: str, assignments: list[Assignment], view: Extract) -> Part:
        part = Part(table, view.source)
        kept = self._filtered(assignments, view)
        filling = [each for each in assignments if not each.is_filter]
        for each in sorted(filling, key=lambda each: bool(each.line.when)):
            line = each.line
            if _is_matrix(line):
                view.fields[-1].name = line.field
            chosen = self._evaluator.chosen(line, view)
            found = self._evaluator.values(line, view, SHAPES[table][each.column], chosen & kept)
            cells = found.cells
            if line.when:
                if each.column in part.lines and not each.is_key:
                    cells = _rebased(cells, line, part.lines[each.column])
                blank = np.full(len(cells), "", dtype=object) if cells.dtype == object else np.nan
                cells = np.where(chosen, cells, part.columns.get(each.column, blank))
            elif each.column in part.columns:
                raise Refused(
                    line, "column", f'another line gives {each.column}. To join two fields, write "A + B".'
                )
            part.columns[each.column] = cells
            part.lines.setdefault(each.column, line)
            part.moments += found.moments
            if found.unreadable.any() and fold(line.gaps) != BLANK:
                self._skip(view, kept, found.unreadable, f"{quoted(line.field)} cannot be read there")
            elif found.unreadable.any():
                self._account.leave_out_rows(
                    view.source,
                    view.rows[found.unreadable].tolist(),
                    f"{quoted(line.field)} is taken as blank",
                )
        self._skip_gaps(part, view, kept)
        part.keep(kept)
        return part

    def _filtered(self, assignments: list[Assignment], view: Extract) -> Bools:
        kept = np.ones(len(view.rows), dtype=bool)
        for each in assignments:
            if each.is_filter and not each.line.when:
                raise Refused(
                    each.line, "when", f'{each.column} needs the values to look for, such as "Cancelled".'
                )
            if not each.is_filter:
                continue
            line = each.line
            chosen = self._evaluator.chosen(line, view)
            dropped = chosen if each.column == SKIP_ROW else ~chosen
            alike = {
                other.column for other in self._lines if (other.field, other.when) == (line.field, line.when)
            }
            if {SKIP_ROW, KEEP_ROW} <= alike:  # the rows are shared out between two tables, and none is lost
                kept &= ~dropped
            else:
                verb = "is" if each.column == SKIP_ROW else "is not"
                self._skip(view, kept, dropped, f"{quoted(line.field)} {verb} {line.when}")
        return kept

    def _skip(self, view: Extract, kept: Bools, rows: Bools, why: str) -> None:
        self._account.leave_out_rows(view.source, view.rows[rows & kept].tolist(), why)
        kept &= ~rows

    def _skip_gaps(self, part: Part, view: Extract, kept: Bools) -> None:
        """A blank key would mean "each", and a lane with no value at all would be free."""
        if part.table in ROW_BY_ROW:
            return
        keys = SHAPES[part.table].keys
        values = {
            name: filled_cells(cells)
            for name, cells in part.columns.items()
            if name not in keys and not part.lines[name].constant
        }
        has_value = np.any(list(values.values()), axis=0) if values else np.ones(len(kept), dtype=bool)
        if part.table == "tiers":
            kept &= has_value  # in a list of parameters, the other rows are about something else
        as_given = any(fold(line.gaps) == BLANK for line in part.lines.values())
        if part.table in ("lanes", "supply") and not as_given:
            self._skip(view, kept, ~has_value, "it has no value, and would be free")
        if part.table == "demand" and "quantity" in values and part.lines["quantity"].combine:
            rows = view.rows[kept & ~values["quantity"]].tolist()
            self._account.leave_out_rows(view.source, rows, "it has no quantity")
        for key in keys:
            line = part.lines.get(key)
            if line is None or key not in _NEEDED_KEYS or fold(line.gaps) == BLANK or line.when:
                continue
            blank = ~filled_cells(part.columns[key]) & kept
            if (blank & has_value).any() and not line.gaps:
                first = view.place_of(int(np.argmax(blank & has_value)))
                lacks = "is blank, or not found," if line.lookup else "is blank"
                question = (
                    f"The {key} {lacks} in {first} ({blank.sum():,} in all). Skip such rows, "
                    f"fill down from the row above, or keep the blank, which means each {key}?"
                )
                line.ask("gaps", question, (SKIP, FILL_DOWN, BLANK))
            self._skip(view, kept, blank, f"it has no {key}")


def _rebased(cells: Cells, line: Line, first: Line) -> Cells:
    """The figures of a line for some rows, brought to the length of time of their column's `first` line.

    A length of time or the demand in `per` is applied later, to the whole column, as that line gives it.
    """
    if not line.answer("per") or first.asks("per"):
        return cells
    own, usual = fold(line.per), fold(first.per)
    if own in DAYS and usual in DAYS:
        return rounded(cells * DAYS[usual] / DAYS[own])
    if own in DAYS and not usual:
        first.ask("per", f"Other rows are given for a {own}. What length of time are these for?", DAYS)
    elif own in DAYS or (line.per.lower() == BY_DEMAND) != (first.per.lower() == BY_DEMAND):
        message = f"it cannot differ in this way from the other line for {line.column}. Make the two agree."
        raise Refused(line, "per", message)
    return cells


def _by_headers(assignments: Sequence[Assignment]) -> bool:
    return any(each.line.field == HEADERS for each in assignments)


def _extent(line: Line) -> str:
    return f"the block at {line.range}" if line.range not in ("", "A1") else "all of it"


def _reason(line: Line) -> str:
    """The note that the import wrote, unless the user has since left the line out."""
    note = line.note.removeprefix("Left out: ").rstrip(".")
    return note if line.note.startswith("Left out: ") else "the mapping leaves it out"


def constant_row(table: str, lines: Sequence[Line], evaluator: Evaluator) -> Part:
    """The one row that some lines without a source make."""
    view = Extract(evaluator.plan.name, "", [], np.zeros(1, dtype=np.int64), objects([evaluator.plan.name]))
    part = Part(table, "")
    for line in lines:
        column = assignment(line, *target_of(line)).column
        if column in part.columns:
            raise Refused(
                line, "range", f'another line gives {column}. For several rows, label each in "range".'
            )
        found = evaluator.values(line, view, SHAPES[table][column], np.ones(1, dtype=bool))
        part.columns[column] = found.cells
        part.lines[column] = line
        part.moments += found.moments
    return part
