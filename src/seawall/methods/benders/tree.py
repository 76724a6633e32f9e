"""One branch-and-cut tree over the design.

HiGHS has no lazy constraints, so a master MILP would start again after every round of cuts. This tree keeps
one LP and adds cuts as it goes.
"""

import heapq
import math
from collections import deque
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from seawall.formulation.space import Space
from seawall.methods.benders.branching import Brancher, choice_rows, rounded
from seawall.methods.benders.descent import best_neighbour
from seawall.methods.benders.master import Master
from seawall.methods.benders.oracle import Cut
from seawall.methods.benders.pool import Pool
from seawall.methods.benders.recourse import Cuts
from seawall.network.model import Bools, Floats
from seawall.scenarios.risk import Risk
from seawall.solver.control import SOLVER_GAP, Control

_PROMISING = 160
_SOLVE_WORK = 5e-4
"""A master solve, in the measure of `Oracle.work`."""


class Separator(Protocol):
    once: Floats

    @property
    def work(self) -> float: ...

    def cuts(self, point: Floats) -> Cuts: ...


class Judge(Protocol):
    """Whoever turns the tree's designs into real ones."""

    @property
    def cutoff(self) -> float:
        """What is proven to cost this much or more is of no interest."""

    def saw(self, point: Floats, cuts: Cuts, value: float) -> None:
        """A whole design has just been separated, and has this relaxed cost."""

    def take(self, point: Floats, bound: float) -> None:
        """The cuts can say no more of this design, which leaves the tree with this bound."""


@dataclass(order=True)
class Node:
    bound: float
    order: int
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    origin: tuple[int, bool, float, float] | None = field(default=None, compare=False)
    """The branch that made it: the candidate, the direction, the distance and the value before."""


