"""Solving the second stage: the cheapest plan of a fixed design in each scenario."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.past import Past
from seawall.formulation.reductions.equal_scenarios import distinct_scenarios
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods import thresholds
from seawall.methods.benders.recourse import delivery_costs_for
from seawall.methods.direct.transport_problem import DeliveryCosts, TransportProblem
from seawall.methods.linear import solve_linear
from seawall.methods.milp import rounded_relaxation, solve_integer, within_gap
from seawall.methods.split_demands import round_split_demands
from seawall.network.model import Bools, Floats, Network, Scenario
from seawall.parallel.threads import map_threads
from seawall.results.costs import plan_costs
from seawall.results.design import Design
from seawall.results.plan import Plan
from seawall.results.solution import Solution, lasting_cost
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import SOLVER_GAP, Control, Stopped
from seawall.solver.highs import MipResult
from seawall.solver.program import Program

_FIRST_NODE_LIMIT = 10
_NODE_LIMIT_GROWTH = 6
"""Each attempt starts its tree afresh. With such growth, all earlier ones cost a fraction of the last."""

_EXTRA_EFFORT_WHEN_SMALL = 3
"""A small program's nodes are cheap, so it starts with the node limit of a later attempt."""

_MAX_REMOTE_TASKS = 400
"""Scenarios go to a cluster in at most this many batches, since each task has a cost to schedule."""


class Response(NamedTuple):
    """One scenario's plan, its cost and a proven lower bound. Both figures leave out one-off damage."""

    plan: Plan | None = None
    cost: float = math.inf
    bound: float = 0.0

    @property
    def gap(self) -> float:
        """The relative gap, or 0 where there is no plan or it costs nothing."""
        return 1 - self.bound / self.cost if 0 < self.cost < math.inf else 0.0

    def merged(self, other: "Response") -> "Response":
        """Return the cheaper plan and the higher bound of two attempts at the same scenario."""
        cheaper = other if other.cost < self.cost else self
        return cheaper._replace(bound=max(self.bound, other.bound))


class _Batch(NamedTuple):
    """The work that is sent to a remote worker."""

    design: Design
    effort: int
    bounds: dict[int, float]
    """The known lower bound of each distinct scenario that is to be solved, by its index."""


def node_limit(effort: int) -> int:
    """Return how many nodes a MILP may search, after this many earlier attempts."""
    return int(_FIRST_NODE_LIMIT * _NODE_LIMIT_GROWTH**effort)


def respond(
    model: Model,
    first_stage: FirstStage,
    scenario: Scenario,
    point: Floats,
    control: Control,
    effort: int,
    past: Past | None = None,
) -> Response:
    """Solve the scenario's general model, with the first stage fixed at the point.

    `first_stage` must hold the design's options and no others. `effort` counts the earlier attempts.
    """
    if first_stage.coupled:
        raise ValueError("A response needs the normal plan that it follows.")
    scenario_model = ScenarioModel(model, first_stage, scenario, past=past)
    program = scenario_model.program.fixed(np.arange(first_stage.size), point)
    integers = int(program.integer.sum())
    if integers <= thresholds.EXACT_RESPONSE_UP_TO_INTEGERS:
        control = replace(control, gap=SOLVER_GAP)
        effort += _EXTRA_EFFORT_WHEN_SMALL

    result = MipResult()
    is_plain_lp = integers == 0 and not control.careful
    if is_plain_lp:
        result = solve_linear(program, scenario_model, control)
    elif integers > 0:
        with contextlib.suppress(Stopped):
            result = _rounded(program, scenario_model, control)
    is_settled = (
        is_plain_lp
        or result.status == "infeasible"
        or within_gap(result.objective, result.bound, control.gap)
    )
    rounding_will_do = (
        result.values is not None and effort == 0 and integers > thresholds.ROUNDED_RESPONSE_ABOVE_INTEGERS
    )
    if not is_settled and not rounding_will_do:
        result = solve_integer(program, scenario_model.pools, control, node_limit(effort), start=result)

    plan = None if result.values is None else scenario_model.plan(result.values)
    return _costed(first_stage, scenario, plan, max(result.bound, 0.0) * model.units.money)


def _rounded(program: Program, scenario_model: ScenarioModel, control: Control) -> MipResult:
    """Return a quick point, if one is found, and the bound of the relaxation."""
    is_large = program.integer.sum() >= thresholds.SPLIT_DEMANDS_FROM_INTEGERS
    is_single_sourced = scenario_model.network.customers.single_source.any()
    if is_large and is_single_sourced and len(scenario_model.pools.column) == 0 and not control.careful:
        result = round_split_demands(program, scenario_model, control)
        if result.values is not None:
            return result
    return rounded_relaxation(program, scenario_model.pools, control)


def _costed(first_stage: FirstStage, scenario: Scenario, plan: Plan | None, bound: float) -> Response:
    """Return the response with this plan, costed from its quantities rather than by the solver."""
    if plan is None:
        return Response(bound=bound)
    cost = lasting_cost(scenario, plan_costs(first_stage.network, scenario, first_stage.options, plan))
    return Response(plan, cost, min(bound, cost))


