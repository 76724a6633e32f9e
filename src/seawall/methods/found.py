"""What a method returns."""

import math
from dataclasses import dataclass

from seawall.results.solution import Solution


@dataclass(frozen=True)
class Found:
    """The best solution, if any, and a proven bound: infinite where no solution exists."""

    solution: Solution | None = None
    bound: float = 0.0
    notes: tuple[str, ...] = ()

    @property
    def objective(self) -> float:
        return math.inf if self.solution is None else self.solution.objective

    def merged(self, other: "Found") -> "Found":
        """The best of two attempts at one problem."""
        solution = other.solution if other.objective < self.objective else self.solution
        return Found(solution, max(self.bound, other.bound), self.notes + other.notes)
