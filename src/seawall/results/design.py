"""The decisions that are made before anything goes wrong."""

from dataclasses import dataclass

import numpy as np

from seawall.network.model import Floats, Ints, Network
from seawall.results.plan import Plan


@dataclass(frozen=True, eq=False)
class Design:
    options: Ints
    """The chosen options, ascending, as indices into `network.options`: one for each open site."""
    reserves: Floats | None = None
    """By (site, product). None asks `evaluate` to size them."""
    normal_plan: Plan | None = None
    """The plan that each scenario follows until it is known. None asks `evaluate` to choose it."""

    def sites(self, network: Network) -> Ints:
        return network.options.site[self.options]

    def investment(self, network: Network) -> dict[str, float]:
        dropped = network.sites.existing.copy()
        dropped[self.sites(network)] = False
        held = 0.0 if self.reserves is None else np.sum(self.reserves * network.reserves.holding_cost)
        return {
            "fixed": float(network.options.fixed_cost[self.options].sum()),
            "closing": float(network.sites.closing_cost[dropped].sum()),
            "reserve_holding": float(held * network.periods),
        }
