"""From the scenarios' costs to the objective."""

import numpy as np

from seawall.network.model import Floats
from seawall.results.checker.costs import Costs
from seawall.results.checker.findings import NOISE
from seawall.results.checker.plans import Plans
from seawall.results.checker.summary import Summary


def check_objective(plans: Plans, costs: Costs, summary: Summary) -> None:
    """objective = investment + cost[normal] + resilience_weight * a mix of E and CVaR of the increase."""
    settings, found, rows = plans.network.settings, plans.found, plans.rows["scenarios"]
    probability, normal = plans.probability, float(costs.running[0])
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
    risk = (1 - settings.cvar_weight) * mean + settings.cvar_weight * tail
    floor = float(probability @ noise)
    summary.compare("investment", costs.investment)
    summary.compare("normal_cost", normal)
    summary.compare("expected_increase", mean, floor)
    summary.compare("expected_damage", damage)
    summary.compare("expected_extra_running_cost", mean - damage, floor)
    summary.compare("cvar_increase", tail, _cvar(noise, probability, settings.cvar_level))
    summary.compare("objective", costs.investment + normal + settings.resilience_weight * risk, floor)
    summary.check_bound()
    summary.check_surprise_objective()


def _cvar(values: Floats, probability: Floats, level: float) -> float:
    """The least, over thresholds v, of v + E[(value - v)+] / (1 - level). One of the values attains it."""
    order = np.argsort(-values)
    values, probability = values[order], probability[order]
    tail = min(1.0 - level, probability.sum())
    above = np.cumsum(np.cumsum(probability) * -np.diff(values, append=values[-1]))
    return float(np.min(values + np.append(0.0, above[:-1]) / tail))
