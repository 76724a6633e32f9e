"""What a page is made of. All text here is plain; the template escapes it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from seawall.text import BLANK, amount, known, shortened

Figure = dict[str, Any]
"""A Plotly figure as plain data, with `data` and `layout`."""

MOST_ROWS = 500
_LONGEST_CELL = 400
_HALF_A_CENT = 0.005


class Tile(NamedTuple):
    """A key figure."""

    label: str
    value: str
    detail: str = ""


class Point(NamedTuple):
    """A line of a list of things to do."""

    label: str
    text: str


class Column(NamedTuple):
    """`show` turns a value into text; `str` marks a column of names."""

    title: str
    values: Iterable[Any]
    show: Callable[[Any], str] = amount
    optional: bool = False
    """Left out where it is blank or 0 throughout."""


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    figure: Figure
    caption: str = ""
    half: bool = False
    picker: dict[str, Any] | None = None
    """What the page needs to redraw the map for another scenario."""
    kind = "chart"


@dataclass(frozen=True)
class Table:
    title: str
    heads: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    caption: str
    folded: bool
    total: bool
    kind = "table"


@dataclass(frozen=True)
class Section:
    """`lead` gives the finding, and `text` explains it. `cautions` qualify it."""

    name: str
    title: str
    lead: str
    text: Sequence[str] = ()
    tiles: Sequence[Tile] = ()
    cautions: Sequence[str] = ()
    blocks: Sequence[Chart | Table] = ()
    points: Sequence[Point] = ()


def table(
    title: str, columns: Sequence[Column], caption: str = "", *, source: str = "", most: int = MOST_ROWS,
    folded: bool = False, total: bool = False,
) -> Table:  # fmt: skip
    """The first rows, with a word on the rest, which are in the result table `source`."""
    kept = []
    cells = []
    length = 0
    for column in columns:
        values = list(column.values)
        show = _alike(values) if column.show is amount else column.show
        texts = [shortened(show(value), _LONGEST_CELL) for value in islice(values, most)]
        length = len(values)
        if not column.optional or set(texts) - {"", BLANK, "0", "0%"}:
            kept.append(column)
            cells.append(texts)
    if length > most:
        rest = f"; {source}.csv has all the results" if source else ""
        caption = f"{caption} Only the first {most:,} of {length:,} rows are shown{rest}.".strip()
    heads = [column.title for column in kept]
    numeric = [column.show is not str for column in kept]
    return Table(title, heads, numeric, list(zip(*cells, strict=True)), caption, folded, total)


def _alike(values: Sequence[float | None]) -> Callable[[Any], str]:
    """Amounts in one column have the same decimals: none where they are large or whole, or else two."""
    sizes = [abs(value) for value in values if value is not None and known(value)]
    if max(sizes, default=0.0) < 1:
        return amount
    whole = (
        max(sizes) >= 1000
        or min(filter(None, sizes)) >= 100
        or all(abs(size - round(size)) < _HALF_A_CENT for size in sizes)
    )
    decimals = 0 if whole else 2
    return lambda value: (
        f"{value:,.{decimals}f}" if known(value) and round(value, decimals) else amount(value)
    )
