"""The names that every table is resolved against."""

from functools import cache, cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.cells import Places, Rows, empty, factorized, members_by_name, text
from seawall.network.model import Ints, Settings, Tables
from seawall.network.schema import AREA_TABLES, EACH_CUSTOMER, PRODUCT_COLUMNS, TABLES


class Context:
    """The clean tables and settings, with the names of the sites, customers, groups and products."""

    def __init__(self, tables: Tables, settings: Settings) -> None:
        self.tables, self.settings, self.periods = tables, settings, settings.periods
        self.site_names = tuple(text(tables["sites"], "site"))
        self.customer_names = tuple(text(tables["customers"], "customer"))
        self.tier = text(tables["sites"], "tier")
        tiers = members_by_name(self.tier)
        sites = len(self.site_names)
        groups = tiers | {EACH_CUSTOMER: sites + np.arange(len(self.customer_names))}
        self.areas = self._areas(groups) if any(table in tables for table in AREA_TABLES) else {}
        """The places of each region and country that is not also the name of a place or a tier."""
        site_areas = {name: members[members < sites] for name, members in self.areas.items()}
        self.sites = Places(self.site_names, tiers | site_areas)
        self.customers = Places(self.customer_names, {})
        self.places = Places(self.site_names + self.customer_names, groups | self.areas)
        names = (name for table, column in PRODUCT_COLUMNS for name in pd.unique(text(self[table], column)))
        self.products = tuple(dict.fromkeys(name for name in names if name)) or ("",)
        self._site_rows: dict[str, Rows] = {}

    def _areas(self, groups: dict[str, Ints]) -> dict[str, Ints]:
        areas = members_by_name(self.by_place("country")) | members_by_name(self.by_place("region"))
        taken = {*self.site_names, *self.customer_names, *groups} if areas else set()
        return {name: members for name, members in areas.items() if name not in taken}

    def by_place(self, column: str) -> NDArray[np.object_]:
        """A column of text from `sites`, then from `customers`."""
        return np.concatenate([text(self["sites"], column), text(self["customers"], column)])

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table] if table in self.tables else empty(table)

    def shape(self, places: int) -> tuple[int, int, int]:
        return places, len(self.products), self.periods

    def site_rows(self, table: str) -> Rows:
        if table not in self._site_rows:
            frame = self[table]
            places = self.sites.expand(self.sites.codes(text(frame, "site")))
            self._site_rows[table] = Rows.keyed(frame, *places, self.products)
        return self._site_rows[table]

    @cached_property
    def shared_names(self) -> set[str]:
        """The names that a site and a customer both have."""
        return set(self.site_names).intersection(self.customer_names)

    def destination_types(self, frame: pd.DataFrame) -> NDArray[np.object_]:
        """By row: "site" or "customer" where only those of the destination's places are meant, or else "".

        A shared name without a type is the customer; the reader refuses it where that is in doubt. A type
        does not narrow a name that can only be of one kind.
        """
        types = text(frame, "destination_type")
        if not self.shared_names and factorized(types)[1] in ([], [""]):
            return types
        codes, names = factorized(text(frame, "destination"))
        is_shared = np.array([name in self.shared_names for name in names], dtype=bool)[codes]
        is_mixed = np.array([not name or name in self.areas for name in names], dtype=bool)[codes]
        types = np.where(is_shared | is_mixed, types, "")
        return np.where(is_shared & (types == ""), "customer", types)

    def destinations(self, name: str, destination_type: str) -> Ints:
        """The places that one row means, in order, given its entry of `destination_types`."""
        places = self.places.of(name)
        if not destination_type:
            return places
        return np.extract((places < self.sites.size) == (destination_type == "site"), places)

    @cached_property
    def lane_keys(self) -> tuple[Ints, Ints, Ints, tuple[str, ...]]:
        """The codes of each row's origin, destination and route, and the routes' names."""
        frame = self.lane_table
        route, names = factorized(text(frame, "route"))
        origin, destination = text(frame, "origin"), text(frame, "destination")
        return self.sites.codes(origin), self.places.codes(destination), route, tuple(names)

    @property
    def lane_table(self) -> pd.DataFrame:
        return self.tables["lanes"] if "lanes" in self.tables else _every_site_to_every_customer()


@cache
def _every_site_to_every_customer() -> pd.DataFrame:
    blank = {c.name: "" if c.kind in ("text", "choice") else np.nan for c in TABLES["lanes"].columns}
    return pd.DataFrame([blank | {"destination": EACH_CUSTOMER}])
