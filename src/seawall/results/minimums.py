"""What a plan ships and holds, beside what `min_throughput` and the floors on stock ask for."""

from typing import NamedTuple

import numpy as np

from seawall.network.model import Bools, Floats, Ints, Network
from seawall.results.plan import Entries, Plan
from seawall.results.write_offs import consumption, joined

_ROUNDING = 1e-6
"""Differences below this share are the solver's rounding."""


class Levels(NamedTuple):
    """By (site, product, period). For throughput, the second axis is one wide."""

    actual: Floats
    least: Floats

    @property
    def is_short(self) -> Bools:
        return np.asarray(self.actual < self.least * (1 - _ROUNDING))

    @property
    def has_nothing_to_spare(self) -> Bools:
        return np.asarray((self.least > 0) & (self.actual <= self.least * (1 + _ROUNDING)))


def levels(network: Network, options: Ints, plan: Plan) -> dict[str, Levels]:
    """Return them by the column's name, for each of the three that the network uses."""
    opened = network.options.site[options]
    outflows = plan.flows._replace(place=network.lanes.origin[plan.flows.place])
    found = {}
    if network.options.min_throughput.any():
        shipped = _by_site(network, outflows.take(~network.inside_tier[plan.flows.place]))
        least = np.zeros((len(network.sites), 1))
        least[opened, 0] = network.options.min_throughput[options]
        found["min_throughput"] = Levels(
            (shipped * network.sites.measure[:, :, None]).sum(axis=1, keepdims=True),
            (least * network.throughput_periods)[:, None],
        )
    if network.floors.any():
        stock = _by_site(network, plan.stock)
        used = _by_site(network, joined(outflows, consumption(network, plan.supply)[0]))
        is_open = np.isin(np.arange(len(network.sites)), opened)[:, None, None]
        found["min_stock"] = Levels(stock, network.floors.min_stock * is_open)
        found["min_cover"] = Levels(stock, network.floors.min_cover * used)
    return found


def _by_site(network: Network, entries: Entries) -> Floats:
    """Return the entries after the warm-up as an array by (site, product, period)."""
    entries = entries.take(entries.period >= 0)
    cells = np.zeros((len(network.sites), len(network.products), network.periods))
    np.add.at(cells, entries[:3], entries.quantity)
    return cells
