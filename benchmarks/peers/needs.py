"""The big-M of the model: by product, an amount that no best plan has a reason to exceed."""

import numpy as np

from benchmarks.peers.definitions import site_measures, warm_up_periods
from benchmarks.peers.rules import rules_of

SMALLEST_SHARE = 0.05
"""A smaller share is taken as this, to keep the big-M within the solvers' tolerances."""


def needs_of(network, scenarios):
    """By scenario, then by product. Plans that share periods may each carry goods for all the others."""
    demands = [s.operations.demand.quantity.sum(axis=(0, 2)) * s.demand_factor for s in scenarios]
    if not network.settings.foresight or warm_up_periods(network):
        demands = [sum(demands)] * len(scenarios)
    forced, factor = _forced_amount(network), _forced_factor(network)
    return [_with_components(network, factor * (demand + forced)).tolist() for demand in demands]


def _with_components(network, amounts):
    recipe = np.zeros((len(amounts), len(amounts)))
    np.maximum.at(recipe, (network.bom.component, network.bom.product), network.bom.quantity)
    need = amounts
    for _ in amounts:
        need = amounts + recipe @ need
    return need


def _forced_amount(network):
    """By product: what the minimums could call for over the horizon, if that product alone met them."""
    forced = network.floors.min_stock.sum(axis=(0, 2))
    for site, measures in enumerate(site_measures(network)):
        least = network.options.min_throughput[network.options.of(site)].max()
        forced = forced + network.periods * least * _units_in_one(measures)
    for rule in rules_of(network):
        forced = forced + (rule.row["min"] or 0.0) * len(rule.groups) * _units_in_one(rule.measure)
    return forced


def _units_in_one(measures):
    return np.array([1 / measure if measure else 0.0 for measure in measures])


def _forced_factor(network):
    """How far floors on cover, and shares of what sites receive, can multiply the goods.

    This is generous, but not proven: rules can be written that feed each other without end.
    """
    factor = (1 + network.floors.min_cover.max(axis=(1, 2))).prod()
    rules = [
        rule for rule in rules_of(network) if min(rule.destinations, default=np.inf) < len(network.sites)
    ]
    # Each unit that is wanted may have to fit into the share that the rules leave free.
    promised = sum((rule.row["min_share"] or 0.0) * rule.groups_per_base for rule in rules)
    factor /= max(1 - promised, SMALLEST_SHARE)
    for rule in rules:
        factor /= max(rule.row["max_share"] or 1.0, SMALLEST_SHARE)
    return factor
