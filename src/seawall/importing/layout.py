"""Finding the blocks of a sheet: their titles, their headers and their edges."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from seawall.importing.areas import PROSE, UNDER, Area, Range, is_number, is_word
from seawall.importing.fields import letters
from seawall.importing.sources import Sheet
from seawall.importing.words import topics
from seawall.network.model import Bools, Ints
from seawall.reading.grids import Cells
from seawall.reading.text import fold
from seawall.reading.vocabulary import setting_named
from seawall.text import tidy

_SEARCHED = 50
"""Rows at the top of a block that decide its header and the kinds of its columns."""
_HEADER_WIDTH = 0.75
"""A row above the data that fills less of the block's width is a title."""
_TITLE_REACH = 3
"""The most rows between a title and its block."""
_LONGEST_TITLE = 60


def _counts_up(cells: Cells) -> bool:
    texts = [tidy(cell) for cell in cells]
    return any(texts == [str(first + i) for i in range(len(texts))] for first in (0, 1))


def _as_bare_numbers(cells: Cells) -> Area | None:
    """A sheet of numbers alone, as programs save arrays; unless its first row labels the columns."""
    height, width = cells.shape
    if not all(map(is_number, cells[:_SEARCHED].ravel())):
        return None
    whole = Area(0, 0, height, width)
    if min(height, width) == 1:
        return replace(whole, turned=width > 1, numbered=True)
    if _counts_up(cells[1:, 0]) and _counts_up(cells[0, 1:]):
        return None
    if height > 2 and _counts_up(cells[:, 0]):
        return replace(whole, has_header=False)
    starts_at_zero = tidy(cells[0, 0]) == "0" and _counts_up(cells[0])
    return None if starts_at_zero else replace(whole, numbered=True)


def _runs(used: Bools, offset: int) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(used, prepend=False, append=False)) + offset
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


