"""One branch-and-cut tree over the design.

HiGHS has no lazy constraints, so a master MILP would start again after every round of cuts. This tree keeps
one LP and adds cuts as it goes.
"""

import heapq
import math

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.benders.relaxation import DesignSink, Node, Relaxation, Separator
from seawall.network.model import Floats
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control


class Tree(Relaxation):
    """With `by_sites`, the judge takes a design together with all others that open the same sites."""

    def __init__(
        self, first_stage: FirstStage, risk: Risk, separator: Separator, judge: DesignSink, control: Control,
        by_sites: bool = False, pool: CutPool | None = None,
    ) -> None:  # fmt: skip
        super().__init__(first_stage, risk, separator, judge, control, pool)
        self._by_sites, self._open = by_sites, [self._root]
        self._current: Node | None = None
        self._met: set[bytes] = set()
        self._closed_bound, self._made = math.inf, 0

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

    def dive(self) -> None:
        """Round the master's point up, a part at a time, for a first design."""
        node = Node(self._root.bound, 0, self._root.lower, self._root.upper)
        for _ in range(10 * len(node.lower) + 10):
            self._brancher.impose(node.lower, node.upper)
            self._credit = max(self._credit, 0.0) if self._separator.work < 0.3 else self._credit
            if not self._refine(node, visits=5):
                return
            levels = self._brancher.levels(self.master.point)
            candidates = self._brancher.fractional(levels)
            best = int(candidates[np.argmax(levels[candidates] % 1 - (levels[candidates] > 1))])
            for up in (True, False):
                lower, upper = self._brancher.rounded(node.lower, node.upper, best, levels[best], up)
                self._brancher.impose(lower, upper)
                if self.master.bound_only() < math.inf:
                    break
            node.lower, node.upper = lower, upper

    def step(self) -> None:
        """Take the node with the least bound, and follow its better child down while that stays promising.

        Whole designs lie at the bottom and need the scenarios solved, so it goes less deep if that is slow.
        """
        self._current = heapq.heappop(self._open)
        while self._current is not None:
            self._current = self._expand(self._current)

    def _expand(self, node: Node) -> Node | None:
        brancher, master = self._brancher, self.master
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
            limits = self._brancher.rounded(node.lower, node.upper, candidate, levels[candidate], up)
            child = Node(
                max(node.bound, bounds[int(up)]), -self._made, *limits, (candidate, up, distance, node.bound)
            )
            children.append(child)
        first, second = sorted(children, key=lambda child: (child.bound, child.origin and child.origin[2]))
        heapq.heappush(self._open, second)
        least = self._open[0].bound
        reach = 0.5 if self._separator.work < 200 * self._solve_work else 0.05
        if first.bound <= max(least, reach * cutoff + (1 - reach) * least):
            return first
        heapq.heappush(self._open, first)
        return None

    def _fix_by_reduced_cost(self, node: Node, levels: Floats, cutoff: float) -> None:
        options = len(self._first_stage.options)
        if cutoff == math.inf:
            return
        reduced = self.master.lp.reduced_costs[:options] * self.master.money
        bounds = self.master.value + np.abs(reduced)
        fixed = np.flatnonzero((bounds >= cutoff) & (node.lower[:options] < node.upper[:options]))
        if len(fixed):
            node.lower, node.upper = node.lower.copy(), node.upper.copy()
            node.lower[fixed] = node.upper[fixed] = np.round(levels[fixed])
            self._closed_bound = min(self._closed_bound, float(bounds[fixed].min()))

    def _steadied(self, point: Floats) -> Floats:
        """The point with its reserves half-way to those of the best design, where both have the site open."""
        first_stage, anchor = self._first_stage, self._anchor[1]
        opened = [
            np.bincount(first_stage.site, p[first_stage.chosen], len(first_stage.has_site))[
                first_stage.reserve_site
            ]
            for p in (point, anchor)
        ]
        mixed = point.copy()
        mixed[first_stage.reserves] += (
            0.6 * (anchor - point)[first_stage.reserves] * (opened[0] > 0.5) * (opened[1] > 0.99)
        )
        return mixed

    def _refine(self, node: Node, visits: float = math.inf) -> bool:
        """Add cuts at the node until it has to be branched on (True), or it is of no interest, or whole
        designs have had so many visits."""
        master, first_stage, tries, last, searching = (
            self.master,
            self._first_stage,
            0,
            None,
            math.isinf(visits),
        )
        while visits > 0 and self._solve(node):
            point = master.point
            if len(self._brancher.fractional(self._brancher.levels(point))):
                tries += 1
                if self._credit < 0 or tries > 3:
                    return True
                inward = self._cut_inward(node, point, whole=False) if searching else None
                if not (self._cut(node, point, 0.1, False) if inward is None else inward):
                    return True
                continue
            point[first_stage.chosen], visits = np.round(point[first_stage.chosen]), visits - 1
            if searching and (design := point[first_stage.chosen].tobytes()) not in self._met:
                self._met.add(design)
                if self._cut_inward(node, point, whole=True):
                    continue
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
            opened = np.bincount(first_stage.site, point[first_stage.chosen], len(first_stage.has_site)) > 0.5
            master.exclude(
                first_stage.chosen[
                    opened[first_stage.site] if self._by_sites else point[first_stage.chosen] > 0.5
                ],
                int(opened.sum()),
            )
            visits = visits if searching else 0
        return False
