"""The designs that the tree could not prune, each of which is looked at ever more closely until one can."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.aggregation.evaluation import Evaluation, Evaluator
from seawall.methods.aggregation.second_stage import SecondStage
from seawall.methods.aggregation.separator import AggregatedSeparator, Reference
from seawall.methods.benders import parameters
from seawall.methods.benders.recourse import Cuts
from seawall.methods.candidate import Candidate
from seawall.methods.found import BOUND_TOLERANCE, Found
from seawall.methods.milp import GRACE_SECONDS
from seawall.network.model import Floats
from seawall.results.solution import Solution
from seawall.solver.control import SOLVER_GAP, Control

_REFERENCES_TRIED = 3
"""A design is priced on this many of the nearest references before it is solved exactly."""
_EVALUATIONS_KEPT = 12
"""So many of the latest evaluations keep their duals, in case they are wanted as a reference."""
_LIKELY_TO_PRUNE = 0.7
"""An evaluation becomes a reference for a design with the same upstream sites if the plain LP understated it
by at least this share of what the design's bound lacks. That takes about as long as solving the design."""
_SEVERE_EXCESS = 0.05
"""An evaluation that was understated by more than this share lacks a backup, as many other designs will."""


@dataclass(eq=False)
class _Pending:
    point: Floats
    bound: float
    tried: set[int] = field(default_factory=set)
    """The references that it has been priced on, by their `id`."""
    is_evaluated: bool = False
    has_feasible_plans: bool = False
    is_settled: bool = False
    """Whether no more work can raise its bound."""
    candidate: Candidate | None = None
    """The search for feasible plans, where the relaxed ones are not."""


