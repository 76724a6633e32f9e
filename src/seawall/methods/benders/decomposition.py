"""Benders decomposition: relaxed responses give the bound, and real ones give the answer."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from weakref import proxy

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.benders.incumbents import Incumbents
from seawall.methods.benders.local_search import descend
from seawall.methods.benders.recourse import Recourse
from seawall.methods.benders.spare_capacity import SpareCapacityHeuristic
from seawall.methods.benders.tree import Tree
from seawall.methods.candidate import MAX_EFFORT, Candidate
from seawall.methods.found import Found
from seawall.methods.milp import within_gap
from seawall.network.model import Floats
from seawall.results.design import Design
from seawall.scenarios.risk import Risk
from seawall.solver.control import DEFAULT_GAP, SOLVER_GAP, Control, Progress, Stopped

_FIRST_SCOUTS = (0.994, 0.985, 0.96)
_LATER_SCOUTS = ((2.0, 0.991), (20.0, 0.987), (60.0, 0.996))
"""The share of capacity that each sees, after so much work on the tree."""
_SCOUTED_AGAIN_FROM = 50_000
"""With fewer flows the tree finds its own designs soon enough."""


class Decomposition:
    """Always works on what holds the bound down: a node of the tree, or a design's unproven plans.

    Designs that cost `ceiling` or more are of no interest. `pool` shares cuts between searches whose spaces
    differ only in their rules.
    """

    def __init__(
        self,
        model: Model,
        first_stage: FirstStage,
        control: Control,
        ceiling: float = math.inf,
        pool: CutPool | None = None,
    ) -> None:
        self._model, self._first_stage, self._outer, self._pool = model, first_stage, control, pool
        # What refers back to this search does so weakly, so that its memory is freed as soon as it ends.
        self._control = replace(control, progress=partial(Decomposition._relay, proxy(self)))
        self.designs = Incumbents(model, first_stage, replace(control, progress=None), ceiling)
        self._gap, self._descended = self.designs.aim, ceiling
        self._tree: Tree | None = None

    @property
    def bound(self) -> float:
        return min(0.0 if self._tree is None else self._tree.bound, self.designs.bound)

    def run(self, starts: Sequence[Design] = (), steps: float = math.inf) -> Found:
        with contextlib.suppress(Stopped):
            self._search(self._begin(starts), steps)
        return self.designs.found(self.bound)

    def _begin(self, starts: Sequence[Design]) -> Tree:
        """The root's bound, and a first design."""
        first_stage, control, designs = self._first_stage, self._control, self.designs
        control.report("building")
        self._recourse = designs.recourse = Recourse(self._model, first_stage, control)
        risk = Risk(first_stage.network.settings, first_stage.scenarios)
        self._tree = tree = Tree(first_stage, risk, self._recourse, designs, control, pool=self._pool)
        designs.known_costs = tree.pool.costs_at
        if self._recourse.exact and first_stage.separable and self._gap <= DEFAULT_GAP:
            designs.aim = max(self._gap / 100, SOLVER_GAP)
        # With every site open, a run that is stopped early has something to show.
        fallbacks = [first_stage.largest(first_stage.has_site)] * (designs.objective == math.inf)
        for point in [*map(first_stage.point, starts), *fallbacks]:
            self._try(tree, point)
        tree.tighten_root(control.portion(0.4))
        if self._scouts:
            for usable in _FIRST_SCOUTS:
                found = self._scout(tree, self._recourse, usable, min(200 * self._recourse.work, 0.8))
                if found is None or within_gap(found.objective, found.bound, 0.006):
                    break
            self._recourse.sharpen()
            tree.tighten_root(control, again=True)
        else:
            tree.dive()
            self._descend(tree)
        return tree

    def _search(self, tree: Tree, steps: float) -> None:
        designs, control = self.designs, self._control
        until, plunges, cored = math.inf, 0, steps < math.inf
        scouts, begun = list(_LATER_SCOUTS) * self._scouts, tree.work
        while (steps := steps - 1) >= 0:
            control.check()
            control.report("searching")
            # A user who asks for so small a gap wants the optimum, and gets a little more work towards it.
            if within_gap(designs.objective, self.bound, self._gap):
                until = min(until, 1.3 * tree.work)
            if self.bound >= designs.cutoff or tree.work > until:
                return
            weakest, near = designs.weakest, 1.2 * self._gap + 0.007 * (plunges < 4)
            if not cored and not within_gap(designs.objective, self.bound, near):
                cored = True
                self._search_core(tree)
            elif (leader := self._leader_to_refine(tree)) is not None:
                designs.refine(leader)
            elif (
                scouts and tree.work - begun > scouts[0][0] and self._first_stage.flows >= _SCOUTED_AGAIN_FROM
            ):
                self._scout(tree, Recourse(self._model, self._first_stage, control), scouts.pop(0)[1], 2.4)
            elif weakest is not None and weakest.found.bound < min(designs.cutoff, tree.open_bound):
                designs.refine(weakest)
            elif tree.open_bound < designs.cutoff:
                tree.step()
                plunges += 1
                if not self._recourse.sharpens:
                    self._descend(tree)
            else:
                return

    @property
    def _scouts(self) -> bool:
        return self._recourse.sharpens and self._first_stage.separable

    def _scout(self, tree: Tree, recourse: Recourse, usable: float, work: float) -> Found | None:
        """Find a design with the quick cuts, and cost it."""
        quiet = replace(self._control, progress=None, gap=max(self._gap, 1e-3))
        point = SpareCapacityHeuristic(self._first_stage, tree.master.risk, recourse, quiet, usable).propose(
            work
        )
        return None if point is None else self.designs.cost(point).found

    def _search_core(self, tree: Tree) -> None:
        """Search among the few options that the relaxation uses.

        That problem is small, and its cuts are exact where good designs are.
        """
        first_stage, cheapest = self._first_stage, self.designs.cheapest
        used = (tree.core[first_stage.chosen] > 0.02) | first_stage.must_open[first_stage.site]
        if cheapest is None or not self._recourse.exact or not 0 < 2 * used.sum() <= len(used) >= 60:
            return
        used |= cheapest[1][first_stage.chosen] > 0.5
        control = replace(self._control.portion(0.4), gap=self._gap / 2, progress=None)
        inner = Decomposition(self._model, replace(first_stage, options=first_stage.options[used]), control)
        if (solution := inner.run(steps=40).solution) is not None:
            self._try(tree, first_stage.point(solution.design))

    def _descend(self, tree: Tree) -> None:
        """Search around the cheapest design, if that is a new one."""
        designs = self.designs
        if designs.cheapest is None or designs.cheapest[0] >= self._descended * (1 - 2 * tree.tolerance):
            return
        descend(tree, designs.cheapest[1], int(np.clip(0.5 / self._recourse.work, 4, 15)))
        if len(self._first_stage.reserves):
            tree.size_reserves(designs.cheapest[1], 15)
        self._descended, point = designs.cheapest
        if not self._recourse.exact and self._descended < designs.cutoff:
            designs.cost(point)

    def _leader_to_refine(self, tree: Tree) -> Candidate | None:
        """The best design, if its plans may hide much of the gap and it has not had its share of work."""
        designs, leader = self.designs, self.designs.leader
        if leader is None or leader.found.solution is None or leader.effort >= MAX_EFFORT:
            return None
        earned = math.log(1 + len(designs.candidates) + tree.work / (8 * self._recourse.work + 0.05), 2.5)
        own_gap = leader.found.objective - leader.found.bound
        return (
            leader if leader.effort < earned and own_gap > 0.25 * (designs.objective - self.bound) else None
        )

    def _try(self, tree: Tree, point: Floats) -> None:
        if not self._first_stage.allows(point):
            return
        cuts = self._recourse.cuts(point)
        tree.pool.add(cuts)
        if not cuts.limits:
            value = tree.master.cost_at(cuts, point)
            self.designs.saw(point, cuts, value)
            if value < self.designs.cutoff:
                self.designs.cost(point)

    def _relay(self, progress: Progress) -> None:
        objective = self.designs.objective
        self._outer.report(progress.stage, objective, min(self.bound, objective))
