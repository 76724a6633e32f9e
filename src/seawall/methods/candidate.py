"""A design on its way from a relaxed cost to a true one."""

import math
from dataclasses import replace

import numpy as np

from seawall.formulation.courses import one_off_damage
from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.methods.extensive import solve_extensive
from seawall.methods.found import Found
from seawall.methods.pruning import prune
from seawall.methods.respond import Responses
from seawall.network.model import Bools, Floats
from seawall.results.design import Design
from seawall.scenarios.risk import Risk
from seawall.solver.control import SOLVER_GAP, Control

MAX_EFFORT = 14
_LARGEST_JOINT = 20_000
"""With more flows, HiGHS gets nowhere on one program that decides the use of every lane."""


class Candidate:
    """`found.bound` holds for these options with any reserves, or with the design's own if they are `settled`."""

    def __init__(
        self, model: Model, space: Space, design: Design, critical: Bools | None = None, settled: bool = False
    ) -> None:
        self._model, self._space = model, space.restricted(design.options)
        self.design, self.found, self.effort = design, Found(), 0
        self._critical = np.ones(len(space.has_site), dtype=bool) if critical is None else critical
        self._apart = not space.limited and (settled or self._space.separable)
        self._responses = Responses(model, space, design)

    def know(self, bounds: Floats) -> None:
        """Bounds on the scenarios' costs at the design."""
        self._responses.offer(bounds=bounds)

    def refine(self, control: Control) -> None:
        """Seek cheaper plans and a higher bound, harder each time."""
        control = replace(
            control, gap=max(control.gap * 0.5 ** (1 + self.effort), SOLVER_GAP / 2), progress=None
        )
        if self._apart or (self.effort == 0 and not self._space.limited):
            self._responses.improve(control)
            found = Found(self._responses.solution, self._bound() if self._apart else 0.0)
        elif self._space.limited and self.effort < min(math.log10(1 + self._space.flows / 30), 3):
            found = Found(prune(self._model, self._space, self.design, self._critical, control, self.effort))
        elif self._space.limited and self._space.flows > _LARGEST_JOINT:
            found, self.effort = Found(), MAX_EFFORT
        else:
            found = solve_extensive(self._model, self._space, control, nodes=10 * 6**self.effort)
        self.found = self.found.merged(found)
        self.effort += 1

    def _bound(self) -> float:
        space, bounds = self._space, self._responses.bounds
        if np.isinf(bounds).any():
            return math.inf
        once = [
            0.0
            if s.recovery_time is None
            else one_off_damage(s, self._model.modes(space, s), space.size).sum()
            for s in space.scenarios
        ]
        risk = Risk(space.network.settings, space.scenarios)
        return sum(self.design.investment(space.network).values()) + risk.total(bounds, np.array(once))
