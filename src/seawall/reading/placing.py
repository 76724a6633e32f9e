"""Coordinates for the sites and customers that have an address in place of them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from seawall.network.cells import numbers, text
from seawall.network.model import Bools, Ints, Settings
from seawall.network.problems import InputError
from seawall.places.matching import Address, Doubt, Match, Matcher, spelled_like
from seawall.reading.findings import Findings, Log
from seawall.reading.names import Frames
from seawall.reading.vocabulary import DEFINING
from seawall.text import listed, quoted

STAND_IN_ROW = -1
"""The row number of a site that is in no file."""

_TABLES = ("sites", "customers")
_LOCATED = "located"
"""The key in a table's `attrs` that marks the rows whose coordinates were looked up."""
_NEEDS_COORDINATES = ("a distance", "no site has coordinates")
"""Words of the errors that a place without coordinates causes."""
_BE_EXACT = "Give its region or country, or its lat and lon."
_SAID_ONCE = ("country assumed", "country needed", "centre")
"""Doubts that are about a table's way of giving places, and not about one of them."""


@dataclass(frozen=True)
class Placing:
    """What became of one row's address. `match` is blank where it has none."""

    table: str
    row: int
    name: str
    address: str
    match: str
    lat: float | None
    lon: float | None

    def __str__(self) -> str:
        found = f"is {self.match} ({self.lat:g}, {self.lon:g})" if self.match else "is not placed"
        return f"{DEFINING[self.table]} {quoted(self.name)}: {quoted(self.address)} {found}"


def as_given(table: pd.DataFrame) -> pd.DataFrame:
    """Without the coordinates that were looked up."""
    located = table.index.isin(np.frombuffer(table.attrs.get(_LOCATED, b""), dtype=np.int64))
    return (
        table.assign(lat=table["lat"].mask(located), lon=table["lon"].mask(located))
        if located.any()
        else table
    )


