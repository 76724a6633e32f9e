"""Spending what one program has left of the budget of lane complexity."""

import numpy as np

from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.methods.respond import respond
from seawall.results.solution import Solution
from seawall.solver.control import Control


def spend_budget(model: Model, space: Space, solution: Solution, control: Control) -> Solution:
    """Give each scenario in turn what is left of the budget, and keep its plan if that makes it cheaper."""
    network, space = model.network, space.restricted(solution.design.options)
    for index, scenario in enumerate(space.scenarios):
        if control.stopped:
            break
        point = space.point(solution.design)
        point[space.critical] = solution.critical[space.critical_site]
        left = space.limit - sum(solution.non_resiliency.values())
        point[space.budgets] = np.minimum(
            solution.link_complexities[index] + max(left, 0.0), space.upper[space.budgets]
        )
        response = respond(model, space, scenario, point, control, effort=0)
        if response.plan is not None and response.cost < solution.lasting[index]:
            plans = [*solution.plans[:index], response.plan, *solution.plans[index + 1 :]]
            solution = Solution(network, space.scenarios, solution.design, plans)
    return solution
