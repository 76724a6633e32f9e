"""What a method returns: its incumbent and its lower bound."""

import math
from dataclasses import dataclass

from seawall.results.solution import Solution

BOUND_TOLERANCE = 1e-6
"""A lower bound may exceed the cost of a feasible solution by this share, through the solver's tolerances."""


@dataclass(frozen=True)
class Found:
    """The best solution, if any, and a proven lower bound. An infinite bound proves infeasibility."""

    solution: Solution | None = None
    bound: float = 0.0
    notes: tuple[str, ...] = ()

    @property
    def objective(self) -> float:
        return math.inf if self.solution is None else self.solution.objective

    @property
    def is_consistent(self) -> bool:
        """Whether the bound is at most the objective. If it is not, rounding errors have spoilt the bound."""
        return self.bound <= self.objective * (1 + BOUND_TOLERANCE)

    def merged(self, other: "Found") -> "Found":
        """Return the cheaper solution and the higher bound of two attempts at the same problem."""
        solution = other.solution if other.objective < self.objective else self.solution
        return Found(solution, max(self.bound, other.bound), self.notes + other.notes)
