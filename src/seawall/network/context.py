"""The names that every table is resolved against."""

from functools import cache, cached_property

import numpy as np
import pandas as pd

from seawall.network.cells import Places, Rows, empty, factorized, text
from seawall.network.model import Ints, Settings, Tables
from seawall.network.schema import EACH_CUSTOMER, PRODUCT_COLUMNS, TABLES


class Context:
    def __init__(self, tables: Tables, settings: Settings) -> None:
        self.tables, self.settings, self.periods = tables, settings, settings.periods
        self.site_names = tuple(text(tables["sites"], "site"))
        self.customer_names = tuple(text(tables["customers"], "customer"))
        self.tier = text(tables["sites"], "tier")
        tiers = {name: np.flatnonzero(self.tier == name) for name in pd.unique(self.tier) if name}
        everyone = {EACH_CUSTOMER: len(self.site_names) + np.arange(len(self.customer_names))}
        self.sites = Places(self.site_names, tiers)
        self.customers = Places(self.customer_names, {})
        self.places = Places(self.site_names + self.customer_names, tiers | everyone)
        names = (name for table, column in PRODUCT_COLUMNS for name in pd.unique(text(self[table], column)))
        self.products = tuple(dict.fromkeys(name for name in names if name)) or ("",)
        self._site_rows: dict[str, Rows] = {}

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
    blank = {column.name: "" if column.kind == "text" else np.nan for column in TABLES["lanes"].columns}
    return pd.DataFrame([blank | {"destination": EACH_CUSTOMER}])
