"""Making one table of its parts. Rows with the same keys become one, by a rule that the mapping gives."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from seawall.importing.account import Account
from seawall.importing.cells import Refused, rounded, word_in
from seawall.importing.mapping import Line
from seawall.importing.parts import Part
from seawall.importing.targets import SHAPES
from seawall.network.model import Floats, Ints
from seawall.network.schema import ROW_BY_ROW
from seawall.reading.grids import Cells, filled_cells
from seawall.text import abridged, counted, quoted, tidy

RULES = ("sum", "mean", "min", "max", "first", "last")
_FOR_TEXT = ("first", "last")
_ADDITIVE = (("demand", "quantity"), ("customers", "demand"))
"""Here even two equal values may be two orders."""


def keys_of(part: Part) -> list[str]:
    return [key for key in (*SHAPES[part.table].keys, "destination_type") if key in part.columns]


def _groups(part: Part) -> tuple[Ints, Ints]:
    """A number for each row's keys, in order of appearance, and the first row of each."""
    codes = np.zeros(len(part), dtype=np.int64)
    for key in dict.fromkeys(keys_of(part)):
        own, distinct = pd.factorize(part.columns[key], use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    return codes, first


def _as_numbers(cells: Cells) -> tuple[Floats, Cells | None]:
    if cells.dtype != object:
        return cells, None
    codes, distinct = pd.factorize(cells)
    return np.where(cells == "", np.nan, codes), np.append(distinct, "")


def _reduced(cells: Cells, codes: Ints, rule: str) -> Cells:
    numbers, texts = _as_numbers(cells)
    grouped = pd.Series(numbers).groupby(codes)
    found = (grouped.sum(min_count=1) if rule == "sum" else grouped.agg(rule)).to_numpy()
    if texts is not None:
        return texts[np.nan_to_num(found, nan=-1).astype(np.int64)]
    return rounded(found.astype(float)) if rule in ("sum", "mean") else found


def _repeats(part: Part, column: str, codes: Ints) -> tuple[Ints, Ints]:
    """The rows whose keys have another value for the column, and those among them where that matters."""
    numbers = _as_numbers(part.columns[column])[0]
    filled = ~np.isnan(numbers)
    repeated = filled & (np.bincount(codes, filled)[codes] > 1)
    if (part.table, column) in _ADDITIVE or not repeated.any():
        return np.flatnonzero(repeated), np.flatnonzero(repeated)
    grouped = pd.Series(numbers).groupby(codes)
    differ = (grouped.min() != grouped.max()).to_numpy()[codes]
    return np.flatnonzero(repeated), np.flatnonzero(repeated & differ)


def _rule(line: Line, cells: Cells) -> str:
    return word_in(line, "combine", _FOR_TEXT if cells.dtype == object else RULES)


def _ask(line: Line, part: Part, column: str, codes: Ints, clashing: Ints, where: str) -> None:
    same = clashing[codes[clashing] == codes[clashing[0]]]
    keys = [
        f"{key} {quoted(part.columns[key][same[0]])}"
        for key in keys_of(part)
        if tidy(part.columns[key][same[0]])
    ]
    values = abridged(map(tidy, part.columns[column][same]), most=4)
    others = len(np.unique(codes[clashing])) - 1
    also = f", and so it is for {others:,} more" if others else ""
    question = (
        f"{where} more than one {column} for {', '.join(keys) or 'everything'} ({values}){also}. "
        "How do they combine?"
    )
    line.ask("combine", question, _FOR_TEXT if part.columns[column].dtype == object else RULES)


def condensed(part: Part, account: Account) -> tuple[Part, set[Line]]:
    """A part with one row for each key, and the lines whose rule that took."""
    codes, first = _groups(part)
    if len(first) == len(part):
        return part, set()
    columns = {}
    spent = set()
    for column, cells in part.columns.items():
        line = part.lines[column]
        if column in keys_of(part):
            columns[column] = cells[first]
            continue
        rule = _rule(line, cells)
        repeated, clashing = _repeats(part, column, codes)
        if rule and len(repeated):
            spent.add(line)
            account.assume(
                f"{part.source}: {counted(len(part), 'row')} become {len(first):,} of {part.table}, "
                f"with the {rule} of their {column}."
            )
        elif len(clashing):
            _ask(line, part, column, codes, clashing, "It has")
        columns[column] = _reduced(cells, codes, rule or "first")
    return Part(part.table, part.source, columns, part.lines), spent


def _stacked(parts: Sequence[Part]) -> Part:
    whole = Part(parts[0].table, "")
    for column in SHAPES[whole.table].columns:
        example = next((part.columns[column.name] for part in parts if column.name in part.columns), None)
        if example is not None:
            blank = "" if example.dtype == object else np.nan
            pieces = [
                part.columns.get(column.name, np.full(len(part), blank, example.dtype)) for part in parts
            ]
            whole.columns[column.name] = np.concatenate(pieces)
    return whole


def merged(parts: Sequence[Part], account: Account) -> Part:
    if parts[0].table in ROW_BY_ROW:
        return _stacked(parts)
    results = [condensed(part, account) for part in parts]
    spent = {line for _, lines in results for line in lines}
    parts = _on_each_route([part for part, _ in results])
    whole = _stacked(parts)
    if len(parts) == 1:
        return whole
    owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    codes, first = _groups(whole)
    columns = {}
    for column, cells in whole.columns.items():
        if column in keys_of(whole):
            columns[column] = cells[first]
            continue
        repeated, clashing = _repeats(whole, column, codes)
        involved = [parts[owner] for owner in np.unique(owners[repeated])]
        lines = [part.lines[column] for part in involved]
        rule = _shared_rule(lines, spent, cells)
        if len(clashing) and not rule:
            sources = list(dict.fromkeys(part.source or "the mapping" for part in involved))
            where = f"{' and '.join(sources)} give" if len(sources) > 1 else "Its columns give"
            _ask(
                next(line for line in lines[::-1] if not line.answer("combine")),
                whole,
                column,
                codes,
                clashing,
                where,
            )
        columns[column] = _reduced(cells, codes, rule or "first")
    return Part(whole.table, "", columns)


def _shared_rule(lines: Sequence[Line], spent: set[Line], cells: Cells) -> str:
    """A rule that is there for a source's own repeats does not decide between it and a source with none."""
    rules = {line: _rule(line, cells) for line in lines}
    given = {rule for line, rule in rules.items() if rule and line not in spent}
    if not given and all(rules.values()):
        given = set(rules.values())
    if len(given) > 1:
        raise Refused(
            lines[-1],
            "combine",
            f"other lines for this column say {' and '.join(sorted(given))}. Use one rule.",
        )
    return given.pop() if given else ""


def _on_each_route(parts: Sequence[Part]) -> list[Part]:
    """Distances given by pair hold for each route of the pair. Left alone, they would make one more, free."""
    ends = ["origin", "destination"]
    lanes = [part for part in parts if part.table == "lanes" and all(end in part.columns for end in ends)]
    routed = [part for part in lanes if "route" in part.columns]
    if not routed:
        return list(parts)
    routes = pd.concat(_frame(part)[[*ends, "route"]] for part in routed).drop_duplicates()
    spread = []
    for part in parts:
        if part in lanes and part not in routed and "cost" not in part.columns:
            frame = _frame(part).merge(routes, how="left", on=ends).fillna({"route": ""})
            columns = {str(name): cells.to_numpy() for name, cells in frame.items()}
            part = Part(part.table, part.source, columns, part.lines)
        spread.append(part)
    return spread


def _frame(part: Part) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(cells, dtype=cells.dtype) for name, cells in part.columns.items()})


def as_frame(part: Part) -> pd.DataFrame:
    """Without its empty columns, and indexed by the rows that its file will have."""
    order = [column.name for column in SHAPES[part.table].columns]
    used = [name for name in order if name in part.columns and filled_cells(part.columns[name]).any()]
    frame = _frame(part)[used or list(part.columns)]
    return frame.set_axis(pd.RangeIndex(2, len(part) + 2))
