"""The towns, regions and countries that Seawall ships. Each file is read when it is first needed."""

import csv
import io
import lzma
import re
from collections import defaultdict
from collections.abc import Collection
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
import pandas as pd

from seawall.network.model import Floats
from seawall.places import other_names
from seawall.places.keys import name_key
from seawall.places.sphere import degrees, unit_vectors

Region = tuple[str, str]
"""The ISO code of its country, and its own code in GeoNames."""

_KIND_OF_REGION = re.compile(
    r"\b(city state|state|province|region|oblast|prefecture|canton|county|of)\b", re.I
)
CLOSE_SPELLING = 0.8
_MOST_COMPARED = 5000


class Place(NamedTuple):
    name: str
    country: str
    region: str
    lat: float
    lon: float
    population: int = 0

    @property
    def region_name(self) -> str:
        return _region_names().get((self.country, self.region), self.region if self.region.isalpha() else "")

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.name, self.region_name, self.country)))


def _unpacked(name: str) -> bytes:
    return lzma.decompress(files("seawall.places").joinpath("data", f"{name}.tsv.xz").read_bytes())


def rows_of(name: str) -> list[list[str]]:
    """Of one of the shipped files."""
    return [line.split("\t") for line in _unpacked(name).decode().splitlines()]


class Towns:
    """The world's towns of 1,000 people or more, and its seats of local government."""

    def __init__(self) -> None:
        kinds = {"name": object, "country": object, "region": object, "lat": float, "lon": float}
        kinds |= {"population": int, "key": object, "other_keys": object}
        table = pd.read_csv(
            io.BytesIO(_unpacked("towns")),
            sep="\t",
            names=list(kinds),
            dtype=dict(kinds.items()),
            na_filter=False,
            quoting=csv.QUOTE_NONE,
        )
        self._columns = [table[name].tolist() for name in Place._fields]
        self._keys: list[str] = table["key"].tolist()
        self._other_keys: list[str] = table["other_keys"].tolist()
        self.country = table["country"].to_numpy()
        self.region = table["region"].to_numpy()
        self.population = table["population"].to_numpy()
        self.position = unit_vectors(table["lat"].to_numpy(), table["lon"].to_numpy())

    def __getitem__(self, town: int) -> Place:
        return Place(*[column[town] for column in self._columns])

    def named(self, keys: Collection[str]) -> dict[str, list[tuple[Place, bool]]]:
        """For each key, the towns that have it, and whether it is their own name and not another one."""
        found: dict[str, list[tuple[Place, bool]]] = {key: [] for key in keys}
        for town, (own, others) in enumerate(zip(self._keys, self._other_keys, strict=True)):
            if own in found:
                found[own].append((self[town], True))
            for other in others.split():
                if other in found:
                    found[other].append((self[town], False))
        return found

    def spelled_like(self, key: str, country: str) -> list[Place]:
        """The largest town under each of the nearest names."""
        among = np.flatnonzero(self.country == country) if country else np.arange(len(self.country))
        largest: dict[str, int] = {}
        for town in among[np.argsort(-self.population[among], kind="stable")].tolist():
            if self._keys[town][:1] == key[:1] and len(largest) < _MOST_COMPARED:
                largest.setdefault(self._keys[town], town)
        return [self[largest[like]] for like in get_close_matches(key, largest, cutoff=CLOSE_SPELLING)]

    def countries_at(self, lat: Floats, lon: Floats) -> list[str]:
        """Those of the nearest towns. It is meant for a few points."""
        return [self.country[np.argmax(self.position @ point)] for point in unit_vectors(lat, lon)]


@cache
def towns() -> Towns:
    return Towns()


@cache
def centre_of(country: str, region: str) -> Place | None:
    """The centre of population of a region or, with a blank region, of a country."""
    every = towns()
    inside = (every.country == country) & ((every.region == region) | (not region))
    if not inside.any():
        return None
    lat, lon = degrees((every.population[inside] + 1.0) @ every.position[inside])
    name = "" if region else next((row[-1] for row in rows_of("countries") if row[0] == country), "")
    return Place(name, country, region, round(lat, 3), round(lon, 3), int(every.population[inside].sum()))


@cache
def _countries() -> dict[str, str]:
    found = {name_key(name): row[0] for row in rows_of("countries") for name in row}
    for code, names in other_names.COUNTRIES.items():
        found |= {name_key(name): code for name in names.split(",")}
    return found


def country_named(name: str) -> str:
    """Its two-letter ISO code, or "" if no country has this name or code."""
    key = name_key(name)
    return _countries().get(key) or _countries().get(key.removeprefix("the"), "")


@cache
def _region_names() -> dict[Region, str]:
    return {(country, code): name for country, code, name in rows_of("regions")}


@cache
def _regions() -> dict[str, set[Region]]:
    found: dict[str, set[Region]] = defaultdict(set)
    for (country, code), name in _region_names().items():
        others = other_names.REGIONS.get(country, {}).get(code, "").split(",")
        for spelling in (name, _KIND_OF_REGION.sub("", name), code if code.isalpha() else "", *others):
            if key := name_key(spelling):
                found[key].add((country, code))
    return dict(found)


def regions_named(name: str) -> frozenset[Region]:
    found = _regions().get(name_key(name)) or _regions().get(name_key(_KIND_OF_REGION.sub("", name[:200])))
    return frozenset(found or ())
