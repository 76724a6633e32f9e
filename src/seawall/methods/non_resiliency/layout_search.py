"""The search under a limit on non-resiliency: bounds, first designs, a local search and, if small, a MILP."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.benders.decomposition import Decomposition
from seawall.methods.extensive import solve_extensive
from seawall.methods.found import Found
from seawall.methods.non_resiliency import router
from seawall.methods.non_resiliency.design_rounding import roundings
from seawall.methods.non_resiliency.layout_descent import LayoutDescent
from seawall.methods.non_resiliency.search_record import SearchRecord
from seawall.methods.non_resiliency.wait_and_see import RelaxedDesign, WaitAndSeeBound
from seawall.network import features
from seawall.network.model import Floats, Network, with_settings
from seawall.results.design import Design
from seawall.results.solution import Solution
from seawall.solver.control import Control, Progress, Stopped
from seawall.solver.highs import SolverError

LARGEST_JOINT = 20_000
"""With more flows, HiGHS gets nowhere on one program that decides the use of every lane."""
QUICK_FLOWS = 200_000
"""With fewer flows there is time for several starts, for repairs to each move, and for small bound gains."""
_FLOWS_PER_STEP = 2000
"""Where the MILP will follow, the search only prepares for it, with one more step for so many flows."""
_NODES_PER_STEP = 30
"""A caller's limit on steps becomes a limit on the MILP's nodes, which are much cheaper."""

_USABLE_CAPACITY = 0.85
"""Feasible plans cannot fill their links as a relaxation does, so the guess at a design has less to spend."""
_LOOSE_LIMIT = 0.1
"""If the limit at its price is under this share of the cost, the unlimited optimum is the better start."""

_ROUGH_GAP = 0.02
"""The problem without the limit is first solved only to this gap, since its optimum seldom fits."""
_NARROW_GAP = 0.1
"""Below this gap the roughness of that bound may be much of the gap, so the problem is solved again."""
_REFINED_SHARE_OF_GAP = 0.1
"""It is then solved to this share of the present gap, so that its own gap hardly adds to it."""
_LEAST_REFINED_GAP = 1e-3
"""A closer bound from the problem without the limit is not worth its time."""

_WORTHWHILE_BOUND_RATIO = 1.03
"""On a large network the wait-and-see bound is slow, and is sought only if it may beat the bound so far."""
_FLOWS_FOR_ALL_PRICES = 1e6
"""Each price solves every scenario, so the line search tries about as many as add up to this many flows."""
_MOST_PRICES = 10
"""The line search is in one dimension, and has little left to gain after this many prices."""

# The share of the remaining time that each step may take, so that some is always left for the local search.
_ROUGH_SOLVE_TIME = 0.2
_GUESS_TIME = 0.3
_BOUND_TIME = 0.5
_REFINED_SOLVE_TIME = 0.3

_STALLED = (
    "Under max_non_resiliency, the search stopped finding better plans. "
    "On a network of this size the bound is weak, so the plans may be closer to the best than the gap says."
)


def why_not_searched(network: Network) -> str | None:
    """Return a note if the network has features that leave all the work to the extensive form."""
    names = [features.in_words(feature) for feature in router.SUPPORTS.left_out(network)]
    if not names:
        return None
    return (
        f"Under max_non_resiliency, the quick search cannot handle {' or '.join(names)}. "
        "The extensive form took over, which is slow on a large network."
    )


def solve_limited(
    model: Model,
    first_stage: FirstStage,
    control: Control,
    starts: Sequence[Design],
    floor: float,
    ceiling: float,
    steps: float,
) -> Found:
    """No design costs less than `floor`, and those that cost `ceiling` or more are of no interest.

    The extensive form follows the search on a small network, and replaces it on one that it does not support.
    """
    small = first_stage.flows <= LARGEST_JOINT
    search_steps = min(steps, 1 + first_stage.flows // _FLOWS_PER_STEP) if small else steps
    record = SearchRecord(control, floor, ceiling)
    if router.SUPPORTS.covers(first_stage.network):
        with contextlib.suppress(Stopped, SolverError):
            _LimitedSearch(model, first_stage, control, record, search_steps).run(starts)
    if record.done or control.stopped:
        return record.found
    if small or record.found.solution is None:
        nodes = None if steps == math.inf else _NODES_PER_STEP * int(steps)
        return record.found.merged(solve_extensive(model, first_stage, control, nodes))
    return replace(record.found, notes=(_STALLED,))


class _LimitedSearch:
    """Runs the steps of the search in order. All that they find goes to the record."""

    def __init__(
        self, model: Model, first_stage: FirstStage, control: Control, record: SearchRecord, steps: float
    ) -> None:
        self._model = model
        self._first_stage = first_stage
        self._control = control
        self._record = record
        self._steps = steps
        self._thorough = first_stage.flows < QUICK_FLOWS
        self._descent = LayoutDescent(model, first_stage, control, record, self._thorough)

    def run(self, starts: Sequence[Design]) -> None:
        first_stage = self._first_stage
        needs_unlimited_bound = self._record.bound <= 0
        self._control.report("building")
        # With only the sites that must be open, a run that is stopped early has something to show.
        fallback = first_stage.design(first_stage.largest(first_stage.must_open))
        self._descent.add_starts([self._with_all_sites_critical(fallback)])
        if needs_unlimited_bound:
            starts = self._bound_roughly_without_limit(starts)
        if self._record.done:
            return

        wait_and_see = WaitAndSeeBound(self._model, first_stage)
        guess = None
        with contextlib.suppress(Stopped):
            guess = wait_and_see.guess(_USABLE_CAPACITY, self._control.portion(_GUESS_TIME))
        self._add_starts(starts, guess)
        with contextlib.suppress(Stopped):
            self._raise_bound(wait_and_see)
        if needs_unlimited_bound:
            self._refine_bound_without_limit(starts)
        self._descent.run(np.zeros(first_stage.size) if guess is None else guess.point, self._steps)

    def _add_starts(self, starts: Sequence[Design], guess: RelaxedDesign | None) -> None:
        """Start from the given designs and from roundings of the guess, with the likelier kind first."""
        given = [self._with_all_sites_critical(design) for design in starts]
        if guess is None:
            self._descent.add_starts(given)
            return
        rounded = roundings(self._first_stage, guess.point)
        loose = guess.price * self._first_stage.limit < _LOOSE_LIMIT * guess.cost
        self._descent.add_starts(given + rounded if loose else rounded + given, guess.price)

    def _with_all_sites_critical(self, design: Design) -> Floats:
        first_stage = self._first_stage
        point = first_stage.point(design)
        point[first_stage.critical] = np.isin(first_stage.critical_site, design.sites(first_stage.network))
        return point

    def _raise_bound(self, wait_and_see: WaitAndSeeBound) -> None:
        record = self._record
        if record.done:
            return
        to_beat = record.bound if self._thorough else record.bound * _WORTHWHILE_BOUND_RATIO
        price_count = int(np.clip(_FLOWS_FOR_ALL_PRICES / (1 + self._first_stage.flows), 1, _MOST_PRICES))
        for bound in islice(wait_and_see.bounds(to_beat, self._control.portion(_BOUND_TIME)), price_count):
            record.update(Found(None, bound), "bounding")
            if record.done:
                return

    def _bound_roughly_without_limit(self, starts: Sequence[Design]) -> Sequence[Design]:
        """Solve without the limit, in full only if that solution fits. This returns the new starts."""
        rough = replace(self._control.portion(_ROUGH_SOLVE_TIME), gap=max(self._control.gap, _ROUGH_GAP))
        solution = self._solve_without_limit(starts, rough)
        if solution is None:
            return starts
        if self._fits(solution) and not self._record.done:
            solution = self._solve_without_limit([solution.design], self._control) or solution
        return [solution.design]

    def _refine_bound_without_limit(self, starts: Sequence[Design]) -> None:
        record = self._record
        gap = 1 - record.bound / record.objective if record.objective != 0 else 0.0
        if not record.done and gap < _NARROW_GAP:
            refined_gap = max(_REFINED_SHARE_OF_GAP * gap, _LEAST_REFINED_GAP)
            control = replace(self._control.portion(_REFINED_SOLVE_TIME), gap=refined_gap)
            self._solve_without_limit(starts, control)

    def _solve_without_limit(self, starts: Sequence[Design], control: Control) -> Solution | None:
        """Dropping the limit relaxes the problem, so its bound holds. Its solution counts only if it fits."""
        first_stage = self._first_stage
        network = with_settings(first_stage.network, max_non_resiliency=None)
        control = replace(control, progress=self._report_bound_only, executor=None)
        unlimited = replace(first_stage, network=network)
        found = Decomposition(Model(network), unlimited, control, self._record.ceiling).run(
            starts, self._steps
        )
        if found.is_consistent:
            self._record.update(Found(None, found.bound), "bounding")
        if found.solution is None:
            return None
        design = found.solution.design
        solution = Solution(first_stage.network, first_stage.scenarios, design, found.solution.plans)
        if self._fits(solution):
            self._record.update(Found(solution), "searching")
        return solution

    def _fits(self, solution: Solution) -> bool:
        return sum(solution.non_resiliency.values()) <= self._first_stage.limit

    def _report_bound_only(self, progress: Progress) -> None:
        """Without the limit a design is no answer, but the bound holds."""
        record = self._record
        bound = min(max(record.bound, progress.bound), record.objective)
        self._control.report("solving without the limit", record.objective, bound)
