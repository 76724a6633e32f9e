"""Benders decomposition: relaxed responses give the bound, and real ones give the answer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.methods.benders.recourse import Cuts, Recourse
from seawall.methods.benders.tree import Tree
from seawall.methods.candidate import MAX_EFFORT, Candidate
from seawall.methods.found import Found
from seawall.network.model import Floats
from seawall.results.design import Design
from seawall.results.solution import Solution
from seawall.scenarios.risk import Risk
from seawall.solver.control import SOLVER_GAP, Control, Progress, Stopped


class Decomposition:
    """Always works on what holds the bound down: a node of the tree, or a design whose plans are not yet proven.

    Designs that cost `ceiling` or more are of no interest.
    """

    def __init__(self, model: Model, space: Space, control: Control, ceiling: float = math.inf) -> None:
        self._model, self._space, self._outer = model, space, control
        self._control = replace(control, progress=self._relay)
        self._objective, self._gap = ceiling, max(control.gap, SOLVER_GAP)
        self._best: Callable[[], Solution | None] = lambda: None
        self._candidates: dict[bytes, Candidate] = {}
        self._waiting: dict[bytes, Candidate] = {}
        """The candidates that the tree has given up, and so the only ones that count for the bound."""
        self._tree: Tree | None = None

    @property
    def cutoff(self) -> float:
        return self._objective * (1 - 0.999 * self._gap)

    @property
    def bound(self) -> float:
        bounds = [candidate.found.bound for candidate in self._waiting.values()]
        return min([0.0 if self._tree is None else self._tree.bound, *bounds])

    def run(self, starts: Sequence[Design] = (), steps: float = math.inf) -> Found:
        try:
            self._search(starts, steps)
        except Stopped:
            pass
        return Found(self._best(), self.bound)

    def _search(self, starts: Sequence[Design], steps: float) -> None:
        space, control = self._space, self._control
        control.report("building")
        self._recourse = Recourse(self._model, space, control)
        self._tree = tree = Tree(
            space, Risk(space.network.settings, space.scenarios), self._recourse, self, control
        )
        for point in [space.point(design) for design in starts] or self._fallbacks():
            self._try(tree, point)
        tree.tighten_root()
        tree.dive()
        while (steps := steps - 1) >= 0:
            control.check()
            control.report("searching")
            workable = (c for c in self._waiting.values() if c.effort < MAX_EFFORT)
            weakest = min(workable, key=lambda candidate: candidate.found.bound, default=None)
            if weakest is not None and weakest.found.bound < min(self.cutoff, tree.open_bound):
                self._refine(weakest)
            elif tree.open_bound < self.cutoff:
                tree.step()
            else:
                return

    def _fallbacks(self) -> list[Floats]:
        """Every site open at its largest, so that a run that is stopped early has something to show."""
        space, options = self._space, self._space.network.options
        order = np.lexsort(
            (
                -options.fixed_cost[space.options],
                options.protection[space.options],
                options.capacity[space.options],
                space.site,
            )
        )
        point = np.zeros(space.size)
        point[order[np.diff(space.site[order], append=-1) != 0]] = 1.0
        return [point] if self._objective == math.inf else []

    def _try(self, tree: Tree, point: Floats) -> None:
        if not self._space.allows(point) or self._space.limited:
            return
        cuts = self._recourse.cuts(point)
        tree.pool.add(cuts)
        if not cuts.limits:
            value = tree.master.cost_at(cuts, point)
            self.saw(point, cuts, value)
            if value < self.cutoff:
                self._candidate(point)

    def saw(self, point: Floats, cuts: Cuts, value: float) -> None:
        if self._recourse.exact and value < self._objective:
            space, design, plans = self._space, self._space.design(point), self._recourse.keep(point)
            self._objective, self._best = (
                value,
                lambda: Solution(space.network, space.scenarios, design, plans()),
            )

    def take(self, point: Floats, bound: float) -> None:
        candidate = self._candidate(point)
        candidate.found = candidate.found.merged(Found(None, bound))
        self._waiting[candidate.design.options.tobytes()] = candidate

    def _candidate(self, point: Floats) -> Candidate:
        design = self._space.design(point)
        key = design.options.tobytes()
        if key not in self._candidates:
            self._candidates[key] = candidate = Candidate(self._model, self._space, design, 0.0)
            if self._tree is not None:
                candidate.know(self._tree.pool.best(point).at(point))
            self._refine(candidate)
        return self._candidates[key]

    def _refine(self, candidate: Candidate) -> None:
        candidate.refine(self._control)
        solution = candidate.found.solution
        if solution is not None and solution.objective < self._objective:
            self._objective, self._best = solution.objective, lambda: solution

    def _relay(self, progress: Progress) -> None:
        self._outer.report(progress.stage, self._objective, min(self.bound, self._objective))
