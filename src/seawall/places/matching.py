"""Which place an address means. Where that is not clear, the match says so and lists the candidates."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from seawall.network.model import Floats
from seawall.places import postal
from seawall.places.gazetteer import (
    CLOSE_SPELLING,
    Place,
    Region,
    centre_of,
    country_named,
    regions_named,
    towns,
)
from seawall.places.keys import name_key
from seawall.places.sphere import km_between

_DOMINANCE = 10
"""A town is unlikely to be meant beside one of its name that is this many times as large."""
_OTHER_NAME_WEIGHT = 0.2
"""Other names include old and foreign ones, so they count for less than a town's own."""
_SAME_PLACE_KM = 25
_SAME_DISTRICT_KM = 100
_NOTABLE_POPULATION = 10_000
_MAIN_COUNTRY_SHARE = 2 / 3
_SAMPLED_COORDINATES = 30
_QUALIFIER = re.compile(r"\s*[,()]\s*|\s+(?=[A-Z]{2,3}$)")
"""What parts "Portland, OR", "Portland (Oregon)" and "Portland OR"."""

Doubt = Literal[
    "", "unknown town", "unknown code", "elsewhere", "ambiguous", "chosen", "abroad", "unknown country",
    "country assumed", "country needed", "code beside", "code disagrees", "centre",
]  # fmt: skip


class Address(NamedTuple):
    city: str = ""
    region: str = ""
    postal_code: str = ""
    country: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, self))


@dataclass(frozen=True)
class Match:
    """`candidates` are the other places that the address could mean."""

    place: Place | None
    doubt: Doubt = ""
    candidates: tuple[Place, ...] = ()


@dataclass(frozen=True)
class _Area:
    """What a region's name can stand for. People also write a country there, so "CA" is two areas."""

    name: str
    regions: frozenset[Region]
    country: str

    def has(self, place: Place) -> bool:
        return (place.country, place.region) in self.regions

    def rules_out(self, place: Place) -> bool:
        """A label of the user's own, such as "North", rules out nothing in a country with no such region."""
        if self.has(place) or place.country == self.country:
            return False
        return bool(self.country) or any(country in (place.country, "US") for country, _ in self.regions)


@lru_cache(maxsize=4096)
def _area(name: str, country: str) -> _Area:
    regions = frozenset(region for region in regions_named(name) if country in ("", region[0]))
    return _Area(name, regions, "" if country else country_named(name))


def _km(one: Place, other: Place) -> float:
    return km_between(one.lat, one.lon, other.lat, other.lon)


def _split(city: str) -> list[str]:
    """The town's name, then the regions or the country that follow it."""
    return [part for part in _QUALIFIER.split(city[:200]) if part] or [city]


