"""Solving all scenarios in one program."""

import math
from dataclasses import replace

from seawall.formulation.extensive import ExtensiveForm
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods.found import Found
from seawall.methods.milp import solve_integer
from seawall.methods.non_resiliency.spare_budget import spend_budget
from seawall.methods.responses import Responses
from seawall.results.solution import Solution
from seawall.solver.control import SOLVER_GAP, Control
from seawall.solver.highs import MipResult

TINY = 40
"""With no more whole choices than this, the program is solved to the end whatever the gap."""


def solve_extensive(
    model: Model, first_stage: FirstStage, control: Control, nodes: int | None = None
) -> Found:
    scenario_models, money = [], model.units.money
    for scenario in first_stage.scenarios:
        if control.stopped:
            return Found()
        scenario_models.append(ScenarioModel(model, first_stage, scenario))
    form = ExtensiveForm(first_stage, scenario_models)
    if form.program.integer.sum() <= TINY and len(form.program.cost) < 2000:
        control = replace(control, gap=min(control.gap, SOLVER_GAP))

    def watch(state: MipResult) -> None:
        # Until its cuts are complete, the solver's own objective understates a policy's cost.
        control.report(
            "solving", math.inf if len(form.pools.column) else state.objective * money, state.bound * money
        )

    found = solve_integer(form.program, form.pools, control, nodes, watch)
    bound = max(found.bound * money, 0.0)
    if found.values is None:
        return Found(None, bound)
    plans = [
        scenario_model.plan(values)
        for scenario_model, values in zip(scenario_models, form.split(found.values), strict=True)
    ]
    solution = Solution(model.network, first_stage.scenarios, first_stage.design(found.values), plans)
    if len(plans) > 1 or not form.program.integer[first_stage.size :].any():
        solution = _with_cheapest_plans(model, first_stage, solution, control.with_grace(1.5))
    return Found(solution, bound)


def _with_cheapest_plans(
    model: Model, first_stage: FirstStage, solution: Solution, control: Control
) -> Solution:
    """A plan with little or no weight in the objective is arbitrary in the solver's answer."""
    if first_stage.limited:
        return spend_budget(model, first_stage, solution, control)
    responses = Responses(model, first_stage, solution.design)
    responses.offer(solution.plans)
    responses.improve(control)
    return responses.solution or solution