class PendingDesigns:
    """The tree's `DesignSink`, which keeps the incumbent. Only a design below `ceiling` counts as found.

    A design's bound comes first from the aggregated LPs, then from its exact relaxation, and last, where that
    has integer variables or shortfalls, from a `Candidate`.
    """

    def __init__(
        self,
        model: Model,
        first_stage: FirstStage,
        second_stage: SecondStage,
        evaluator: Evaluator,
        separator: AggregatedSeparator,
        control: Control,
        ceiling: float,
    ) -> None:
        self._model = model
        self._first_stage = first_stage
        self._second_stage = second_stage
        self._evaluator = evaluator
        self._separator = separator
        self._gap = max(control.gap, SOLVER_GAP)
        self._pending: dict[bytes, _Pending] = {}
        self._unused: list[tuple[Evaluation, float]] = []
        """Evaluations that are no reference yet, each with how much the plain LP understated it."""
        self.finish: Callable[[Control], Found] = lambda _: Found()
        """Returns the incumbent with its plans, and no bound. It holds nothing else of the search."""
        self.objective = ceiling
        self.evaluations = 0
        separator.cutoff = self.cutoff

    @property
    def cutoff(self) -> float:
        return self.objective * (1 - parameters.CUTOFF_GAP_SHARE * self._gap)

    @property
    def bound(self) -> float:
        """A lower bound on the designs that have been taken over."""
        return min((design.bound for design in self._pending.values()), default=math.inf)

    @property
    def open_bound(self) -> float:
        """The least bound that more work could raise."""
        weakest = self._weakest()
        return math.inf if weakest is None else weakest.bound

    def observe(self, point: Floats, cuts: Cuts, value: float) -> None:
        """An estimate makes no incumbent. The tree hands the design over if it cannot prune it."""

    def take_over(self, point: Floats, bound: float) -> None:
        design = self._pending_at(point)
        design.bound = max(design.bound, bound)

    def try_design(self, point: Floats, control: Control) -> None:
        """Find feasible plans for a design, unless its bound rules it out."""
        design = self._pending_at(point)
        design.bound = max(design.bound, self._separator.plain_bound(design.point))
        if not design.is_evaluated and design.bound < self.objective:
            self._evaluate(design, self.objective)
            if not design.has_feasible_plans and design.bound < self.objective:
                self._refine(design, control)

    def work_on_weakest(self, control: Control) -> None:
        """Take the next, and cheapest, step that may raise the least bound."""
        design = self._weakest()
        if design is None:
            return
        if design.is_evaluated:
            self._refine(design, control)
        elif not self._raise_by_references(design):
            self._evaluate(design, self.cutoff)

    def _pending_at(self, point: Floats) -> _Pending:
        point = point.copy()
        options = self._first_stage.chosen
        point[options] = point[options] > 0.5
        return self._pending.setdefault(point[options].tobytes(), _Pending(point, 0.0))

    def _weakest(self) -> _Pending | None:
        workable = (design for design in self._pending.values() if not design.is_settled)
        return min(workable, key=lambda design: design.bound, default=None)

    def _raise_by_references(self, design: _Pending) -> bool:
        """Price the design on one more reference, and return whether there was any worth trying."""
        separator = self._separator
        known = separator.pool_bound(design.point)
        if known > design.bound * (1 + BOUND_TOLERANCE):
            design.bound = known
            return True
        nearest = separator.nearest(design.point)[:_REFERENCES_TRIED]
        untried = (reference for reference in nearest if id(reference) not in design.tried)
        reference = next(untried, None) or self._new_reference(design, nearest)
        if reference is None:
            return False
        design.tried.add(id(reference))
        design.bound = max(design.bound, separator.bound_from(reference, design.point))
        return True

    def _new_reference(self, design: _Pending, nearest: list[Reference]) -> Reference | None:
        """Make a reference of the nearest evaluation that is likely to prune the design, if there is one."""
        separator = self._separator
        lacking = self.cutoff - separator.plain_bound(design.point)
        known_distance = min(
            (separator.distance(own.point, design.point) for own in nearest), default=math.inf
        )

        def is_promising(evaluation: Evaluation, excess: float) -> bool:
            if excess > _SEVERE_EXCESS * (evaluation.bound - excess) and excess > lacking:
                return True
            is_nearer = separator.distance(evaluation.point, design.point) < known_distance
            has_same_upstream = separator.upstream_changes(evaluation.point, design.point) == 0
            return is_nearer and has_same_upstream and excess > _LIKELY_TO_PRUNE * lacking

        promising = [entry for entry in self._unused if is_promising(*entry)]
        if not promising:
            return None
        entry = min(promising, key=lambda entry: separator.distance(entry[0].point, design.point))
        self._unused.remove(entry)
        return separator.add_reference(entry[0].point, self._evaluator.reference_lp(entry[0]))

    def _evaluate(self, design: _Pending, cutoff: float) -> None:
        evaluation = self._evaluator.evaluate(design.point, cutoff)
        self.evaluations += 1
        design.is_evaluated = True
        design.bound = max(design.bound, evaluation.bound)

        has_shortfall = any(plan.has_shortfall for plan in evaluation.plans.values())
        is_feasible = evaluation.costing is not None and self._second_stage.is_exact and not has_shortfall
        design.has_feasible_plans = is_feasible
        design.is_settled = is_feasible and evaluation.objective <= design.bound * (1 + BOUND_TOLERANCE)
        if is_feasible and evaluation.objective < self.objective:
            finish = partial(_found_from, self._first_stage, self._second_stage, evaluation)
            self._new_incumbent(evaluation.objective, finish)
        excess = evaluation.bound - self._separator.plain_bound(design.point)
        self._unused = [*self._unused[1 - _EVALUATIONS_KEPT :], (evaluation, excess)]

    def _refine(self, design: _Pending, control: Control) -> None:
        if design.candidate is None:
            chosen = self._first_stage.design(design.point)
            design.candidate = Candidate(self._model, self._first_stage, chosen)
        candidate = design.candidate
        candidate.refine(control)
        design.bound = max(design.bound, candidate.found.bound)
        is_proven = candidate.found.objective <= design.bound * (1 + SOLVER_GAP)
        design.is_settled = candidate.exhausted or is_proven
        if candidate.found.objective < self.objective:
            self._new_incumbent(candidate.found.objective, partial(_finished, candidate))
        elif design.bound >= self.objective:
            design.candidate = None  # Its plans take much memory.

    def _new_incumbent(self, objective: float, finish: Callable[[Control], Found]) -> None:
        self.objective = objective
        self.finish = finish
        self._separator.cutoff = self.cutoff


def _found_from(
    first_stage: FirstStage, second_stage: SecondStage, evaluation: Evaluation, control: Control
) -> Found:
    assert evaluation.costing is not None
    plans = second_stage.plans(evaluation.point, evaluation.plans_in_order)
    design = first_stage.design(evaluation.costing.point)
    solution = Solution(first_stage.network, first_stage.scenarios, design, plans)
    return Found(second_stage.finished(solution, control.with_grace(GRACE_SECONDS)))


def _finished(candidate: Candidate, control: Control) -> Found:
    candidate.finish(control)
    return Found(candidate.found.solution, notes=candidate.found.notes)