class Matcher:
    """Matches a network's addresses together, since the clear ones show which countries it is in.

    `coordinates` are the latitudes and longitudes of the network's places that have them.
    """

    def __init__(
        self, addresses: Collection[Address], coordinates: tuple[Floats, Floats], files: Sequence[Path] = ()
    ) -> None:
        self._coordinates = coordinates
        self._files = postal.PostalFiles(files, {a.postal_code for a in addresses if a.postal_code})
        cities = {address.city for address in addresses if address.city}
        keys = {name_key(name) for city in cities for name in (city, _split(city)[0])} - {""}
        self._named = towns().named(keys) if keys else {}
        self._alone = {address: self._match_alone(address) for address in addresses}

    def match(self, address: Address) -> Match:
        match = self._alone[address]
        if match.doubt == "ambiguous":
            return self._chosen_by_country(match)
        if match.doubt == "country assumed" and match.place:
            is_alien = bool(self._countries) and match.place.country not in self._countries
            return Match(None, "country needed", (match.place,)) if is_alien else match
        if match.place and match.candidates and not match.doubt:
            return self._doubted_if_abroad(match.place, match.candidates)
        return match

    @cached_property
    def _countries(self) -> Counter[str]:
        """How many clear places each country has."""
        lat, lon = self._coordinates
        step = len(lat) // _SAMPLED_COORDINATES + 1
        sampled = towns().countries_at(lat[::step], lon[::step]) if len(lat) else []
        clear = [match.place.country for match in self._alone.values() if match.place and not match.doubt]
        return Counter(clear + sampled * step)

    @cached_property
    def _main_country(self) -> str:
        counts = self._countries
        return next((c for c in counts if counts[c] >= _MAIN_COUNTRY_SHARE * counts.total()), "")

    def _chosen_by_country(self, match: Match) -> Match:
        likely = match.candidates
        inside = [place for place in likely if place.country in self._countries]
        if len(inside) == 1 and (inside[0] == likely[0] or inside[0].country == self._main_country):
            return Match(inside[0], "chosen", tuple(place for place in likely if place != inside[0]))
        return match

    def _doubted_if_abroad(self, place: Place, namesakes: Sequence[Place]) -> Match:
        """As "Paris" is, in a network whose other places are all in the US."""
        at_home = tuple(other for other in namesakes if other.country == self._main_country)
        if at_home and place.country != self._main_country:
            return Match(place, "abroad", at_home)
        return Match(place)

    def _match_alone(self, address: Address) -> Match:
        country = country_named(address.country) if address.country else ""
        if country == "US" and country_named(address.region) in postal.ZIP_COUNTRIES:
            country = country_named(address.region)  # GeoNames counts Puerto Rico as a country
        areas = [_area(address.region, country)] if address.region else []
        if not (address.city or address.postal_code):
            return _centre(country, areas)
        key = name_key(address.city)
        if address.city and not self._named.get(key):
            name, *qualifiers = _split(address.city)
            key = name_key(name)
            areas += [_area(qualifier, country) for qualifier in qualifiers]
        weights = self._weighted_towns(key, country, areas)
        match = self._town(key, country, weights) if address.city else Match(None, "unknown code")
        if match.place and (meant := _in_misspelt_region(weights, areas)) and match.place not in meant:
            match = Match(None, "ambiguous", (*meant, match.place))
        if address.postal_code:
            match = self._code(address.postal_code, country, areas, weights, match)
        if match.place and address.country and not country:
            return Match(match.place, "unknown country")
        return match

    def _weighted_towns(self, key: str, country: str, areas: Sequence[_Area]) -> dict[Place, float]:
        """The towns that fit all that is given, each with how likely it is to be meant."""
        named = [(place, own) for place, own in self._named.get(key, ()) if country in ("", place.country)]
        fitting = [(place, own) for place, own in named if not any(a.rules_out(place) for a in areas)]
        if key and not fitting and country in ("", *postal.ZIP_COUNTRIES):
            fitting = [(p, True) for p in postal.post_towns(key) if not any(a.rules_out(p) for a in areas)]
        weights = {
            place: (place.population + 1) * (1 if own else _OTHER_NAME_WEIGHT) for place, own in fitting
        }
        for area in areas:
            weights = _narrowed(weights, area)
        best = max(weights, key=weights.__getitem__, default=None)
        if best is not None and (best, False) in fitting:
            # A large town's old name does not hide a small one nearby that is still called so.
            namesakes = [p for p, own in fitting if own and p in weights and p.country == best.country]
            weights |= {place: max(weights[place], weights[best] / 2) for place in namesakes}
        return weights

    def _town(self, key: str, country: str, weights: dict[Place, float]) -> Match:
        if not weights:
            namesakes = [place for place, _ in self._named.get(key, ())]
            namesakes.sort(key=lambda place: (country not in ("", place.country), -place.population))
            return Match(None, "elsewhere" if namesakes else "unknown town", tuple(namesakes))
        best, *others = sorted(weights, key=weights.__getitem__, reverse=True)
        others = [place for place in others if _km(place, best) > _SAME_PLACE_KM]
        if rivals := [place for place in others if _DOMINANCE * weights[place] > weights[best]]:
            return Match(None, "ambiguous", (best, *rivals))
        abroad = [p for p in others if p.country != best.country and weights[p] >= _NOTABLE_POPULATION]
        return Match(best, candidates=tuple(abroad))

    def _code(
        self, code: str, country: str, areas: Sequence[_Area], named: Collection[Place], by_town: Match
    ) -> Match:
        """A postal code is more exact than a town's name, so it decides unless the two disagree."""
        coded = self._files.find(code, country)
        doubt: Doubt = ""
        if not coded and country in ("", *postal.ZIP_COUNTRIES):
            if exact := postal.zip_code(code):
                coded = [exact]
            elif not by_town.place and (beside := postal.zip_code_beside(code)):
                coded, doubt = [beside], "code beside"
        agreeing = [
            place
            for place in coded
            if not any(area.rules_out(place) for area in areas if place.country in postal.ZIP_COUNTRIES)
            and (not named or any(_km(place, town) < _SAME_DISTRICT_KM for town in named))
        ]
        if len(agreeing) > 1:
            return Match(None, "ambiguous", tuple(agreeing))
        if agreeing:
            (place,) = agreeing
            confirmed = country or named or any(area.has(place) for area in areas)
            is_distinctive = not code.replace(" ", "").replace("-", "").replace(".", "").isdigit()
            return Match(place, doubt or ("" if confirmed or is_distinctive else "country assumed"))
        if by_town.place and any(place.country == by_town.place.country for place in coded):
            return Match(by_town.place, "code disagrees", tuple(coded))
        if coded and by_town.doubt == "unknown code":
            return replace(by_town, doubt="elsewhere", candidates=tuple(coded))
        return by_town


def _narrowed(weights: dict[Place, float], area: _Area) -> dict[Place, float]:
    """To the towns in the region, unless a far larger one is in the country of that name."""
    inside = {place: weight for place, weight in weights.items() if area.has(place)}
    in_country = max(
        (weight for place, weight in weights.items() if place.country == area.country), default=0
    )
    return inside if inside and _DOMINANCE * max(inside.values()) > in_country else weights


def _in_misspelt_region(namesakes: Collection[Place], areas: Sequence[_Area]) -> list[Place]:
    """Such as the Dallas in "Orgon" or "Ore.", beside the far larger one in Texas."""
    unknown = [area.name for area in areas if not (area.regions or area.country)]

    def resembles(name: str, place: Place) -> bool:
        key, real = name_key(name), name_key(place.region_name)
        is_short_for = name.endswith(".") and real.startswith(key)
        return is_short_for or SequenceMatcher(None, key, real).ratio() >= CLOSE_SPELLING

    return [place for name in unknown if len(namesakes) > 1 for place in namesakes if resembles(name, place)]


def _centre(country: str, areas: Sequence[_Area]) -> Match:
    """For an address that is only a region or a country."""
    meanings = sorted(region for area in areas for region in area.regions)
    meanings += [(area.country, "") for area in areas if area.country]
    if not meanings and country:
        meanings = [(country, "")]
    centres = [centre for meaning in meanings if (centre := centre_of(*meaning))]
    centres.sort(key=lambda centre: -centre.population)
    if len(centres) > 1:
        return Match(None, "ambiguous", tuple(centres))
    return Match(centres[0], "centre") if centres else Match(None, "unknown town")


def spelled_like(address: Address) -> list[Place]:
    """The towns that a misspelt address may mean."""
    return towns().spelled_like(name_key(_split(address.city)[0]), country_named(address.country))
