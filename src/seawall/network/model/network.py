"""The whole network."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from seawall.network.dates import period_names
from seawall.network.model.arrays import Bools, Frozen, Tables
from seawall.network.model.events import Hazard, Scenario
from seawall.network.model.goods import Bom, Limits, Operations, ProductData, Reserves, StockFloors, Transit
from seawall.network.model.places import Customers, Lanes, Options, Repair, SiteCount, Sites
from seawall.network.model.rules import Rule
from seawall.network.model.settings import Settings
from seawall.network.problems import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Network(Frozen):
    """A validated supply network. Make one with `seawall.read`."""

    settings: Settings
    sites: Sites
    options: Options
    site_counts: tuple[SiteCount, ...]
    customers: Customers
    products: tuple[str, ...]
    lanes: Lanes
    operations: Operations
    """Normal operation."""
    limits: Limits
    bom: Bom
    reserves: Reserves
    repairs: tuple[tuple[Repair, ...], ...]
    """By option."""
    scenarios: tuple[Scenario, ...]
    """The listed ones, without normal operation. An `any_period` row gives one for each period."""
    hazards: tuple[Hazard, ...]
    product_data: ProductData
    transit: Transit
    floors: StockFloors
    rules: tuple[Rule, ...]
    """In the order of their rows."""
    useful: Bools
    """By (place, product): false where the product may never be sent, as nobody there or beyond can use it.

    Only rules, `min_throughput` and floors on stock could make a plan send it there. In a network that has
    none of them this is not worked out, and is true throughout.
    """
    source_tables: Tables
    name: str = "network"
    warnings: tuple[Problem, ...] = field(default=())

    @property
    def periods(self) -> int:
        return self.settings.periods

    @property
    def places(self) -> tuple[str, ...]:
        """The sites, then the customers. A site and a customer may have the same name."""
        return self.sites.names + self.customers.names

    @cached_property
    def inside_tier(self) -> Bools:
        """By lane: whether both ends are sites of one tier. A site without a tier is a tier of its own."""
        numbers = {tier: number for number, tier in enumerate(dict.fromkeys(self.sites.tier))}
        tier = np.full(len(self.places), -1)
        tier[: len(self.sites)] = [numbers[name] if name else -1 for name in self.sites.tier]
        origin = tier[self.lanes.origin]
        return np.asarray((origin >= 0) & (origin == tier[self.lanes.destination]))

    @property
    def throughput_periods(self) -> Bools:
        """By (site, period): where `min_throughput` holds. It skips the warm-up, which has no index here."""
        return np.asarray(np.arange(self.periods) < self.periods - self.transit.chain_lag[:, None])

    @property
    def period_names(self) -> tuple[str, ...]:
        """Dates where `start_date` and `period_days` give them, and otherwise "1", "2" and so on."""
        return period_names(self.settings.start_date, self.settings.period_days, self.periods)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """A copy of each table that has rows, and of the settings, in the form that `seawall.read` takes."""
        return dict(_editing().tables_of(self))

    def edit(self, *, settings: Mapping[str, Any] | None = None, **tables: Any) -> "Network":
        """A copy with other tables or settings, checked as any input is. This network stays as it is.

        Each table is given as a DataFrame, as a function from the present DataFrame to the new one, as a
        mapping `{row's id: {column: value}}`, or as None to remove it.
        """
        edited: Network = _editing().edited(self, tables, settings)
        return edited

    def __repr__(self) -> str:
        return (
            f"<Network {self.name!r}: {len(self.sites)} sites, {len(self.customers)} customers, "
            f"{len(self.products)} products, {self.periods} periods, {len(self.lanes)} lanes>"
        )


def _editing() -> Any:
    """Editing reads the tables again, which is the work of a higher layer. So it is loaded on first use."""
    return import_module("seawall.api.editing")


def with_settings(network: Network, **settings: Any) -> Network:
    """Nothing is resolved or checked again, so use `reading.revise` for settings that the arrays rest on."""
    return replace(network, settings=replace(network.settings, **settings))
