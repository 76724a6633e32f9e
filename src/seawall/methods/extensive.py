"""Solving the extensive form, which holds the design and all scenarios in one MILP."""

import math
from dataclasses import replace

from seawall.formulation.extensive import ExtensiveForm, scenario_models_of
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods import thresholds
from seawall.methods.continuations import with_cheapest_continuations
from seawall.methods.found import Found
from seawall.methods.linear import solve_linear
from seawall.methods.milp import GRACE_SECONDS, solve_integer
from seawall.methods.non_resiliency import spare_budget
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
    for scenario_model in scenario_models_of(model, first_stage):
        if control.stopped:
            return Found()
        scenario_models.append(scenario_model)
    form = ExtensiveForm(first_stage, scenario_models)
    if _is_tiny(form.program):
        control = replace(control, gap=min(control.gap, SOLVER_GAP))
    money = model.units.money

    def report(state: MipResult) -> None:
        # The solver's objective understates the cost of inventory policies until their cuts are complete.
        objective = math.inf if len(form.pools.column) else state.objective * money
        control.report("solving", objective, state.bound * money)

    is_linear = not form.program.integer[len(first_stage.chosen) :].any()
    if is_linear and _options_are_settled(first_stage) and not control.careful:
        result = solve_linear(form.program.fixed(first_stage.chosen, 1.0), form, control)
    else:
        result = solve_integer(form.program, form.pools, control, nodes, report)
    bound = max(result.bound * money, 0.0)
    if result.values is None:
        return Found(None, bound)

    solution = form.solution(result.values)
    finishing = control.with_grace(GRACE_SECONDS)
    follows_normal = first_stage.coupled or first_stage.normal_plan is not None
    if follows_normal or (first_stage.limited and not spare_budget.SUPPORTS.covers(model.network)):
        solution = with_cheapest_continuations(model, first_stage, solution, finishing, is_linear)
    elif len(scenario_models) > 1 or is_linear:
        # A lone scenario has all the weight, so it is solved again only where that is a mere LP.
        solution = _with_cheapest_plans(model, first_stage, solution, finishing)
    return Found(solution, bound)


def _options_are_settled(first_stage: FirstStage) -> bool:
    """Return whether each site that may open must, and has only one option."""
    return bool(
        first_stage.must_open[first_stage.site].all() and len(first_stage.site) == first_stage.has_site.sum()
    )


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
        return spare_budget.spend_budget(model, first_stage, solution, control)
    responses = Responses(model, first_stage, solution.design)
    responses.offer(solution.plans)
    responses.improve(control)
    return responses.solution or solution
