"""How a plan stands against each rule: its amounts, its limits, and the price of falling short."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seawall.network.model import NO_GROUP, Bools, Floats, Ints, Network, Rule, Scenario
from seawall.results.plan import Plan

_ROUNDING = 1e-7
"""An amount that is within this share of its limit meets it exactly, but for the solver's rounding."""

_UNUSED = 1e-6
"""Under `if_used`, an amount below this share of the `min` is what a binary's tolerance lets through."""


class Standing(NamedTuple):
    """One bound of one rule in one plan. The arrays are by the rule's groups, and in its basis."""

    rule: Rule
    bound: str
    """One of `schema.RULE_BOUNDS`."""
    amount: Floats
    limit: Floats
    """The amount that the bound comes to. For a share, that is the share of the base."""
    base: Floats | None
    holds: Bools
    """False where a `min` skips the period, or has `if_used` and nothing flows."""

    @property
    def margin(self) -> Floats:
        """By how much the bound is kept. It is negative where the bound is broken."""
        margin = self.amount - self.limit if self.bound.startswith("min") else self.limit - self.amount
        return np.where(np.abs(margin) > _ROUNDING * self.limit, margin, 0.0)

    @property
    def shortfall(self) -> Floats:
        return np.where(self.holds, np.maximum(-self.margin, 0.0), 0.0)


def binds(rule: Rule, scenario: Scenario) -> bool:
    """Whether the rule applies. A disruption excuses one that has no penalty."""
    return scenario.normal or rule.penalty is not None


def standings(network: Network, scenario: Scenario, plan: Plan, rule: Rule) -> Iterator[Standing]:
    """Yield each bound that the rule has."""
    flows = plan.flows
    distance = flows.of(scenario.operations.transport.distance, network.operations.transport.distance)
    measured = flows.quantity * rule.measure[flows.product]
    amount = _sums(rule.group_of(*flows[:3], distance), measured, len(rule.groups))
    always = np.ones(len(amount), dtype=bool)
    if rule.min is not None:
        holds = rule.groups.min_holds & (amount > _UNUSED * rule.min if rule.if_used else always)
        yield Standing(rule, "min", amount, np.full(len(amount), rule.min), None, holds)
    if rule.max is not None:
        yield Standing(rule, "max", amount, np.full(len(amount), rule.max), None, always)
    if not rule.has_share:
        return
    in_base = np.isin(flows.place, rule.base_lanes)
    sent = flows.take(in_base)
    cells = rule.base_of(network.lanes.destination[sent.place], sent.product, sent.period)
    base = _sums(cells, measured[in_base], rule.base_count) + base_demand(network, scenario, rule)
    base = base[rule.groups.base]
    for bound, share in (("min_share", rule.min_share), ("max_share", rule.max_share)):
        if share is not None:
            yield Standing(rule, bound, amount, share * base, base, always)


def base_demand(network: Network, scenario: Scenario, rule: Rule) -> Floats:
    """Return the customers' part of each base: their demand, whether it is served or not."""
    places = rule.destinations[rule.destinations >= len(network.sites)]
    demand = scenario.operations.demand.quantity[places - len(network.sites)]
    position, product, period = np.nonzero(demand)
    measured = demand[position, product, period] * rule.measure[product] * scenario.demand_factor
    return _sums(rule.base_of(places[position], product, period), measured, rule.base_count)


def rule_penalty(network: Network, scenario: Scenario, plan: Plan) -> float:
    """Return what the plan pays for the bounds that it breaks."""
    return sum(
        rule.penalty * float(standing.shortfall.sum())
        for rule in network.rules
        if rule.penalty
        for standing in standings(network, scenario, plan, rule)
    )


def _sums(index: Ints, values: Floats, count: int) -> Floats:
    counts = index != NO_GROUP
    return np.bincount(index[counts], values[counts], count).astype(np.float64)
