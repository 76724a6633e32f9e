"""Solving the problem of one set of sites. The set fixes the scenarios, which leaves an ordinary problem."""

import math
from dataclasses import replace

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.choice import choose_method, solve_first_stage
from seawall.methods.found import Found
from seawall.scenarios.sets import MAX_FAILURE_SETS, failure_set_count, scenarios_of
from seawall.solver.control import SOLVER_GAP, Control

SiteSet = tuple[int, ...]

SCREENING_GAP = 1e-3
"""Most sets only have to be told from the best, so a new set is solved no closer than this."""
SCREENING_STEPS = 6
"""A new set also gets only this many steps of the decomposition, so that a hard one holds nothing up."""
_STEP_GROWTH = 4
"""Each further try starts afresh, so it gets this many times the steps and little work is repeated."""
_MOST_TRIES = 12
"""By then a try has millions of steps, so that more of them cannot help."""
_GAP_MARGIN = 0.999
"""The cutoff lies just inside the gap, so that rounding cannot leave the final gap above the one asked."""


class SiteSets:
    """Holds the incumbent over all sets that have been tried, and a proven bound for each of them."""

    def __init__(self, model: Model, control: Control, method: str) -> None:
        self._model = model
        self._control = control
        self._method = method
        self.incumbent = Found()
        self.bounds: dict[SiteSet, float] = {}
        self.tries: dict[SiteSet, int] = {}

    @property
    def cutoff(self) -> float:
        """A set whose bound reaches this cannot beat the incumbent by more than the gap."""
        return self.incumbent.objective * (1 - _GAP_MARGIN * max(self._control.gap, SOLVER_GAP))

    @property
    def incumbent_sites(self) -> SiteSet:
        solution = self.incumbent.solution
        return () if solution is None else tuple(solution.design.sites(self._model.network).tolist())

    def screen(self, sites: SiteSet) -> bool:
        """Solve a set roughly if it is new, and say whether that gave a new incumbent."""
        if sites in self.bounds:
            return False
        first_stage = self._begin_try(sites)
        if first_stage is None:
            return False
        before = self.incumbent.objective
        self._solve(sites, first_stage, self._method_for(first_stage), SCREENING_GAP, SCREENING_STEPS)
        return self.incumbent.objective < before

    def can_deepen(self, sites: SiteSet) -> bool:
        return self.tries[sites] < _MOST_TRIES

    def deepen(self, sites: SiteSet) -> None:
        """Solve a screened set to the gap that was asked for, with more steps each time.

        Rounding can defeat the decomposition's cuts, as with a penalty of 1e9 beside costs of 1. More steps
        then prove nothing more, and the extensive form takes over: at once if it is small, or else last.
        """
        gap = min(self._control.gap, SCREENING_GAP / 2)
        steps = SCREENING_STEPS * _STEP_GROWTH ** self.tries[sites]
        first_stage = self._begin_try(sites)
        if first_stage is None:
            return
        method = self._method_for(first_stage)
        before = self.bounds[sites]
        self._solve(sites, first_stage, method, gap, steps)

        stalled = self.bounds[sites] <= before and self.bounds[sites] < self.cutoff
        decomposed = method == "benders" and not first_stage.limited
        if not stalled or not decomposed or self._control.stopped:
            return
        if choose_method(first_stage) == "extensive" or not self.can_deepen(sites):
            self._solve(sites, first_stage, "extensive", gap, steps)

    def raise_bound(self, sites: SiteSet, bound: float) -> None:
        self.bounds[sites] = max(self.bounds.get(sites, -math.inf), bound)

    def has_too_many_failure_sets(self, sites: SiteSet) -> bool:
        return failure_set_count(self._model.network.settings.max_failures, len(sites)) > MAX_FAILURE_SETS

    def _begin_try(self, sites: SiteSet) -> FirstStage | None:
        """Count a try at a set, and return its first stage.

        A set with too many scenarios is passed over, unless there is no incumbent: then it is refused.
        """
        self._control.check()
        self.tries[sites] = self.tries.get(sites, 0) + 1
        self.bounds.setdefault(sites, 0.0)
        if self.has_too_many_failure_sets(sites) and self.incumbent.solution is not None:
            return None
        network = self._model.network
        options = np.flatnonzero(np.isin(network.options.site, sites))
        return self._model.first_stage(scenarios_of(network, sites)).restricted(options)

    def _method_for(self, first_stage: FirstStage) -> str:
        """The decomposition is preferred at any size, since it stops once a set cannot beat the incumbent."""
        return "benders" if self._method == "auto" and not first_stage.limited else self._method

    def _solve(self, sites: SiteSet, first_stage: FirstStage, method: str, gap: float, steps: int) -> None:
        control = replace(self._control, gap=gap, progress=None)
        ceiling = self.incumbent.objective
        found = solve_first_stage(self._model, first_stage, control, method, ceiling=ceiling, steps=steps)
        self.raise_bound(sites, found.bound)
        if found.objective < ceiling:
            self.incumbent = found
