"""The best plan of a fixed design in one scenario of a direct network, found by the kernels."""

import math
from typing import NamedTuple

import numpy as np

from seawall.methods.direct.assignment_subproblem import AssignmentSubproblem
from seawall.methods.direct.transport_problem import Shipments, TransportProblem
from seawall.methods.direct.transport_subproblem import TransportSubproblem
from seawall.results.plan import Plan
from seawall.solver.control import Control

_MAX_STATE_COMBINATIONS = 200_000
"""The search over repairs keeps a bound for each combination of site states. Past this, a MILP takes over."""
_SHORTFALL_PRICE_PER_SITE = 4
"""That search cannot raise the price of a shortfall as it goes, so it starts high: a unit that must be served
may displace another at every site."""
_OPTIMALITY_TOLERANCE = 1e-10
"""A combination is tried only if its bound is below the incumbent by more than this share."""
_SHORTFALL_TOLERANCE = 1e-9
"""A shortfall below this share of the demand that must be served is rounding error."""

_SUBGRADIENT_STEPS = 20
"""The steps for the Lagrangian bound at no effort."""
_EFFORT_GROWTH = 3
"""Each level of effort multiplies those steps by this, and the size of a MILP that is worth trying too."""
_MAX_SUBGRADIENT_STEPS = 600
"""More steps than this hardly raise the bound."""
_SMALL_MILP = 600
"""A MILP with about this many assignment variables is quick enough to try at the lowest levels of effort."""
_POLICY_EFFORT = 1
"""Inventory policies make the MILP harder, so it waits for this many more levels of effort."""


class DirectResponse(NamedTuple):
    """What the kernels found for one scenario."""

    plan: Plan | None
    bound: float
    """A proven lower bound on the scenario's cost, which is infinite if the design cannot serve it."""
    done: bool
    """Whether the general model is not worth trying as well, at this effort."""


def respond_directly(problem: TransportProblem, control: Control, effort: int) -> DirectResponse:
    """Solve the scenario with the kernels, or return an empty response if they do not suit it."""
    if problem.assigns:
        return _best_assignment(problem, control, effort)
    combinations = math.prod(np.diff(problem.first_state).tolist())
    if problem.states.stepwise or problem.single_sourced.any() or combinations > _MAX_STATE_COMBINATIONS:
        return DirectResponse(plan=None, bound=0.0, done=False)
    return _best_repairs(problem, control)


def _best_assignment(problem: TransportProblem, control: Control, effort: int) -> DirectResponse:
    """Find a plan by diving and annealing, and a bound by Lagrangian relaxation."""
    steps = min(_SUBGRADIENT_STEPS * _EFFORT_GROWTH**effort, _MAX_SUBGRADIENT_STEPS)
    subproblem = AssignmentSubproblem(problem, control, steps)
    subproblem.strengthen()
    all_open = np.ones(len(problem.states))
    cut, feasibility_cut = subproblem.separate(all_open)
    if feasibility_cut is not None:
        return DirectResponse(plan=None, bound=math.inf, done=True)
    bound = cut.at(all_open)
    done = effort < _effort_for_milp(problem)
    shipments = []
    for group, assignment in enumerate(subproblem.assignments):
        nodes = assignment.find_assignment(subproblem.capacity_prices[group], effort, control)
        if nodes is None:
            return DirectResponse(None, bound, done)
        shipments.append(Shipments(assignment.items, nodes, assignment.size))
    return DirectResponse(problem.plan(shipments, np.arange(len(problem.states))), bound, done)


def _effort_for_milp(problem: TransportProblem) -> float:
    """Return the level of effort from which the assignment problem is worth trying as a MILP."""
    variables = problem.demand.size * len(problem.states)
    effort = math.log(1 + variables / _SMALL_MILP, _EFFORT_GROWTH)
    if problem.scenario.operations.inventory.policy.any():
        effort += _POLICY_EFFORT
    return effort - 0.5  # This rounds to the nearest level.


def _best_repairs(problem: TransportProblem, control: Control) -> DirectResponse:
    """Find the best site state for each site, by Benders decomposition with an enumerated master problem.

    A table holds a lower bound for every combination of states. Each round solves the combination with the
    least bound, and raises the whole table by the resulting cut, until no bound is below the incumbent.
    """
    first_state = problem.first_state
    subproblem = TransportSubproblem(problem, control)
    subproblem.shortfall_price *= _SHORTFALL_PRICE_PER_SITE * len(first_state)
    state_counts = np.diff(first_state)
    repairable = np.flatnonzero(state_counts > 1)
    bounds = np.zeros(state_counts[repairable])  # The table has one axis for each repairable site.
    best_states = first_state[:-1]
    best_cost = math.inf
    feasible = False
    while bounds.min() < best_cost * (1 - _OPTIMALITY_TOLERANCE):
        control.check()
        combination = np.unravel_index(bounds.argmin(), bounds.shape)
        states = first_state[:-1].copy()
        states[repairable] += np.array(combination, dtype=np.int64)
        cut, shortfall = subproblem.cut_at_states(states)
        cost = cut.constant + float(cut.slope[states].sum())
        if cost < best_cost:
            best_states = states
            best_cost = cost
            feasible = shortfall <= _SHORTFALL_TOLERANCE
        changes = [
            cut.slope[first_state[site] : first_state[site + 1]] - cut.slope[states[site]]
            for site in repairable
        ]
        bounds = np.array(np.maximum(bounds, cost + sum(np.ix_(*changes))))
        bounds[combination] = math.inf
    plan = subproblem.plan_at_states(best_states) if feasible else None
    return DirectResponse(plan, best_cost, done=feasible)
