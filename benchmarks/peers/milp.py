"""The whole format as one plain MILP (with cones, where there are policies), on HiGHS or SCIP."""

import math
import time
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition

from benchmarks.peers.definitions import warm_up_periods
from benchmarks.peers.design import FirstStage
from benchmarks.peers.minimums import require_of_normal_operation
from benchmarks.peers.needs import needs_of
from benchmarks.peers.parts import Part
from benchmarks.peers.response import Response
from benchmarks.peers.rules import require_rules
from benchmarks.peers.timing import require_surprise, require_warm_up_totals
from seawall.scenarios.sets import scenarios_of

SOLVERS = {"highs": "highs", "scip": "scip_direct"}
MOST_SITES_TO_ENUMERATE = 12
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


class Unsupported(ValueError):
    """This peer cannot take this network."""


class Answer(NamedTuple):
    """`seconds` covers building and solving. The status is as in Seawall's summary."""

    status: str
    objective: float | None
    bound: float | None
    seconds: float


def has_policies(network):
    everything = (network.operations, *(scenario.operations for scenario in network.scenarios))
    return any(operations.inventory.policy.any() for operations in everything)


def solve(network, solver="highs", gap=1e-4, time_limit=None, threads=None, design=None):
    """With `design`, a `seawall` Design, only the responses and any reserves that it leaves open are chosen.

    The time limit covers building the model too.
    """
    if solver != "scip" and has_policies(network):
        raise Unsupported("Policies need cones, which HiGHS does not have. Use SCIP.")
    started, results = time.perf_counter(), []
    deadline = math.inf if time_limit is None else started + time_limit
    for opened in _site_sets(network, design):
        if time.perf_counter() >= deadline:
            results.append(("no_solution", math.inf, -math.inf))
            break
        results.append(_run(build(network, opened, design), solver, gap, deadline, threads))
    finished = all(status in ("optimal", "infeasible") for status, _, _ in results)
    objective = min((value for _, value, _ in results), default=math.inf)
    bound = min((value for _, _, value in results), default=math.inf)
    if math.isfinite(objective):
        status = "optimal" if finished else "feasible"
    else:
        status = "infeasible" if finished else "no_solution"
    known = (value if math.isfinite(value) else None for value in (objective, bound))
    return Answer(status, *known, time.perf_counter() - started)


def _site_sets(network, design):
    """Under `max_failures` the scenarios depend on the open sites, so each set of them is one model."""
    if design is not None:
        opened = tuple(design.sites(network).tolist())
        return [opened] if opened or not network.settings.max_failures else []
    if not network.settings.max_failures:
        return [None]
    sites = np.flatnonzero(~network.sites.must_close).tolist()
    if len(sites) > MOST_SITES_TO_ENUMERATE:
        raise Unsupported(
            f"max_failures is solved by enumeration, of at most {MOST_SITES_TO_ENUMERATE} sites."
        )
    needed = set(np.flatnonzero(network.sites.must_open).tolist())
    return [
        opened
        for size in range(1, len(sites) + 1)
        for opened in combinations(sites, size)
        if needed.issubset(opened)
        and all(c.min_open <= np.isin(c.sites, opened).sum() <= c.max_open for c in network.site_counts)
    ]


