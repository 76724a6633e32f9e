"""Costing sets of sites. A set fixes the scenarios, which leaves an ordinary problem."""

import math
from dataclasses import replace

import numpy as np

from seawall.formulation.model import Model
from seawall.methods.choice import solve_first_stage
from seawall.methods.found import Found
from seawall.scenarios.sets import MAX_FAILURE_SETS, failure_set_count, scenarios_of
from seawall.solver.control import SOLVER_GAP, Control

SiteSet = tuple[int, ...]

SCREENING_GAP = 1e-3
SCREENING_STEPS = 6


class SiteSets:
    """The best solution over all sets tried, and a proven bound for each of them."""

    def __init__(self, model: Model, control: Control, method: str) -> None:
        self._model, self._control, self._method = model, control, method
        self.best = Found()
        self.bounds: dict[SiteSet, float] = {}
        self.tries: dict[SiteSet, int] = {}

    @property
    def cutoff(self) -> float:
        return self.best.objective * (1 - 0.999 * max(self._control.gap, SOLVER_GAP))

    @property
    def best_sites(self) -> SiteSet:
        solution = self.best.solution
        return () if solution is None else tuple(solution.design.sites(self._model.network).tolist())

    def screen(self, sites: SiteSet) -> bool:
        """Solve a new set roughly. True if it is the best so far."""
        return sites not in self.bounds and self._solve(sites, SCREENING_GAP, SCREENING_STEPS)

    def deepen(self, sites: SiteSet) -> None:
        """Solve a set to the gap that was asked for, with more steps each time."""
        gap = min(self._control.gap, SCREENING_GAP / 2)
        self._solve(sites, gap, SCREENING_STEPS * 4 ** self.tries[sites])

    def _solve(self, sites: SiteSet, gap: float, steps: int) -> bool:
        model, network = self._model, self._model.network
        self._control.check()
        self.tries[sites] = self.tries.get(sites, 0) + 1
        self.bounds.setdefault(sites, 0.0)
        too_many = failure_set_count(network.settings.max_failures, len(sites)) > MAX_FAILURE_SETS
        if too_many and self.best.solution is not None:
            return False
        options = np.flatnonzero(np.isin(network.options.site, sites))
        first_stage = model.first_stage(scenarios_of(network, sites)).restricted(options)
        control = replace(self._control, gap=gap, progress=None)
        method = "benders" if self._method == "auto" and not first_stage.limited else self._method
        found = solve_first_stage(
            model, first_stage, control, method, ceiling=self.best.objective, steps=steps
        )
        self.bounds[sites] = max(self.bounds[sites], found.bound)
        better = found.objective < self.best.objective
        if better:
            self.best = found
        return better

    def raise_bound(self, sites: SiteSet, bound: float) -> None:
        self.bounds[sites] = max(self.bounds.get(sites, -math.inf), bound)
