"""Benders decomposition: relaxed responses give the bound, and real ones give the answer."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from weakref import proxy

import numpy as np

from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.methods.benders.descent import descend
from seawall.methods.benders.pool import Pool
from seawall.methods.benders.recourse import Cuts, Recourse
from seawall.methods.benders.scout import Scout
from seawall.methods.benders.tree import Tree
from seawall.methods.candidate import MAX_EFFORT, Candidate
from seawall.methods.found import Found
from seawall.methods.integer import within_gap
from seawall.network.model import Floats
from seawall.results.design import Design
from seawall.results.plan import throughput
from seawall.results.solution import Solution
from seawall.scenarios.risk import Risk
from seawall.solver.control import DEFAULT_GAP, SOLVER_GAP, Control, Progress, Stopped


class Decomposition:
    """Always works on what holds the bound down: a node of the tree, or a design whose plans are not yet
    proven.

    Designs that cost `ceiling` or more are of no interest. `pool` shares cuts between searches whose spaces
    differ only in their rules.
    """

    def __init__(
        self,
        model: Model,
        space: Space,
        control: Control,
        ceiling: float = math.inf,
        pool: Pool | None = None,
    ) -> None:
        self._model, self._space, self._outer, self._pool = model, space, control, pool
        # What refers back to this search does so weakly, so that its memory is freed as soon as it ends.
        self._control = replace(control, progress=partial(Decomposition._relay, proxy(self)))
        self._objective, self._gap = ceiling, max(control.gap, SOLVER_GAP)
        self._aim = self._gap
        """The gap at which designs are passed over. It may be less than the one at which the search can
        end."""
        self.best: Callable[[], Solution | None] = lambda: None
        self._candidates: dict[bytes, Candidate] = {}
        self._waiting: dict[bytes, Candidate] = {}
        """The candidates that the tree has given up, and so the only ones that count for the bound."""
        self._tree: Tree | None = None
        self._descended = ceiling
        self._cheapest: tuple[float, Floats] | None = None
        """The whole design with the least relaxed cost so far."""

    @property
    def cutoff(self) -> float:
        return self._objective * (1 - 0.999 * self._aim)

    @property
    def bound(self) -> float:
        bounds = [candidate.found.bound for candidate in self._waiting.values()]
        return min([0.0 if self._tree is None else self._tree.bound, *bounds])

    @property
    def _leader(self) -> Candidate | None:
        return min(self._candidates.values(), key=lambda candidate: candidate.found.objective, default=None)

    def run(self, starts: Sequence[Design] = (), steps: float = math.inf) -> Found:
        with contextlib.suppress(Stopped):
            self._search(starts, steps)
        leader, bound = self._leader, self.bound
        if leader is not None and leader.found.objective == self._objective < math.inf:
            leader.finish(self._control)
            return replace(leader.found, bound=bound)
        return Found(self.best(), bound)

    def _search(self, starts: Sequence[Design], steps: float) -> None:
        space, control = self._space, self._control
        control.report("building")
        self._recourse = Recourse(self._model, space, control)
        self._tree = tree = Tree(
            space,
            Risk(space.network.settings, space.scenarios),
            self._recourse,
            proxy(self),
            control,
            pool=self._pool,
        )
        if self._recourse.exact and space.separable and self._gap <= DEFAULT_GAP:
            self._aim = max(self._gap / 100, SOLVER_GAP)
        for point in [*(space.point(design) for design in starts), *self._fallbacks()]:
            self._try(tree, point)
        tree.tighten_root(control.portion(0.4))
        if self._recourse.sharpens and space.separable:
            self._scout(tree)
        else:
            tree.dive()
            self._descend(tree)
            self._shed_sites()
        until, plunges, cored = math.inf, 0, steps < math.inf
        while (steps := steps - 1) >= 0:
            control.check()
            control.report("searching")
            workable = (c for c in self._waiting.values() if c.effort < MAX_EFFORT)
            weakest = min(workable, key=lambda candidate: candidate.found.bound, default=None)
            # A user who asks for so small a gap wants the optimum, and gets a little more work towards it.
            if within_gap(self._objective, self.bound, self._gap):
                until = min(until, 1.3 * tree.work)
            if self.bound >= self.cutoff or tree.work > until:
                return
            if not cored and not within_gap(
                self._objective, self.bound, 1.2 * self._gap + 0.007 * (plunges < 4)
            ):
                cored = True
                self._search_core(tree)
            elif (leader := self._leader_to_refine(tree)) is not None:
                self._refine(leader)
            elif weakest is not None and weakest.found.bound < min(self.cutoff, tree.open_bound):
                self._refine(weakest)
            elif tree.open_bound < self.cutoff:
                tree.step()
                plunges += 1
                if not self._recourse.sharpens:
                    self._descend(tree)
            else:
                return

    def _scout(self, tree: Tree) -> None:
        """Find a design with the quick cuts, before turning to the strong ones."""
        quiet = replace(self._control, progress=None, gap=max(self._gap, 1e-3))
        for usable in (0.994, 0.985, 0.96):
            scout = Scout(self._space, tree.master.risk, self._recourse, quiet, usable)
            point = scout.propose(min(200 * self._recourse.work, 0.8))
            if point is None or within_gap(
                (found := self._candidate(point).found).objective, found.bound, 0.006
            ):
                break
        self._recourse.sharpen()
        tree.tighten_root(self._control, again=True)

    def _search_core(self, tree: Tree) -> None:
        """Search among the few options that the relaxation uses: that problem is small, and its cuts are
        exact where good designs are."""
        space = self._space
        used = (tree.core[space.chosen] > 0.02) | space.must_open[space.site]
        if self._cheapest is None or not self._recourse.exact or not 0 < 2 * used.sum() <= len(used) >= 60:
            return
        used |= self._cheapest[1][space.chosen] > 0.5
        control = replace(self._control.portion(0.4), gap=self._gap / 2, progress=None)
        inner = Decomposition(self._model, replace(space, options=space.options[used]), control)
        if (solution := inner.run(steps=40).solution) is not None:
            self._try(tree, space.point(solution.design))

    def _descend(self, tree: Tree) -> None:
        """Search around the cheapest design, if that is a new one."""
        if self._cheapest is None or self._cheapest[0] >= self._descended * (1 - 2 * tree.tolerance):
            return
        calls = int(np.clip(0.5 / self._recourse.work, 4, 15))
        if not self._space.limited:
            descend(tree, self._cheapest[1], calls)
        if len(self._space.reserves) and not self._space.limited:
            tree.size_reserves(self._cheapest[1], 15)
        self._descended = self._cheapest[0]
        if not self._recourse.exact and self._cheapest[0] < self.cutoff:
            self._candidate(self._cheapest[1])

    def _shed_sites(self) -> None:
        """Under a limit on non-resiliency the relaxation opens too many sites: close the least busy while
        that pays."""
        space, before = self._space, math.inf
        while (
            space.limited and self.bound < self.cutoff and self._objective < before and (best := self.best())
        ):
            before, point = self._objective, space.point(best.design)
            point[space.critical] = best.critical[space.critical_site]
            busy = np.sum([throughput(space.network, plan) for plan in best.plans], axis=0)
            closable = np.flatnonzero((point[space.chosen] > 0) & ~space.must_open[space.site])
            if len(closable):
                point[closable[busy[space.site[closable]] <= busy[space.site[closable]].min()]] = 0.0
                self._try_limited(point)

    def _try_limited(self, point: Floats) -> None:
        design = self._space.design(point)
        if self._space.allows(self._space.point(design)):
            self._candidate(point)

    def _leader_to_refine(self, tree: Tree) -> Candidate | None:
        """The best design, if its plans may hide much of the gap and it has had less than its share of
        work."""
        leader = self._leader
        if leader is None or leader.found.solution is None or leader.effort >= MAX_EFFORT:
            return None
        earned = math.log(1 + len(self._candidates) + tree.work / (8 * self._recourse.work + 0.05), 2.5)
        own_gap = leader.found.objective - leader.found.bound
        return leader if leader.effort < earned and own_gap > 0.25 * (self._objective - self.bound) else None

    def _fallbacks(self) -> list[Floats]:
        """So that a run that is stopped early has something to show: every site open at its largest, or
        under a limit on non-resiliency only those that must be."""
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
        point[space.reserves] = space.upper[space.reserves] * (space.held is not None)
        if space.limited:
            point[space.chosen] *= space.must_open[space.site]
        return [point] if self._objective == math.inf else []

    def _try(self, tree: Tree, point: Floats) -> None:
        if self._space.limited:
            point[self._space.critical] = 1.0
            self._try_limited(point)
        if self._space.limited or not self._space.allows(point):
            return
        cuts = self._recourse.cuts(point)
        tree.pool.add(cuts)
        if not cuts.limits:
            value = tree.master.cost_at(cuts, point)
            self.saw(point, cuts, value)
            if value < self.cutoff:
                self._candidate(point)

    def saw(self, point: Floats, cuts: Cuts, value: float) -> None:
        if self._cheapest is None or value < self._cheapest[0]:
            self._cheapest = value, point
        if self._recourse.exact and value < self._objective:
            space, design, plans = self._space, self._space.design(point), self._recourse.keep(point)
            self._objective, self.best = (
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
            critical = np.isin(
                np.arange(len(self._space.has_site)),
                self._space.critical_site[point[self._space.critical] > 0.05],
            )
            self._candidates[key] = candidate = Candidate(self._model, self._space, design, critical)
            if self._tree is not None:
                candidate.know(self._tree.pool.best(point).at(point))
            self._refine(candidate)
        elif self._candidates[key].resize(design):
            self._refine(self._candidates[key])
        return self._candidates[key]

    def _refine(self, candidate: Candidate) -> None:
        candidate.refine(self._control)
        solution = candidate.found.solution
        if solution is not None and solution.objective < self._objective:
            self._objective, self.best = solution.objective, lambda: solution
        for other in self._candidates.values():
            if other.found.bound > self._objective * (1 + 1e-6) and other.effort < MAX_EFFORT:
                other.give_up()

    def _relay(self, progress: Progress) -> None:
        self._outer.report(progress.stage, self._objective, min(self.bound, self._objective))
