"""An outcome's tables, with their names turned back into the network's numbers."""

from functools import cached_property

import numpy as np
import pandas as pd

from seawall.network.model import Bools, Floats, Ints
from seawall.results.outcome import ADDED_COLUMNS, COLUMNS, Outcome


def positions(names: pd.Index, column: pd.Series) -> Ints:
    """Where each name of a column stands in `names`."""
    codes, distinct = pd.factorize(np.asarray(column))  # twice as fast as on pandas' own type of text
    return np.asarray(names.get_indexer(pd.Index(distinct))[codes], np.int64)


class Indexed:
    """Arrays by scenario have normal operation first."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.network = outcome.network
        self.summary = outcome.summary
        self.settings = self.network.settings
        self.costed = "flows" in outcome.tables and "scenarios" in outcome.tables
        self.sites = pd.Index(self.network.sites.names, dtype=object)
        self.customers = pd.Index(self.network.customers.names, dtype=object)
        self.products = pd.Index(self.network.products, dtype=object)
        self.scenarios = pd.Index(self.table("scenarios")["scenario"], dtype=object)
        self._normal: dict[str, pd.DataFrame] = {}

    def table(self, name: str) -> pd.DataFrame:
        """Empty where the result has no such table."""
        if self.costed and name in self.outcome.tables:
            return self.outcome.tables[name]
        columns = [*COLUMNS.get(name, ()), *ADDED_COLUMNS.get(name, ())]
        return pd.DataFrame(np.empty((0, len(columns))), columns=columns)

    def normal(self, name: str) -> pd.DataFrame:
        """A table's rows of normal operation, with those of the warm-up."""
        if name not in self._normal:
            rows = self.table(name)
            self._normal[name] = rows[rows["scenario"] == self.scenarios[0]] if len(rows) else rows
        return self._normal[name]

    def by_scenario(self, column: str) -> Floats:
        """A column of `scenarios`. NaN where the result has no such column."""
        rows = self.table("scenarios").reindex(columns=[column])
        return rows[column].to_numpy(float, copy=True, na_value=np.nan)

    def destinations(self, flows: pd.DataFrame) -> Ints:
        """Each flow's place. A site and a customer may have the same name."""
        site, customer = (positions(names, flows["destination"]) for names in (self.sites, self.customers))
        to_customer = site < 0
        if "destination_type" in flows and ((site >= 0) & (customer >= 0)).any():
            to_customer = (flows["destination_type"] == "customer").to_numpy()
        return np.where(to_customer, len(self.sites) + customer, site)

    def lanes(self, flows: pd.DataFrame) -> Ints:
        lanes = self.network.lanes
        shape = len(self.sites), len(self.network.places), len(lanes.route_names)
        route = positions(pd.Index(lanes.route_names, dtype=object), flows["route"])
        wanted = positions(self.sites, flows["origin"]), self.destinations(flows), route
        every = np.ravel_multi_index((lanes.origin, lanes.destination, lanes.route), shape)
        return np.asarray(np.searchsorted(every, np.ravel_multi_index(wanted, shape)), np.int64)

    @cached_property
    def option(self) -> Ints:
        """Each site's chosen option, or -1."""
        design = self.table("design")
        options = self.network.options
        chosen = np.full(len(self.network.sites), -1)
        for site, name in zip(positions(self.sites, design["site"]).tolist(), design["option"], strict=True):
            chosen[site] = next(option for option in options.of(site) if options.names[option] == name)
        return chosen

    @property
    def opened(self) -> Bools:
        return self.option >= 0
