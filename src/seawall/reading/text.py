"""Users' text: guarding it in CSV files, tidying it, and finding the name that was meant."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\u200e\u200f")) | {0xA0: " ", 0x202F: " "}
_MOST_CANDIDATES = 5000


def escape_cell(text: str) -> str:
    """Guard text that a spreadsheet would run as a formula, or that looks guarded, with an apostrophe."""
    return "'" + text if _FORMULA.match(text) else text


def unescape_cell(text: str) -> str:
    """The inverse of `escape_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def tidy(cell: object) -> str:
    """A cell as text, without padding and in one Unicode form. The number 1.0 is "1"."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        return unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip()
    if isinstance(cell, float):
        if cell != cell:
            return ""
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(float(cell))
    return str(cell)


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A keyword without its letter case, accents, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def quoted(cell: object) -> str:
    """A value for a message: on one line, short, and without control characters."""
    text = tidy(cell)
    text = text if len(text) <= 60 else text[:57] + "..."
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text) + '"'


def abridged(texts: Iterable[str], most: int = 6) -> str:
    """A, B, C and 12 more."""
    every = list(texts)
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def listed(names: Iterable[str], most: int = 5) -> str:
    """As `abridged`, with each name in quotation marks."""
    return abridged((quoted(name) if i < most else "" for i, name in enumerate(names)), most)


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name most like this one, if any is like it."""
    wanted = fold(name[:80])
    by_fold = {fold(other[:80]): other for other in known if other}
    if wanted in by_fold:
        return by_fold[wanted]
    if wanted.isdigit():
        for folded, other in by_fold.items():
            if folded.lstrip("0") == wanted.lstrip("0"):
                return other
    alike = sorted(by_fold, key=lambda folded: folded[:2] != wanted[:2])
    found = get_close_matches(wanted, list(islice(alike, _MOST_CANDIDATES)), 1, cutoff)
    return by_fold[found[0]] if found else None


def did_you_mean(name: str, known: Iterable[str], otherwise: str = "") -> str:
    found = nearest(name, known)
    return otherwise if found is None else f"Did you mean {quoted(found)}?"


def is_typo(name: str, real: str) -> bool:
    """Whether one slip of the keyboard, or two in a long name, turns one into the other."""
    a, b = fold(name), fold(real)
    allowed = 1 if min(len(a), len(b)) < 8 else 2
    if abs(len(a) - len(b)) > allowed or len(a) < 3:
        return False
    before, last = list(range(len(b) + 1)), list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        row = [i]
        for j, y in enumerate(b, 1):
            swap = before[j - 2] + 1 if i > 1 and j > 1 and x == b[j - 2] and a[i - 2] == y else i + j
            row.append(min(last[j] + 1, row[-1] + 1, last[j - 1] + (x != y), swap))
        before, last = last, row
    return last[-1] <= allowed
