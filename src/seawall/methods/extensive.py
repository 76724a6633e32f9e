"""Solving all scenarios in one program."""

import math
from dataclasses import replace

from seawall.formulation.block import Block
from seawall.formulation.extensive import ExtensiveForm
from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.methods.found import Found
from seawall.methods.integer import solve_integer
from seawall.methods.limited.budget import spend_budget
from seawall.methods.respond import Responses
from seawall.results.solution import Solution
from seawall.solver.control import SOLVER_GAP, Control
from seawall.solver.highs import MipResult

TINY = 40
"""With no more whole choices than this, the program is solved to the end whatever the gap."""


def solve_extensive(model: Model, space: Space, control: Control, nodes: int | None = None) -> Found:
    blocks, money = [], model.units.money
    for scenario in space.scenarios:
        if control.stopped:
            return Found()
        blocks.append(Block(model, space, scenario))
    form = ExtensiveForm(space, blocks)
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
    plans = [block.plan(values) for block, values in zip(blocks, form.split(found.values), strict=True)]
    solution = Solution(model.network, space.scenarios, space.design(found.values), plans)
    if len(plans) > 1 or not form.program.integer[space.size :].any():
        solution = _with_cheapest_plans(model, space, solution, control.with_grace(1.5))
    return Found(solution, bound)


def _with_cheapest_plans(model: Model, space: Space, solution: Solution, control: Control) -> Solution:
    """A plan with little or no weight in the objective is arbitrary in the solver's answer."""
    if space.limited:
        return spend_budget(model, space, solution, control)
    responses = Responses(model, space, solution.design)
    responses.offer(solution.plans)
    responses.improve(control)
    return responses.solution or solution
