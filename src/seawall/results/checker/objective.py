"""From the scenarios' costs to the objective."""

import numpy as np

from seawall.network.model import Floats
from seawall.results.checker.costs import Costs
from seawall.results.checker.findings import NOISE
from seawall.results.checker.plans import Plans
from seawall.results.checker.summary import Summary

_NO_WEIGHT = 1e-12
"""A smaller weight is what rounding leaves of probabilities that sum to 1."""


def check_objective(plans: Plans, costs: Costs, summary: Summary) -> None:
    """objective = investment + cost[normal] + resilience_weight * a mix of E and CVaR of the increase."""
    settings = plans.network.settings
    found = plans.found
    rows = plans.rows["scenarios"]
    probability = plans.probability
    normal = float(costs.running[0])
    time = np.nan_to_num(plans.recovery_time, nan=1.0)
    increase = time * (costs.running - costs.damage - normal) + costs.damage
    # An increase is a difference of two costs, so it is only as exact as they are.
    noise = NOISE * np.maximum(time, 1.0) * (costs.running + normal)
    found.compare("scenarios", "probability", rows["probability"], probability, **rows.at)
    found.compare("scenarios", "recovery_time", rows["recovery_time"], plans.recovery_time, **rows.at)
    found.compare("scenarios", "cost", rows["cost"], costs.running, **rows.at)
    found.compare("scenarios", "increase", rows["increase"], increase, noise, **rows.at)

    mean, damage = float(probability @ increase), float(probability @ costs.damage)
    tail = _cvar(increase, probability, settings.cvar_level)
    floor = float(probability @ noise)
    summary.compare("investment", costs.investment)
    summary.compare("normal_cost", normal)
    summary.compare("expected_increase", mean, floor)
    summary.compare("expected_damage", damage)
    summary.compare("expected_extra_running_cost", mean - damage, floor)
    summary.compare("cvar_increase", tail, _cvar(noise, probability, settings.cvar_level))
    summary.compare("objective", *_objective(plans, costs, time))
    summary.check_bound()
    summary.check_surprise_objective()


def _objective(plans: Plans, costs: Costs, time: Floats) -> tuple[float, float]:
    """The objective and its rounding error.

    Each increase is raised by one constant, which is then taken off again. Normal operation's cost thus drops
    out where it has no weight, and cannot hide an error however large it is.
    """
    settings = plans.network.settings
    probability = plans.probability
    normal = float(costs.running[0])
    longest = float(time.max())
    raised = time * (costs.running - costs.damage) + costs.damage + (longest - time) * normal
    mean_weight = settings.resilience_weight * (1 - settings.cvar_weight)
    tail_weight = settings.resilience_weight * settings.cvar_weight
    tail = _cvar(raised, probability, settings.cvar_level)
    risk = mean_weight * float(probability @ raised) + tail_weight * tail
    normal_weight = 1 - longest * (mean_weight * float(probability.sum()) + tail_weight)
    if abs(normal_weight) < _NO_WEIGHT:
        normal_weight = 0.0
    return costs.investment + normal_weight * normal + risk, NOISE * risk


def _cvar(values: Floats, probability: Floats, level: float) -> float:
    """The least, over thresholds v, of v + E[(value - v)+] / (1 - level). One of the values attains it."""
    order = np.argsort(-values)
    values, probability = values[order], probability[order]
    tail = min(1.0 - level, probability.sum())
    above = np.cumsum(np.cumsum(probability) * -np.diff(values, append=values[-1]))
    return float(np.min(values + np.append(0.0, above[:-1]) / tail))
