"""Numbers as people write them: either decimal mark, thousands, currency signs and percentages."""

import re
import unicodedata
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from seawall.network.model import Bools, Floats
from seawall.network.schema import Column
from seawall.reading.grids import Cells
from seawall.text import tidy

CURRENCY_CODES = (
    "USD", "EUR", "GBP", "CHF", "JPY", "CNY", "RMB", "INR", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "PLN",
    "CZK", "HUF", "BRL", "MXN", "ZAR", "TRY", "KRW", "SGD", "HKD", "AED", "IRR",
)  # fmt: skip
_CURRENCY = re.compile(
    r"(?:US|[ACRS]|AU|CA|HK|NZ|MX)?\$|[€£¥₹₩₽₺₪₫฿₴₦₱﷼]|zł|Kč|kr\.?|Rs\.?|Fr\.|" + "|".join(CURRENCY_CODES)
)
IN_DAYS = re.compile(r"(?<=\d)\s*(days?|d)$", re.IGNORECASE)
_SPELLINGS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u2009": " ", "\u066b": ".", "\u066c": " ", "\u066a": "%"}
)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_COMPASS = re.compile(r"([^°NSEW]+?)\s*°?\s*([NSEW]?)")
_DEGREES = re.compile(r"(\d+)°\s*(\d+)['\u2032]\s*(?:(\d+(?:[.,]\d+)?)[\"\u2033])?\s*([NSEW])")
_PLAIN = re.compile(r"[-+0-9.,eE\n]*")
_TELLING = re.compile(r"^(?![-+]?[1-9]\d{0,2}[.,]\d{3}$).*[.,]", re.MULTILINE)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+|[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}"
    return re.compile(rf"([-+]?)({grouped}|\d*)(?:{decimal}(\d*))?(?:[eE]([-+]?\d{{1,3}}))?")


_PATTERNS = (_pattern(r"\.", ","), _pattern(",", r"\."))


@dataclass
class Numerals:
    """A column's values under a decimal point and under a decimal comma; NaN where there is no number."""

    point: Floats
    comma: Floats
    blank: Bools
    marks: set[str] = field(default_factory=set)
    """The decimal marks that some value leaves no doubt of."""
    currencies: set[str] = field(default_factory=set)
    percent: bool = False


def _both_ways(text: str, column: Column, shift: int, found: Numerals) -> tuple[float, float]:
    """`shift` is the power of ten of a number that has no percent sign."""
    if len(text) > 60:
        return np.nan, np.nan
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
        text = "".join(str(unicodedata.decimal(c, c)) for c in text.translate(_SPELLINGS))
    text, sign = text.lstrip("'"), 1.0
    if column.name in ("lat", "lon"):
        sides = "NS" if column.name == "lat" else "EW"
        if (angle := _DEGREES.fullmatch(text)) and angle[4] in sides:
            value = int(angle[1]) + int(angle[2]) / 60 + float((angle[3] or "0").replace(",", ".")) / 3600
            return (value, value) if angle[4] == sides[0] else (-value, -value)
        if (angle := _COMPASS.fullmatch(text)) and angle[2] in sides and not (angle[2] and "-" in text):
            text, sign = angle[1], -1.0 if angle[2] == sides[1] else 1.0
    if column.name.endswith("_days"):
        text = IN_DAYS.sub("", text)
    if currency := _CURRENCY.search(text):
        before, after = text[: currency.start()].strip(), text[currency.end() :].strip()
        if before in ("", "-", "(") or after in ("", ")"):
            found.currencies.add(currency[0])
            text = "0" if before + after == "-" else before + after
    if text.startswith("(") and text.endswith(")"):
        text, sign = text[1:-1].strip(), -sign
    if text.endswith("-") and text[:1].isdigit():
        text, sign = text[:-1], -sign
    if text.endswith("%"):
        text, shift, found.percent = text[:-1].rstrip(), -2, True
    point, comma = (sign * _value(pattern.fullmatch(text), shift) for pattern in _PATTERNS)
    return point, comma


def _value(match: re.Match[str] | None, shift: int) -> float:
    if match is None or not (match[2] or match[3]):
        return np.nan
    whole = "".join(filter(str.isdigit, match[2]))
    return float(f"{match[1]}0{whole}.{match[3] or ''}e{int(match[4] or 0) + shift}")


def _floats(texts: list[str]) -> Floats:
    return np.fromiter(map(float, texts), np.float64, len(texts))


def _plain(cells: Cells) -> Numerals | None:
    """The quick way, for text that is digits with at most one kind of mark."""
    blank = np.asarray(cells == "")
    texts = cells[~blank].tolist()
    try:
        joined = "\n".join(texts)
        marks = {mark for mark in ".," if mark in joined}
        if len(marks) > 1 or not _PLAIN.fullmatch(joined) or joined.count("\n") >= len(texts):
            return None
        values = np.full(len(cells), np.nan)
        values[~blank] = _floats(joined.replace(",", ".").split("\n") if "," in marks else texts)
    except (TypeError, ValueError):
        return None
    if not marks or _TELLING.search(joined):
        return Numerals(values, values, blank, marks)
    thousands = values.copy()
    thousands[~blank] = _floats(joined.replace(".", "").replace(",", "").split("\n"))
    return Numerals(values, thousands, blank) if "." in marks else Numerals(thousands, values, blank)


def _one_by_one(cells: Cells, column: Column, shift: int) -> Numerals:
    codes, distinct = pd.factorize(cells)
    found = Numerals(
        np.empty(0), np.empty(0), np.array([tidy(cell) == "" for cell in distinct], dtype=bool)[codes]
    )
    both = [_both_ways(tidy(c), column, shift, found) if isinstance(c, str) else (c, c) for c in distinct]
    found.point, found.comma = np.array(both, dtype=np.float64).reshape(-1, 2)[codes].T.copy()
    return found


def read_numerals(cells: Cells, column: Column, in_percent: bool = False) -> Numerals:
    """`in_percent` is for a header that says so. It applies to text, since a sheet stores 30% as 0.3."""
    if cells.dtype != object or pd.api.types.infer_dtype(cells) in ("floating", "integer"):
        values = cells.astype(np.float64, copy=False)
        return Numerals(values, values, np.isnan(values))
    found = (None if in_percent else _plain(cells)) or _one_by_one(cells, column, -2 * in_percent)
    if found.point is not found.comma:
        for mark, own, other in ((".", found.point, found.comma), (",", found.comma, found.point)):
            other[(np.abs(other) > 2 * column.high) & (np.abs(own) <= 2 * column.high)] = np.nan
            found.marks.update(mark if (np.isnan(other) & ~np.isnan(own)).any() else ())
    return found
