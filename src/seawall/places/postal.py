"""Postal codes: the US ZIP codes that Seawall ships, and any GeoNames postal file that the user supplies."""

import gzip
import math
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from statistics import median_low
from typing import IO

from seawall.network.problems import InputError, Problem
from seawall.places.gazetteer import Place, rows_of
from seawall.places.keys import code_key, name_key

ZIP_COUNTRIES = ("US", "PR", "GU", "VI", "AS", "MP")

_ZIP_LENGTH = 5
_PLUS_FOUR = 4
_LONGEST_LINE = 2000
_MOST_LINES = 10_000_000
_RECORD = re.compile(r"\ufeff?[A-Z]{2}(\t[^\t]*){10,11}")
"""Country, code, place, three pairs of a region's name and code, latitude, longitude and accuracy."""


class PostalFiles:
    """What the user's files say of some codes."""

    def __init__(self, paths: Sequence[Path], codes: Collection[str]) -> None:
        wanted = {form for code in codes for form in _forms(code)}
        found: dict[str, dict[str, list[Place]]] = defaultdict(lambda: defaultdict(list))
        for path in paths if wanted else ():
            for country, code, name, _, region, *_, lat, lon in _records(path):
                if code_key(code) in wanted and (point := _point(lat, lon)):
                    found[code_key(code)][country].append(Place(f"{code} {name}", country, region, *point))
        self._places = {code: [_middle(places) for places in by.values()] for code, by in found.items()}

    def find(self, code: str, country: str) -> list[Place]:
        """One place in each country that has the code."""
        for form in _forms(code):
            if places := [place for place in self._places.get(form, ()) if country in ("", place.country)]:
                return places
        return []


def _forms(code: str) -> list[str]:
    """The code, then with lost zeros restored, then its district: some files list no more than districts."""
    key = code_key(code)
    if key.isdigit():
        padded = [key.zfill(length) for length in range(len(key) + 1, len(key) + 3)]
        return [key, *padded, *([_as_zip(code), f"{key[:5]}000"] if len(key) > _ZIP_LENGTH + 2 else [])]
    dutch_or_irish = key[:4] if key[:4].isdigit() else key[:3] if len(key) == 7 and key[1].isdigit() else ""
    return [form for form in (key, key[:-3], dutch_or_irish) if len(form) > 1]


def _point(lat: str, lon: str) -> tuple[float, float] | None:
    try:
        point = float(lat), float(lon)
    except ValueError:
        return None
    return point if any(point) and math.isfinite(sum(point)) else None


def _middle(places: Sequence[Place]) -> Place:
    lat, lon = median_low(p.lat for p in places), median_low(p.lon for p in places)
    return min(places, key=lambda place: abs(place.lat - lat) + abs(place.lon - lon))


def _records(path: Path) -> Iterator[list[str]]:
    """Each line's fields up to the longitude. A file of another kind has none."""
    try:
        with ExitStack() as stack:
            for file in _opened(path, stack):
                for _ in range(_MOST_LINES):
                    raw = file.readline(_LONGEST_LINE)
                    line = raw.decode("utf-8", "replace").rstrip("\r\n")
                    if _RECORD.fullmatch(line):
                        yield line.removeprefix("\ufeff").split("\t")[:11]
                    elif not raw or len(raw) == _LONGEST_LINE:
                        break
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        message = f"these postal codes cannot be read ({error}). Fetch the file again, or move it away."
        raise InputError(Problem(message, source=path.name)) from None


def _opened(path: Path, stack: ExitStack) -> list[IO[bytes] | gzip.GzipFile]:
    if path.suffix.lower() == ".zip":
        archive = stack.enter_context(zipfile.ZipFile(path))
        return [stack.enter_context(archive.open(name)) for name in archive.namelist()]
    if path.suffix.lower() == ".gz":
        return [stack.enter_context(gzip.open(path))]
    return [stack.enter_context(path.open("rb"))]


@cache
def _zip_codes() -> dict[str, Place]:
    return {
        code: Place(f"{code} {city}", "US", state, float(lat), float(lon))
        for code, city, state, lat, lon in rows_of("zip_codes")
    }


@cache
def _zip_towns() -> dict[str, dict[str, list[Place]]]:
    found: dict[str, dict[str, list[Place]]] = defaultdict(lambda: defaultdict(list))
    for place in _zip_codes().values():
        found[name_key(place.name[_ZIP_LENGTH:])][place.region].append(place)
    return dict(found)


def _as_zip(code: str) -> str:
    """Five digits, or "" if it cannot be a ZIP code. A spreadsheet drops leading zeros."""
    first, dash, _ = code.partition("-")
    key = code_key(first)
    if not dash and len(key) > _ZIP_LENGTH + 1:
        key = key[:-_PLUS_FOUR]
    return key.zfill(_ZIP_LENGTH) if key.isdigit() and _ZIP_LENGTH - 2 <= len(key) <= _ZIP_LENGTH else ""


def zip_code(code: str) -> Place | None:
    return _zip_codes().get(_as_zip(code))


def zip_code_beside(code: str) -> Place | None:
    """One that differs only in its last digit. It stands in for a code that has been retired."""
    digits = _as_zip(code)
    others = [f"{digits[:-1]}{last}" for last in range(10)] if digits else []
    known = [_zip_codes()[other] for other in others if other in _zip_codes()]
    return _middle(known) if known else None


def post_towns(key: str) -> list[Place]:
    """The US towns that have ZIP codes under a name, however small they are."""
    places = map(_middle, _zip_towns().get(key, {}).values())
    return [place._replace(name=place.name[_ZIP_LENGTH:].strip()) for place in places]
