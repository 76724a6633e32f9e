"""The names that every table is resolved against."""

import numpy as np
import pandas as pd

from seawall.network.cells import Places, Rows, empty, text
from seawall.network.model import Settings, Tables
from seawall.network.schema import EACH_CUSTOMER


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
        named = [("demand", "product"), ("supply", "product"), ("bom", "product"), ("bom", "component")]
        names = (name for table, column in named for name in pd.unique(text(self[table], column)))
        self.products = tuple(dict.fromkeys(name for name in names if name)) or ("",)

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table] if table in self.tables else empty(table)

    def shape(self, places: int) -> tuple[int, int, int]:
        return places, len(self.products), self.periods

    def site_rows(self, table: str) -> Rows:
        frame = self[table]
        return Rows.keyed(frame, *self.sites.expand(self.sites.codes(text(frame, "site"))), self.products)
