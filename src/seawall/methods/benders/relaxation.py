"""The master with its cutting-plane loops: at which points cuts are separated, and when they are added.

Separating at the master's own point (Kelley's method) converges slowly, because that point swings between
extremes. So most cuts are made between it and the core, which is known as in-out stabilisation.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.magnitudes import magnitudes_of
from seawall.methods.benders import parameters
from seawall.methods.benders.branching import Bounds, Brancher, BranchingSums
from seawall.methods.benders.callbacks import DesignSink, Separator
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.benders.master import Master
from seawall.methods.benders.recourse import Cuts, RootStart
from seawall.methods.benders.subproblem import Cut
from seawall.network.model import Bools, Floats, Ints
from seawall.scenarios.risk import Risk
from seawall.solver.control import SOLVER_GAP, Control

NOT_ZERO = 1e-9
"""The least value of a divisor that could otherwise be 0."""


class Branch(NamedTuple):
    """How a node was made from its parent. The pseudocosts learn from it once the node is solved."""

    candidate: int
    direction: int
    distance: float
    parent_bound: float


@dataclass(order=True)
class Node:
    """A part of the first stage, with a lower bound on its objective. The least node is searched next."""

    bound: float
    tie_break: int
    bounds: Bounds = field(compare=False)
    branch: Branch | None = field(default=None, compare=False)


class RelaxedDesign(NamedTuple):
    """An integer point and its relaxed cost."""

    cost: float
    point: Floats


def openness(first_stage: FirstStage, point: Floats) -> Floats:
    """Return how far each site is open at the point: the sum of its options."""
    return np.asarray(np.bincount(first_stage.site, point[first_stage.chosen], len(first_stage.has_site)))


class Relaxation:
    """The LP relaxation of the problem, as far as the cuts have revealed it. `Tree` adds the branching."""

    def __init__(
        self,
        first_stage: FirstStage,
        risk: Risk,
        separator: Separator,
        sink: DesignSink,
        control: Control,
        pool: CutPool | None,
        start: RootStart | None = None,
    ) -> None:
        self._first_stage = first_stage
        self._risk = risk
        self._separator = separator
        self._sink = sink
        self._control = control
        self.tolerance = parameters.TOLERANCE_GAP_SHARE * max(control.gap, SOLVER_GAP)
        """A relative change in the objective that is too small to work for."""

        self._interior = _interior_point(first_stage)
        self.core = self._interior if start is None else start.core
        first_cuts = separator.cuts(self.core) if start is None else start.cuts
        self.pool = pool or CutPool(*first_cuts.slope.shape)
        self.pool.add(first_cuts)
        self.recent_feasibility_cuts: deque[Cut] = deque(maxlen=parameters.RECENT_FEASIBILITY_CUTS)
        self.master, self._brancher = self._new_master(self._rough_objective(first_cuts))
        self._root = Node(0.0, 0, self._brancher.widest_bounds)

        self._cheapest = RelaxedDesign(math.inf, np.zeros(first_stage.size))
        self._boundary_steps = {
            "fractional": parameters.FRACTIONAL_BOUNDARY_STEP,
            "integer": parameters.INTEGER_BOUNDARY_STEP,
        }
        """The share of the way from the core to each kind of point at which the cost reaches the cutoff."""
        self._separation_work = 0.0
        self._credit = 0.0
        """The work that may still go into cuts at fractional nodes. Solves of the master earn it."""

    @property
    def work(self) -> float:
        """The estimated seconds spent so far on the subproblems and the master."""
        return self._separation_work + self._master_solve_work * self.master.solves

    @property
    def min_improvement(self) -> float:
        """The relative gain for which a heuristic is worth running."""
        return parameters.IMPROVEMENT_TOLERANCES * self.tolerance

    def tighten_root(self, until: Control, after_strengthening: bool = False) -> None:
        """Raise the root's bound by in-out stabilisation, until it converges or stalls, or `until` stops.

        `after_strengthening` says that the separator makes stronger cuts than at the last call, so that what
        the pool knows of the core's cost is too low.
        """
        root = self._root
        if after_strengthening:
            core_cost = math.inf
        else:
            self._cut_off_the_empty_design()
            core_cost = self._pool_objective(self.core)
        step = parameters.ROOT_FIRST_STEP
        relative_gap = max(parameters.ROOT_GAP_TOLERANCES * self.tolerance, parameters.ROOT_MIN_GAP)
        stalls = 0
        for _ in range(parameters.ROOT_ROUNDS):
            if not after_strengthening and root.bound > parameters.RESCALE_ABOVE * self.master.money:
                self.master, self._brancher = self._new_master(root.bound)
            previous_bound = root.bound
            self._brancher.impose(root.bounds)
            if not self._solve(root):
                return
            self._control.report("bounding", bound=root.bound)

            small_gap = relative_gap * abs(root.bound)
            has_risen = root.bound - previous_bound > parameters.ROOT_STALL_SHARE * small_gap
            stalls = 0 if has_risen else stalls + 1
            has_converged = core_cost - root.bound < small_gap and self._first_stage.allows(self.core)
            if has_converged or stalls >= parameters.ROOT_STALLS or until.stopped:
                return

            point = self._cleaned(step * self.master.point + (1 - step) * self.core)
            cuts = self._separate(self._shifted_inside(point))
            was_infeasible = self.master.add_feasibility_cuts(cuts.feasibility_cuts)
            violation = self.master.add_optimality_cuts(cuts, point, 0.0)
            if was_infeasible:
                stalls = 0
                continue
            cost = self.master.objective_at(cuts, point)
            taught_little = violation < parameters.CORE_MOVE_VIOLATION * (core_cost - root.bound)
            core_moves = not cuts.feasibility_cuts and (cost < core_cost or taught_little)
            if core_moves:
                self.core = point
                core_cost = cost
            # If nothing was cut off, the next round separates at the master's own point.
            step = _next_step(step, core_moves, parameters.ROOT_MAX_STEP) if violation > 0 else 1.0

    def promising_options(self, count: int) -> Ints:
        """Return the options with the least reduced costs at the root, or none if the root is infeasible."""
        self._brancher.impose(self._root.bounds)
        if not self.master.solve():
            return np.empty(0, dtype=np.int64)
        reduced_costs = self.master.lp.reduced_costs[self._first_stage.chosen]
        return np.argsort(reduced_costs, kind="stable")[:count]

    def bound_within(self, allowed: Bools, rounds: int) -> float:
        """Return a lower bound on the designs that use only these options, after so many rounds of cuts."""
        node = Node(self._root.bound, 0, self._root.bounds.copy())
        node.bounds.upper[: len(allowed)] = allowed
        self._brancher.impose(node.bounds)
        while self._solve(node) and rounds > 0:
            rounds -= 1
            point = self.master.point
            if not self._cut_off(node, point, parameters.MIN_VIOLATION_ROOM_SHARE, is_integer=False):
                break
        return node.bound

    def evaluate(self, point: Floats, ceiling: float) -> float:
        """Return a design's relaxed cost, or only a lower bound on it if that reaches the ceiling."""
        if self._separator.has_degenerate_duals:
            cuts = self._separate(self._shifted_inside(point))
            bound = math.inf if cuts.feasibility_cuts else self.master.objective_at(cuts, point)
            if bound >= ceiling:
                return bound
        return self._record_design(point, self._separate(point))

    def optimise_reserves(self, point: Floats) -> None:
        """Seek the best reserves for a design's options, by in-out steps. The sink observes each trial."""
        master = self.master
        options = len(self._first_stage.options)
        fixed = self._root.bounds.copy()
        fixed.lower[:options] = point[:options]
        fixed.upper[:options] = point[:options]
        self._brancher.impose(fixed)
        best_cost = self._pool_objective(point)
        step = parameters.RESERVE_FIRST_STEP
        for _ in range(parameters.RESERVE_ROUNDS):
            if not master.solve() or master.value >= best_cost * (1 - self.min_improvement):
                return
            for _ in range(parameters.RESERVE_POOL_ROUNDS):
                min_violation = parameters.RESERVE_MIN_VIOLATION_GAP_SHARE * (best_cost - master.value)
                if self._add_cuts_from_pool(min_violation):
                    master.solve()
            trial = point + step * (master.point - point)
            trial[:options] = point[:options]
            cuts = self._separate(trial)
            self._add_cuts(cuts, trial, 0.0)
            cost = self._record_design(trial, cuts)
            step = _next_step(step, succeeded=cost < best_cost, longest=1.0)
            if cost < best_cost:
                point = trial
                best_cost = cost

    # The master

    def _new_master(self, scale: float) -> tuple[Master, Brancher]:
        sums = BranchingSums(self._first_stage)
        master = Master(
            self._first_stage, self._risk, self._separator.one_off_damage, sums.counts, scale, self._control
        )
        return master, Brancher(master, sums)

    def _rough_objective(self, cuts: Cuts) -> float:
        """Return a low guess at the objective: the cost of the cheapest scenario and the cheapest option."""
        fixed_costs = self._first_stage.network.options.fixed_cost[self._first_stage.options]
        cheapest_option = float(fixed_costs[fixed_costs > 0].min()) if fixed_costs.any() else 0.0
        cheapest_scenario = max(float(cuts.at(self.core).min()), 0.0)
        # The interior point may be short of capacity, and then its cost is mostly penalties.
        highest = parameters.MAX_SCALE_OVER_GUESS * magnitudes_of(self._first_stage.network).objective
        return min(cheapest_scenario + cheapest_option, highest)

    @property
    def _master_solve_work(self) -> float:
        return parameters.MASTER_SOLVE_WORK + parameters.POOL_WORK_PER_ENTRY * self.pool.size

    def _solve(self, node: Node) -> bool:
        """Solve the master with the pool's violated cuts, and raise the node's bound.

        Return False if the node is pruned. Its bounds must have been imposed.
        """
        for _ in range(parameters.POOL_ROUNDS):
            self.master.solve()
            self._control.work.charge(self._master_solve_work)
            earned = parameters.CREDIT_PER_MASTER_WORK * self._master_solve_work
            self._credit = min(self._credit + earned, parameters.MAX_CREDIT_ROUNDS * self._separator.work)
            node.bound = max(node.bound, self.master.value)
            if node.bound >= self._sink.cutoff:
                return False
            if not self._add_cuts_from_pool(self._min_violation(node, parameters.MIN_VIOLATION_ROOM_SHARE)):
                break
        return True

    def _min_violation(self, node: Node, room_share: float) -> float:
        """Return the least violation for which cuts are worth another solve at this node."""
        least = self.tolerance * abs(node.bound)
        if node is self._root:
            return least
        room = min(self._sink.cutoff - node.bound, parameters.NODE_ROOM * abs(node.bound))
        return max(least, room_share * room)

    def _add_cuts(self, cuts: Cuts, point: Floats, min_violation: float) -> bool:
        """Add the violated cuts of both kinds, and return whether they cut off the master's solution."""
        was_infeasible = self.master.add_feasibility_cuts(cuts.feasibility_cuts)
        violation = self.master.add_optimality_cuts(cuts, point, min_violation)
        return was_infeasible or violation > 0

    def _add_cuts_from_pool(self, min_violation: float) -> bool:
        point = self.master.point
        return self.master.add_optimality_cuts(self.pool.best(point), point, min_violation) > 0

    def _pool_objective(self, point: Floats) -> float:
        """Return the lower bound that the pool gives on the objective at the point."""
        return self.master.objective_at(self.pool.best(point), point)

    # Separation

    def _separate(self, point: Floats) -> Cuts:
        """Solve the subproblems at the point, store their cuts, and account for the work."""
        cuts = self._separator.cuts(point)
        self.pool.add(cuts)
        self.recent_feasibility_cuts.extend(
            cuts.feasibility_cuts[: parameters.RECENT_FEASIBILITY_CUTS_PER_ROUND]
        )
        work = self._separator.work
        self._separation_work += work
        self._credit = max(self._credit - work, -parameters.MAX_DEBT_ROUNDS * work)
        return cuts

    def _record_design(self, point: Floats, cuts: Cuts) -> float:
        """Return the relaxed cost of the design where these cuts were just made, and tell the sink of it."""
        if cuts.feasibility_cuts:
            return math.inf
        cost = self.master.objective_at(cuts, point)
        self._sink.observe(point, cuts, cost)
        if cost < self._cheapest.cost:
            self._cheapest = RelaxedDesign(cost, point)
        return cost

    def _cut_off(self, node: Node, point: Floats, room_share: float, is_integer: bool) -> bool:
        """Separate at the point, and return whether the cuts cut off the master's solution.

        Where duals are degenerate, the cuts are made just inside the point. A design that those do not prune
        is then separated itself, to learn its relaxed cost.
        """
        min_violation = self._min_violation(node, room_share)
        cut_off_from_inside = False
        if self._separator.has_degenerate_duals:
            cuts = self._separate(self._shifted_inside(point))
            cut_off_from_inside = self._add_cuts(cuts, point, min_violation)
            if not is_integer:
                return cut_off_from_inside
            if cut_off_from_inside and self._pool_objective(point) >= self._sink.cutoff:
                return True
        cuts = self._separate(point)
        if is_integer:
            self._record_design(point, cuts)
            min_violation = self._min_violation(node, room_share)  # The cutoff may have fallen.
        return self._add_cuts(cuts, point, min_violation) or cut_off_from_inside

    def _cut_off_at_boundary(self, node: Node, point: Floats, is_integer: bool) -> bool | None:
        """Separate between the core and the point, about where the cost reaches the cutoff.

        Such a cut supports the set of points that cost less than the cutoff, so it prunes more than a cut at
        the point itself (Veinott's supporting hyperplanes). Return whether it cuts off the master's solution,
        or None if there is no boundary because there is no incumbent, or the core is not below the cutoff.
        """
        cutoff = self._sink.cutoff
        core_cost = self._pool_objective(self.core)
        if not core_cost < cutoff < math.inf:
            return None
        kind = "integer" if is_integer else "fractional"
        step = self._boundary_steps[kind]
        boundary = self.core + step * (point - self.core)
        cuts = self._separate(self._shifted_inside(boundary))

        rise = max(self.master.objective_at(cuts, boundary) - core_cost, NOT_ZERO)
        correction = ((cutoff - core_cost) / rise) ** parameters.BOUNDARY_STEP_DAMPING
        self._boundary_steps[kind] = float(
            np.clip(step * correction, parameters.MIN_BOUNDARY_STEP, parameters.MAX_BOUNDARY_STEP)
        )
        return self._add_cuts(cuts, point, self._min_violation(node, parameters.MIN_VIOLATION_ROOM_SHARE))

    def _cut_off_the_empty_design(self) -> None:
        """Add the feasibility cuts of opening nothing, which keep the master from far too little capacity.

        Only the compiled kernels, whose duals are not degenerate, give them without the cost of a solve.
        """
        if not self._separator.has_degenerate_duals and self.master.solve():
            cuts = self._separate(np.zeros(self._first_stage.size))
            self.master.add_feasibility_cuts(cuts.feasibility_cuts)

    def _shifted_inside(self, point: Floats) -> Floats:
        """Return the point moved slightly towards the interior, if that is needed to get strong duals."""
        if not self._separator.has_degenerate_duals:
            return point
        return point + parameters.INTERIOR_SHIFT * (self._interior - point)

    def _cleaned(self, point: Floats) -> Floats:
        """Return the point without traces of what the master has dropped, which only slow the subproblems.

        The remaining sites then open further, as far as the recent feasibility cuts demand.
        """
        first_stage = self._first_stage
        is_trace = (point < parameters.TRACE_SHARE * first_stage.upper) & (self.master.point == 0)
        point = np.where(is_trace, 0.0, point)
        fully_open = point.copy()
        fully_open[first_stage.chosen] /= np.maximum(openness(first_stage, point)[first_stage.site], NOT_ZERO)
        step = 0.0
        for cut in self.recent_feasibility_cuts:
            shortfall = cut.at(point)
            shortfall_when_open = cut.at(fully_open)
            if shortfall > 0 >= shortfall_when_open:
                step = max(step, shortfall / (shortfall - shortfall_when_open))
        return point + step * (fully_open - point)


def _interior_point(first_stage: FirstStage) -> Floats:
    """Return the point with each site open, in equal parts of its options, and the rest at half its range."""
    point = first_stage.upper / 2
    options_per_site = np.bincount(first_stage.site)
    point[first_stage.chosen] = 1.0 / options_per_site[first_stage.site]
    return point


def _next_step(step: float, succeeded: bool, longest: float) -> float:
    if succeeded:
        return min(step * parameters.STEP_GROWTH, longest)
    return max(step * parameters.STEP_SHRINKAGE, parameters.MIN_STEP)
