"""The same network under other assumptions. Sites and options keep their numbers, so designs carry over."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from seawall.network.model import Bools, Network, Operations, Scenario, with_settings
from seawall.scenarios.sets import scenarios_of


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


def open_today(network: Network) -> Bools:
    return network.sites.existing | network.sites.must_open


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


def averaged(network: Network) -> Network:
    """The expected-value problem: one certain future, with mean demand, costs, capacities and severities.

    A scenario with a recovery time counts in proportion to it. `max_failures` has nothing to average.
    """
    if network.settings.max_failures or len(scenarios := scenarios_of(network)[1:]) == 0:
        return blind(network)
    probability = np.array([scenario.probability for scenario in scenarios])
    times = np.array([s.span for s in scenarios])
    if not (exposure := float(probability @ times)):
        return blind(network)
    time = min(1.0, exposure / float(probability.sum()))
    weights = probability * times / max(time, exposure)
    normal = Scenario("normal", 0.0, network.operations)
    mix = [(s, float(w)) for s, w in zip((normal, *scenarios), (1 - weights.sum(), *weights), strict=True)]
    mix = [(scenario, weight) for scenario, weight in mix if weight > 1e-9]
    operations = Operations(*(_mean_part(mix, field.name) for field in fields(Operations)))
    hits = (_mean_hits(mix, "site_hits"), _mean_hits(mix, "lane_hits"))
    return facing(network, [Scenario("average", 1.0, operations, 1.0, time if time < 1 else None, *hits)])


def _mean_part(mix: Sequence[tuple[Scenario, float]], name: str) -> Any:
    """What exists in any scenario exists. A capacity counts as 0 where it does not, and a cost not at all."""
    weights: dict[tuple[Any, float], float] = defaultdict(float)
    for scenario, weight in mix:
        factor = scenario.demand_factor if name == "demand" else 1.0
        weights[getattr(scenario.operations, name), factor] += weight
    first, factor = next(iter(weights))
    if len(weights) == 1 and factor == 1:
        return first
    means = {}
    for field in fields(first):
        total, share = np.zeros((2, *getattr(first, field.name).shape))
        for (part, factor), weight in weights.items():
            exists = getattr(part, "exists", True) if total.ndim == 3 and field.name != "exists" else True
            values = getattr(part, field.name) * (factor if field.name in ("quantity", "std") else 1.0)
            total += weight * np.where(exists, values, 0.0)
            share += weight * (exists | (field.name == "capacity"))
        is_flag = getattr(first, field.name).dtype == bool
        means[field.name] = total > 0 if is_flag else total / np.where(share > 0, share, 1.0)
    return type(first)(**means)


def _mean_hits(mix: Sequence[tuple[Scenario, float]], kind: str) -> tuple[Any, ...]:
    """One hit for each that any scenario has, at its expected severity."""
    severities: dict[Any, list[float]] = defaultdict(list)
    for scenario, weight in mix:
        kept: dict[Any, float] = defaultdict(lambda: 1.0)
        for hit in getattr(scenario, kind):
            kept[hit._replace(severity=0.0)] *= 1.0 - hit.severity
        for hit, share in kept.items():
            severities[hit].append(weight * (1.0 - share))
    return tuple(hit._replace(severity=min(1.0, math.fsum(parts))) for hit, parts in severities.items())
