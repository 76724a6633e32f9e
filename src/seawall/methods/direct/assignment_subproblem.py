"""The Benders subproblem of a single-sourced direct network, with Lagrangian cuts."""

from seawall.methods.benders.subproblem import Cut
from seawall.methods.direct.assignment import AssignmentProblem
from seawall.methods.direct.transport_problem import TransportProblem
from seawall.methods.direct.transport_subproblem import TransportSubproblem
from seawall.network.model import Floats
from seawall.solver.control import Control

_SUBGRADIENT_STEPS = 25
"""The steps for each cut. Few are enough, because each ascent goes on from the last."""

# The estimate of a subgradient step's time has a fixed part, and a part for each item, group and node.
_SECONDS_PER_STEP = 5e-5
_SECONDS_PER_STEP_AND_CELL = 4e-8


class AssignmentSubproblem(TransportSubproblem):
    """A subproblem that gives the transportation LP's cuts at first, and stronger ones after `strengthen`.

    In a stronger cut, each choice's coefficient is the bound of a 0/1 knapsack, which respects single
    sourcing and has the inventory policy's exact cost.
    """

    can_strengthen = True

    def __init__(
        self, problem: TransportProblem, control: Control, subgradient_steps: int = _SUBGRADIENT_STEPS
    ) -> None:
        super().__init__(problem, control)
        self._subgradient_steps = subgradient_steps
        self.assignments: list[AssignmentProblem] = []
        """One for each period group after `strengthen`. They are large, so they are not built before."""

    def strengthen(self) -> None:
        groups = range(len(self.problem.groups))
        self.assignments = [AssignmentProblem(self.problem, group) for group in groups]
        nodes = len(self.problem.delivery_costs.node_site)
        step_seconds = _SECONDS_PER_STEP + _SECONDS_PER_STEP_AND_CELL * self.duals.size * nodes
        self._fixed_work += self._subgradient_steps * step_seconds

    def separate(self, point: Floats) -> tuple[Cut, Cut | None]:
        lp_cut, feasibility_cut = super().separate(point)
        if feasibility_cut is not None or not self.assignments:
            return lp_cut, feasibility_cut
        constant = 0.0
        slope = self.problem.state_cost.copy()
        for group, assignment in enumerate(self.assignments):
            assignment.improve_duals(point, self.duals[group], self._subgradient_steps, self.control)
            group_constant, group_slope = assignment.lagrangian_bound()
            periods = self.problem.groups.length[group]
            constant += periods * group_constant
            slope += periods * group_slope
        return Cut(constant, slope), None
