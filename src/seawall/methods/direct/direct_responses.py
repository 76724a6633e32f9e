"""The response of a fixed design in a direct network, by compiled code."""

import math

import numpy as np

from seawall.methods.direct.assignment_subproblem import AssignmentSubproblem
from seawall.methods.direct.transport_problem import TransportProblem
from seawall.methods.direct.transport_subproblem import TransportSubproblem
from seawall.results.plan import Plan
from seawall.solver.control import Control

_MAX_COMBINATIONS = 200_000


def respond_directly(
    problem: TransportProblem, control: Control, effort: int
) -> tuple[Plan | None, float, bool]:
    """A plan, a bound, and whether there is no more to be done at this effort."""
    if problem.assigns:
        return _best_assignment(problem, control, effort)
    counts = np.diff(problem.first_state)
    if problem.states.stepwise or problem.whole.any() or math.prod(counts.tolist()) > _MAX_COMBINATIONS:
        return None, 0.0, False
    return _best_repairs(problem, control)


def _best_assignment(
    problem: TransportProblem, control: Control, effort: int
) -> tuple[Plan | None, float, bool]:
    """Annealing for the plan, and the Lagrangian bound. A MILP is worth a try only at high effort."""
    subproblem, opened = AssignmentSubproblem(problem, control), np.ones(len(problem.states))
    subproblem.sharpen()
    subproblem.steps = min(20 * 3**effort, 600)
    cut, limit = subproblem.separate(opened)
    if limit is not None:
        return None, math.inf, True
    pooling = bool(problem.scenario.operations.inventory.policy.any())
    done = effort < math.log(1 + problem.demand.size * len(opened) / 600, 3) + pooling - 0.5
    parts = []
    for index, group in enumerate(subproblem.groups):
        nodes = group.search(subproblem.prices[index], effort, control)
        if nodes is None:
            return None, cut.at(opened), done
        parts.append((np.full(len(nodes), index), group.items, nodes, group.size))
    stage_of, item, node, quantity = (np.concatenate(column) for column in zip(*parts, strict=True))
    return problem.plan(stage_of, item, node, quantity, np.arange(len(opened))), cut.at(opened), done


def _best_repairs(problem: TransportProblem, control: Control) -> tuple[Plan | None, float, bool]:
    """Try the combination of modes with the least bound, and raise all by its cut, until one holds."""
    subproblem, first = TransportSubproblem(problem, control), problem.first_state
    subproblem.shortfall_price *= 4 * len(first)
    optional = np.flatnonzero(np.diff(first) > 1)
    bounds = np.zeros(np.diff(first)[optional])
    best, least, feasible = first[:-1], math.inf, False
    while bounds.min() < least * (1 - 1e-10):
        control.check()
        states, picked = first[:-1].copy(), np.unravel_index(bounds.argmin(), bounds.shape)
        states[optional] += np.array(picked, dtype=np.int64)
        constant, values, short = subproblem.cut_in(states)
        cost = constant + float(values[states].sum())
        if cost < least:
            best, least, feasible = states, cost, short <= 1e-9
        changes = [values[first[site] : first[site + 1]] - values[states[site]] for site in optional]
        bounds = np.array(np.maximum(bounds, cost + sum(np.ix_(*changes))))
        bounds[picked] = math.inf
    return (subproblem.plan_in(best) if feasible else None), least, feasible
