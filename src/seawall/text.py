"""Figures, lists and users' text as a reader sees them: the same in messages, the terminal and the report.

Figures are written in ASCII, so that any console shows them, and a spreadsheet reads them when pasted.
"""

import math
import unicodedata
from collections.abc import Iterable

BLANK = "-"
"""Stands for a figure that is not known."""

_NOISE = 1e-9
"""A figure this small is the rounding error of a zero."""

_LEAST_SHARE = 1e-5
"""The smallest share that is spelt out, and the finest step to which a gap is rounded."""

_LONGEST_QUOTE = 60
_DIRECTION_MARKS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u200e\u200f")) | {0xA0: " ", 0x202F: " "}


def known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def amount(value: float | None) -> str:
    """Money or goods, in full: whole from a thousand up, to two decimals from one, and four digits below."""
    if value is None or not known(value):
        return BLANK
    if abs(value) < _NOISE:
        return "0"
    if abs(value) < 1:
        return f"{value:.4g}"
    if abs(value) < 1000:
        return f"{value:,.2f}".removesuffix(".00")
    return f"{value:,.0f}"


def signed(value: float | None) -> str:
    rises = value is not None and known(value) and value >= _NOISE
    return f"+{amount(value)}" if rises else amount(value)


def percent(share: float | None) -> str:
    """To two decimals, or two significant digits below 1%. Nothing reads as 0% or 100% that is not so."""
    if share is None or not known(share):
        return BLANK
    if abs(share) < _NOISE:
        return "0%"
    if abs(share) < _LEAST_SHARE:
        return "<0.001%" if share > 0 else ">-0.001%"
    if abs(share) < 0.01:
        return f"{100 * share:.2g}%"
    if 0.9999 < share < 1 - 100 * _NOISE:  # a sum of many flows is less exact than one figure
        return ">99.99%"
    return f"{100 * share:,.2f}".rstrip("0").rstrip(".") + "%"


def gap(share: float | None) -> str:
    """A percentage rounded up to two significant digits, so that it never claims more than was proven."""
    if share is None or not known(share) or share < _NOISE:
        return percent(share)
    step = max(10.0 ** (math.floor(math.log10(share)) - 1), _LEAST_SHARE)
    return percent(math.ceil(share / step - _NOISE) * step)


def counted(number: float, noun: str) -> str:
    """1 site, or 1,200 sites."""
    figure = amount(number)
    return f"{figure} {noun}" if figure == "1" else f"{figure} {noun}s"


def joined(texts: Iterable[str], most: int = 6) -> str:
    """For a sentence: A, B and C; or A, B and 12 more; or none."""
    shown = list(texts)
    if len(shown) > most:
        shown = [*shown[: most - 1], f"{len(shown) - most + 1:,} more"]
    if len(shown) > 1:
        return f"{', '.join(shown[:-1])} and {shown[-1]}"
    return shown[0] if shown else "none"


def abridged(texts: Iterable[str], most: int = 6) -> str:
    """A plain list: A, B, C; or A, B, C and 12 more."""
    every = list(texts)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


def listed(names: Iterable[str], most: int = 5) -> str:
    """As `abridged`, with each name in quotation marks."""
    return abridged((quoted(name) if i < most else "" for i, name in enumerate(names)), most)


def tidy(cell: object) -> str:
    """A cell as text, without padding and in one Unicode form. The number 1.0 is "1"."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        return unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip()
    if isinstance(cell, float):
        if math.isnan(cell):
            return ""
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(float(cell))
    return str(cell)


def quoted(cell: object) -> str:
    """A value for a message: on one line, short, and without control characters."""
    text = tidy(cell)
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - 3] + "..."
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text) + '"'


def in_quotes(name: str) -> str:
    """A whole name in a page's prose, between typographic quotation marks."""
    return f"\N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"


def shortened(name: str, most: int) -> str:
    """Cut in the middle, since names often differ only at their ends."""
    tail = most // 3
    return name if len(name) <= most else f"{name[: most - tail - 1]}\N{HORIZONTAL ELLIPSIS}{name[-tail:]}"


def printable(text: object) -> str:
    """With line breaks, escape sequences and changes of writing direction spelt out."""

    def acts(char: str) -> bool:
        return unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") or char in _DIRECTION_MARKS

    return "".join(ascii(char)[1:-1] if acts(char) else char for char in str(text))
