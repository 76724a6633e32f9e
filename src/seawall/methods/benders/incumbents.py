"""The designs that a decomposition has met: the incumbent, and those whose true cost is not yet proven."""

import math
from collections.abc import Callable
from dataclasses import replace

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.benders import parameters
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.benders.recourse import Cuts, Recourse
from seawall.methods.benders.relaxation import RelaxedDesign
from seawall.methods.candidate import Candidate
from seawall.methods.found import BOUND_TOLERANCE, Found
from seawall.network.model import Floats
from seawall.results.solution import Solution
from seawall.solver.control import DEFAULT_GAP, SOLVER_GAP, Control


class Incumbents:
    """The `DesignSink` of the decomposition. Only a design that costs less than `ceiling` counts as found.

    Where the cuts are exact, any design that the tree observes can become the incumbent at once. Otherwise a
    design becomes a `Candidate`, whose scenarios are solved with their integer variables.
    """

    def __init__(
        self,
        model: Model,
        first_stage: FirstStage,
        recourse: Recourse,
        pool: CutPool,
        control: Control,
        ceiling: float,
    ) -> None:
        self._model = model
        self._first_stage = first_stage
        self._recourse = recourse
        self._pool = pool
        self._control = control
        self._pruning_gap = _pruning_gap(first_stage, recourse, control)
        self.objective = ceiling
        """The incumbent's true cost, or the ceiling until there is one."""
        self._build_solution: Callable[[], Solution | None] = lambda: None
        self.cheapest_relaxed: RelaxedDesign | None = None
        """The design with the least relaxed cost so far, which the heuristics start from."""
        self.candidates: dict[bytes, Candidate] = {}
        """The designs that have been given feasible plans, by their options."""
        self._taken_over: dict[bytes, Candidate] = {}
        """The candidates that the tree has excluded, and which its bound therefore no longer covers."""

    @property
    def cutoff(self) -> float:
        return self.objective * (1 - parameters.CUTOFF_GAP_SHARE * self._pruning_gap)

    @property
    def bound(self) -> float:
        """A lower bound on the designs that the tree has handed over."""
        return min((candidate.found.bound for candidate in self._taken_over.values()), default=math.inf)

    @property
    def best_candidate(self) -> Candidate | None:
        """The candidate with the cheapest plans."""
        return min(self.candidates.values(), key=lambda candidate: candidate.found.objective, default=None)

    @property
    def weakest_candidate(self) -> Candidate | None:
        """The candidate with the least bound, among those handed over that more work may still raise."""
        workable = (candidate for candidate in self._taken_over.values() if not candidate.exhausted)
        return min(workable, key=lambda candidate: candidate.found.bound, default=None)

    def best_solution(self) -> Solution | None:
        """Return the incumbent with its plans, if there is one."""
        return self._build_solution()

    def finish(self, bound: float) -> Found:
        """Return the answer of a search that has proven this bound, with the incumbent's plans finished."""
        best = self.best_candidate
        if best is not None and best.found.objective == self.objective < math.inf:
            best.finish(self._control)
            return replace(best.found, bound=bound)
        return Found(self.best_solution(), bound)

    def observe(self, point: Floats, cuts: Cuts, value: float) -> None:
        if self.cheapest_relaxed is None or value < self.cheapest_relaxed.cost:
            self.cheapest_relaxed = RelaxedDesign(value, point)
        if self._recourse.exact and value < self.objective:
            first_stage = self._first_stage
            design = first_stage.design(point)
            plans = self._recourse.deferred_plans(point)
            self.objective = value
            self._build_solution = lambda: Solution(
                first_stage.network, first_stage.scenarios, design, plans()
            )

    def take_over(self, point: Floats, bound: float) -> None:
        candidate = self.evaluate(point)
        candidate.found = candidate.found.merged(Found(None, bound))
        self._taken_over[candidate.design.options.tobytes()] = candidate

    def evaluate(self, point: Floats) -> Candidate:
        """Return the design's candidate, after a first attempt at its plans if it or its reserves are new."""
        design = self._first_stage.design(point)
        key = design.options.tobytes()
        candidate = self.candidates.get(key)
        if candidate is None:
            candidate = Candidate(self._model, self._first_stage, design)
            candidate.raise_scenario_bounds(self._pool.costs_at(point))
            self.candidates[key] = candidate
            self.refine(candidate)
        elif candidate.adopt_reserves(design):
            self.refine(candidate)
        return candidate

    def refine(self, candidate: Candidate, milp_work: float = math.inf) -> None:
        """Make one more attempt at a candidate, and discard all that are then proven worse than the best."""
        candidate.refine(replace(self._control, milp_work=min(milp_work, self._control.milp_work)))
        solution = candidate.found.solution
        if solution is not None and solution.objective < self.objective:
            self.objective = solution.objective
            self._build_solution = lambda: solution
        for other in self.candidates.values():
            if other.found.bound > self.objective * (1 + BOUND_TOLERANCE) and not other.exhausted:
                other.discard()


def _pruning_gap(first_stage: FirstStage, recourse: Recourse, control: Control) -> float:
    """Return the gap at which designs are pruned. It is less than the run's where the optimum is in reach."""
    gap = max(control.gap, SOLVER_GAP)
    if recourse.exact and first_stage.separable and gap <= DEFAULT_GAP:
        return max(gap / parameters.POLISHING_GAP_DIVISOR, SOLVER_GAP)
    return gap