class Layout:
    """The blocks of one sheet, and the text that stands outside them."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._cells = sheet.grid.cells
        self.filled = np.asarray(self._cells != "", dtype=bool)
        self.areas: list[Area] = []
        self.captions: list[Area] = []
        height, width = self._cells.shape
        if self.filled.size and self.filled.all() and (bare := _as_bare_numbers(self._cells)):
            self.areas.append(bare)
            return
        for piece in self._pieces(Area(0, 0, height, width)):
            for part in self._split_at_titles(piece):
                self._place(part)
        self.areas = [self._oriented(area) for area in self.areas]

    def _pieces(self, area: Area) -> Iterator[Area]:
        """Cuts along empty rows and columns until there are none."""
        filled = self.filled[area.top : area.bottom, area.left : area.right]
        bands = _runs(np.asarray(filled.any(axis=1)), area.top)
        if bands != [(area.top, area.bottom)]:
            for top, bottom in bands:
                yield from self._pieces(replace(area, top=top, bottom=bottom))
            return
        strips = self._strips(area, _runs(np.asarray(filled.any(axis=0)), area.left))
        if strips == [(area.left, area.right)]:
            yield area
            return
        for left, right in strips:
            yield from self._pieces(replace(area, left=left, right=right))

    def _strips(self, area: Area, strips: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """An empty column does not end a block that goes on from above, or before columns with no ids."""
        merged = strips[:1]
        for left, right in strips[1:]:
            start, end = merged[-1]
            last_row = self.filled[area.bottom - 1]
            body = self._cells[area.top : area.bottom, left][-_SEARCHED:]
            header = next(
                (tidy(cell) for cell in self._cells[area.top : area.bottom, left] if cell != ""), ""
            )
            numbers = sum(map(is_word, body)) <= 1 and not topics(header) & {"id", "customer", "product"}
            spacer = numbers and last_row[start:end].any() and last_row[left:right].any()
            goes_on = any(above.left <= start and right <= above.right for above in self.areas[-1:])
            if spacer or (goes_on and not self._has_header(replace(area, right=end), self.areas[-1])):
                merged[-1] = (start, right)
            else:
                merged.append((left, right))
        return merged

    def _counts(self, area: Area) -> Ints:
        return np.asarray(self.filled[area.top : area.bottom, area.left : area.right].sum(axis=1))

    def _split_at_titles(self, piece: Area) -> list[Area]:
        """Blocks with no empty row between them: a lone cell, and under it a header."""
        counts = self._counts(piece)
        starts = [piece.top]
        for i in np.flatnonzero((counts[1:-2] == 1) & (counts[:-3] > 1) & (counts[2:-1] > 1))[:_SEARCHED] + 1:
            row = piece.top + int(i)
            header, data = self._cells[row + 1 : row + 3, piece.left : piece.right]
            if not any(map(is_number, header)) and any(map(is_number, data)):
                starts.append(row)
        return [self._trimmed(replace(piece, top=a, bottom=b)) for a, b in pairwise([*starts, piece.bottom])]

    def _trimmed(self, area: Area) -> Area:
        used = np.flatnonzero(self.filled[area.top : area.bottom, area.left : area.right].any(axis=0))
        return replace(area, left=area.left + int(used[0]), right=area.left + int(used[-1]) + 1)

    def _text(self, area: Area) -> str:
        cells = self._cells[area.top : min(area.bottom, area.top + _SEARCHED), area.left : area.right]
        return " ".join(tidy(cell) for cell in cells.ravel() if cell != "")

    def _place(self, piece: Area) -> None:
        """Makes a piece a block, the rest of the block above it, or a caption."""
        counts = self._counts(piece)[:_SEARCHED]
        above = next((a for a in self.areas[::-1] if a.left < piece.right and piece.left < a.right), None)
        if counts.max() == 1 and not self._is_list(piece, above):
            self.captions.append(replace(piece, title=self._text(piece)))
            return
        top = piece.top + self._header_offset(piece, counts)
        body = self._trimmed(replace(piece, top=top))
        titles = self._captions_over(body)
        title = " ".join([*(each.title for each in titles), self._text(replace(piece, bottom=top))]).strip()
        if above is not None and self._continues(above, body, bool(title)):
            self.areas[self.areas.index(above)] = replace(above, bottom=piece.bottom)
            self.captions = [caption for caption in self.captions if caption not in titles]
        else:
            self.areas.append(replace(body, title=title))
            self.captions = [caption for caption in self.captions if caption not in titles]

    def _is_list(self, piece: Area, above: Area | None) -> bool:
        """Whether lone cells are a list of ids, and not titles or notes."""
        texts = [tidy(cell) for cell in self._cells[piece.top : piece.bottom, piece.left][:_SEARCHED]]
        if piece.right - piece.left > 1 or any(PROSE.match(text) for text in texts):
            return False
        if above is not None and above.right - above.left == 1 and not topics(texts[0]):
            return True
        return len(texts) > _TITLE_REACH or (
            len(texts) > 1 and len(texts[0].split()) <= 2 and bool(topics(texts[0]))
        )

    def _header_offset(self, piece: Area, counts: Ints) -> int:
        width = int(counts.max())
        first_column = piece.left + int(
            np.argmax(self.filled[piece.top + int(np.argmax(counts)), piece.left :])
        )
        for i, count in enumerate(counts):
            blank_corner = count == width - 1 and not self.filled[piece.top + i, first_column]
            if blank_corner or count >= _HEADER_WIDTH * width:
                return i
        return 0

    def _captions_over(self, area: Area) -> list[Area]:
        """The lone cells that lead down to a block, from the top."""
        found: list[Area] = []
        edge = area.top
        for caption in reversed(self.captions):
            beside = caption.left >= area.right or caption.right < area.left - 1
            parted = any(
                caption.top < other.bottom <= area.top for other in self.areas if other.left < area.right
            )
            if not beside and not parted and 0 <= edge - caption.bottom <= _TITLE_REACH:
                found.insert(0, caption)
                edge = caption.top
        return found

    def _has_header(self, area: Area, above: Area) -> bool:
        """Whether an area's first row has words where the block above has numbers."""
        first = self._cells[area.top, above.left : above.right]
        last = self._cells[above.bottom - 1, above.left : above.right]
        header = self._cells[above.top, above.left : above.right]
        if above.bottom - above.top > 1 and list(first) == list(header):
            return True
        numeric = [i for i, cell in enumerate(last) if is_number(cell) and first[i] != ""]
        if numeric and any(is_word(first[i]) and len(tidy(first[i])) > 3 for i in numeric):
            return True
        words = [tidy(cell) for cell in first if cell != ""]
        named = [word for word in words if topics(word) and not any(map(str.isdigit, word))]
        below = self._cells[min(area.top + 1, area.bottom - 1), above.left : above.right]
        if numeric and all(is_word(first[i]) and is_number(below[i]) for i in numeric):
            return True
        return above.bottom - above.top > 1 and not numeric and 2 * len(named) > len(words)

    def _continues(self, above: Area, body: Area, titled: bool) -> bool:
        if body.left < above.left or body.right > above.right:
            return False
        first = list(self._cells[body.top, above.left : above.right])
        header = list(self._cells[above.top, above.left : above.right])
        if first == header or first[1:] == header[1:] != []:
            return first == header and not titled
        blank_corner = first[0] == "" == header[0] and body.left == above.left
        return not blank_corner and not self._has_header(body, above)

    def _oriented(self, area: Area) -> Area:
        """Notices a block whose headers run down its side, and one with no header."""
        cells = self._cells[area.top : min(area.bottom, area.top + _SEARCHED), area.left : area.right]
        side = [tidy(cell) for cell in cells[1:, 0]]
        if cells.shape[1] > 1 and setting_named(tidy(cells[0, 0])) and not setting_named(tidy(cells[0, 1])):
            return replace(area, has_header=False)
        measures = {"money", "capacity", "demand", "lat", "lon", "city", "country", "postal_code"}
        down = [text for text in side if topics(text) & measures and not PROSE.match(text)]
        across = [cell for cell in cells[0, 1:] if topics(tidy(cell)) & (measures | {"value", "quantity"})]
        kinds = {topics(text) & measures for text in down}
        if side and 2 * len(down) > len(side) and len(kinds) > min(1, len(side) - 1) and not across:
            return replace(area, turned=cells.shape[1] > 1)
        return replace(area, has_header=not self._starts_with_data(cells))

    @staticmethod
    def _starts_with_data(cells: Cells) -> bool:
        """A header may be numbers, such as years or ids, but not fractions or a value that recurs below."""
        first = [tidy(cell) for cell in cells[0]]
        if not all(first) or len(cells) < 2 or (topics(first[0]) and not any(map(str.isdigit, first[0]))):
            return False
        fractions = any(is_number(text) and not text.isdigit() for text in first)
        recurs = any(not is_number(text) and text in map(tidy, cells[1:, i]) for i, text in enumerate(first))
        return (fractions or recurs) and any(map(is_number, first))

    def range_of(self, area: Area) -> str:
        """Its first cell alone, so that it fits a longer export. A title finds a block that has moved."""
        manner = " turned" * area.turned + " no header" * (not area.has_header) + " numbered" * area.numbered
        title = f"{UNDER}{area.title[:_LONGEST_TITLE]}" if area.title and len(self.areas) > 1 else ""
        return f"{letters(area.left)}{area.top + 1}{manner}{title}".strip()

    def titled(self, title: str) -> list[Area]:
        return [area for area in self.areas if title and fold(area.title[:_LONGEST_TITLE]) == fold(title)]

    def area_at(self, where: Range) -> Area | None:
        height, width = self._cells.shape
        holding = (
            a for a in self.areas if a.top - _TITLE_REACH <= where.top < a.bottom and where.left < a.right
        )
        found = min(holding, key=lambda a: (abs(a.left - where.left), where.top < a.top), default=None)
        if where.top >= height or where.left >= width or (found is None and where.bottom is None):
            return None
        edges = found or Area(where.top, where.left, height, width)
        bottom = min(where.bottom or edges.bottom, height)
        right = min(where.right or edges.right, width)
        if bottom <= where.top or right <= where.left:
            return None
        return Area(where.top, where.left, bottom, right, edges.title).read_as(where)