class Tree:
    """With `by_sites`, the judge takes a design together with all others that open the same sites."""

    def __init__(
        self, space: Space, risk: Risk, separator: Separator, judge: Judge, control: Control,
        by_sites: bool = False,
    ) -> None:  # fmt: skip
        self._space, self._separator, self._judge, self._control = space, separator, judge, control
        self._by_sites, self._tolerance = by_sites, 0.05 * max(control.gap, SOLVER_GAP)
        self._core = space.upper / 2
        self._core[space.chosen] = 1.0 / np.bincount(space.site)[space.site]
        first = separator.cuts(self._core)
        self.pool = Pool(*first.slope.shape)
        self.pool.add(first)
        self._begin(risk, self._scale(first))
        root = Node(0.0, 0, self._brancher.lower.copy(), self._brancher.upper.copy())
        self._root, self._open = root, [root]
        self._current: Node | None = None
        self._closed_bound, self._spent, self._made = math.inf, 0.0, 0
        self._limits: deque[Cut] = deque(maxlen=30)
        self._anchor = math.inf, np.zeros(space.size)
        self.nodes = 0

    def _begin(self, risk: Risk, scale: float) -> None:
        choices = choice_rows(self._space)
        self.master = Master(self._space, risk, self._separator.once, choices, scale, self._control)
        self._brancher = Brancher(self.master, choices)

    def _scale(self, cuts: Cuts) -> float:
        """The order of the objective, on the low side: the cost of a cheap site and of a cheap scenario."""
        fixed = self._space.network.options.fixed_cost[self._space.options]
        return max(float(cuts.at(self._core).min()), 0.0) + (
            float(fixed[fixed > 0].min()) if fixed.any() else 0.0
        )

    @property
    def open_bound(self) -> float:
        """The least that a design still to be searched can cost."""
        return min(
            (node.bound for node in (*self._open[:1], self._current) if node is not None), default=math.inf
        )

    @property
    def bound(self) -> float:
        """The least that a design can cost, of all but those that the judge has taken."""
        return min(self.open_bound, self._closed_bound)

    @property
    def work(self) -> float:
        """So far, in the measure of `Oracle.work`."""
        return self._spent + _SOLVE_WORK * self.master.solves

    def _separate(self, point: Floats) -> Cuts:
        cuts = self._separator.cuts(point)
        self.pool.add(cuts)
        self._limits.extend(cuts.limits[:3])
        self._spent += self._separator.work
        return cuts

    def _solve(self, node: Node) -> bool:
        """Solve the master, with the pool's cuts while they matter. False if the node is of no interest."""
        master = self.master
        for _ in range(50):
            master.solve()
            node.bound = max(node.bound, master.value)
            if node.bound >= self._judge.cutoff:
                return False
            point = master.point
            if not master.add(self.pool.best(point), point, self._worth(node, 0.1)):
                break
        return True

    def _worth(self, node: Node, share: float) -> float:
        """The least violation that is worth another solve."""
        room = min(self._judge.cutoff - node.bound, 0.002 * abs(node.bound))
        return max(self._tolerance * abs(node.bound), share * room * (node is not self._root))

    def tighten_root(self, again: bool = False) -> None:
        """Gather cuts part of the way from the best point so far to the master's, which damps its swings.

        `again` is for when the cuts have become stronger, so that the best point's cost is no longer known.
        """
        root, stalls, pull = self._root, 0, 0.25
        best = math.inf if again else self.master.cost_at(self.pool.best(self._core), self._core)
        for _ in range(300):
            if root.bound > 1e5 * self.master.money and not again:
                self._begin(self.master.risk, root.bound)
            master, before = self.master, root.bound
            self._brancher.impose(root.lower, root.upper)
            if not self._solve(root):
                return
            self._control.report("bounding", bound=root.bound)
            enough = max(4 * self._tolerance, 1e-4) * abs(root.bound)
            stalls = 0 if root.bound - before > enough / 8 else stalls + 1
            if stalls >= 8 or (best - root.bound < enough and self._space.allows(self._core)):
                return
            point = self._tidied(pull * master.point + (1 - pull) * self._core)
            cuts = self._separate(point)
            restricted = master.restrict(cuts.limits)
            added = master.add(cuts, point, 0.0)
            cost = master.cost_at(cuts, point)
            if restricted:
                stalls = 0
            elif not cuts.limits and (cost < best or added < 0.5 * (best - root.bound)):
                self._core, best, pull = point, cost, min(pull * 1.3, 0.6) if added else 1.0
            else:
                pull = max(pull * 0.6, 0.15) if added else 1.0

    def _tidied(self, point: Floats) -> Floats:
        """Without traces that the master has dropped, which only slow the scenarios' solves. The other sites
        open a little further where that is needed to serve the demand."""
        space = self._space
        point[(point < 0.02 * space.upper) & (self.master.point == 0)] = 0.0
        whole = point.copy()
        whole[space.chosen] /= np.maximum(np.bincount(space.site, point[space.chosen])[space.site], 1e-9)
        levels = [(cut.at(point), cut.at(whole)) for cut in self._limits]
        return point + max((now / (now - then) for now, then in levels if now > 0 >= then), default=0.0) * (
            whole - point
        )

    def dive(self) -> None:
        """Round the master's point up, a part at a time, for a first design."""
        node = Node(self._root.bound, 0, self._root.lower, self._root.upper)
        for _ in range(10 * len(node.lower) + 10):
            self._brancher.impose(node.lower, node.upper)
            if not self._refine(node, visits=5):
                return
            levels = self._brancher.levels(self.master.point)
            candidates = self._brancher.fractional(levels)
            candidates = (
                candidates[self._root.upper[candidates] == 1]
                if (self._root.upper[candidates] == 1).any()
                else candidates
            )
            best = int(candidates[np.argmax(levels[candidates] % 1)])
            for up in (True, False):
                lower, upper = rounded(node.lower, node.upper, best, levels[best], up)
                self._brancher.impose(lower, upper)
                if self.master.bound_only() < math.inf:
                    break
            node.lower, node.upper = lower, upper

    def descend(self, point: Floats, calls: int) -> None:
        """Search from a whole design by changing two sites at a time. The judge sees each design on the way."""
        master, met = self.master, set()
        self._brancher.impose(self._root.lower, self._root.upper)
        if not master.solve():
            return
        promising = np.argsort(master.lp.reduced_costs[: len(point)], kind="stable")[:_PROMISING]
        trial, best = point, math.inf
        for _ in range(calls):
            self._control.check()
            cuts = self._separate(trial)
            met.add(trial.tobytes())
            if not cuts.limits:
                value = master.cost_at(cuts, trial)
                self._judge.saw(trial, cuts, value)
                if value < best:
                    point, best = trial, value
            found = best_neighbour(master, self.pool, self._limits, point, promising)
            if found is None or found[1] >= best * (1 - self._tolerance) or found[0].tobytes() in met:
                break
            if self._root.bound >= self._judge.cutoff:
                break
            trial = found[0]

    def bound_within(self, allowed: Bools, rounds: int) -> float:
        """A bound on the designs that use only these options."""
        node = Node(self._root.bound, 0, self._root.lower, self._root.upper.copy())
        node.upper[: len(allowed)] = allowed
        self._brancher.impose(node.lower, node.upper)
        while self._solve(node) and (rounds := rounds - 1) >= 0:
            if not self._cut(node, self.master.point, 0.1, whole=False):
                break
        return node.bound

    def step(self) -> None:
        """Take the node with the least bound, and follow its better child down while that stays promising."""
        self._current = heapq.heappop(self._open)
        while self._current is not None:
            self._current = self._expand(self._current)

    def _expand(self, node: Node) -> Node | None:
        brancher, master = self._brancher, self.master
        self.nodes += 1
        brancher.impose(node.lower, node.upper)
        alive = node.bound < self._judge.cutoff and self._refine(node)
        if node.origin is not None and node.bound < math.inf:
            candidate, up, distance, before = node.origin
            brancher.learn(candidate, up, distance, node.bound - before)
        if not alive:
            self._closed_bound = min(self._closed_bound, node.bound)
            return None
        cutoff, levels = self._judge.cutoff, brancher.levels(master.point)
        self._fix_by_reduced_cost(node, levels, cutoff)
        candidate, bounds = brancher.pick(levels, node.lower, node.upper, master.value, cutoff)
        children = []
        for up in (False, True):
            self._made += 1
            distance = abs(levels[candidate] % 1 - up)
            limits = rounded(node.lower, node.upper, candidate, levels[candidate], up)
            child = Node(
                max(node.bound, bounds[int(up)]), -self._made, *limits, (candidate, up, distance, node.bound)
            )
            children.append(child)
        first, second = sorted(children, key=lambda child: (child.bound, child.origin and child.origin[2]))
        heapq.heappush(self._open, second)
        least = self._open[0].bound
        if first.bound <= max(least, 0.5 * (cutoff + least)):
            return first
        heapq.heappush(self._open, first)
        return None

    def _fix_by_reduced_cost(self, node: Node, levels: Floats, cutoff: float) -> None:
        options = len(self._space.options)
        if cutoff == math.inf:
            return
        reduced = self.master.lp.reduced_costs[:options] * self.master.money
        bounds = self.master.value + np.abs(reduced)
        fixed = np.flatnonzero((bounds >= cutoff) & (node.lower[:options] < node.upper[:options]))
        if len(fixed):
            node.lower, node.upper = node.lower.copy(), node.upper.copy()
            node.lower[fixed] = node.upper[fixed] = np.round(levels[fixed])
            self._closed_bound = min(self._closed_bound, float(bounds[fixed].min()))

    def _cut(self, node: Node, point: Floats, share: float, whole: bool) -> bool:
        """Separate at a point. True if that cuts off the master's."""
        master, cuts = self.master, self._separate(point)
        if whole and not cuts.limits:
            value = master.cost_at(cuts, point)
            self._judge.saw(point, cuts, value)
            if value < self._anchor[0]:
                self._anchor = value, point
        return master.restrict(cuts.limits) | bool(master.add(cuts, point, self._worth(node, share)))

    def _steadied(self, point: Floats) -> Floats:
        """The point with its reserves half-way to those of the best design, where both have the site open."""
        space, anchor = self._space, self._anchor[1]
        opened = [
            np.bincount(space.site, p[space.chosen], len(space.has_site))[space.reserve_site]
            for p in (point, anchor)
        ]
        mixed = point.copy()
        mixed[space.reserves] += (
            0.6 * (anchor - point)[space.reserves] * (opened[0] > 0.5) * (opened[1] > 0.99)
        )
        return mixed

    def _refine(self, node: Node, visits: float = math.inf) -> bool:
        """Add cuts at the node until it has to be branched on (True), or it is of no interest, or whole designs
        have had so many visits."""
        master, space, tries, last = self.master, self._space, 0, None
        while visits > 0 and self._solve(node):
            point = master.point
            if len(self._brancher.fractional(self._brancher.levels(point))):
                tries += 1
                if (
                    self._spent > _SOLVE_WORK * master.solves
                    or tries > 3
                    or not self._cut(node, point, 0.1, False)
                ):
                    return True
                continue
            point[space.chosen], visits = np.round(point[space.chosen]), visits - 1
            if last is None or not np.allclose(point, last, rtol=0, atol=1e-9):
                steadied = self._steadied(point)
                if not np.allclose(steadied, point, rtol=1e-3, atol=0) and self._cut(
                    node, steadied, 0.3, True
                ):
                    continue
                last = point
                if self._cut(node, point, 0.0, True):
                    continue
            if node.bound >= self._judge.cutoff:
                break
            self._judge.take(point, self._root.bound if self._by_sites else node.bound)
            opened = np.bincount(space.site, point[space.chosen], len(space.has_site)) > 0.5
            master.exclude(
                space.chosen[opened[space.site] if self._by_sites else point[space.chosen] > 0.5],
                int(opened.sum()),
            )
            visits = visits if math.isinf(visits) else 0
        return False
