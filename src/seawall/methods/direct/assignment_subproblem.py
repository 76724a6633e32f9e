"""Cuts that know that customers come whole, and what their policies cost."""

from seawall.methods.benders.subproblem import Cut
from seawall.methods.direct.assignment import Assignment
from seawall.methods.direct.transport_problem import TransportProblem
from seawall.methods.direct.transport_subproblem import TransportSubproblem
from seawall.network.model import Floats
from seawall.solver.control import Control

STEPS = 25


class AssignmentSubproblem(TransportSubproblem):
    """Once sharpened, each option's part of the cut is a 0/1 knapsack with the policy's exact cost."""

    sharpens = True

    def __init__(self, problem: TransportProblem, control: Control) -> None:
        super().__init__(problem, control)
        self.groups: list[Assignment] = []
        self.steps = STEPS

    def sharpen(self) -> None:
        self.groups = [Assignment(self.problem, group) for group in range(len(self.problem.groups))]
        self._least_work += STEPS * (
            5e-5 + 4e-8 * self.duals.size * len(self.problem.delivery_costs.node_site)
        )

    def separate(self, point: Floats) -> tuple[Cut, Cut | None]:
        cut, limit = super().separate(point)
        if limit is not None or not self.groups:
            return cut, limit
        constant, slope = 0.0, self.problem.state_cost.copy()
        for group, duals, length in zip(self.groups, self.duals, self.problem.groups.length, strict=True):
            group.ascend(point, duals, self.steps, self.control)
            own, values = group.bounds()
            constant, slope = constant + length * own, slope + length * values
        return Cut(constant, slope), None
