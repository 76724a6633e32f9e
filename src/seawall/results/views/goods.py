"""The goods in a result's tables, as arrays."""

from functools import cached_property

import numpy as np
import pandas as pd

from seawall.network.model import Bools, Floats, Scenario
from seawall.results.costs import unit_rates
from seawall.results.indexed import Indexed, positions
from seawall.results.plan import NO_ENTRIES, Entries
from seawall.scenarios.sets import scenarios_of


class Goods(Indexed):
    def entries(self, rows: pd.DataFrame, column: str = "quantity") -> Entries:
        """One for each row of a table by lane, customer or site. Without products, all are the first."""
        if not len(rows):
            return NO_ENTRIES
        if "origin" in rows:
            place = self.lanes(rows)
        elif "customer" in rows:
            place = positions(self.customers, rows["customer"])
        else:
            place = positions(self.sites, rows["site"])
        product = positions(self.products, rows["product"]) if "product" in rows else np.zeros_like(place)
        return Entries(place, product, rows["period"].to_numpy(np.int64) - 1, rows[column].to_numpy(float))

    @cached_property
    def flows(self) -> Entries:
        """Those of normal operation."""
        return self.entries(self.normal("flows"))

    @cached_property
    def delivered(self) -> Bools:
        """Which of them go to a customer."""
        return self.network.lanes.destination[self.flows.place] >= len(self.sites)

    @cached_property
    def numbered_scenarios(self) -> dict[int, Scenario]:
        """All but normal operation, by their row in the table `scenarios`."""
        number = {name: row for row, name in enumerate(self.scenarios)}
        _, *scenarios = scenarios_of(self.network, np.flatnonzero(self.opened).tolist())
        return {number[scenario.name]: scenario for scenario in scenarios}

    def normal_costs(self, goods: str, entries: Entries) -> dict[str, Floats]:
        """What each entry costs in normal operation, by component. `goods` is a field of `Plan`."""
        normal = Scenario("", 0.0, self.network.operations, normal=True)
        rates = unit_rates(self.network, normal, goods, *entries[:3])
        return {name: entries.quantity * rate for name, rate in rates}
