"""One scenario's trade-off between the cost of a plan and the complexity of its links."""

import math
from typing import NamedTuple

from seawall.network.model import Bools, Floats

COMPLEXITY_TOLERANCE = 1e-9
"""Sums of complexities that differ by less than this differ only by rounding."""


class LanePlan(NamedTuple):
    """A solution of one scenario's LP. Its cost is in the solver's money, and `loads` is by link."""

    complexity: float
    cost: float
    loads: Floats

    @property
    def used(self) -> Bools:
        return self.loads > 0

    def priced_cost(self, price: float) -> float:
        """The Lagrangian cost, with each unit of complexity charged at the price."""
        return self.cost + price * self.complexity


class Frontier:
    """The cheapest plan that has been found at each complexity."""

    def __init__(self) -> None:
        self._cheapest: dict[float, LanePlan] = {}

    def add(self, plan: LanePlan) -> None:
        known = self._cheapest.get(plan.complexity)
        if plan.cost < (math.inf if known is None else known.cost):
            self._cheapest[plan.complexity] = plan

    def clear(self) -> None:
        self._cheapest.clear()

    def efficient_plans(self) -> list[LanePlan]:
        """The plans that no other dominates, in order of rising complexity and so of falling cost."""
        plans: list[LanePlan] = []
        for complexity in sorted(self._cheapest):
            plan = self._cheapest[complexity]
            if not plans or plan.cost < plans[-1].cost:
                plans.append(plan)
        return plans
