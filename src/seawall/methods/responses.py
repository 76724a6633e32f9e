"""The cheapest response of a fixed design to each scenario."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods.benders.recourse import delivery_costs_for, distinct_scenarios
from seawall.methods.direct.transport_problem import DeliveryCosts, TransportProblem
from seawall.methods.milp import rounded_relaxation, solve_integer, within_gap
from seawall.network.model import Bools, Floats, Network, Scenario
from seawall.parallel.threads import map_threads
from seawall.results.design import Design
from seawall.results.plan import Plan, plan_costs
from seawall.results.solution import Solution, lasting_cost
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import SOLVER_GAP, Control, Stopped
from seawall.solver.highs import MipResult

SMALL_BLOCK = 60
"""With no more whole choices than this, a response is solved to the end whatever the gap."""
LARGE_BLOCK = 300
"""With more, the first try makes do with rounding."""
_MOST_TASKS = 400


class Response(NamedTuple):
    """A plan, its cost and a proven bound, both without any damage that stands apart."""

    plan: Plan | None = None
    cost: float = math.inf
    bound: float = 0.0

    def merged(self, other: "Response") -> "Response":
        return (other if other.cost < self.cost else self)._replace(bound=max(self.bound, other.bound))


def costed(first_stage: FirstStage, scenario: Scenario, plan: Plan | None, bound: float) -> Response:
    if plan is None:
        return Response(bound=bound)
    cost = lasting_cost(scenario, plan_costs(first_stage.network, scenario, first_stage.options, plan))
    return Response(plan, cost, min(bound, cost))


def respond(
    model: Model, first_stage: FirstStage, scenario: Scenario, point: Floats, control: Control, effort: int
) -> Response:
    """By the scenario's block. `space` holds the design's options alone; each effort allows more nodes."""
    scenario_model = ScenarioModel(model, first_stage, scenario)
    program = scenario_model.program.fixed(np.arange(first_stage.size), point)
    choices, found = int(program.integer.sum()), MipResult()
    if choices <= SMALL_BLOCK:
        control, effort = replace(control, gap=SOLVER_GAP), effort + 3
    with contextlib.suppress(Stopped):
        found = rounded_relaxation(program, scenario_model.pools, control) if choices else found
    enough = found.values is not None and effort == 0 and choices > LARGE_BLOCK
    if (
        found.status != "infeasible"
        and not enough
        and not within_gap(found.objective, found.bound, control.gap)
    ):
        found = solve_integer(program, scenario_model.pools, control, nodes=10 * 6**effort, start=found)
    plan = None if found.values is None else scenario_model.plan(found.values)
    return costed(first_stage, scenario, plan, max(found.bound, 0.0) * model.units.money)


class Responses:
    """The best responses so far of one design. Scenarios that are the same at its sites share one."""

    def __init__(self, model: Model, first_stage: FirstStage, design: Design) -> None:
        self.model, self.design, self.first_stage = model, design, first_stage.restricted(design.options)
        self._scenarios, self._index = distinct_scenarios(self.first_stage)
        self._delivery_costs: DeliveryCosts | None = None
        self._best = [Response()] * len(self._scenarios)
        self.effort = 0

    def offer(self, plans: Sequence[Plan] | None = None, bounds: Floats | None = None) -> None:
        """Take in plans or bounds, by scenario, that were found elsewhere."""
        for position, (scenario, index) in enumerate(
            zip(self.first_stage.scenarios, self._index, strict=True)
        ):
            plan, bound = (
                None if plans is None else plans[position],
                0.0 if bounds is None else bounds[position],
            )
            self._best[index] = self._best[index].merged(costed(self.first_stage, scenario, plan, bound))

    def improve(self, control: Control, only: Bools | None = None) -> None:
        """Work on each response that is not yet within the gap, harder than the last time."""
        todo = [i for i, best in enumerate(self._best) if not within_gap(best.cost, best.bound, control.gap)]
        todo = [index for index in todo if self._best[index].bound < math.inf]
        todo = todo if only is None else sorted(set(todo).intersection(self._index[only].tolist()))
        if control.executor is None:
            self._delivery_costs = self._delivery_costs or delivery_costs_for(
                self.model, self.first_stage, control
            )
            # A direct network's plain responses are mostly Python, where threads only slow each other.
            light = self._delivery_costs is not None and not self.model.network.customers.single_source.any()
            responses = map_threads(
                lambda i: self._respond(i, control), todo, 1 if light else control.workers
            )
        else:
            responses = self._respond_remotely(todo, control)
        for index, response in zip(todo, responses, strict=True):
            self._best[index] = self._best[index].merged(response)
        self.effort += 1

    def _respond_remotely(self, todo: list[int], control: Control) -> list[Response]:
        size = 1 + len(todo) // _MOST_TASKS
        batches = [
            {index: self._best[index].bound for index in todo[at : at + size]}
            for at in range(0, len(todo), size)
        ]
        items = [(self.design, self.effort, batch) for batch in batches]
        answers = self.model.runner.map(_respond_there, items, control, least=math.inf)
        return [
            response
            for batch, got in zip(batches, answers, strict=True)
            for response in got or [Response()] * len(batch)
        ]

    def _respond(self, index: int, control: Control) -> Response:
        scenario, best = self._scenarios[index], Response()
        if control.stopped:
            return best
        if self._delivery_costs is not None:
            from seawall.methods.direct.direct_responses import respond_directly

            problem = TransportProblem(self._delivery_costs, scenario, relaxed=False)
            try:
                plan, bound, done = respond_directly(problem, control, self.effort)
            except Stopped:
                return best
            best = costed(self.first_stage, scenario, plan, bound)
            if done or within_gap(best.cost, max(best.bound, self._best[index].bound), control.gap):
                return best
        point = self.first_stage.point(self.design)
        return best.merged(respond(self.model, self.first_stage, scenario, point, control, self.effort))

    def forget(self) -> None:
        self._best, self._delivery_costs = [Response(bound=best.bound) for best in self._best], None

    @property
    def gaps(self) -> Floats:
        return np.array(
            [1 - best.bound / best.cost if 0 < best.cost < math.inf else 0.0 for best in self._best]
        )[self._index]

    @property
    def bounds(self) -> Floats:
        return np.array([best.bound for best in self._best])[self._index]

    @property
    def solution(self) -> Solution | None:
        plans = [plan for index in self._index if (plan := self._best[index].plan) is not None]
        return (
            Solution(self.model.network, self.first_stage.scenarios, self.design, plans)
            if len(plans) == len(self._index)
            else None
        )


@lru_cache(maxsize=1)
def _model_of(network: Network) -> Model:
    return Model(network)


def _respond_there(
    network: Network, item: tuple[Design, int, dict[int, float]], control: Control
) -> list[Response]:
    """On a worker: the responses of a design at an effort, to the scenarios with these known bounds."""
    (design, effort, bounds), model = item, _model_of(network)
    responses = Responses(
        model, model.first_stage(scenarios_of(network, design.sites(network).tolist())), design
    )
    responses.effort, responses._delivery_costs = (
        effort,
        delivery_costs_for(model, responses.first_stage, control),
    )
    for index, bound in bounds.items():
        responses._best[index] = Response(bound=bound)
    return [responses._respond(index, control) for index in bounds]
