"""Solving the extensive form, which holds the design and all scenarios in one MILP."""

import math
from dataclasses import replace

from seawall.formulation.extensive import ExtensiveForm
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods import thresholds
from seawall.methods.found import Found
from seawall.methods.milp import GRACE_SECONDS, solve_integer
from seawall.methods.non_resiliency.spare_budget import spend_budget
from seawall.methods.responses import Responses
from seawall.results.solution import Solution
from seawall.solver.control import SOLVER_GAP, Control
from seawall.solver.highs import MipResult
from seawall.solver.program import Program


def solve_extensive(
    model: Model, first_stage: FirstStage, control: Control, nodes: int | None = None
) -> Found:
    """Solve the extensive form to the gap, or until the solver has searched this many nodes."""
    scenario_models = []
    for scenario in first_stage.scenarios:
        if control.stopped:
            return Found()
        scenario_models.append(ScenarioModel(model, first_stage, scenario))
    form = ExtensiveForm(first_stage, scenario_models)
    if _is_tiny(form.program):
        control = replace(control, gap=min(control.gap, SOLVER_GAP))
    money = model.units.money

    def report(state: MipResult) -> None:
        # The solver's objective understates the cost of inventory policies until their cuts are complete.
        objective = math.inf if len(form.pools.column) else state.objective * money
        control.report("solving", objective, state.bound * money)

    result = solve_integer(form.program, form.pools, control, nodes, report)
    bound = max(result.bound * money, 0.0)
    if result.values is None:
        return Found(None, bound)

    plans = [
        scenario_model.plan(values)
        for scenario_model, values in zip(scenario_models, form.split(result.values), strict=True)
    ]
    solution = Solution(model.network, first_stage.scenarios, first_stage.design(result.values), plans)
    has_integer_recourse = form.program.integer[first_stage.size :].any()
    # A lone scenario has all the weight, so it is solved again only where that is a mere LP.
    if len(plans) > 1 or not has_integer_recourse:
        solution = _with_cheapest_plans(model, first_stage, solution, control.with_grace(GRACE_SECONDS))
    return Found(solution, bound)


def _is_tiny(program: Program) -> bool:
    return bool(
        program.integer.sum() <= thresholds.EXACT_EXTENSIVE_UP_TO_INTEGERS
        and len(program.cost) < thresholds.EXACT_EXTENSIVE_BELOW_COLUMNS
    )


def _with_cheapest_plans(
    model: Model, first_stage: FirstStage, solution: Solution, control: Control
) -> Solution:
    """Solve each scenario again at the design.

    The solver has no reason to optimise a plan with little or no weight in the objective, yet users read it.
    """
    if first_stage.limited:
        return spend_budget(model, first_stage, solution, control)
    responses = Responses(model, first_stage, solution.design)
    responses.offer(solution.plans)
    responses.improve(control)
    return responses.solution or solution
