"""The record of past events, and what the readers of its files share."""

import gzip
import io
import warnings
import zlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.model import Floats, Ints
from seawall.network.problems import InputError, Problem
from seawall.text import listed, quoted

Times = NDArray[np.datetime64]
"""In minutes, UTC."""

CYCLONE, EARTHQUAKE = "cyclone", "earthquake"
YEAR_DAYS = 365
"""Every year is taken to be this long, so that a date is the same day of each. 29 February is 1 March."""
RADII_KNOTS = (64, 50, 34)

_GZIP_MARK = b"\x1f\x8b"
_LEAP_DAY = 59


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Each array has an entry for each event."""

    source: str
    reliable_from: int
    """Before this year, a catalogue of its kind misses many events."""
    ids: NDArray[np.str_]
    names: NDArray[np.str_]
    time: Times
    """When each event began."""

    @property
    def hazard(self) -> str:
        return CYCLONE if isinstance(self, Cyclones) else EARTHQUAKE

    @property
    def year(self) -> Ints:
        return years_of(self.time)


@dataclass(frozen=True, eq=False)
class Fixes:
    """Points on storms' tracks, in order of storm and time."""

    storm: Ints
    time: Times
    lat: Floats
    lon: Floats
    knots: Floats
    """The highest 1-minute wind."""
    radii: Floats | None = None
    """In km, by (fix, speed in `RADII_KNOTS`, quadrant clockwise from north-east). NaN where not recorded."""
    core: Floats | None = None
    """The radius of the highest wind in km. It is None where `radii` is."""


@dataclass(frozen=True, eq=False)
class Cyclones(Catalogue):
    fixes: Fixes


@dataclass(frozen=True, eq=False)
class Earthquakes(Catalogue):
    lat: Floats
    lon: Floats
    depth: Floats
    """In km. NaN where it is not recorded."""
    magnitude: Floats


def years_of(time: Times) -> Ints:
    return time.astype("datetime64[Y]").astype(np.int64) + 1970


def day_of_year(time: Times) -> Floats:
    """From 0, in a year of `YEAR_DAYS`."""
    start = time.astype("datetime64[Y]")
    day = (time - start) / np.timedelta64(1, "D")
    is_leap = ((start + 1).astype("datetime64[D]") - start).astype(np.int64) > YEAR_DAYS
    return np.asarray(day - (is_leap & (day >= _LEAP_DAY + 1)))


def refusal(path: Path, message: str, row: int | None = None, column: str = "") -> InputError:
    return InputError(Problem(message, row=row, column=column, source=str(path)))


def contents(path: Path) -> bytes:
    """A file's bytes, unpacked if it is a gzip file."""
    try:
        data = path.read_bytes()
        return gzip.decompress(data) if data.startswith(_GZIP_MARK) else data
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise refusal(path, "the packed file is damaged. Download it again.") from None
    except OSError as error:
        raise refusal(path, f"it cannot be opened ({error.strerror}). Check the path.") from None


def csv_cells(path: Path, data: bytes, wanted: Collection[str]) -> pd.DataFrame:
    """Those of the wanted columns that the file has, as text, under lower-case headers and by row number."""
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.ParserWarning):
            table = pd.read_csv(
                io.BytesIO(data), dtype=str, na_filter=False, skipinitialspace=True, index_col=False,
                usecols=lambda header: header.strip().lower() in wanted, encoding_errors="replace",
                skip_blank_lines=False,
            )  # fmt: skip
    except ValueError:
        raise refusal(path, "it cannot be read as CSV. Give the file as the agency publishes it.") from None
    table.columns = table.columns.str.strip().str.lower()
    table.index = table.index + 2
    return table[(table != "").any(axis=1)]


def require_columns(path: Path, table: pd.DataFrame, needed: Collection[str], remedy: str) -> None:
    if missing := [column for column in needed if column not in table]:
        raise refusal(path, f"it has no column {listed(missing)}. {remedy}")


def numbers_in(
    path: Path, table: pd.DataFrame, column: str, low: float, high: float, *, optional: bool = False
) -> Floats:
    """A column's numbers. An optional one is NaN where it is absent, blank, or a code below `low`."""
    if column not in table:
        return np.full(len(table), np.nan)
    cells = table[column]
    codes, distinct = pd.factorize(cells)
    values = pd.to_numeric(pd.Series(distinct), errors="coerce").to_numpy(float)[codes]
    missing = optional & ((cells == "").to_numpy() | (values < low))
    wrong = ~missing & ~((values >= low) & (values <= high))
    if wrong.any():
        row = int(table.index[wrong][0])
        message = f"{quoted(cells.loc[row])} is no number from {low:g} to {high:g}. Mend or remove the row."
        raise refusal(path, message, row, column)
    return np.where(missing, np.nan, values)


def times_in(path: Path, table: pd.DataFrame, column: str) -> Times:
    times = pd.to_datetime(table[column], format="ISO8601", utc=True, errors="coerce")
    if times.isna().any():
        row = int(table.index[times.isna()][0])
        message = (
            f"{quoted(table[column].loc[row])} is no time such as 1992-08-24 09:00. "
            "Give the file as the agency publishes it, not as a spreadsheet saves it."
        )
        raise refusal(path, message, row, column)
    return np.asarray(times.dt.tz_localize(None).to_numpy().astype("datetime64[m]"))
