"""Making each part of a coupled solution the cheapest that can follow what came before it.

The solver has no reason to optimise a part of a plan with little or no weight in the objective, yet users
read it. Solving a scenario again from its first period would give it back its foresight.
"""

import math
from dataclasses import replace

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.past import past_of_plan
from seawall.methods.responses import Responses, respond
from seawall.network.model import Bools, Floats
from seawall.results.plan import Plan
from seawall.results.solution import Solution
from seawall.scenarios.risk import NEGLIGIBLE_WEIGHT
from seawall.solver.control import Control

LITTLE_WEIGHT = 1e-3
"""Below this, the solver's tolerances may leave a visible slack in a plan's cost."""
_SAME_COST = 1e-7
"""Two solves of the same plan may differ by this share of its cost."""
_LIMIT_TOLERANCE = 1e-9
"""Plans that meet `max_non_resiliency` exactly must not be refused through a rounding error."""


def with_cheapest_continuations(
    model: Model, first_stage: FirstStage, solution: Solution, control: Control, is_linear: bool
) -> Solution:
    """`is_linear` says that the plans have no integer variables, so that those with weight are optimal."""
    may_change_normal = first_stage.normal_plan is None
    first_stage = replace(first_stage.restricted(solution.design.options), normal_plan=solution.plans[0])
    # The solver may let any cost rise to the edge of the CVaR's tail, so only the mean's weights are sure.
    risk = solution.risk
    unproven = risk.mean_cost_weights < (LITTLE_WEIGHT if is_linear else math.inf)
    unproven[0] = False
    plans = _responses(model, first_stage, solution, solution.plans[0], unproven, control)
    solution = _better(solution, plans, first_stage.limit) or solution
    least_weight_of_normal = risk.cost_weights(risk.time)[0]
    if may_change_normal and least_weight_of_normal < NEGLIGIBLE_WEIGHT:
        has_weight = risk.cost_weights(solution.increases) >= NEGLIGIBLE_WEIGHT
        solution = _with_cheapest_end_of_normal(model, first_stage, solution, has_weight, control)
    return solution


def _with_cheapest_end_of_normal(
    model: Model, first_stage: FirstStage, solution: Solution, has_weight: Bools, control: Control
) -> Solution:
    """Once every scenario with weight would be known, nothing depends on the rest of the normal plan.

    Scenarios without weight that are known later must then follow the new plan. If one cannot, or would come
    to have weight, the plan is kept until the last of them is known.
    """
    normal = first_stage.scenarios[0]
    starts = np.array([0, *(first_stage.start_of(scenario) for scenario in first_stage.scenarios[1:])])
    for start in sorted({int(starts[has_weight].max(initial=0)), int(starts.max())}):
        if start == model.network.periods:
            break
        past = past_of_plan(first_stage, solution.plans[0], start)
        response = respond(model, first_stage, normal, _point(first_stage, solution, 0), control, 0, past)
        if response.plan is None or response.cost >= solution.lasting[0] * (1 - _SAME_COST):
            break
        plans = _responses(model, first_stage, solution, response.plan, starts > start, control)
        if improved := _better(solution, plans, first_stage.limit):
            return improved
    return solution


def _responses(
    model: Model, first_stage: FirstStage, solution: Solution, normal: Plan, wanted: Bools, control: Control
) -> list[Plan] | None:
    """Solve the wanted scenarios again after this normal plan. Return all plans, or None if one has none."""
    first_stage = replace(first_stage, normal_plan=normal)
    old_plans_hold = normal is solution.plans[0]
    plans: list[Plan | None] = [normal, *solution.plans[1:]]
    for index in np.flatnonzero(wanted & (not old_plans_hold)).tolist():
        plans[index] = None

    if not first_stage.limited:
        responses = Responses(model, first_stage, solution.design)
        responses.offer(plans)
        responses.improve(control, only=wanted)
        return None if (answer := responses.solution) is None else answer.plans

    # Each scenario in turn may spend the lane complexity that the others have left.
    current = Solution(model.network, solution.scenarios, solution.design, [normal, *solution.plans[1:]])
    for index in np.flatnonzero(wanted).tolist():
        point = _point(first_stage, current, index)
        response = respond(model, first_stage, first_stage.scenarios[index], point, control, effort=0)
        if response.plan is None and not old_plans_hold:
            return None
        if response.plan is not None and (not old_plans_hold or response.cost < current.lasting[index]):
            changed = [*current.plans[:index], response.plan, *current.plans[index + 1 :]]
            current = Solution(model.network, solution.scenarios, solution.design, changed)
    return current.plans


def _point(first_stage: FirstStage, solution: Solution, index: int) -> Floats:
    """Return the first stage of the solution, with all unspent lane complexity given to one scenario."""
    point = first_stage.point(solution.design)
    if first_stage.limited:
        point[first_stage.critical] = solution.critical[first_stage.critical_site]
        unspent = max(first_stage.limit - sum(solution.non_resiliency.values()), 0.0)
        point[first_stage.budgets] = min(solution.link_complexities[index] + unspent, first_stage.limit)
    return point


def _better(solution: Solution, plans: list[Plan] | None, limit: float) -> Solution | None:
    """Return the solution with these plans, unless they raise the objective or break the limit."""
    if plans is None:
        return None
    changed = Solution(solution.network, solution.scenarios, solution.design, plans)
    if limit < math.inf and sum(changed.non_resiliency.values()) > limit + _LIMIT_TOLERANCE:
        return None
    return changed if changed.objective <= solution.objective * (1 + _SAME_COST) else None
