"""The same network under other assumptions. Sites and options keep their numbers, so designs carry over."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seawall.network.features import surprise_matters
from seawall.network.model import Bools, Network, Operations, Scenario, with_settings
from seawall.results.plan import Plan
from seawall.results.today import sites_today
from seawall.scenarios.sets import scenarios_of

_STOCK_TOLERANCE = 1e-9
"""A plan may hold this share more than a store or a supply allows, by rounding errors."""


def facing(network: Network, scenarios: Sequence[Scenario]) -> Network:
    """With these scenarios in place of whatever could go wrong, and costs that are plain expectations."""
    neutral = with_settings(network, max_failures=0, resilience_weight=1.0, cvar_weight=0.0)
    return replace(neutral, scenarios=tuple(scenarios), hazards=())


def is_uncertain(network: Network) -> bool:
    return bool(network.scenarios or network.hazards or network.settings.max_failures)


def blind(network: Network) -> Network:
    """Normal operation alone. Where only the scenarios have demand, they stay, without their hits."""
    if network.operations.demand.quantity.any():
        return facing(network, ())
    return facing(network, [replace(s, site_hits=(), lane_hits=()) for s in network.scenarios])


def with_today_marked(network: Network) -> Network:
    """Where the tables mark nothing as there today, the sites that must be open stand for it."""
    if sites_today(network).any():
        return network
    return replace(network, sites=replace(network.sites, existing=network.sites.must_open))


def with_sites(network: Network, opened: Bools) -> Network:
    """With just these sites open, whatever their status and the limits on tiers say."""
    sites = replace(network.sites, must_open=opened.copy(), must_close=~opened)
    return replace(network, sites=sites, site_counts=())


def broken_rules(network: Network, opened: Bools) -> str:
    """In words, the rules on opening sites that this set breaks."""
    sites = network.sites
    wrong = np.flatnonzero(np.where(opened, sites.must_close, sites.must_open))
    rules = [f'the status of "{sites.names[site]}"' for site in wrong]
    for count in network.site_counts:
        if not count.min_open <= opened[count.sites].sum() <= count.max_open:
            rules.append("the limit on open sites" + (f' in the tier "{count.tier}"' if count.tier else ""))
    return ", ".join(rules)


def every_operations(network: Network) -> list[Operations]:
    """Those of normal operation, then those of each listed scenario."""
    return [network.operations, *(scenario.operations for scenario in network.scenarios)]


def changed(network: Network, name: str, change: Callable[[Any], Any]) -> Network:
    """With one part of the operations changed, in normal operation and in every scenario."""
    every = set(every_operations(network))
    parts = {part: change(part) for part in {getattr(operations, name) for operations in every}}
    new = {old: replace(old, **{name: parts[getattr(old, name)]}) for old in every}
    scenarios = tuple(replace(s, operations=new[s.operations]) for s in network.scenarios)
    return replace(network, operations=new[network.operations], scenarios=scenarios)


def warned(network: Network) -> Network | None:
    """With each scenario known one period sooner. None where that changes nothing, or cannot be said."""
    periods = network.periods
    if network.settings.foresight or not any(0 < s.known_from < periods for s in scenarios_of(network)):
        return None
    scenarios = tuple(
        replace(scenario, known_from=scenario.known_from - 1)
        if 0 < scenario.known_from < periods
        else scenario
        for scenario in network.scenarios
    )
    hazards = tuple(replace(hazard, warning=hazard.warning + 1) for hazard in network.hazards)
    return replace(network, scenarios=scenarios, hazards=hazards)


def fixes_normal_plan(network: Network) -> bool:
    """Whether the normal plan is decided with the design, because the scenarios inherit some of it."""
    return surprise_matters(network) or network.transit.warm_up > 0


def keeping_stock(network: Network, plan: Plan) -> Network:
    """With floors that keep at least the plan's stock in normal operation."""
    stock = plan.stock
    floors = network.floors.min_stock.copy()
    np.maximum.at(floors, (stock.place, stock.product, stock.period), stock.quantity * (1 - _STOCK_TOLERANCE))
    return replace(network, floors=replace(network.floors, min_stock=floors))
