"""The expected-value problem: one certain future, with mean demand, costs, capacities and hits."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seawall.methods.without_rules import RULES
from seawall.network import features
from seawall.network.model import LaneHit, Network, Operations, Scenario, SiteHit
from seawall.scenarios.sets import scenarios_of
from seawall.studies.variants import blind, facing

SUPPORTS = features.Shortcut(
    "the design for the average",
    features.BASE_MODEL.union(
        RULES, features.SITE_BASIS, features.LANE_BASIS, features.TRANSIT, features.SURPRISE
    ),
    refuses=features.Features(),
)
"""Rules and bases are the same in every scenario. The one future is certain, and so known from period 1."""

AVERAGED = {
    "demand": ("quantity", "std", "penalty"),
    "supply": ("exists", "unit_cost", "capacity", "base_cost", "co2"),
    "transport": ("exists", "unit_cost", "capacity", "complexity", "freight", "duty", "co2", "transit_days"),
    "inventory": (
        "exists", "holding_cost", "initial_stock", "policy", "order_cost", "lead_time", "safety_factor",
    ),
}  # fmt: skip
"""The fields of the operations that have a meaningful mean."""
KEPT = {"transport": ("distance", "measure")}
"""These say which rules and capacities a flow counts in, and stay as in normal operation."""

_LEAST_WEIGHT = 1e-9

Mix = Sequence[tuple[Scenario, float]]


def averaged(network: Network) -> Network:
    """A scenario with a recovery time counts in proportion to it. `max_failures` has nothing to average."""
    scenarios = () if network.settings.max_failures else scenarios_of(network)[1:]
    probability = np.array([scenario.probability for scenario in scenarios])
    times = np.array([scenario.recovery_time_or_one for scenario in scenarios])
    exposure = float(probability @ times)
    if not exposure:
        return blind(network)
    time = min(1.0, exposure / float(probability.sum()))
    weights = probability * times / max(time, exposure)
    normal = Scenario("normal", 0.0, network.operations)
    every = zip((normal, *scenarios), (1 - weights.sum(), *weights), strict=True)
    mix = [(scenario, float(weight)) for scenario, weight in every if weight > _LEAST_WEIGHT]
    average = Scenario(
        "average",
        probability=1.0,
        operations=Operations(**{name: _mean_part(network, mix, name) for name in AVERAGED}),
        recovery_time=time if time < 1 else None,
        site_hits=_mean_site_hits(mix),
        lane_hits=_mean_lane_hits(mix),
        known_from=0,
    )
    return facing(network, [average])


def _mean_part(network: Network, mix: Mix, name: str) -> Any:
    """What exists in any scenario exists. A capacity counts as 0 where it does not, and a cost not at all."""
    weights: dict[tuple[Any, float], float] = defaultdict(float)
    for scenario, weight in mix:
        factor = scenario.demand_factor if name == "demand" else 1.0
        weights[getattr(scenario.operations, name), factor] += weight
    first, factor = next(iter(weights))
    if len(weights) == 1 and factor == 1:
        return first
    means = {}
    for field in AVERAGED[name]:
        total, share = np.zeros((2, *getattr(first, field).shape))
        for (part, factor), weight in weights.items():
            exists = getattr(part, "exists", True) if total.ndim == 3 and field != "exists" else True
            values = getattr(part, field) * (factor if field in ("quantity", "std") else 1.0)
            total += weight * np.where(exists, values, 0.0)
            share += weight * (exists | (field == "capacity"))
        is_flag = getattr(first, field).dtype == bool
        means[field] = total > 0 if is_flag else total / np.where(share > 0, share, 1.0)
    return replace(getattr(network.operations, name), **means)


def _mean_site_hits(mix: Mix) -> tuple[SiteHit, ...]:
    hits = [(scenario.site_hits, weight) for scenario, weight in mix]
    return tuple(hit._replace(severity=severity) for hit, severity in _mean_severities(hits).items())


def _mean_lane_hits(mix: Mix) -> tuple[LaneHit, ...]:
    """Each at its expected severity and its expected delay."""
    delays: dict[LaneHit, float] = defaultdict(float)
    for scenario, weight in mix:
        for hit in scenario.lane_hits:
            delays[hit._replace(severity=0.0, delay_days=0.0)] += weight * hit.delay_days
    hits = [([hit._replace(delay_days=0.0) for hit in s.lane_hits], weight) for s, weight in mix]
    severities = _mean_severities(hits)
    return tuple(hit._replace(severity=severities[hit], delay_days=delays[hit]) for hit in severities)


def _mean_severities(hits_and_weights: Sequence[tuple[Sequence[Any], float]]) -> dict[Any, float]:
    """By each hit that any scenario has, with its own severity set to 0."""
    severities: dict[Any, list[float]] = defaultdict(list)
    for hits, weight in hits_and_weights:
        left: dict[Any, float] = defaultdict(lambda: 1.0)
        for hit in hits:
            left[hit._replace(severity=0.0)] *= 1.0 - hit.severity
        for hit, share in left.items():
            severities[hit].append(weight * (1.0 - share))
    return {hit: min(1.0, math.fsum(parts)) for hit, parts in severities.items()}
