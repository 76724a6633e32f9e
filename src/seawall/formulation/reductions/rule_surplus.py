"""How much more than the demand the rows of `rules` can make a cheapest plan move. See `needs.py`.

A flow to a customer is never more than the demand, so only lanes to sites can carry a surplus. It is sent to
reach a `min`, to reach a `min_share`, or to enlarge the base of a `max_share`.
"""

from collections.abc import Sequence

import numpy as np

from seawall.formulation.reductions.compounding import MOST_GROWTH, compounded, cover_factors
from seawall.network.cells import compact
from seawall.network.model import NO_GROUP, Bools, Floats, Ints, Network, Rule, Scenario
from seawall.network.reach import reachable_pairs
from seawall.results.rule_amounts import binds

_SHARE_STEPS = round(MOST_GROWTH)
"""Shares are added up in so many steps of the whole."""


def for_minimums(network: Network, scenario: Scenario, need: Floats) -> Floats | float:
    """Each group may make up its whole `min` with any one product that its lanes can bring to a site."""
    rules = [rule for rule in network.rules if rule.min and binds(rule, scenario)]
    if not rules:
        return 0.0
    reachable = reachable_pairs(network)
    surplus = np.zeros(need.shape)
    for rule in rules:
        groups = rule.groups
        product = groups.product[groups.min_holds] if groups.product is not None else None
        period = groups.period[groups.min_holds] if groups.period is not None else None
        count = np.zeros((1 if product is None else len(need), 1 if period is None else network.periods))
        none = np.zeros(int(groups.min_holds.sum()), dtype=np.int64)
        np.add.at(count, (none if product is None else product, none if period is None else period), 1.0)
        units = _units_per_amount(network, rule, rule.lanes, reachable)
        surplus += (rule.min or 0.0) * units[:, None] * count * _periods_of(network, rule)
    return surplus


def for_shares(network: Network, scenario: Scenario, need: Floats) -> Floats | float:
    """A base may have to grow until what is needed is only the part of it that the shares leave free."""
    sites = len(network.sites)
    rules = [
        rule
        for rule in network.rules
        if rule.has_share and binds(rule, scenario) and (rule.destinations < sites).any()
    ]
    if not rules:
        return 0.0
    factors = _growth_by_site(network, rules)
    has_cover = scenario.normal and bool(compact(network.floors.min_cover).any())
    if has_cover:  # What is sent for the sake of a share has to be covered too.
        factors = factors * cover_factors(network)
    growth = compounded(network, factors, inside_tiers=has_cover) - 1.0
    reachable = reachable_pairs(network)
    carries_goods = network.settings.period_days or compact(scenario.operations.inventory.exists).any()
    largest_base = np.zeros(need.shape)
    for rule in rules:
        units = _units_per_amount(network, rule, np.union1d(rule.lanes, rule.base_lanes), reachable)
        has_customers = (rule.destinations >= sites).any()
        base = need * (rule.measure * ((units > 0) + has_customers * 1.0))[:, None]
        if rule.product is None and "product" not in rule.each:
            base = base.sum(axis=0, keepdims=True)
        if carries_goods or (rule.period is None and "period" not in rule.each):
            base = base.sum(axis=1, keepdims=True)
        largest_base = np.maximum(largest_base, base * units[:, None])
    return growth * largest_base


def _periods_of(network: Network, rule: Rule) -> Bools:
    return np.asarray((np.arange(network.periods) == rule.period) | (rule.period is None))


def _units_per_amount(network: Network, rule: Rule, lanes: Ints, reachable: Bools) -> Floats:
    """Return, by product, the units in an amount of 1, or 0 if these lanes bring it to no site."""
    lanes = lanes[network.lanes.destination[lanes] < len(network.sites)]
    exists = np.asarray(compact(network.operations.transport.exists).any(axis=2))
    carries = exists[lanes % len(exists)] & network.useful[network.lanes.destination[lanes]]
    # Goods that go round in a circle need no source.
    carries &= reachable[network.lanes.origin[lanes]] | network.inside_tier[lanes, None]
    in_rule = (compact(rule.group_table) != NO_GROUP).any(axis=(0, 2))
    counts = carries.any(axis=0) & in_rule & (rule.measure > 0)
    return np.divide(1.0, rule.measure, out=np.zeros(len(rule.measure)), where=counts)


def _growth_by_site(network: Network, rules: Sequence[Rule]) -> Floats:
    """Return the factor by which the shares can enlarge what is sent to each site."""
    by_site: list[list[Rule]] = [[] for _ in network.sites.names]
    for rule in rules:
        for site in rule.destinations[rule.destinations < len(by_site)].tolist():
            by_site[site].append(rule)
    growth = {own: _growth(own) for own in set(map(tuple, by_site))}
    return np.array([growth[tuple(own)] for own in by_site])


def _growth(rules: Sequence[Rule]) -> float:
    """Return 1 over the smallest part of a base that some of these rules together leave free.

    A `min_share` claims that part of the base for each of its groups, and a `max_share` claims the rest for
    other lanes. Claims that add up to the whole leave no room for what is needed, and so never all bind.
    """
    claimed = np.zeros(_SHARE_STEPS, dtype=bool)
    claimed[0] = True
    capped = [rule for rule in rules if rule.max_share is not None]
    rests = [_steps(1.0 - (rule.max_share or 0.0)) for rule in capped]
    if _have_no_lane_in_common(capped):
        # Goods on the lanes of one then serve all the others, so only one of them decides the base.
        claimed[[rest for rest in rests if rest < _SHARE_STEPS]] = True
        rests = []
    claims = rests + [
        _steps(rule.min_share)
        for rule in rules
        if rule.min_share
        for _ in range(min(np.bincount(rule.groups.base).max(initial=0), int(1 / rule.min_share) + 1))
    ]
    for claim in claims:
        if claim < _SHARE_STEPS:
            claimed[claim:] |= claimed[: _SHARE_STEPS - claim].copy()
    free = 1.0 - np.flatnonzero(claimed)[-1] / _SHARE_STEPS
    # Lanes inside a tier add to an amount and not to its base, so they may carry a whole share.
    laterally = 1.0 + sum(rule.min_share or 0.0 for rule in rules if rule.counts_inside_tier)
    return float(max(1.0 / free, laterally))


def _steps(share: float) -> int:
    """Rounding up leaves less free, which errs on the safe side. The whole stays the whole."""
    if share >= 1.0:
        return _SHARE_STEPS
    return min(int(np.ceil(round(share * _SHARE_STEPS, 6))), _SHARE_STEPS - 1)


def _have_no_lane_in_common(rules: Sequence[Rule]) -> bool:
    lanes = np.concatenate([np.empty(0, dtype=np.int64), *(rule.lanes for rule in rules)])
    return len(np.unique(lanes)) == len(lanes)
