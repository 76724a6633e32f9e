"""Figures and users' text as they are shown in a terminal."""

import math
import unicodedata


def amount(value: float | None) -> str:
    """Money or goods: whole from a thousand up, and with about four digits below."""
    if value is None or math.isnan(value):
        return "-"
    if abs(value) < 1e-9:
        return "0"
    if abs(value) < 1:
        return f"{value:.4g}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:,.2f}".removesuffix(".00")


def percent(share: float | None) -> str:
    """Nothing is rounded to 0% or 100% that is not so."""
    if share is None or math.isnan(share):
        return "-"
    if 1e-7 < abs(share) < 1e-4:
        return "<0.01%" if share > 0 else ">-0.01%"
    if 1e-7 < 1 - share < 1e-4:
        return ">99.99%"
    return f"{round(100 * share, 2) + 0.0:,.2f}".rstrip("0").rstrip(".") + "%"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def printable(text: object) -> str:
    """With line breaks, escape sequences and changes of writing direction spelt out."""

    def acts(char: str) -> bool:
        return unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") or char in _DIRECTIONS

    return "".join(ascii(char)[1:-1] if acts(char) else char for char in str(text))


_DIRECTIONS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
