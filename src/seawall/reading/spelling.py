"""Telling a misspelt name of a table, column or setting from a word that means something else."""

from collections.abc import Iterable

from seawall.reading.labels import word_set, words_of
from seawall.reading.text import fold, nearest

_KEYBOARD = ("qwertyuiop", "asdfghjkl", "zxcvbnm")
_KEYS = {key: (row, at + row / 3) for row, keys in enumerate(_KEYBOARD) for at, key in enumerate(keys)}
_ALIKE = ("aeiouy", "cksz")
_SHORT = 5
"""Up to this length, most changes of one letter make another word."""
_LONG = 8
"""From this length on, a name can bear two slips."""
_CLOSE = 0.8
"""The likeness from which a name is worth suggesting."""

_ORDINARY = word_set(
    "size note notes date state rate code post list last lot stats lag let lit lob low log loan lane line "
    "lines lands tire tires tie sire sit cast cist cot router mode mom boom box bon rule role roles "
    "county count basin basic warming"
)
"""Words that are a slip away from one of ours, but that people mean as they are."""
_QUALIFIERS = word_set(
    "min max in out inbound outbound from to non no not un net avg total new old start end first last per "
    "unit co other"
)
"""Words that make a name mean something else."""


def _is_slip(typed: str, meant: str, short: bool) -> bool:
    """Whether a finger or the ear would put one letter for the other."""
    if not short and any(typed in letters and meant in letters for letters in _ALIKE):
        return True
    if typed not in _KEYS or meant not in _KEYS:
        return False
    return all(abs(a - b) <= 1 for a, b in zip(_KEYS[typed], _KEYS[meant], strict=True))


def _slips(typed: str, meant: str) -> int:
    """The edit distance, in which a change that no slip explains counts twice."""
    short = len(meant) <= _SHORT
    before = last = list(range(0, 2 * len(meant) + 1, 2))
    for i, letter in enumerate(typed, 1):
        beside = typed[max(i - 2, 0) : i - 1] + typed[i : i + 1]
        plural = letter == "s" and i == len(typed)
        stray = not short or plural or any(_is_slip(letter, other, short) for other in beside)
        row = [2 * i]
        for j, wanted in enumerate(meant, 1):
            change = 0 if letter == wanted else 1 if _is_slip(letter, wanted, short) else 2
            ways = [last[j] + (1 if stray else 2), row[-1] + 1, last[j - 1] + change]
            if i > 1 and j > 1 and letter == meant[j - 2] and typed[i - 2] == wanted:
                ways.append(before[j - 2] + 1)
            row.append(min(ways))
        before, last = last, row
    return last[-1]


def _qualified_otherwise(name: str, real: str) -> bool:
    """As "Min Capacity" is beside "max capacity", and "cost 2" beside "cost"."""
    own, theirs = (
        {word for word in words_of(text) if word in _QUALIFIERS or word.isdigit()} for text in (name, real)
    )
    run_together = {fold(name)[:3], fold(real)[:3]} == {"min", "max"}
    return run_together or bool(own - theirs) or fold(name) in _ORDINARY


def is_typo(name: str, real: str) -> bool:
    """Whether one slip of the keyboard, or two in a long name, turns one into the other."""
    typed, meant = fold(name), fold(real)
    allowed = 1 if min(len(typed), len(meant)) < _LONG else 2
    if abs(len(typed) - len(meant)) > allowed or len(typed) < 3 or _qualified_otherwise(name, real):
        return False
    return _slips(typed, meant) <= allowed


def suggestion(name: str, known: Iterable[str]) -> str | None:
    """A known name that is spelled much like this one, with no word more or less."""
    alike = [
        real
        for real in known
        if len(real) > _SHORT
        and abs(len(fold(name)) - len(fold(real))) <= 2
        and fold(name)[:2] == fold(real)[:2]
        and not _qualified_otherwise(name, real)
    ]
    return nearest(name, alike, _CLOSE)
