"""Finding the true cost of one design, in attempts of growing effort."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.rules.repair_paths import one_off_damage
from seawall.methods.extensive import solve_extensive
from seawall.methods.found import Found
from seawall.methods.milp import within_gap
from seawall.methods.responses import Responses, node_limit
from seawall.network.model import Floats
from seawall.results.design import Design
from seawall.solver.control import SOLVER_GAP, Control
from seawall.solver.patience import Patience

MAX_EFFORT = 14
"""By this attempt the node limit is beyond any run's reach, so that a further one could add nothing."""

_GAP_SHRINKAGE = 0.5
"""Each attempt aims at this share of the last one's gap, starting from the gap of the run."""

_SAME_RESERVES_RELATIVE = 0.01
_SAME_RESERVES_SHARE_OF_LARGEST = 1e-3
"""Reserves that differ by less than these do not repay solving every scenario again."""

_NEGLIGIBLE_WEIGHT = 1e-6
"""The gap of the objective says nothing about a plan with less weight than this."""
_FINISHING_ATTEMPTS = 3
_FINISHING_GRACE_SECONDS = 1.0
"""Such plans get a few attempts of their own at the end, even in a run that has been stopped."""
_SMALLEST_NOTED_GAP = 10 * SOLVER_GAP
_NOTED_GAP_MARGIN = 1.01
"""A plan that misses the gap only by the solver's tolerances deserves no note."""


class Candidate:
    """A design, with the best plans and the best lower bound that have been found for it.

    `found.bound` holds for the design's options with any reserves, and later attempts optimise the reserves
    too. With `fixed_reserves`, the design keeps its own reserves, and the bound holds only for those.
    Where the scenarios inherit from a normal plan that is not given, each attempt solves them all together.
    """

    def __init__(
        self, model: Model, first_stage: FirstStage, design: Design, fixed_reserves: bool = False
    ) -> None:
        self._model = model
        normal_plan = design.normal_plan or first_stage.normal_plan
        held = design.reserves if fixed_reserves else first_stage.held
        self._first_stage = replace(
            first_stage.restricted(design.options), held=held, normal_plan=normal_plan
        )
        self._scenarios_are_independent = fixed_reserves or self._first_stage.separable
        self._responses = Responses(model, self._first_stage, design)
        self.design = design
        self.found = Found()
        self.effort = 0
        """The number of attempts so far."""

    @property
    def exhausted(self) -> bool:
        """Whether no further attempt is to be made."""
        return self.effort >= MAX_EFFORT

    def raise_scenario_bounds(self, bounds: Floats) -> None:
        """Take in lower bounds on the scenarios' costs at the design, such as those that the cuts give."""
        self._responses.offer(bounds=bounds)

    def adopt_reserves(self, design: Design) -> bool:
        """Start again with the reserves of this design if they differ enough, and return whether they do."""
        old = self.design.reserves
        new = design.reserves
        if old is None or new is None or self.exhausted or self._first_stage.coupled:
            return False
        negligible = _SAME_RESERVES_SHARE_OF_LARGEST * new.max()
        if np.allclose(old, new, rtol=_SAME_RESERVES_RELATIVE, atol=negligible):
            return False
        self.design = design
        self.effort = 0
        self._responses = Responses(self._model, self._first_stage, design)
        return True

    def discard(self) -> None:
        """Stop working on a design that cannot be the best. Keep its bound, and free its plans."""
        self.found = Found(None, self.found.bound)
        self.effort = MAX_EFFORT
        self._responses.forget_plans()

    def refine(self, control: Control) -> None:
        """Make one more attempt at cheaper plans and a higher bound, with a smaller gap and more nodes."""
        gap = max(control.gap * _GAP_SHRINKAGE ** (1 + self.effort), SOLVER_GAP / 2)
        control = replace(control, gap=gap, progress=None)
        if self._first_stage.coupled or self._first_stage.limited:
            attempt = solve_extensive(self._model, self._first_stage, control, node_limit(self.effort))
        elif self._scenarios_are_independent:
            self._responses.improve(control)
            attempt = Found(self._responses.solution, self._bound_from_scenarios())
        elif self.effort == 0:
            # Plans for the present reserves come quickly, but they prove nothing about other reserves.
            self._responses.improve(control)
            attempt = Found(self._responses.solution)
        else:
            attempt = solve_extensive(self._model, self._first_stage, control, node_limit(self.effort))
        self.found = self.found.merged(attempt)
        self.effort += 1

    def attempts(self, control: Control) -> Iterator[Found]:
        """Refine until the gap is met or more work stops paying, and yield `found` after each attempt."""
        patience = Patience(control)
        while not self.exhausted and not control.stopped and self.found.bound < math.inf:
            self.refine(patience.for_step(milps=len(self._first_stage.scenarios)))
            yield self.found
            objective = self.found.objective
            bound = self.found.bound
            if within_gap(objective, bound, control.gap) or patience.has_run_out(objective, bound):
                return

    def finish(self, control: Control) -> None:
        """Optimise the plans that have no weight in the objective, and add a note if any stays unproven."""
        solution = self.found.solution
        responses = self._responses
        if solution is None:
            return
        if self._first_stage.coupled or solution.design is not responses.design:
            return  # The solution came from the extensive form, which has seen to these plans.
        weightless = solution.risk.cost_weights(solution.increases) < _NEGLIGIBLE_WEIGHT
        for _ in range(_FINISHING_ATTEMPTS):
            responses.improve(control.with_grace(_FINISHING_GRACE_SECONDS), only=weightless)
        self.found = Found(responses.solution or solution, self.found.bound)
        gaps = responses.gaps[weightless]
        if (gaps > _NOTED_GAP_MARGIN * max(control.gap, _SMALLEST_NOTED_GAP)).any():
            note = f"Plans with no weight in the objective are proven only to within {gaps.max():.2%}."
            self.found = replace(self.found, notes=(note,))

    def _bound_from_scenarios(self) -> float:
        """Return the objective with each scenario at its lower bound. It never falls when a cost rises."""
        first_stage = self._first_stage
        bounds = self._responses.bounds
        if np.isinf(bounds).any():
            return math.inf
        damage = np.zeros(len(first_stage.scenarios))
        for position, scenario in enumerate(first_stage.scenarios):
            if scenario.recovery_time is not None:
                states = self._model.states(first_stage, scenario)
                damage[position] = one_off_damage(scenario, states, first_stage.size).sum()
        investment = sum(self.design.investment(first_stage.network).values())
        return investment + first_stage.risk.total(bounds, damage)
