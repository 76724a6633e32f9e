"""A heuristic for designs with enough spare capacity to take single-sourced customers.

The design that is best when demand may be split has just enough capacity, and whole customers seldom pack
into it. So this heuristic solves the split problem with a little of each site's capacity held back.
"""

import math

from seawall.formulation.first_stage import FirstStage
from seawall.methods.benders import parameters
from seawall.methods.benders.local_search import descend
from seawall.methods.benders.recourse import Cuts, Recourse
from seawall.methods.benders.subproblem import Cut
from seawall.methods.benders.tree import Tree
from seawall.network.model import Floats
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control


class SpareCapacityHeuristic:
    """A short search, on a tree of its own, in which only the share `usable` of each site is available.

    Its cuts are not valid for the true problem, so it gives a design and never a bound.
    """

    def __init__(
        self, first_stage: FirstStage, risk: Risk, recourse: Recourse, control: Control, usable: float
    ) -> None:
        self._control = control
        self._best = _BestRelaxedDesign()
        self._tree = Tree(first_stage, risk, _DeratedRecourse(recourse, usable), self._best, control)

    def propose(self, work: float) -> Floats | None:
        """Return the best design after the root, a dive, and this much further work."""
        tree = self._tree
        best = self._best
        tree.tighten_root(self._control)
        tree.dive()
        work_limit = tree.work + work
        cutoff_after_descent = math.inf
        while tree.work < work_limit and tree.open_bound < best.cutoff:
            if best.point is not None and best.cutoff < cutoff_after_descent:
                descend(tree, best.point, parameters.SPARE_CAPACITY_PATIENCE)
                cutoff_after_descent = best.cutoff
            else:
                tree.step()
        return best.point


class _DeratedRecourse:
    """A `Separator` that scales each point down before the subproblems see it."""

    def __init__(self, recourse: Recourse, usable: float) -> None:
        self._recourse = recourse
        self._usable = usable
        self.one_off_damage = recourse.one_off_damage
        self.has_degenerate_duals = recourse.has_degenerate_duals

    @property
    def work(self) -> float:
        return self._recourse.work

    def cuts(self, point: Floats) -> Cuts:
        usable = self._usable
        cuts = self._recourse.cuts(usable * point)
        feasibility_cuts = tuple(Cut(cut.constant, usable * cut.slope) for cut in cuts.feasibility_cuts)
        return Cuts(cuts.constant, usable * cuts.slope, feasibility_cuts)


class _BestRelaxedDesign:
    """A `DesignSink` that takes relaxed costs for true ones, and keeps the cheapest design."""

    def __init__(self) -> None:
        self.point: Floats | None = None
        self.cutoff = math.inf

    def observe(self, point: Floats, cuts: Cuts, value: float) -> None:
        cutoff = value * (1 - parameters.SPARE_CAPACITY_IMPROVEMENT)
        if cutoff < self.cutoff:
            self.point = point
            self.cutoff = cutoff

    def take_over(self, point: Floats, bound: float) -> None:
        """Do nothing, since the design has been observed already and no bound is kept."""
