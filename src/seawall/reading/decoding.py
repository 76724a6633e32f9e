"""From bytes to text, whatever the encoding."""

import codecs
import re
from collections.abc import Iterable, Sequence

from seawall.reading.limits import Unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHERS = ("cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gb18030", "cp949", "cp950")
_SIGNS = "€£¥°§µ²³«»\u2018\u2019“”\u2013—…\xa0"
_SAMPLE = 200_000
_SNIFFED_BYTES = 400
_CELL = re.compile(r'[^,;\t\r\n"]+')


def unicode_encoding(data: bytes) -> str | None:
    """The Unicode encoding that the bytes are in; None for a legacy code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero in every other byte of its Latin letters.
    start = data[:_SNIFFED_BYTES]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if sound >= broken else None


def foreign_cells(text: str) -> list[str]:
    """The cells that are not plain ASCII, near the start of a file."""
    return list(dict.fromkeys(c.strip() for c in _CELL.findall(text[:_SAMPLE]) if not c.isascii()))


def _looks_latin(text: str) -> bool:
    """Whether accents and signs stand where a language in Latin letters would put them."""
    if any(not (c.isascii() or c.isalpha() or c in _SIGNS) for c in set(text)):
        return False
    if re.search(r"[^\W\d][€£¥§µ²³…][^\W\d]|[€£¥][^\W\d]|[^\W\d\x00-\x7f]{4}|[^\W\d]ƒ", text):
        return False
    words = (word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii() and not word.isupper())
    return not any(c.isupper() and not c.isascii() for word in words for c in word[1:])


def guess_code_page(files: Sequence[bytes], known: Iterable[str]) -> str:
    """One code page for all these files. `known` are cells of files whose encoding is certain."""
    lines = (line for data in files for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(dict.fromkeys(lines))
    sample = sample[: sample.find(b"\n", _SAMPLE)] if b"\n" in sample[_SAMPLE:] else sample
    texts = {}
    for encoding in _LATIN + _OTHERS:
        try:
            texts[encoding] = sample.decode(encoding)
        except UnicodeDecodeError:
            continue
    certain = set(known)
    shared = {encoding: len(certain.intersection(foreign_cells(text))) for encoding, text in texts.items()}
    best = [encoding for encoding in texts if shared[encoding] == max(shared.values())]
    for encoding in best:
        if encoding in _LATIN and _looks_latin(texts[encoding]):
            return encoding
    from charset_normalizer import from_bytes

    cells = b" ".join(dict.fromkeys(c for c in re.split(rb"[,;\t\n]", sample) if not c.isascii()))
    match = from_bytes(cells, cp_isolation=best).best()
    return best[0] if match is None else match.encoding


def decode(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        row = data[: error.start].count(b"\n") + 1
        raise Unreadable(
            f"the file is damaged, or mixes encodings: this row is not {encoding}. "
            "Save it again as CSV UTF-8.",
            row,
        ) from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        text = re.sub(r'(?<!\0)\0++(?= *[,;\t|"\r\n])', "", text)  # the padding of fixed-width exports
    if "\0" in text:
        raise Unreadable("this is not a text file. Save it as CSV UTF-8, or give it its true ending.")
    return text
