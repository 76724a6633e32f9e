"""Spending the complexity that the extensive form's solution leaves unused under the limit."""

from dataclasses import replace

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.non_resiliency import router
from seawall.methods.responses import respond
from seawall.results.solution import Solution
from seawall.solver.control import Control

SUPPORTS = replace(router.SUPPORTS, name="spending the unused complexity")
"""Each plan is solved again by itself, so the scenarios must share nothing but the design and the budget."""


def spend_budget(model: Model, first_stage: FirstStage, solution: Solution, control: Control) -> Solution:
    """Give each scenario in turn what is left of the budget, and keep its plan if that makes it cheaper."""
    if not SUPPORTS.covers(model.network):
        return solution
    first_stage = first_stage.restricted(solution.design.options)
    for index, scenario in enumerate(first_stage.scenarios):
        if control.stopped:
            break
        point = first_stage.point(solution.design)
        point[first_stage.critical] = solution.critical[first_stage.critical_site]
        unspent = max(first_stage.limit - sum(solution.non_resiliency.values()), 0.0)
        budget = solution.link_complexities[index] + unspent
        point[first_stage.budgets] = np.minimum(budget, first_stage.upper[first_stage.budgets])
        response = respond(model, first_stage, scenario, point, control, effort=0)
        if response.plan is not None and response.cost < solution.lasting[index]:
            plans = [*solution.plans[:index], response.plan, *solution.plans[index + 1 :]]
            solution = Solution(model.network, first_stage.scenarios, solution.design, plans)
    return solution
