"""One branch-and-cut tree over the first stage.

HiGHS has no lazy constraints, so a master MILP would start again after every round of cuts. This tree keeps
one LP and adds cuts as it goes.
"""

import heapq
import math

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.methods.benders import parameters
from seawall.methods.benders.branching import DOWN, UP, fractional, rounding_distance
from seawall.methods.benders.callbacks import DesignSink, Separator
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.benders.recourse import RootStart
from seawall.methods.benders.relaxation import Branch, Node, Relaxation, openness
from seawall.network.model import Bools, Floats
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control

_SAME_POINT = 1e-9
"""A point this close to the one that was last separated would give the same cuts again."""
_SAME_RESERVES = 1e-3
"""Steadied reserves that are relatively this close to the master's are not worth cuts of their own."""


class Tree(Relaxation):
    """A best-bound search with plunging, which its user drives one `step` at a time.

    A design that the cuts cannot prune goes to the sink, and a no-good cut excludes it from the tree. With
    `by_sites`, it takes with it all other designs that open the same sites.
    """

    def __init__(
        self,
        first_stage: FirstStage,
        risk: Risk,
        separator: Separator,
        sink: DesignSink,
        control: Control,
        by_sites: bool = False,
        pool: CutPool | None = None,
        start: RootStart | None = None,
    ) -> None:
        super().__init__(first_stage, risk, separator, sink, control, pool, start)
        self._by_sites = by_sites
        self._open_nodes = [self._root]
        """A heap."""
        self._current: Node | None = None
        """The node in hand. It still counts for the bound if the run is stopped in the middle of a step."""
        self._nodes_made = 0
        self._pruned_bound = math.inf
        """The least bound of all that has been pruned, which may be under the incumbent by up to the gap."""
        self._designs_met: set[bytes] = set()

    @property
    def open_bound(self) -> float:
        """A lower bound on the designs that are still to be searched."""
        waiting = self._open_nodes[0].bound if self._open_nodes else math.inf
        return waiting if self._current is None else min(waiting, self._current.bound)

    @property
    def bound(self) -> float:
        """A lower bound on all designs but those that the sink has taken over."""
        return min(self.open_bound, self._pruned_bound)

    def branch_first_on(self, sites: Bools) -> None:
        """Settle these sites before any others. Call it after `tighten_root`, which may renew the master."""
        self._brancher.prefer(sites)

    def step(self) -> None:
        """Take the node with the least bound, and plunge from it for as long as a child is promising."""
        self._current = heapq.heappop(self._open_nodes)
        while self._current is not None:
            self._current = self._process(self._current)

    def dive(self) -> None:
        """Find a first design by rounding up one fractional value at a time. No node is left behind."""
        node = Node(self._root.bound, 0, self._root.bounds)
        for _ in range(parameters.DIVE_ROUNDS_PER_VARIABLE * (len(node.bounds.lower) + 1)):
            self._brancher.impose(node.bounds)
            if self._separator.work < parameters.DIVE_FREE_CUTS_BELOW_WORK:
                self._credit = max(self._credit, 0.0)
            if not self._cut_loop(node, diving=True):
                return
            values = self._brancher.values(self.master.point)
            candidate = _next_to_round_up(values)
            for direction in (UP, DOWN):
                bounds = self._brancher.child_bounds(node.bounds, candidate, values[candidate], direction)
                self._brancher.impose(bounds)
                if self.master.probe() < math.inf:
                    break
            node.bounds = bounds

    # Branching

    def _process(self, node: Node) -> Node | None:
        """Prune the node or branch on it, and return the child to plunge into, if there is one."""
        self._brancher.impose(node.bounds)
        must_branch = node.bound < self._sink.cutoff and self._cut_loop(node, diving=False)
        branch = node.branch
        if branch is not None and node.bound < math.inf:
            gain = node.bound - branch.parent_bound
            self._brancher.update_pseudocost(branch.candidate, branch.direction, branch.distance, gain)
        if not must_branch:
            self._pruned_bound = min(self._pruned_bound, node.bound)
            return None

        better, worse = self._branch(node)
        heapq.heappush(self._open_nodes, worse)
        if better.bound <= self._plunge_limit():
            return better
        heapq.heappush(self._open_nodes, better)
        return None

    def _branch(self, node: Node) -> list[Node]:
        """Return the two children: first the one with the lower bound, or in a tie the nearer one."""
        cutoff = self._sink.cutoff
        values = self._brancher.values(self.master.point)
        self._fix_by_reduced_cost(node, values, cutoff)
        candidate, proven = self._brancher.pick(values, node.bounds, self.master.value, cutoff)
        ranked = []
        for direction in (DOWN, UP):
            self._nodes_made += 1
            distance = float(rounding_distance(values[candidate], direction))
            child = Node(
                bound=max(node.bound, proven[direction]),
                tie_break=-self._nodes_made,  # Among equal bounds the newest node is searched first.
                bounds=self._brancher.child_bounds(node.bounds, candidate, values[candidate], direction),
                branch=Branch(candidate, direction, distance, node.bound),
            )
            ranked.append((child.bound, distance, direction, child))
        return [child for *_, child in sorted(ranked)]

    def _plunge_limit(self) -> float:
        """Return the highest bound at which a child is searched at once, ahead of the best open node."""
        best_bound = self._open_nodes[0].bound
        cuts_are_quick = self._separator.work < parameters.SLOW_FROM_MASTER_SOLVES * self._master_solve_work
        reach = parameters.PLUNGE_REACH if cuts_are_quick else parameters.SLOW_PLUNGE_REACH
        return max(best_bound, reach * self._sink.cutoff + (1 - reach) * best_bound)

    def _fix_by_reduced_cost(self, node: Node, values: Floats, cutoff: float) -> None:
        """Fix each option whose reduced cost proves that changing it would reach the cutoff."""
        if cutoff == math.inf:
            return
        options = len(self._first_stage.options)
        reduced_costs = self.master.lp.reduced_costs[:options] * self.master.money
        bound_if_changed = self.master.value + np.abs(reduced_costs)
        is_free = node.bounds.lower[:options] < node.bounds.upper[:options]
        fixed = np.flatnonzero(is_free & (bound_if_changed >= cutoff))
        if len(fixed):
            node.bounds = node.bounds.copy()
            node.bounds.lower[fixed] = np.round(values[fixed])
            node.bounds.upper[fixed] = np.round(values[fixed])
            self._pruned_bound = min(self._pruned_bound, float(bound_if_changed[fixed].min()))

    # Cutting

    def _cut_loop(self, node: Node, diving: bool) -> bool:
        """Solve the node and add cuts in turns. Return True if it must be branched on, False if it is done.

        A node is done when it is pruned. A dive is also done at the first design that it hands over, or after
        a few that were cut off.
        """
        options = self._first_stage.chosen
        designs_left = parameters.DIVE_DESIGNS if diving else math.inf
        fractional_rounds_left = parameters.FRACTIONAL_CUT_ROUNDS
        last_separated: Floats | None = None
        while designs_left > 0 and self._solve(node):
            point = self.master.point
            if len(fractional(self._brancher.values(point))):
                may_cut = fractional_rounds_left > 0 and self._credit >= 0
                if not may_cut or not self._cut_off_fractional(node, point, diving):
                    return True
                fractional_rounds_left -= 1
                continue

            point[options] = np.round(point[options])
            designs_left -= 1
            if not diving and self._cut_off_new_design(node, point):
                continue
            if last_separated is None or not np.allclose(point, last_separated, rtol=0, atol=_SAME_POINT):
                if self._cut_off_at_steadied_reserves(node, point):
                    continue
                last_separated = point
                if self._cut_off(node, point, room_share=0.0, is_integer=True):
                    continue
            if node.bound >= self._sink.cutoff:
                return False
            self._hand_over(node, point)
            if diving:
                return False
        return False

    def _cut_off_fractional(self, node: Node, point: Floats, diving: bool) -> bool:
        if not diving:
            is_cut_off = self._cut_off_at_boundary(node, point, is_integer=False)
            if is_cut_off is not None:
                return is_cut_off
        return self._cut_off(node, point, parameters.MIN_VIOLATION_ROOM_SHARE, is_integer=False)

    def _cut_off_new_design(self, node: Node, point: Floats) -> bool:
        """Try a supporting hyperplane on options that are met for the first time, before they are costed."""
        key = point[self._first_stage.chosen].tobytes()
        if key in self._designs_met:
            return False
        self._designs_met.add(key)
        return bool(self._cut_off_at_boundary(node, point, is_integer=True))

    def _cut_off_at_steadied_reserves(self, node: Node, point: Floats) -> bool:
        """Separate with the reserves moved towards the cheapest design's, at sites that both have open."""
        first_stage = self._first_stage
        cheapest = self._cheapest.point
        open_in_both = (openness(first_stage, point) > 0.5) & (openness(first_stage, cheapest) > 0.5)
        shared = first_stage.reserves[open_in_both[first_stage.reserve_site]]
        steadied = point.copy()
        steadied[shared] += parameters.RESERVE_STEADYING * (cheapest - point)[shared]
        if np.allclose(steadied, point, rtol=_SAME_RESERVES, atol=0):
            return False
        return self._cut_off(node, steadied, parameters.STEADIED_MIN_VIOLATION_ROOM_SHARE, is_integer=True)

    def _hand_over(self, node: Node, point: Floats) -> None:
        """Give the design to the sink, and exclude it from the tree."""
        first_stage = self._first_stage
        is_open = openness(first_stage, point) > 0.5
        if self._by_sites:
            # Other options at these sites may lie outside this node, so only the root's bound covers them.
            bound = self._root.bound
            excluded = is_open[first_stage.site]
        else:
            bound = node.bound
            excluded = point[first_stage.chosen] > 0.5
        self._sink.take_over(point, bound)
        self.master.add_no_good_cut(first_stage.chosen[excluded], int(is_open.sum()))


def _next_to_round_up(values: Floats) -> int:
    """Return the candidate with the largest fractional part. Counts above 1 come after all the others."""
    candidates = fractional(values)
    priority = values[candidates] % 1
    priority[values[candidates] > 1] -= 1
    return int(candidates[np.argmax(priority)])