class Responses:
    """The best response so far of one design to each scenario.

    Scenarios that do not differ at the design's sites are solved once. An `index` counts these distinct ones.
    Where the scenarios inherit from the normal plan, the design or the first stage must give that plan.
    """

    def __init__(self, model: Model, first_stage: FirstStage, design: Design) -> None:
        self.model = model
        self.design = design
        normal_plan = design.normal_plan or first_stage.normal_plan
        self.first_stage = replace(first_stage.restricted(design.options), normal_plan=normal_plan)
        self._distinct, self._index_of_scenario = distinct_scenarios(self.first_stage)
        self._best = [Response()] * len(self._distinct)
        if normal_plan is not None:
            self._best[0] = _costed(self.first_stage, self._distinct[0], normal_plan, math.inf)
        self._effort = 0
        self._delivery_costs: DeliveryCosts | None = None
        """The data of the compiled kernels, where they apply. It is large, so it is made on demand."""

    @property
    def gaps(self) -> Floats:
        """The relative gap of each scenario."""
        return np.array([best.gap for best in self._best])[self._index_of_scenario]

    @property
    def bounds(self) -> Floats:
        """The lower bound on each scenario's cost."""
        return np.array([best.bound for best in self._best])[self._index_of_scenario]

    @property
    def solution(self) -> Solution | None:
        """The design with its best plans, once every scenario has one."""
        plans = []
        for index in self._index_of_scenario:
            plan = self._best[index].plan
            if plan is None:
                return None
            plans.append(plan)
        return Solution(self.model.network, self.first_stage.scenarios, self.design, plans)

    def offer(self, plans: Sequence[Plan | None] | None = None, bounds: Floats | None = None) -> None:
        """Take in a plan or a lower bound for each scenario, and keep those that are improvements."""
        for position, scenario in enumerate(self.first_stage.scenarios):
            plan = None if plans is None else plans[position]
            bound = 0.0 if bounds is None else bounds[position]
            index = self._index_of_scenario[position]
            self._best[index] = self._best[index].merged(_costed(self.first_stage, scenario, plan, bound))

    def improve(self, control: Control, only: Bools | None = None) -> None:
        """Make one more attempt at each scenario that is not within the gap, or at `only` some of those."""
        unproven = [
            index
            for index, best in enumerate(self._best)
            if best.bound < math.inf and not within_gap(best.cost, best.bound, control.gap)
        ]
        if only is not None:
            wanted = set(self._index_of_scenario[only].tolist())
            unproven = [index for index in unproven if index in wanted]
        if control.executor is None:
            responses = self._respond_locally(unproven, control)
        else:
            responses = self._respond_remotely(unproven, control)
        for index, response in zip(unproven, responses, strict=True):
            self._best[index] = self._best[index].merged(response)
        self._effort += 1

    def forget_plans(self) -> None:
        """Free the memory of the plans and the kernels, and keep the bounds."""
        self._best = [Response(bound=best.bound) for best in self._best]
        self._delivery_costs = None

    def answer_batch(self, batch: _Batch, control: Control) -> list[Response]:
        """On a remote worker, catch up with the sender's effort and bounds, and solve its scenarios."""
        self._effort = batch.effort
        self._delivery_costs = delivery_costs_for(self.model, self.first_stage, control)
        for index, bound in batch.bounds.items():
            self._best[index] = Response(bound=bound)
        return [self._respond(index, control) for index in batch.bounds]

    def _respond_locally(self, indices: list[int], control: Control) -> list[Response]:
        if self._delivery_costs is None:
            self._delivery_costs = delivery_costs_for(self.model, self.first_stage, control)
        workers = control.workers
        if self._delivery_costs is not None and not self.model.network.customers.single_source.any():
            workers = 1  # These solves are so quick that most of their time is Python, where threads contend.
        return map_threads(lambda index: self._respond(index, control), indices, workers)

    def _respond_remotely(self, indices: list[int], control: Control) -> list[Response]:
        size = 1 + len(indices) // _MAX_REMOTE_TASKS
        batches = []
        for start in range(0, len(indices), size):
            bounds = {index: self._best[index].bound for index in indices[start : start + size]}
            design = replace(self.design, normal_plan=self.first_stage.normal_plan)
            batches.append(_Batch(design, self._effort, bounds))
        answers = self.model.runner.map(_answer_on_worker, batches, control, least=math.inf)
        responses = []
        for batch, answer in zip(batches, answers, strict=True):
            # A batch has no answer if the run was stopped first.
            responses += answer or [Response()] * len(batch.bounds)
        return responses

    def _respond(self, index: int, control: Control) -> Response:
        """Try the compiled kernels where they apply, and then the general model if a gap is left."""
        scenario = self._distinct[index]
        response = Response()
        if control.stopped:
            return response
        if self._delivery_costs is not None and not self.first_stage.inherits(scenario):
            # Importing the kernels is slow, so a run that does not use them must not do it.
            from seawall.methods.direct.direct_responses import respond_directly

            problem = TransportProblem(self._delivery_costs, scenario, relaxed=False)
            try:
                plan, bound, done = respond_directly(problem, control, self._effort)
            except Stopped:
                return response
            response = _costed(self.first_stage, scenario, plan, bound)
            best_bound = max(response.bound, self._best[index].bound)
            if done or within_gap(response.cost, best_bound, control.gap):
                return response
        point = self.first_stage.point(self.design)
        return response.merged(respond(self.model, self.first_stage, scenario, point, control, self._effort))


@lru_cache(maxsize=1)
def _model_of(network: Network) -> Model:
    """A worker gets many batches of the same network, and builds its model once."""
    return Model(network)


def _answer_on_worker(network: Network, batch: _Batch, control: Control) -> list[Response]:
    model = _model_of(network)
    scenarios = scenarios_of(network, batch.design.sites(network).tolist())
    return Responses(model, model.first_stage(scenarios), batch.design).answer_batch(batch, control)
