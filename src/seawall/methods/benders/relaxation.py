"""The master with its cuts: where they are made, and how they are fed to it."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.methods.benders.branching import Brancher, Choices
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.benders.master import Master
from seawall.methods.benders.recourse import Cuts
from seawall.methods.benders.subproblem import Cut
from seawall.network.model import Bools, Floats, Ints
from seawall.scenarios.risk import Risk
from seawall.solver.control import SOLVER_GAP, Control

_NUDGE = 1e-3
_SOLVE_WORK = 5e-4
"""A master solve, in the measure of `Oracle.work`."""


class Separator(Protocol):
    once: Floats
    degenerate: bool
    """Whether a closed site's duals are arbitrary, so that a cut is stronger from a point just inside."""

    @property
    def work(self) -> float: ...

    def cuts(self, point: Floats) -> Cuts: ...


class DesignSink(Protocol):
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


class Relaxation:
    def __init__(
        self,
        first_stage: FirstStage,
        risk: Risk,
        separator: Separator,
        judge: DesignSink,
        control: Control,
        pool: CutPool | None,
    ) -> None:
        self._first_stage, self._separator, self._judge, self._control = (
            first_stage,
            separator,
            judge,
            control,
        )
        self.tolerance = 0.05 * max(control.gap, SOLVER_GAP)
        self.core = first_stage.upper / 2
        """The best fractional point so far."""
        self.core[first_stage.chosen] = 1.0 / np.bincount(first_stage.site)[first_stage.site]
        self._centre, first = self.core, separator.cuts(self.core)
        self.pool = pool or CutPool(*first.slope.shape)
        self.pool.add(first)
        self._begin(risk, self._scale(first))
        self._root = Node(0.0, 0, self._brancher.lower.copy(), self._brancher.upper.copy())
        self.limits: deque[Cut] = deque(maxlen=30)
        self._anchor = math.inf, np.zeros(first_stage.size)
        """The cheapest whole design so far, with its relaxed cost."""
        self._reach = {False: 0.75, True: 0.65}
        """How far from the core the cutoff has lain, towards fractional points and towards whole ones."""
        self._spent = self._credit = 0.0
        """The credit is work that may go on cuts at fractional nodes. Master solves earn it."""

    def _begin(self, risk: Risk, scale: float) -> None:
        choices = Choices(self._first_stage)
        self.master = Master(
            self._first_stage, risk, self._separator.once, choices.rows, scale, self._control
        )
        self._brancher = Brancher(self.master, choices)

    def _scale(self, cuts: Cuts) -> float:
        """The order of the objective, on the low side: the cost of a cheap site and of a cheap scenario."""
        fixed = self._first_stage.network.options.fixed_cost[self._first_stage.options]
        return max(float(cuts.at(self.core).min()), 0.0) + (
            float(fixed[fixed > 0].min()) if fixed.any() else 0.0
        )

    @property
    def _solve_work(self) -> float:
        return _SOLVE_WORK + 3e-10 * self.pool.size

    @property
    def work(self) -> float:
        """So far, in the measure of `Oracle.work`."""
        return self._spent + self._solve_work * self.master.solves

    def _separate(self, point: Floats) -> Cuts:
        cuts = self._separator.cuts(point)
        self.pool.add(cuts)
        self.limits.extend(cuts.limits[:3])
        self._spent += self._separator.work
        self._credit = max(self._credit - self._separator.work, -2 * self._separator.work)
        return cuts

    def _solve(self, node: Node) -> bool:
        """Solve the master, with the pool's cuts while they matter. False if the node is of no interest."""
        master = self.master
        for _ in range(50):
            master.solve()
            self._credit = min(self._credit + 4 * self._solve_work, 3 * self._separator.work)
            node.bound = max(node.bound, master.value)
            if node.bound >= self._judge.cutoff:
                return False
            point = master.point
            if not master.add(self.pool.best(point), point, self._worth(node, 0.1)):
                break
        return True

    def _worth(self, node: Node, share: float) -> float:
        """The least violation that is worth another solve."""
        room = min(self._judge.cutoff - node.bound, 0.005 * abs(node.bound))
        return max(self.tolerance * abs(node.bound), share * room * (node is not self._root))

    def tighten_root(self, until: Control, again: bool = False) -> None:
        """Gather cuts part of the way from the best point so far to the master's, which damps its swings.

        `again` is for when the cuts have become stronger, so that the best point's cost is no longer known.
        """
        root, stalls, pull = self._root, 0, 0.25
        if not again and not self._separator.degenerate and self.master.solve():
            # The cuts with nothing open cost no solve, and keep the master from points far short of capacity.
            self.master.restrict(self._separate(0.0 * self.core).limits)
        best = math.inf if again else self.master.cost_at(self.pool.best(self.core), self.core)
        for _ in range(300):
            if root.bound > 1e5 * self.master.money and not again:
                self._begin(self.master.risk, root.bound)
            master, before = self.master, root.bound
            self._brancher.impose(root.lower, root.upper)
            if not self._solve(root):
                return
            self._control.report("bounding", bound=root.bound)
            enough = max(4 * self.tolerance, 1e-4) * abs(root.bound)
            stalls = 0 if root.bound - before > enough / 8 else stalls + 1
            if (
                until.stopped
                or stalls >= 8
                or (best - root.bound < enough and self._first_stage.allows(self.core))
            ):
                return
            point = self._tidied(pull * master.point + (1 - pull) * self.core)
            cuts = self._separate(self._nudged(point))
            restricted = master.restrict(cuts.limits)
            added = master.add(cuts, point, 0.0)
            cost = master.cost_at(cuts, point)
            if restricted:
                stalls = 0
            elif not cuts.limits and (cost < best or added < 0.5 * (best - root.bound)):
                self.core, best, pull = point, cost, min(pull * 1.3, 0.6) if added else 1.0
            else:
                pull = max(pull * 0.6, 0.15) if added else 1.0

    def _tidied(self, point: Floats) -> Floats:
        """Without traces that the master has dropped, which only slow the scenarios' solves. The other sites
        open a little further where that is needed to serve the demand."""
        first_stage = self._first_stage
        point[(point < 0.02 * first_stage.upper) & (self.master.point == 0)] = 0.0
        whole = point.copy()
        whole[first_stage.chosen] /= np.maximum(
            np.bincount(first_stage.site, point[first_stage.chosen])[first_stage.site], 1e-9
        )
        levels = [(cut.at(point), cut.at(whole)) for cut in self.limits]
        return point + max((now / (now - then) for now, then in levels if now > 0 >= then), default=0.0) * (
            whole - point
        )

    def promising_options(self, most: int) -> Ints:
        """Those with the least reduced costs at the root."""
        self._brancher.impose(self._root.lower, self._root.upper)
        reduced = (
            self.master.lp.reduced_costs[self._first_stage.chosen] if self.master.solve() else np.empty(0)
        )
        return np.argsort(reduced, kind="stable")[:most]

    def visit(self, point: Floats, ceiling: float) -> float:
        """The relaxed cost of a whole design, or a bound on it if that reaches the ceiling."""
        if self._separator.degenerate:
            cuts = self._separate(self._nudged(point))
            if (value := math.inf if cuts.limits else self.master.cost_at(cuts, point)) >= ceiling:
                return value
        return self._show(point, self._separate(point))

    def _show(self, point: Floats, cuts: Cuts) -> float:
        if cuts.limits:
            return math.inf
        value = self.master.cost_at(cuts, point)
        self._judge.saw(point, cuts, value)
        if value < self._anchor[0]:
            self._anchor = value, point
        return value

    def size_reserves(self, point: Floats, rounds: int) -> None:
        """Seek the best reserves for a whole design. The judge sees each try."""
        options, lower, upper = (
            len(self._first_stage.options),
            self._root.lower.copy(),
            self._root.upper.copy(),
        )
        lower[:options] = upper[:options] = point[:options]
        self._brancher.impose(lower, upper)
        master, best, pull = self.master, self.master.cost_at(self.pool.best(point), point), 0.4
        while (
            (rounds := rounds - 1) >= 0 and master.solve() and master.value < best * (1 - 2 * self.tolerance)
        ):
            for _ in range(5):
                if master.add(self.pool.best(master.point), master.point, 0.2 * (best - master.value)):
                    master.solve()
            trial = np.append(point[:options], (point + pull * (master.point - point))[options:])
            cuts = self._separate(trial)
            master.restrict(cuts.limits)
            master.add(cuts, trial, 0.0)
            if (value := self._show(trial, cuts)) < best:
                point, best, pull = trial, value, min(1.3 * pull, 1.0)
            else:
                pull = max(0.6 * pull, 0.15)

    def bound_within(self, allowed: Bools, rounds: int) -> float:
        """A bound on the designs that use only these options."""
        node = Node(self._root.bound, 0, self._root.lower, self._root.upper.copy())
        node.upper[: len(allowed)] = allowed
        self._brancher.impose(node.lower, node.upper)
        while self._solve(node) and (rounds := rounds - 1) >= 0:
            if not self._cut(node, self.master.point, 0.1, whole=False):
                break
        return node.bound

    def _nudged(self, point: Floats) -> Floats:
        return point + _NUDGE * self._separator.degenerate * (self._centre - point)

    def _cut(self, node: Node, point: Floats, share: float, whole: bool) -> bool:
        """Separate at a point. True if that cuts off the master's."""
        master = self.master
        if self._separator.degenerate:
            cuts = self._separate(self._nudged(point))
            cut_off = master.restrict(cuts.limits) | bool(master.add(cuts, point, self._worth(node, share)))
            if not whole or (cut_off and master.cost_at(self.pool.best(point), point) >= self._judge.cutoff):
                return cut_off
            return self._cut_at(node, point, share, whole) or cut_off
        return self._cut_at(node, point, share, whole)

    def _cut_inward(self, node: Node, point: Floats, whole: bool) -> bool | None:
        """Separate on the way from the core to a point, about where the cost reaches the cutoff.

        Such a cut touches the set of designs that are still of interest, so it rules out more of the others
        than one made at the point (Veinott's supporting hyperplanes). True if it cuts off the master's point,
        and None if there is no such place.
        """
        master, core, reach = self.master, self.core, self._reach[whole]
        low = master.cost_at(self.pool.best(core), core)
        if not low < self._judge.cutoff < math.inf:
            return None
        inner = core + reach * (point - core)
        cuts = self._separate(self._nudged(inner))
        short = (self._judge.cutoff - low) / max(master.cost_at(cuts, inner) - low, 1e-9)
        self._reach[whole] = float(np.clip(reach * short**0.15, 0.3, 0.95))
        return master.restrict(cuts.limits) | bool(master.add(cuts, point, self._worth(node, 0.1)))

    def _cut_at(self, node: Node, point: Floats, share: float, whole: bool) -> bool:
        master, cuts = self.master, self._separate(point)
        if whole:
            self._show(point, cuts)
        return master.restrict(cuts.limits) | bool(master.add(cuts, point, self._worth(node, share)))