def without_stale_coordinates(name: str, before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """An edited table without the coordinates that were looked up for an address that has since changed."""
    if _LOCATED not in before.attrs:
        return after
    located = before[before.index.isin(np.frombuffer(before.attrs[_LOCATED], dtype=np.int64))]
    point = [DEFINING[name], "lat", "lon"]

    def unchanged(columns: list[str]) -> Bools:
        return pd.MultiIndex.from_frame(after[columns]).isin(pd.MultiIndex.from_frame(located[columns]))

    current = unchanged([*point, *Address._fields])
    stale = unchanged(point) & ~current
    after = after.assign(lat=after["lat"].mask(stale), lon=after["lon"].mask(stale))
    after.attrs[_LOCATED] = after.index.to_numpy(dtype=np.int64)[current].tobytes()
    return after


class Locator:
    """Looks up addresses. Where every place has coordinates, it loads nothing."""

    def __init__(self, tables: Frames, settings: Settings, files: Sequence[Path], findings: Findings) -> None:
        self._tables, self._findings = tables, findings
        rough = _prices_direct_distances(tables, settings)
        self._addresses = {name: _addresses(tables[name], rough) for name in _TABLES if name in tables}
        """By table, and by the row's position in it."""
        self._matches: dict[Address, Match] = {}
        distinct = dict.fromkeys(address for rows in self._addresses.values() for address in rows.values())
        if not distinct:
            return
        lat, lon = (np.concatenate([numbers(tables[t], c) for t in self._addresses]) for c in ("lat", "lon"))
        given = np.isfinite(lat + lon) & np.concatenate(
            [tables[t].index != STAND_IN_ROW for t in self._addresses]
        )
        try:
            matcher = Matcher(distinct, (lat[given], lon[given]), files)
        except InputError as error:
            findings.skipped.extend(error.problems)
            matcher = Matcher(distinct, (lat[given], lon[given]))
        self._matches = {address: matcher.match(address) for address in distinct}

    def with_coordinates(self) -> Frames:
        tables = dict(self._tables)
        for name, addresses in self._addresses.items():
            places = {
                at: place for at, address in addresses.items() if (place := self._matches[address].place)
            }
            if places:
                lat, lon = (numbers(tables[name], column).copy() for column in ("lat", "lon"))
                lat[list(places)] = [place.lat for place in places.values()]
                lon[list(places)] = [place.lon for place in places.values()]
                tables[name] = tables[name].assign(lat=lat, lon=lon)
                rows = tables[name].index.to_numpy(dtype=np.int64)[list(places)]
                tables[name].attrs[_LOCATED] = tables[name].attrs.get(_LOCATED, b"") + rows.tobytes()
        return tables

    def placings(self) -> tuple[Placing, ...]:
        found = []
        for table, addresses in self._addresses.items():
            frame = self._tables[table]
            rows, names = frame.index.to_numpy(), text(frame, DEFINING[table])
            for at, address in addresses.items():
                place = self._matches[address].place
                match = (str(place), place.lat, place.lon) if place else ("", None, None)
                found.append(Placing(table, int(rows[at]), names[at], str(address), *match))
        return tuple(found)

    def report(self) -> None:
        """Call it once the network is checked: a place that is not found is an error only if it is needed."""
        findings = self._findings
        needed = self._replace_errors_of_distance()
        for table, addresses in self._addresses.items():
            reaches = table == "sites" and _has(self._tables, "hazards", "radius")
            unplaced = findings.errors if needed else findings.skipped if reaches else findings.warnings
            by_doubt: dict[Doubt, dict[Address, list[int]]] = defaultdict(lambda: defaultdict(list))
            for at, address in addresses.items():
                if doubt := self._matches[address].doubt:
                    by_doubt[doubt][address].append(at)
            for doubt, positions in by_doubt.items():
                first = next(iter(positions))
                if doubt in _SAID_ONCE:
                    positions = {first: [at for each in positions.values() for at in each]}
                self._list(findings.warnings if self._matches[first].place else unplaced, table, positions)

    def _list(self, log: Log, table: str, positions: dict[Address, list[int]]) -> None:
        addresses = list(positions)
        rows: Ints = self._tables[table].index.to_numpy()[[at[0] for at in positions.values()]]

        def describe(i: int) -> tuple[str, str]:
            others = len(positions[addresses[i]]) - 1
            also = (
                f" The same holds for {others:,} more {'row' if others == 1 else 'rows'}." if others else ""
            )
            return _doubt(addresses[i], self._matches[addresses[i]]) + also, str(addresses[i])

        log.many(table, rows, _column(addresses[0], self._matches[addresses[0]]), describe)

    def _replace_errors_of_distance(self) -> bool:
        """Whether an address that was not found leaves a distance unknown. Each lane would say so too."""
        unplaced = [placing.name for placing in self.placings() if not placing.match][:1000]
        errors = self._findings.errors.problems
        lacking = [p for p in errors if any(words in p.message for words in _NEEDS_COORDINATES)]
        about_lanes = [problem for problem in lacking if problem.message.startswith("the lane")]
        explained = [p for p in about_lanes if any(f'"{name}"' in p.message for name in unplaced)]
        if not unplaced or not lacking or (about_lanes and not explained):
            return False
        errors[:] = [p for p in errors if p not in lacking or (p in about_lanes and p not in explained)]
        return True


def _has(tables: Frames, table: str, column: str) -> bool:
    return table in tables and bool((numbers(tables[table], column) > 0).any())


def _prices_direct_distances(tables: Frames, settings: Settings) -> bool:
    """Only then is a whole region or country worth placing. Otherwise it is named for tariffs or rules."""
    if "lanes" in tables and not np.isnan(numbers(tables["lanes"], "distance")).all():
        return False
    return settings.cost_per_distance > 0 or _has(tables, "lanes", "cost_per_distance")


def _addresses(frame: pd.DataFrame, rough: bool) -> dict[int, Address]:
    blank: Bools = np.isnan(numbers(frame, "lat")) & np.isnan(numbers(frame, "lon"))
    if not blank.any():
        return {}
    cells = {column: text(frame, column) for column in Address._fields}
    telling = Address._fields if rough else ("city", "postal_code")
    at = np.flatnonzero(blank & np.any([cells[column] != "" for column in telling], axis=0))
    return dict(zip(at.tolist(), map(Address, *(column[at] for column in cells.values())), strict=True))


def _column(address: Address, match: Match) -> str:
    if match.doubt == "unknown country":
        return "country"
    if address.postal_code and ("code" in match.doubt or not address.city):
        return "postal_code"
    return next(column for column, cell in zip(Address._fields, address, strict=True) if cell)


def _doubt(address: Address, match: Match) -> str:
    given, taken = quoted(str(address)), quoted(str(match.place))
    others = listed(map(str, match.candidates))
    if match.doubt == "unknown town":
        like = listed(map(str, spelled_like(address))) if address.city else ""
        advice = f"Did you mean {like}?" if like else "Name a larger town nearby, or give its lat and lon."
        return f"{given} is not a known place. {advice}"
    return {
        "unknown code": f"{given} is not a known postal code. Give its city, or its lat and lon. "
        "Outside the US, give its country and put that country's GeoNames postal file beside the tables.",
        "elsewhere": f"{given} is not known in that region or country, only as {others}. "
        "Correct it, or give its lat and lon.",
        "ambiguous": f"{given} could be {others}. {_BE_EXACT}",
        "chosen": f"{given} is taken for {taken}, going by the countries of the other places. "
        f"If it is {others}, give its region or country.",
        "abroad": f"{given} is taken for {taken}, though most places are in another country. "
        f"If it is {others}, give its region or country.",
        "unknown country": f"{quoted(address.country)} is not a known country, "
        f"so {given} is taken for {taken}. To be sure, give the country's two-letter code.",
        "country assumed": f"{given} has no country, and is taken for {taken}. To be sure, give its country.",
        "country needed": f"{given} could be {others}, or a code of another country. Give its country.",
        "code beside": f"{given} is not a current ZIP code, and is placed at {taken}. Check it.",
        "code disagrees": f"{given} is taken for {taken}, though its postal code is that of {others}. "
        "Check both.",
        "centre": f"{given} has no town, so it is placed at the centre of population of {taken}. "
        "For true distances, give its city or postal_code.",
    }[match.doubt]
