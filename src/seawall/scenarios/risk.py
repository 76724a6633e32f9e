"""The objective's mix of expectation and CVaR."""

from collections.abc import Sequence

import numpy as np

from seawall.network.model import Floats, Scenario, Settings
from seawall.network.problems import InputError, Problem

NEGLIGIBLE_WEIGHT = 1e-5
"""Probabilities that were rounded to sum to 1 can leave normal operation this much weight."""
_EXCESS_WEIGHT = 2e-6
"""They can also give the scenarios together this much more than the weight 1."""
_ADVICE_STEPS_PER_UNIT = 1e4
"""An advised weight is rounded down to four decimals, so that it works as it is printed."""

_ROUNDING = 1e-12
"""Probabilities that sum to 1 leave normal operation less weight than this, through rounding alone."""


def tail_weights(values: Floats, probability: Floats, level: float) -> Floats:
    """The weights that average the worst `1 - level` of the probability."""
    order = np.argsort(-values, kind="stable")
    reached = np.minimum(np.cumsum(probability[order]), 1.0 - level)
    weights = np.empty(len(values))
    weights[order] = np.diff(reached, prepend=0.0)
    return weights / float(weights.sum())


def cvar(values: Floats, probability: Floats, level: float) -> float:
    return float(tail_weights(values, probability, level) @ values)


class Risk:
    """How the costs of normal operation (first) and of the scenarios add up to the objective."""

    def __init__(self, settings: Settings, scenarios: Sequence[Scenario]) -> None:
        self.probability = np.array([scenario.probability for scenario in scenarios])
        self.time = np.array([s.recovery_time_or_one for s in scenarios])
        """The recovery time that scales each scenario's increase in cost. Normal operation has none."""
        self.time[0] = 0.0
        self.level = settings.cvar_level
        self.mean_weight = settings.resilience_weight * (1.0 - settings.cvar_weight)
        self.tail_weight = settings.resilience_weight * settings.cvar_weight

    def weights(self, increases: Floats) -> Floats:
        """Each increase's weight in the objective."""
        weights: Floats = self.mean_weight * self.probability
        if self.tail_weight:
            weights = weights + self.tail_weight * tail_weights(increases, self.probability, self.level)
        return weights

    def cost_weights(self, increases: Floats) -> Floats:
        """Each cost's weight in the objective."""
        weights: Floats = self.weights(increases) * self.time
        weights[0] = max(1.0 - weights.sum(), 0.0)
        return weights

    @property
    def mean_cost_weights(self) -> Floats:
        """Each cost's weight in the objective apart from the CVaR."""
        weights: Floats = self.mean_weight * self.probability * self.time
        weights[0] = 1.0 - weights.sum()
        return weights

    def increases(self, costs: Floats, one_off_damage: Floats) -> Floats:
        """`costs` last for the recovery time, and `one_off_damage` is paid whatever its length."""
        return np.asarray(self.time * (costs - costs[0]) + one_off_damage)

    def total(self, costs: Floats, one_off_damage: Floats) -> float:
        """The objective without the investment. It never falls when one of the costs rises.

        This weighs the costs and not the increases, in which a huge normal cost would swallow the others.
        """
        own = self.time * costs + one_off_damage
        # These differ from the increases by a constant, so they rank the scenarios alike.
        ranking = own + (self.time.max() - self.time) * costs[0]
        weights = self.weights(ranking)
        normal_weight = 1.0 - float(weights @ self.time)
        if abs(normal_weight) < _ROUNDING:
            normal_weight = 0.0
        return float(normal_weight * costs[0] + weights @ own)


def refuse_ill_posed(settings: Settings, scenarios: Sequence[Scenario]) -> None:
    """Refuse weights under which a dearer normal plan would lower the objective."""
    risk = Risk(settings, scenarios)
    share = float(risk.weights(risk.time) @ risk.time)
    if share > 1.0 + _EXCESS_WEIGHT:
        most = np.floor(settings.resilience_weight / share * _ADVICE_STEPS_PER_UNIT) / _ADVICE_STEPS_PER_UNIT
        message = (
            f"with a weight of {settings.resilience_weight:g}, a dearer normal plan would lower the "
            "objective, because it shrinks each scenario's increase by more than it costs. "
            f"Use a weight of at most {most:g}, "
            "or shorter recovery times."
        )
        value = f"{settings.resilience_weight:g}"
        raise InputError(Problem(message, "settings", column="resilience_weight", value=value))
