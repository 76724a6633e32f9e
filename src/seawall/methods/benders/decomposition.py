"""The entry to the decomposition, and the loop that decides what it works on next.

The lower bound is the lesser of two: the tree's, and that of the designs which the tree has handed over and
whose plans are not yet proven. The loop works on whichever holds the bound down, and gives the primal
heuristics and the incumbent's own plans their turns.
"""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from weakref import proxy

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.benders import parameters
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.benders.incumbents import Incumbents
from seawall.methods.benders.primal_heuristics import PrimalHeuristics
from seawall.methods.benders.recourse import Recourse
from seawall.methods.benders.tree import Tree
from seawall.methods.candidate import Candidate
from seawall.methods.found import Found
from seawall.methods.milp import within_gap
from seawall.results.design import Design
from seawall.results.solution import Solution
from seawall.solver.control import SOLVER_GAP, Control, Progress, Stopped
from seawall.solver.patience import Patience


class Decomposition:
    """One run of Benders decomposition, which can be stopped at any time and still give a valid answer.

    Designs that cost `ceiling` or more are pruned. `pool` carries cuts between runs whose first stages have
    the same columns and scenarios, and differ only in their rules.
    """

    def __init__(
        self,
        model: Model,
        first_stage: FirstStage,
        control: Control,
        ceiling: float = math.inf,
        pool: CutPool | None = None,
    ) -> None:
        self._model = model
        self._first_stage = first_stage
        self._control = control
        self._ceiling = ceiling
        self._pool = pool or CutPool(len(first_stage.scenarios), first_stage.size)
        self._search: _Search | None = None
        """None until the subproblems are built, which takes long enough for a run to be stopped first."""

    def run(self, starts: Sequence[Design] = (), steps: float = math.inf) -> Found:
        """Try the designs in `starts`, and then search until the gap is met or `steps` steps are done."""
        # The search refers back to this object weakly, so that its memory is freed as soon as it is dropped.
        control = replace(self._control, progress=partial(Decomposition._report, proxy(self)))
        with contextlib.suppress(Stopped):
            control.report("building")
            self._search = _Search(self._model, self._first_stage, self._pool, control, self._ceiling)
            self._search.solve_root(starts)
            self._search.close_gap(steps)
        if self._search is None:
            return Found()
        return self._search.incumbents.finish(self._search.bound)

    def best_solution(self) -> Solution | None:
        """Return the incumbent, which is feasible even if `run` has failed with an error of the solver."""
        return None if self._search is None else self._search.incumbents.best_solution()

    def _report(self, progress: Progress) -> None:
        """Pass on the stage that a part reports, with the objective and bound of the whole search."""
        objective = self._ceiling if self._search is None else self._search.incumbents.objective
        bound = 0.0 if self._search is None else self._search.bound
        self._control.report(progress.stage, objective, min(bound, objective))


