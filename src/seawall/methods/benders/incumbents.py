"""The designs that a decomposition has met: the best so far, and those whose plans are not yet proven."""

import math
from collections.abc import Callable
from dataclasses import replace

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.benders.recourse import Cuts, Recourse
from seawall.methods.candidate import MAX_EFFORT, Candidate
from seawall.methods.found import Found
from seawall.network.model import Floats
from seawall.results.solution import Solution
from seawall.solver.control import SOLVER_GAP, Control


class Incumbents:
    """The judge of a tree. Designs that cost `ceiling` or more are of no interest."""

    recourse: Recourse
    known_costs: Callable[[Floats], Floats]
    """Bounds on the scenarios' costs at a point. These two are set once the cuts exist."""

    def __init__(self, model: Model, first_stage: FirstStage, control: Control, ceiling: float) -> None:
        self._model, self._first_stage, self._control = model, first_stage, control
        self.objective, self.aim = ceiling, max(control.gap, SOLVER_GAP)
        """The aim is the gap at which designs are passed over. The search may end at a wider one."""
        self.best: Callable[[], Solution | None] = lambda: None
        self.cheapest: tuple[float, Floats] | None = None
        """The whole design with the least relaxed cost so far."""
        self.candidates: dict[bytes, Candidate] = {}
        self._waiting: dict[bytes, Candidate] = {}
        """The candidates that the tree has given up, and so the only ones that count for the bound."""

    @property
    def cutoff(self) -> float:
        return self.objective * (1 - 0.999 * self.aim)

    @property
    def bound(self) -> float:
        """On the designs that the tree has given up."""
        return min((candidate.found.bound for candidate in self._waiting.values()), default=math.inf)

    @property
    def leader(self) -> Candidate | None:
        return min(self.candidates.values(), key=lambda candidate: candidate.found.objective, default=None)

    @property
    def weakest(self) -> Candidate | None:
        """Of those that count for the bound, and that more work may raise."""
        workable = (candidate for candidate in self._waiting.values() if candidate.effort < MAX_EFFORT)
        return min(workable, key=lambda candidate: candidate.found.bound, default=None)

    def found(self, bound: float) -> Found:
        leader = self.leader
        if leader is not None and leader.found.objective == self.objective < math.inf:
            leader.finish(self._control)
            return replace(leader.found, bound=bound)
        return Found(self.best(), bound)

    def saw(self, point: Floats, cuts: Cuts, value: float) -> None:
        if self.cheapest is None or value < self.cheapest[0]:
            self.cheapest = value, point
        if self.recourse.exact and value < self.objective:
            first_stage, design, plans = (
                self._first_stage,
                self._first_stage.design(point),
                self.recourse.keep(point),
            )
            self.objective = value
            self.best = lambda: Solution(first_stage.network, first_stage.scenarios, design, plans())

    def take(self, point: Floats, bound: float) -> None:
        candidate = self.cost(point)
        candidate.found = candidate.found.merged(Found(None, bound))
        self._waiting[candidate.design.options.tobytes()] = candidate

    def cost(self, point: Floats) -> Candidate:
        """Give a design real plans, unless it has them."""
        design = self._first_stage.design(point)
        key = design.options.tobytes()
        if key not in self.candidates:
            self.candidates[key] = Candidate(self._model, self._first_stage, design)
            self.candidates[key].know(self.known_costs(point))
            self.refine(self.candidates[key])
        elif self.candidates[key].resize(design):
            self.refine(self.candidates[key])
        return self.candidates[key]

    def refine(self, candidate: Candidate) -> None:
        candidate.refine(self._control)
        solution = candidate.found.solution
        if solution is not None and solution.objective < self.objective:
            self.objective, self.best = solution.objective, lambda: solution
        for other in self.candidates.values():
            if other.found.bound > self.objective * (1 + 1e-6) and other.effort < MAX_EFFORT:
                other.give_up()
