"""The forms in which names and codes are compared."""

import re
import unicodedata

_WORD = re.compile(r"[^\W_]+")
_LETTERS = str.maketrans(
    {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "þ": "th"}
)
_SHORT_FORMS = {
    "saint": "st",
    "sainte": "st",
    "ste": "st",
    "sankt": "st",
    "sint": "st",
    "fort": "ft",
    "mount": "mt",
}
_ZERO_DECIMALS = re.compile(r"\.0+$")


def name_key(name: str) -> str:
    """Without letter case, accents, spacing and punctuation. "Saint Louis" and "St. Louis" have one key."""
    text = name[:200].casefold()
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text).translate(_LETTERS)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return "".join(_SHORT_FORMS.get(word, word) for word in _WORD.findall(text))


def code_key(code: str) -> str:
    """A postal code's letters and digits. A program may have written it as the number "2101.0"."""
    return "".join(_WORD.findall(_ZERO_DECIMALS.sub("", code[:40]))).upper()
