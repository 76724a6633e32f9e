"""One branch-and-cut tree over the design.

HiGHS has no lazy constraints, so a master MILP would start again after every round of cuts. This tree keeps
one LP and adds cuts as it goes.
"""

import heapq
import math
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from seawall.formulation.space import Space
from seawall.methods.benders.branching import Brancher, choice_rows, rounded
from seawall.methods.benders.master import Master
from seawall.methods.benders.pool import Pool
from seawall.methods.benders.recourse import Cuts
from seawall.network.model import Bools, Floats
from seawall.scenarios.risk import Risk
from seawall.solver.control import SOLVER_GAP, Control

_SOLVE_WORK = 5e-4
"""A master solve, in the measure of `Oracle.work`."""


class Separator(Protocol):
    once: Floats
    work: float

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
        choices = choice_rows(space)
        self.master = Master(space, risk, separator.once, choices, self._scale(first), control)
        self._brancher = Brancher(self.master, choices)
        root = Node(0.0, 0, self._brancher.lower.copy(), self._brancher.upper.copy())
        self._root, self._open = root, [root]
        self._current: Node | None = None
        self._closed_bound, self._spent, self._made = math.inf, 0.0, 0
        self.nodes = 0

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

    def _separate(self, point: Floats) -> Cuts:
        cuts = self._separator.cuts(point)
        self.pool.add(cuts)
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

    def tighten_root(self, rounds: int = 200) -> None:
        """Gather cuts between the master's point and the last such point, which damps the master's swings."""
        root, master, stalls, pull = self._root, self.master, 0, 0.5
        self._brancher.impose(root.lower, root.upper)
        for _ in range(rounds):
            before = root.bound
            if not self._solve(root):
                return
            self._control.report("bounding", bound=root.bound)
            point = pull * master.point + (1 - pull) * self._core
            point[(point < 1e-3 * self._space.upper) & (master.point == 0)] = 0.0
            cuts = self._separate(point)
            restricted = master.restrict(cuts.limits)
            added = master.add(cuts, point, self._worth(root, 0.0))
            if not cuts.limits:
                self._core = point
            slack = master.cost_at(cuts, point) - root.bound
            enough = max(2 * self._tolerance, 1e-4) * abs(root.bound)
            stalls = 0 if restricted or root.bound - before > enough / 4 else stalls + 1
            if not restricted and (
                stalls >= 8 or (pull == 1 and not added) or (slack < enough and not cuts.limits and stalls)
            ):
                return
            if stalls >= 4 or not (added or restricted):
                pull = 1.0 if stalls >= 4 else 0.5

    def dive(self) -> None:
        """Round the master's point up, a part at a time, for a first design."""
        node = Node(self._root.bound, 0, self._root.lower, self._root.upper)
        for _ in range(10 * len(node.lower) + 10):
            self._brancher.impose(node.lower, node.upper)
            if not self._refine(node, go_on=False):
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

    def bound_within(self, allowed: Bools, rounds: int) -> float:
        """A bound on the designs that use only these options."""
        node = Node(self._root.bound, 0, self._root.lower, self._root.upper.copy())
        node.upper[: len(allowed)] = allowed
        self._brancher.impose(node.lower, node.upper)
        while self._solve(node) and (rounds := rounds - 1) >= 0:
            point = self.master.point
            cuts = self._separate(point)
            if not (
                self.master.restrict(cuts.limits) | bool(self.master.add(cuts, point, self._worth(node, 0.1)))
            ):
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
        alive = node.bound < self._judge.cutoff and self._refine(node, go_on=True)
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

    def _refine(self, node: Node, go_on: bool) -> bool:
        """Add cuts at the node until it is of no interest (False) or has to be branched on (True)."""
        master, space, tries, last = self.master, self._space, 0, None
        while self._solve(node):
            point = master.point
            if len(self._brancher.fractional(self._brancher.levels(point))):
                if self._spent > _SOLVE_WORK * master.solves or tries >= 3:
                    return True
                tries += 1
                cuts = self._separate(point)
                if not (master.restrict(cuts.limits) | bool(master.add(cuts, point, self._worth(node, 0.1)))):
                    return True
                continue
            point[space.chosen] = np.round(point[space.chosen])
            if last is None or not np.allclose(point, last, rtol=0, atol=1e-9):
                last, cuts = point, self._separate(point)
                if not cuts.limits:
                    self._judge.saw(point, cuts, master.cost_at(cuts, point))
                worth = self._worth(node, 0.0)
                if master.restrict(cuts.limits) | bool(master.add(cuts, master.point, worth)):
                    continue
            elif (
                master.add(self.pool.best(master.point), master.point, self._worth(node, 0.0)) and tries < 20
            ):
                tries += 1
                continue
            if node.bound >= self._judge.cutoff:
                return False
            self._judge.take(point, self._root.bound if self._by_sites else node.bound)
            opened = np.bincount(space.site, point[space.chosen], len(space.has_site)) > 0.5
            inside = opened[space.site] if self._by_sites else point[space.chosen] > 0.5
            master.exclude(space.chosen[inside], int(opened.sum()))
            if not go_on:
                break
        return False
