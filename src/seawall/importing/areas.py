"""A block's place on a sheet, how a mapping writes it, and the kinds of cell that mark it out."""

import re
from dataclasses import dataclass, replace

from seawall.importing.fields import column_number

_NUMBER = re.compile(r"[-+(]?[$€£¥]?\s*\d[\d.,' \xa0]*([eE][-+]?\d+)?\s*[%$€£¥)]?")
PROSE = re.compile(r"[#*]|(notes?|sources?)\b.*[: ]|(\S+ ){4}", re.IGNORECASE)
_RANGE = re.compile(
    r"(each )?([a-z]{1,3})([1-9]\d*)(?::([a-z]{1,3})([1-9]\d*)?)?((?: turned| no header| numbered)*)"
)
UNDER = " under "


@dataclass(frozen=True)
class Area:
    """A block's place, counted from 0. Its header is the row `top`; `bottom` and `right` are past its end."""

    top: int
    left: int
    bottom: int
    right: int
    title: str = ""
    turned: bool = False
    has_header: bool = True
    numbered: bool = False
    """True for bare numbers, whose rows and columns go by their positions."""

    def read_as(self, where: "Range") -> "Area":
        return replace(self, turned=where.turned, has_header=where.has_header, numbered=where.numbered)


@dataclass(frozen=True)
class Range:
    """What a mapping says of a block's place. An edge that it leaves open is the block's own."""

    top: int
    left: int
    bottom: int | None = None
    right: int | None = None
    each: bool = False
    turned: bool = False
    has_header: bool = True
    numbered: bool = False
    title: str = ""


def parse_range(text: str) -> Range | None:
    place, _, title = text.partition(UNDER)
    match = _RANGE.fullmatch(" ".join(place.lower().replace("$", "").split()))
    if match is None:
        return None
    return Range(
        top=int(match[3]) - 1,
        left=column_number(match[2]),
        bottom=int(match[5]) if match[5] else None,
        right=column_number(match[4]) + 1 if match[4] else None,
        each=bool(match[1]),
        turned="turned" in match[6],
        has_header="no header" not in match[6],
        numbered="numbered" in match[6],
        title=title,
    )


def is_number(cell: object) -> bool:
    return not isinstance(cell, str) or bool(_NUMBER.fullmatch(cell.strip()))


def is_word(cell: object) -> bool:
    return cell != "" and not is_number(cell)