class _Search:
    """The subproblems, the tree, the incumbents and the heuristics, and the order in which they work."""

    def __init__(
        self, model: Model, first_stage: FirstStage, pool: CutPool, control: Control, ceiling: float
    ) -> None:
        self._patience = Patience(control)
        control = self._patience.control
        self._control = control
        self._gap = max(control.gap, SOLVER_GAP)
        self._recourse = Recourse(model, first_stage, control)
        silent = replace(control, progress=None)
        self.incumbents = Incumbents(model, first_stage, self._recourse, pool, silent, ceiling)
        start = self._recourse.lagrangian_start(first_stage)
        self._own_starts = [] if start is None else [first_stage.design(start.design)]
        self._tree = Tree(
            first_stage, first_stage.risk, self._recourse, self.incumbents, control, pool=pool, start=start
        )
        self._heuristics = PrimalHeuristics(model, self._recourse, self._tree, self.incumbents, control)
        self._plunges = 0

    @property
    def bound(self) -> float:
        """A proven lower bound on every design."""
        return min(self._tree.bound, self.incumbents.bound)

    def solve_root(self, starts: Sequence[Design]) -> None:
        """Find the root's bound and a first good design."""
        self._heuristics.try_starts([*starts, *self._own_starts])
        self._control.report("bounding")
        self._tree.tighten_root(self._control.portion(parameters.ROOT_TIME_SHARE))
        if self._heuristics.needs_spare_capacity:
            # The heuristic needs the quick cuts, so the strong ones come after it.
            self._heuristics.search_with_spare_capacity()
            self._recourse.strengthen()
            self._tree.tighten_root(self._control, after_strengthening=True)
        else:
            self._tree.dive()
            self._heuristics.search_locally()

    def close_gap(self, steps: float) -> None:
        """Do the most useful piece of work, again and again, until the gap is met or a limit is reached."""
        tree = self._tree
        incumbents = self.incumbents
        root_work = tree.work
        work_limit = math.inf
        # A search with limited steps is itself a heuristic, such as the core search, and starts no other.
        may_search_core = steps == math.inf
        while steps >= 1:
            steps -= 1
            self._control.check()
            self._control.report("searching")
            if within_gap(incumbents.objective, self.bound, self._gap):
                work_limit = min(work_limit, parameters.POLISHING_WORK_FACTOR * tree.work)
            if self.bound >= incumbents.cutoff or tree.work > work_limit:
                return
            if self._patience.has_run_out(incumbents.objective, self.bound):
                return

            if may_search_core and self._gap_is_wide():
                may_search_core = False
                self._heuristics.search_core(_solve_core)
            elif (best := self._best_candidate_if_due()) is not None:
                self._refine(best)
            elif self._heuristics.spare_capacity_is_due(tree.work - root_work):
                self._heuristics.search_with_spare_capacity_again()
            elif (weakest := self._candidate_holding_the_bound_down()) is not None:
                self._refine(weakest)
            elif tree.open_bound < incumbents.cutoff:
                self._plunge()
            else:
                return

    def _refine(self, candidate: Candidate) -> None:
        step = self._patience.for_step(milps=len(self._recourse.one_off_damage))
        self.incumbents.refine(candidate, step.milp_work)

    def _plunge(self) -> None:
        self._tree.step()
        self._plunges += 1
        if not self._recourse.can_strengthen:  # Strengthened cuts are too slow for a local search.
            self._heuristics.search_locally()

    def _gap_is_wide(self) -> bool:
        """Return whether the gap is wide enough to call for the core search."""
        narrow = parameters.CORE_SEARCH_ABOVE_GAPS * self._gap
        if self._plunges < parameters.CORE_SEARCH_EARLY_PLUNGES:
            narrow += parameters.CORE_SEARCH_EARLY_EXTRA_GAP
        return not within_gap(self.incumbents.objective, self.bound, narrow)

    def _best_candidate_if_due(self) -> Candidate | None:
        """Return the best candidate, if its plans may hide much of the gap and it has earned more work."""
        incumbents = self.incumbents
        best = incumbents.best_candidate
        if best is None or best.found.solution is None or best.exhausted:
            return None
        costing_work = parameters.DESIGN_COSTING_ROUNDS * self._recourse.work + parameters.DESIGN_COSTING_WORK
        work_in_costings = 1 + len(incumbents.candidates) + self._tree.work / costing_work
        earned_effort = math.log(work_in_costings, parameters.INCUMBENT_EFFORT_BASE)
        own_gap = best.found.objective - best.found.bound
        total_gap = incumbents.objective - self.bound
        if best.effort < earned_effort and own_gap > parameters.INCUMBENT_GAP_SHARE * total_gap:
            return best
        return None

    def _candidate_holding_the_bound_down(self) -> Candidate | None:
        """Return the weakest candidate, if its bound is under the cutoff and that of every open node."""
        weakest = self.incumbents.weakest_candidate
        if weakest is not None and weakest.found.bound < min(self.incumbents.cutoff, self._tree.open_bound):
            return weakest
        return None


def _solve_core(model: Model, restricted: FirstStage, control: Control) -> Found:
    return Decomposition(model, restricted, control).run(steps=parameters.CORE_SEARCH_STEPS)