def _run(model, solver, gap, deadline, threads):
    left = None if math.isinf(deadline) else max(deadline - time.perf_counter(), 0.0)
    result = SolverFactory(SOLVERS[solver]).solve(
        model,
        rel_gap=gap,
        time_limit=left,
        threads=threads,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    if result.termination_condition in _INFEASIBLE:
        return "infeasible", math.inf, math.inf
    objective, bound = result.incumbent_objective, result.objective_bound
    done = result.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    objective = math.inf if objective is None else objective
    return "optimal" if done else "stopped", objective, -math.inf if bound is None or bound < -1e19 else bound


def first_stage(block, network, scenarios, needs, opened=None, design=None):
    first = FirstStage(block, network, opened, design)
    if network.reserves.max_quantity.any():
        lasts = [[max(1.0, scenario.recovery_time or 0.0)] for scenario in scenarios]
        most_drawn = np.max(np.multiply(needs, lasts), axis=0)
        first.add_reserves(network, most_drawn, None if design is None else design.reserves)
    return first


def _responses(model, network, first, scenarios, needs):
    """One for each scenario. The first is normal operation."""
    warm_up = None
    if periods := warm_up_periods(network):
        model.warm_up = pyo.Block()
        warm_up = Response(model.warm_up, network, first, scenarios[0], needs[0], periods)
    model.response = pyo.Block(range(len(scenarios)))
    responses = [
        Response(model.response[s], network, first, scenario, needs[s], warm_up=warm_up)
        for s, scenario in enumerate(scenarios)
    ]
    require_of_normal_operation(responses[0])
    for response in responses:
        require_rules(response)
        if warm_up:
            require_warm_up_totals(response)
    for response in responses[1:]:
        require_surprise(response, responses[0])
    return responses


def build(network, opened=None, design=None):
    scenarios = scenarios_of(network, opened or ())
    needs = needs_of(network, scenarios)
    model = pyo.ConcreteModel()
    model.design, model.joint = pyo.Block(), pyo.Block()
    first, joint = first_stage(model.design, network, scenarios, needs, opened, design), Part(model.joint)
    responses = _responses(model, network, first, scenarios, needs)
    if network.settings.max_non_resiliency is not None:
        _limit_non_resiliency(joint, network, first, responses)
    unused = joint.amount(0)  # A model needs a variable, even where the design leaves nothing to choose.
    joint.require(unused <= 0)
    model.cost = pyo.Objective(expr=unused + first.cost + _weighed(joint, network.settings, responses))
    return model


def _weighed(joint, settings, responses):
    """cost[normal] + resilience_weight * the mix of E[increase] and Rockafellar and Uryasev's CVaR."""
    normal = joint.amount()
    joint.require(normal == responses[0].running)
    increases = [0]
    for response in responses[1:]:
        time = 1.0 if response.scenario.recovery_time is None else response.scenario.recovery_time
        increases.append(time * (response.running - normal) + response.damage)
    chances = [response.scenario.probability for response in responses]
    risk = (1 - settings.cvar_weight) * sum(p * x for p, x in zip(chances, increases, strict=True))
    if settings.cvar_weight:
        threshold = joint.block.threshold = pyo.Var()
        tail, risk = min(1 - settings.cvar_level, sum(chances)), risk + settings.cvar_weight * threshold
        for chance, increase in zip(chances, increases, strict=True):
            excess = joint.amount()
            joint.require(excess >= increase - threshold)
            risk += settings.cvar_weight * chance / tail * excess
    return normal + settings.resilience_weight * risk


def _limit_non_resiliency(joint, network, first, responses):
    """The flows of the warm-up add nothing."""
    sites = network.sites
    counted = responses if responses[0].scenario.probability > 0 else responses[1:]
    terms = [float(weight) * is_open for weight, is_open in zip(sites.complexity, first.open, strict=True)]
    for response in counted:
        complexity = response.data.transport.complexity
        terms += [float(complexity[key]) * response.uses(*key) for key in response.on_lane if complexity[key]]
    for i in np.flatnonzero(np.isfinite(sites.critical_flow)).tolist():
        critical = joint.choice()
        terms.append(float(sites.criticality[i]) * critical)
        for response in counted:
            flows = [flow for flow in response.flows if i in (flow.origin, flow.destination)]
            most = 2 * sum(response.need) * network.periods
            through = sum(flow.amount for flow in flows)
            joint.require(through <= float(sites.critical_flow[i]) + most * critical)
    joint.require(sum(terms) <= network.settings.max_non_resiliency)
