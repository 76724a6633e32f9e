"""Numbers and lists as a reader would say them."""

import math
from collections.abc import Iterable

BLANK = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"


def known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def number(value: float | None, digits: int = 3) -> str:
    """In full, with at least this many significant digits: 1,372,089 or 0.0125."""
    if value is None or not known(value):
        return BLANK
    if value == 0:
        return "0"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}" if decimals <= 9 else f"{value:.2g}"
    return (text.rstrip("0").rstrip(".") if 0 < decimals <= 9 else text).replace("-", MINUS)


def amount(value: float | None) -> str:
    """For a sentence: 1.372 million, or 21,797."""
    if value is not None and known(value):
        for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
            if abs(value) >= size:
                return f"{number(value / size, 4)}\N{NO-BREAK SPACE}{word}"
    return number(value)


def signed(value: float | None) -> str:
    return ("+" if value is not None and value > 0 else "") + number(value)


def percent(share: float | None) -> str:
    """A share that falls short of all never reads as 100%, nor one above nothing as 0%."""
    if share is None or not known(share):
        return BLANK
    share = round(share, 9)
    if 0.9999 < share < 1:
        return ">99.99%"
    if 0 < share < 1e-5:
        return "<0.001%"
    return number(100 * share, 4 if 0.99 < share < 1 else 3 if abs(share) >= 0.01 else 2) + "%"


def gap(share: float | None) -> str:
    """Rounded up, so that it never claims more than was proven."""
    if share is None or not known(share) or share < 1e-9:
        return percent(share)
    step = 10.0 ** max(math.floor(math.log10(share)) - 1, -5)
    return percent(math.ceil(share / step - 1e-9) * step)


def count(n: float, noun: str) -> str:
    text = number(n)
    return f"{text} {noun if text == '1' else noun + 's'}"


def listed(names: Iterable[str], most: int = 6) -> str:
    """A, B and C; or A, B and 12 more."""
    shown = list(names)
    if len(shown) > most:
        shown = [*shown[: most - 1], f"{len(shown) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:]))) or "none"


def quoted(name: str) -> str:
    return f"\N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"


def shortened(name: str, most: int) -> str:
    """Cut in the middle, since names often differ only at their ends."""
    tail = most // 3
    return name if len(name) <= most else f"{name[: most - tail - 1]}\N{HORIZONTAL ELLIPSIS}{name[-tail:]}"
