"""Which years of a catalogue count. A year that it does not cover must not pass for a quiet one."""

from dataclasses import dataclass

import numpy as np

from seawall.hazard_history.catalogues import EARTHQUAKE, YEAR_DAYS, Catalogue, day_of_year
from seawall.network.model import Bools
from seawall.network.problems import InputError

_DENSE = 3
"""A catalogue with so many events a year is taken to begin with its first event and end with its last."""
_MISSED = 8
"""A first or last year is incomplete if other years have so many events in the part that it lacks."""
_COMPARABLE_SPAN = 2
"""Only if the first and the last year are so far apart is there a year between to compare them with."""


@dataclass(frozen=True)
class Record:
    """A catalogue, and the years of it that are used."""

    catalogue: Catalogue
    first: int
    last: int

    @property
    def years(self) -> int:
        return self.last - self.first + 1

    @property
    def used(self) -> Bools:
        """By event."""
        year = self.catalogue.year
        return (year >= self.first) & (year <= self.last)

    def __str__(self) -> str:
        span = f"{self.first} to {self.last}" if self.years > 1 else str(self.first)
        return f"{self.catalogue.hazard}s of {span} ({self.catalogue.source})"


def record_of(catalogue: Catalogue, wanted: tuple[int, int] | None, notes: list[str]) -> Record:
    """The wanted years, as far as the catalogue has them; by default, its reliable and whole ones."""
    first, last = int(catalogue.year.min()), int(catalogue.year.max())
    whole_first, whole_last = _whole_years(catalogue, first, last)
    held = f"{catalogue.source} has {catalogue.hazard}s of {first} to {last}"
    if catalogue.hazard == EARTHQUAKE and last - first < _COMPARABLE_SPAN:
        notes += _on_a_short_file(catalogue, last - first + 1)
    if wanted is None:
        start = max(whole_first, catalogue.reliable_from)
        record = Record(catalogue, start if start <= whole_last else whole_first, whole_last)
        if (record.first, record.last) != (first, last):
            notes.append(
                f"{held}, of which {record.first} to {record.last} are used, since the other years are "
                "incomplete. --years chooses the span."
            )
        return record
    if wanted[0] > last or wanted[1] < first:
        raise InputError(
            f"{held}, and none of {wanted[0]} to {wanted[1]}. Choose other years, or another file."
        )
    record = Record(catalogue, *wanted)
    if wanted[0] < first or wanted[1] > last:
        if len(catalogue.ids) >= _DENSE * (last - first + 1) and last > first:
            record = Record(catalogue, max(first, wanted[0]), min(last, wanted[1]))
            notes.append(f"{held} only, so {record.first} to {record.last} are used.")
        else:
            notes.append(f"{held}. The other years of {wanted[0]} to {wanted[1]} count as having none.")
    if record.first < catalogue.reliable_from:
        notes.append(
            f"Before {catalogue.reliable_from}, the record misses many {catalogue.hazard}s, "
            "so the chances may be too low."
        )
    notes += [
        f"{catalogue.source} has only a part of {year}, which counts as a whole year."
        for year in sorted({first, last} - {whole_first, whole_last})
        if record.first <= year <= record.last
    ]
    return record


def _whole_years(catalogue: Catalogue, first: int, last: int) -> tuple[int, int]:
    """The first and the last year that look complete, beside the years between them."""
    if last - first < _COMPARABLE_SPAN:
        return first, last
    year, day = catalogue.year, day_of_year(catalogue.time)
    between = day[(year > first) & (year < last)]
    too_many = _MISSED * (last - first - 1)
    begins_late = np.count_nonzero(between < day[year == first].min()) >= too_many
    ends_early = np.count_nonzero(between > day[year == last].max()) >= too_many
    return first + int(begins_late), last - int(ends_early)


def _on_a_short_file(catalogue: Catalogue, years: int) -> list[str]:
    """Earthquakes have no season, so a file's own rate tells how many the rest of its years would have."""
    start, end = catalogue.time.min(), catalogue.time.max()
    covered = (end - start) / np.timedelta64(1, "D")
    if (len(catalogue.ids) - 1) * (years * YEAR_DAYS - covered) <= _MISSED * covered:
        return []
    return [
        f"{catalogue.source} runs only from {np.datetime_as_string(start, 'D')} to "
        f"{np.datetime_as_string(end, 'D')}. The other days of those years count as having no earthquake. "
        "Search for decades of whole years."
    ]


def in_common(records: list[Record], notes: list[str]) -> list[Record]:
    """The same records, in the years that all of them have."""
    first, last = max(record.first for record in records), min(record.last for record in records)
    spans = " and the ".join(map(str, records))
    if first > last:
        raise InputError(f"the {spans} have no year in common. Leave one out.")
    if any((record.first, record.last) != (first, last) for record in records):
        notes.append(f"Of the {spans}, only the years in common are used: {first} to {last}.")
    return [Record(record.catalogue, first, last) for record in records]
