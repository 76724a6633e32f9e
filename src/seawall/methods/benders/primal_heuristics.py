"""The ways in which a decomposition finds good designs sooner than its tree would."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods import thresholds
from seawall.methods.benders import parameters
from seawall.methods.benders.incumbents import Incumbents
from seawall.methods.benders.local_search import descend
from seawall.methods.benders.recourse import Recourse
from seawall.methods.benders.spare_capacity import SpareCapacityHeuristic
from seawall.methods.benders.tree import Tree
from seawall.methods.found import Found
from seawall.methods.milp import within_gap
from seawall.network.model import Floats
from seawall.results.design import Design
from seawall.solver.control import SOLVER_GAP, Control


class PrimalHeuristics:
    """Each heuristic gives its designs to `incumbents`. The search decides when they run."""

    def __init__(
        self, model: Model, recourse: Recourse, tree: Tree, incumbents: Incumbents, control: Control
    ) -> None:
        self._model = model
        self._first_stage = tree.master.first_stage
        self._recourse = recourse
        self._tree = tree
        self._incumbents = incumbents
        self._control = replace(control, gap=max(control.gap, SOLVER_GAP), progress=None)
        self._cost_after_local_search = incumbents.objective
        self.needs_spare_capacity = recourse.can_strengthen and self._first_stage.separable
        """Whether single-sourced customers must be packed into the sites of a direct network."""
        self._later_runs = []
        if (
            self.needs_spare_capacity
            and self._first_stage.flows >= thresholds.LATER_SPARE_CAPACITY_FROM_FLOWS
        ):
            self._later_runs = list(parameters.LATER_SPARE_CAPACITY_RUNS)

    def try_starts(self, starts: Sequence[Design]) -> None:
        """Try the given designs. Then try opening every site, so that an early stop has a design to show."""
        first_stage = self._first_stage
        has_ceiling = self._incumbents.objective < math.inf
        for design in starts:
            self._try_design(first_stage.point(design))
        if not has_ceiling:
            self._try_design(first_stage.largest(first_stage.has_site))

    def search_locally(self) -> None:
        """Search around the design with the least relaxed cost, unless it is little better than last time."""
        tree = self._tree
        incumbents = self._incumbents
        start = incumbents.cheapest_relaxed
        if start is None or start.cost >= self._cost_after_local_search * (1 - tree.min_improvement):
            return
        affordable = parameters.LOCAL_SEARCH_FAILED_WORK / self._recourse.work
        patience = np.clip(
            affordable, parameters.LOCAL_SEARCH_MIN_PATIENCE, parameters.LOCAL_SEARCH_MAX_PATIENCE
        )
        descend(tree, start.point, int(patience))
        best = incumbents.cheapest_relaxed or start
        if len(self._first_stage.reserves):
            tree.optimise_reserves(best.point)
            best = incumbents.cheapest_relaxed or start
        self._cost_after_local_search = best.cost
        if not self._recourse.exact and best.cost < incumbents.cutoff:
            incumbents.evaluate(best.point)

    def search_core(self, solve: Callable[[Model, FirstStage, Control], Found]) -> None:
        """Solve the problem restricted to the options that the core or the best design uses, or nearly.

        That problem is small, and its cuts are tight where the good designs are.
        """
        first_stage = self._first_stage
        best = self._incumbents.cheapest_relaxed
        options = len(first_stage.options)
        if best is None or not self._recourse.exact or options < thresholds.CORE_SEARCH_FROM_OPTIONS:
            return
        used = self._tree.core[first_stage.chosen] > parameters.TRACE_SHARE
        used |= first_stage.must_open[first_stage.site]
        if not 0 < np.count_nonzero(used) <= parameters.CORE_SEARCH_MAX_OPTION_SHARE * options:
            return
        wanted = min(
            parameters.CORE_SEARCH_WIDENING * np.count_nonzero(used),
            parameters.CORE_SEARCH_MAX_OPTION_SHARE * options,
        )
        used[self._tree.promising_options(int(wanted))] = True
        used |= best.point[first_stage.chosen] > 0.5
        restricted = replace(first_stage, options=first_stage.options[used])
        control = replace(
            self._control.portion(parameters.CORE_SEARCH_TIME_SHARE),
            gap=parameters.CORE_SEARCH_GAP_SHARE * self._control.gap,
        )
        solution = solve(self._model, restricted, control).solution
        if solution is not None:
            self._try_design(first_stage.point(solution.design))

    def search_with_spare_capacity(self) -> None:
        """Hold back ever more capacity, until the customers pack well into the design that results."""
        for usable in parameters.FIRST_USABLE_CAPACITIES:
            work = min(
                parameters.FIRST_SPARE_CAPACITY_ROUNDS * self._recourse.work,
                parameters.FIRST_SPARE_CAPACITY_WORK,
            )
            found = self._run_spare_capacity(self._recourse, usable, work)
            if found is None or within_gap(found.objective, found.bound, parameters.PACKS_WELL_GAP):
                return

    def spare_capacity_is_due(self, search_work: float) -> bool:
        """Return whether a search that has done this much work has earned another run of that heuristic."""
        return bool(self._later_runs) and search_work > self._later_runs[0].after_work

    def search_with_spare_capacity_again(self) -> None:
        """Make the run that is due, on new subproblems, since the tree's own now make the slow cuts."""
        run = self._later_runs.pop(0)
        recourse = Recourse(self._model, self._first_stage, self._control)
        self._run_spare_capacity(recourse, run.usable_capacity, parameters.LATER_SPARE_CAPACITY_WORK)

    def _run_spare_capacity(self, recourse: Recourse, usable: float, work: float) -> Found | None:
        """Return the true cost and bound of the heuristic's design, or None if it finds no design."""
        control = replace(self._control, gap=max(self._control.gap, parameters.SPARE_CAPACITY_MIN_GAP))
        heuristic = SpareCapacityHeuristic(
            self._first_stage, self._tree.master.risk, recourse, control, usable
        )
        point = heuristic.propose(work)
        return None if point is None else self._incumbents.evaluate(point).found

    def _try_design(self, point: Floats) -> None:
        """Make cuts at a design from elsewhere, and find its true cost if it may beat the incumbent."""
        if not self._first_stage.allows(point):
            return
        cuts = self._recourse.cuts(point)
        self._tree.pool.add(cuts)
        if cuts.feasibility_cuts:
            return
        relaxed_cost = self._tree.master.objective_at(cuts, point)
        self._incumbents.observe(point, cuts, relaxed_cost)
        if relaxed_cost < self._incumbents.cutoff:
            self._incumbents.evaluate(point)
