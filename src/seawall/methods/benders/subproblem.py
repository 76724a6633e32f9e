"""What the decomposition asks of one scenario: a linear lower bound on its cost, made at a given point."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seawall.methods.benders import parameters
from seawall.network.model import Floats
from seawall.results.plan import Plan

_SHORTFALL_TOLERANCE = 1e-9
"""A smaller share of unmet demand is a rounding error."""
_PROVEN_SHORTFALL = 0.5 * _SHORTFALL_TOLERANCE
"""A feasibility cut must prove this much. It is less, so that no shortfall is too large to ignore and yet too
small to prove."""


class Cut(NamedTuple):
    """The linear function `constant + slope @ point` of the first stage.

    An optimality cut is at most the scenario's cost. A feasibility cut is at most 0 at each feasible design.
    """

    constant: float
    slope: Floats

    def at(self, point: Floats) -> float:
        return self.constant + float(self.slope @ point)


def highest_ordinary_cost(costs: Floats) -> float:
    """Return the level above which a unit cost is extreme among these, and must not set a shortfall's price.

    That price enters the duals, where an extreme one would swamp the cuts. One that is too low soon rises.
    """
    sample = costs.ravel()[:: 1 + costs.size // parameters.COSTS_SAMPLED]
    sample = sample[(sample > 0) & (sample < math.inf)]
    if len(sample) == 0:
        return math.inf
    return parameters.ORDINARY_COST_FACTOR * float(np.quantile(sample, 0.5, method="lower"))


class Subproblem(ABC):
    """One scenario's relaxation, as a source of cuts.

    Demand that must be served may go unmet at `shortfall_price`, so the relaxation is feasible at any point.
    Its cuts are valid at any price, and tight once the price is high enough.
    """

    exact: bool
    """Whether the cut that is made at an integer point gives the scenario's true cost there."""
    work: float
    """The seconds of the last separation, estimated from counts."""
    one_off_damage: Floats
    """For each first-stage column, the one-off damage, which the recovery time does not scale."""
    shortfall_price: float
    can_strengthen = False
    """Whether `strengthen` has any effect."""

    def separate(self, point: Floats) -> tuple[Cut, Cut | None]:
        """Return an optimality cut, and a feasibility cut too if the point cannot serve the demand.

        The price of a shortfall rises until the demand is met, or it is proven that it cannot be.
        """
        for _ in range(parameters.SHORTFALL_PRICE_ROUNDS):
            optimality_cut, shortfall = self.cost_cut(point)
            if shortfall <= _SHORTFALL_TOLERANCE:
                break
            feasibility_cut = self.shortfall_cut(point)
            if feasibility_cut.at(point) > _PROVEN_SHORTFALL:
                return optimality_cut, feasibility_cut
            self.shortfall_price *= parameters.SHORTFALL_PRICE_GROWTH
        return optimality_cut, None

    def strengthen(self) -> None:  # noqa: B027
        """Make stronger and slower cuts from now on. A subproblem that has none does nothing."""

    @abstractmethod
    def cost_cut(self, point: Floats) -> tuple[Cut, float]:
        """Return an optimality cut, and the share of the demand that must be served which went unmet."""

    @abstractmethod
    def shortfall_cut(self, point: Floats) -> Cut:
        """Return a lower bound on that share. It is called just after `cost_cut`, at the same point."""

    @abstractmethod
    def deferred_plan(self, point: Floats) -> Callable[[], Plan]:
        """Return a function that builds the plan of the last separation, which was at this integer point.

        Only an `exact` subproblem has such a plan. Most are never built, since a better design comes first.
        """
