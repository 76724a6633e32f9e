"""Users' text: guarding it in CSV files, and finding the name that was meant."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice

from seawall.text import quoted

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_MOST_CANDIDATES = 5000


def escape_cell(text: str) -> str:
    """Guard text that a spreadsheet would run as a formula, or that looks guarded, with an apostrophe."""
    return "'" + text if _FORMULA.match(text) else text


def unescape_cell(text: str) -> str:
    """The inverse of `escape_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A keyword without its letter case, accents, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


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
