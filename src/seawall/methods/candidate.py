"""A design on its way from a relaxed cost to a true one."""

import math
from dataclasses import replace

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.rules.repair_paths import one_off_damage
from seawall.methods.extensive import solve_extensive
from seawall.methods.found import Found
from seawall.methods.responses import Responses
from seawall.network.model import Floats
from seawall.results.design import Design
from seawall.scenarios.risk import Risk
from seawall.solver.control import SOLVER_GAP, Control

MAX_EFFORT = 14


class Candidate:
    """`found.bound` holds for these options with any reserves, or if `settled` with the design's own."""

    def __init__(self, model: Model, first_stage: FirstStage, design: Design, settled: bool = False) -> None:
        self._model, self._first_stage = model, first_stage.restricted(design.options)
        self.design, self.found, self.effort = design, Found(), 0
        self._apart = settled or self._first_stage.separable
        self._responses = Responses(model, first_stage, design)

    def know(self, bounds: Floats) -> None:
        """Bounds on the scenarios' costs at the design."""
        self._responses.offer(bounds=bounds)

    def resize(self, design: Design) -> bool:
        """Start again with other reserves. False if there is no need."""
        old, new = self.design.reserves, design.reserves
        if (
            old is None
            or new is None
            or self.effort >= MAX_EFFORT
            or np.allclose(old, new, rtol=0.01, atol=1e-3 * new.max())
        ):
            return False
        self.design, self.effort, self._responses = (
            design,
            0,
            Responses(self._model, self._first_stage, design),
        )
        return True

    def give_up(self) -> None:
        """Keep the bound, and free the plans."""
        self.found, self.effort = Found(None, self.found.bound), MAX_EFFORT
        self._responses.forget()

    def finish(self, control: Control) -> None:
        """The gap says nothing of plans without weight in the objective: work on them, and note the rest."""
        solution = self.found.solution
        if solution is None:
            return
        responses = self._responses
        if solution.design is not responses.design:
            return  # one program has sized the reserves, and has seen to these plans
        weights = solution.risk.cost_weights(solution.increases)
        for _ in range(3):
            responses.improve(control.with_grace(1.0), only=weights < 1e-6)
        self.found = Found(responses.solution or solution, self.found.bound)
        gaps = responses.gaps[weights < 1e-6]
        if (gaps > 1.01 * max(control.gap, 10 * SOLVER_GAP)).any():
            note = f"Plans with no weight in the objective are proven only to within {gaps.max():.2%}."
            self.found = replace(self.found, notes=(note,))

    def refine(self, control: Control) -> None:
        """Seek cheaper plans and a higher bound, harder each time."""
        control = replace(
            control, gap=max(control.gap * 0.5 ** (1 + self.effort), SOLVER_GAP / 2), progress=None
        )
        if self._apart or self.effort == 0:
            self._responses.improve(control)
            found = Found(self._responses.solution, self._bound() if self._apart else 0.0)
        else:
            found = solve_extensive(self._model, self._first_stage, control, nodes=10 * 6**self.effort)
        self.found = self.found.merged(found)
        self.effort += 1

    def _bound(self) -> float:
        first_stage, bounds = self._first_stage, self._responses.bounds
        if np.isinf(bounds).any():
            return math.inf
        once = [
            0.0
            if s.recovery_time is None
            else one_off_damage(s, self._model.states(first_stage, s), first_stage.size).sum()
            for s in first_stage.scenarios
        ]
        risk = Risk(first_stage.network.settings, first_stage.scenarios)
        return sum(self.design.investment(first_stage.network).values()) + risk.total(bounds, np.array(once))
