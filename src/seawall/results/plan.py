"""What is done in one scenario, or in normal operation."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seawall.network.model import Bools, Floats, Ints, Inventory, Network, Repair, Scenario
from seawall.network.transit import lags


class Entries(NamedTuple):
    """Positive quantities by place (a lane, a site or a customer), product and period.

    Periods count from 0, and those of the warm-up are negative.
    """

    place: Ints
    product: Ints
    period: Ints
    quantity: Floats

    def of(self, cells: NDArray[Any], normal: NDArray[Any] | None = None) -> NDArray[Any]:
        """Return each entry's value in an array by (place, product, period).

        The warm-up has the first period's values, from `normal` where the array is a scenario's own.
        """
        values = cells[self.place, self.product, np.maximum(self.period, 0)]
        if normal is None or normal is cells:
            return values
        return np.where(self.period < 0, normal[self.place, self.product, 0], values)

    def take(self, which: Bools | Ints) -> "Entries":
        return Entries(self.place[which], self.product[which], self.period[which], self.quantity[which])

    def summed(self, products: int, periods: int) -> "Entries":
        """Return one entry for each (place, product, period), in that order."""
        first = int(self.period.min(initial=0))
        length = periods - first
        codes = (self.place * products + self.product) * length + self.period - first
        codes, which = np.unique(codes, return_inverse=True)
        rest, period = np.divmod(codes, length)
        place, product = np.divmod(rest, products)
        return Entries(place, product, period + first, np.bincount(which, self.quantity).astype(float))


NO_ENTRIES = Entries(*(np.empty(0, dtype=np.int64),) * 3, np.empty(0))


class SiteHistory(NamedTuple):
    """What became of an open site that was hit."""

    availability: Floats
    damage: float
    repairs: tuple[tuple[Repair, int], ...]
    """Each with the period in which it takes effect."""


GOODS = ("flows", "supply", "lost", "stock", "reserve_shipped", "reserve_consumed", "surge", "refused")
"""The fields of a plan that hold `Entries`."""


@dataclass(frozen=True, eq=False)
class Plan:
    """All decisions, from the warm-up to the last period. What a site has left over is written off."""

    flows: Entries
    """By lane, and the period of leaving."""
    supply: Entries
    lost: Entries
    stock: Entries = NO_ENTRIES
    reserve_shipped: Entries = NO_ENTRIES
    reserve_consumed: Entries = NO_ENTRIES
    surge: Entries = NO_ENTRIES
    """By site, with product 0: the excess that is paid for, in the site's basis."""
    histories: dict[int, SiteHistory] = field(default_factory=dict)
    refused: Entries = NO_ENTRIES
    """By site, and the period of arrival: what is turned away of the goods that arrive after a lag."""

    def before(self, period: int) -> "Plan":
        """Return what is done with goods before the period."""
        parts = {name: getattr(self, name) for name in GOODS}
        return Plan(**{name: entries.take(entries.period < period) for name, entries in parts.items()})

    def following(self, normal: "Plan", start: int) -> "Plan":
        """Return the plan that does what `normal` does before the period `start`, and then what this does."""
        parts: dict[str, Any] = {}
        for name in GOODS:
            early = getattr(normal, name)
            late = getattr(self, name)
            pairs = zip(early.take(early.period < start), late.take(late.period >= start), strict=True)
            parts[name] = Entries(*(np.concatenate(pair) for pair in pairs))
        return replace(self, **parts)


def arrival_periods(network: Network, scenario: Scenario, flows: Entries) -> Ints:
    """Return the period in which each flow arrives."""
    return np.asarray(flows.period + flows.of(lags(network, scenario), lags(network)))


def policy_rates(inventory: Inventory, index: tuple[Ints | slice | int, ...]) -> tuple[Floats, Floats]:
    """Return (a, b) such that a period's policy costs `a sqrt(M) + b sqrt(V)`."""
    holding = inventory.holding_cost[index] * inventory.policy[index]
    safety = inventory.safety_factor[index] * np.sqrt(inventory.lead_time[index])
    return np.sqrt(2 * holding * inventory.order_cost[index]), holding * safety


def pooled_demand(network: Network, scenario: Scenario, plan: Plan) -> tuple[Entries, Floats]:
    """Return the mean demand that each (Q, r) policy serves, and its variance."""
    operations = scenario.operations
    flows = plan.flows
    site = network.lanes.origin[flows.place]
    customer = network.lanes.destination[flows.place] - len(network.sites)
    served = (customer >= 0) & operations.inventory.policy[site, flows.product, np.maximum(flows.period, 0)]
    if not served.any():
        return NO_ENTRIES, np.empty(0)
    keys = site[served], flows.product[served], flows.period[served]
    variance = (operations.demand.std[(customer[served], *keys[1:])] * scenario.demand_factor) ** 2
    shape = len(network.products), network.periods
    mean = Entries(*keys, flows.quantity[served]).summed(*shape)
    return mean, Entries(*keys, variance).summed(*shape).quantity


def link_complexity(network: Network, scenario: Scenario, plan: Plan) -> float:
    """Return the complexity of each lane, for each period after the warm-up in which it carries flow."""
    flows = plan.flows.take(plan.flows.period >= 0)
    lane, period = np.divmod(np.unique(flows.place * network.periods + flows.period), network.periods)
    return float(scenario.operations.transport.complexity[lane, period].sum())


def throughput(network: Network, plan: Plan) -> Floats:
    """Return each site's inflow plus outflow, of the goods that leave after the warm-up."""
    sites = len(network.sites)
    flows = plan.flows.take(plan.flows.period >= 0)
    ends = (network.lanes.origin[flows.place], network.lanes.destination[flows.place])
    return np.bincount(np.concatenate(ends), np.tile(flows.quantity, 2), sites)[:sites].astype(float)
