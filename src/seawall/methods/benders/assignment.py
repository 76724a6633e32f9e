"""Cuts that know that customers come whole, and what their policies cost."""

from seawall.formulation.transport import Transportation
from seawall.methods.assignment import Assignment
from seawall.methods.benders.direct import DirectOracle
from seawall.methods.benders.oracle import Cut
from seawall.network.model import Floats
from seawall.solver.control import Control

STEPS = 25


class AssignmentOracle(DirectOracle):
    """Once sharpened, each option's part of the cut is a 0/1 knapsack with the policy's exact cost."""

    sharpens = True

    def __init__(self, problem: Transportation, control: Control) -> None:
        super().__init__(problem, control)
        self.stages: list[Assignment] = []
        self.steps = STEPS

    def sharpen(self) -> None:
        self.stages = [Assignment(self.problem, stage) for stage in range(len(self.problem.stages))]
        self._least_work += STEPS * (5e-5 + 4e-8 * self.duals.size * len(self.problem.market.node_site))

    def separate(self, point: Floats) -> tuple[Cut, Cut | None]:
        cut, limit = super().separate(point)
        if limit is not None or not self.stages:
            return cut, limit
        constant, slope = 0.0, self.problem.mode_cost.copy()
        for stage, duals, length in zip(self.stages, self.duals, self.problem.stages.length, strict=True):
            stage.ascend(point, duals, self.steps, self.control)
            own, values = stage.bounds()
            constant, slope = constant + length * own, slope + length * values
        return Cut(constant, slope), None
