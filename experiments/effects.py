"""Effects as intervals, and the tables that show them over several seeds."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from experiments import manual

NEGLIGIBLE = 0.01
"""An interval that holds zero still says something if it is narrower than this: the effect is small."""
_ROUNDING_NOISE = 1e-7


@dataclass(frozen=True)
class Interval:
    low: float = -math.inf
    high: float = math.inf

    def over(self, base: "Interval") -> "Interval":
        """The relative change from `base`, whatever the two true values are. Both must be positive."""
        if not (self.low > 0 and base.low > 0):
            return UNKNOWN
        return Interval(self.low / base.high - 1, self.high / base.low - 1)

    def within(self, low: float = -math.inf, high: float = math.inf) -> "Interval":
        """Narrow it by what is known beforehand, such as that a further choice cannot raise the optimum."""
        return Interval(min(max(self.low, low), high), max(min(self.high, high), low))

    @property
    def excludes_zero(self) -> bool:
        return self.low > _ROUNDING_NOISE or self.high < -_ROUNDING_NOISE

    @property
    def is_settled(self) -> bool:
        return self.excludes_zero or self.high - self.low < NEGLIGIBLE

    def __str__(self) -> str:
        """In percent, and rounded outwards so that it still holds."""
        smaller_end = min(abs(self.low), abs(self.high))
        decimals = 0 if smaller_end >= 0.1 else 1 if smaller_end >= 0.01 else 2
        scale = 10 ** (decimals + 2)
        low = math.floor((self.low + _ROUNDING_NOISE) * scale) / scale
        high = math.ceil((self.high - _ROUNDING_NOISE) * scale) / scale
        ends = [f"{100 * end:+.{decimals}f}" if end else "0" for end in (low, high)]
        return " to ".join(dict.fromkeys(ends))


UNKNOWN = Interval()


@dataclass(frozen=True)
class Effect:
    """What one seed shows of one cell of a page's table."""

    table: str
    row: str
    column: str
    change: Interval
    paper: str = ""
    """The paper's own figure for the row."""


def _cell(changes: Sequence[Interval]) -> str | None:
    """One interval around the seeds that are settled, or None if none is."""
    settled = [change for change in changes if change.is_settled]
    if not settled:
        return None
    around = Interval(min(change.low for change in settled), max(change.high for change in settled))
    if len(settled) < len(changes):
        return f"{around} ({len(settled)}/{len(changes)})"
    return f"**{around}**" if around.excludes_zero else str(around)


def _table(effects: Sequence[Effect]) -> str:
    """A row that no seed settles in any column leaves the table for one line below it."""
    columns = sorted(
        {effect.column for effect in effects}, key=lambda name: (len(name), name)
    )  # P3 before P12
    papers = {effect.row: effect.paper for effect in effects}
    has_paper = any(papers.values())
    head = ["change in %", *(["paper"] if has_paper else []), *columns]
    lines, unproven = [], []
    for row, paper in papers.items():
        changes = [[e.change for e in effects if (e.row, e.column) == (row, column)] for column in columns]
        cells = [_cell(seeds) for seeds in changes]
        if any(cells):
            shown = [
                cell or ("unproven" if seeds else "") for cell, seeds in zip(cells, changes, strict=True)
            ]
            lines.append([row, *([paper] if has_paper else []), *shown])
        else:
            unproven.append(row[0].lower() + row[1:])
    text = manual.table(head, lines) + "\n"
    return text + (f"\nNot proven: {'; '.join(unproven)}.\n" if unproven else "")


def tables(effects: Iterable[Effect]) -> dict[str, str]:
    """The Markdown of each table, by its name."""
    by_table: dict[str, list[Effect]] = {}
    for effect in effects:
        by_table.setdefault(effect.table, []).append(effect)
    return {name: _table(own) for name, own in by_table.items()}
