"""The cheapest response of a fixed design to each scenario."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seawall.formulation.block import Block
from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.formulation.transport import Market, Transportation
from seawall.methods.benders.recourse import distinct_scenarios, market_for
from seawall.methods.integer import rounded_relaxation, solve_integer, within_gap
from seawall.network.model import Bools, Floats, Network, Scenario
from seawall.results.design import Design
from seawall.results.plan import Plan, plan_costs
from seawall.results.solution import Solution, lasting_cost
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import SOLVER_GAP, Control, Stopped
from seawall.solver.highs import MipResult
from seawall.solver.threads import map_threads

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


def costed(space: Space, scenario: Scenario, plan: Plan | None, bound: float) -> Response:
    if plan is None:
        return Response(bound=bound)
    cost = lasting_cost(scenario, plan_costs(space.network, scenario, space.options, plan))
    return Response(plan, cost, min(bound, cost))


def respond(
    model: Model, space: Space, scenario: Scenario, point: Floats, control: Control, effort: int
) -> Response:
    """By the scenario's block. `space` holds the design's options alone; each effort allows more nodes."""
    block = Block(model, space, scenario)
    program = block.program.fixed(np.arange(space.size), point)
    choices, found = int(program.integer.sum()), MipResult()
    if choices <= SMALL_BLOCK:
        control, effort = replace(control, gap=SOLVER_GAP), effort + 3
    with contextlib.suppress(Stopped):
        found = rounded_relaxation(program, block.pools, control) if choices else found
    enough = found.values is not None and effort == 0 and choices > LARGE_BLOCK
    if (
        found.status != "infeasible"
        and not enough
        and not within_gap(found.objective, found.bound, control.gap)
    ):
        found = solve_integer(program, block.pools, control, nodes=10 * 6**effort, start=found)
    plan = None if found.values is None else block.plan(found.values)
    return costed(space, scenario, plan, max(found.bound, 0.0) * model.units.money)


class Responses:
    """The best responses so far of one design. Scenarios that are the same at its sites share one."""

    def __init__(self, model: Model, space: Space, design: Design) -> None:
        self.model, self.design, self.space = model, design, space.restricted(design.options)
        self._scenarios, self._index = distinct_scenarios(self.space)
        self._market: Market | None = None
        self._best = [Response()] * len(self._scenarios)
        self.effort = 0

    def offer(self, plans: Sequence[Plan] | None = None, bounds: Floats | None = None) -> None:
        """Take in plans or bounds, by scenario, that were found elsewhere."""
        for position, (scenario, index) in enumerate(zip(self.space.scenarios, self._index, strict=True)):
            plan, bound = (
                None if plans is None else plans[position],
                0.0 if bounds is None else bounds[position],
            )
            self._best[index] = self._best[index].merged(costed(self.space, scenario, plan, bound))

    def improve(self, control: Control, only: Bools | None = None) -> None:
        """Work on each response that is not yet within the gap, harder than the last time."""
        todo = [i for i, best in enumerate(self._best) if not within_gap(best.cost, best.bound, control.gap)]
        todo = [index for index in todo if self._best[index].bound < math.inf]
        todo = todo if only is None else sorted(set(todo).intersection(self._index[only].tolist()))
        if control.executor is None:
            self._market = self._market or market_for(self.model, self.space, control)
            # A direct network's plain responses are mostly Python, where threads only slow each other.
            light = self._market is not None and not self.model.network.customers.single_source.any()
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
        if self._market is not None:
            from seawall.methods.direct import respond_directly

            problem = Transportation(self._market, scenario, relaxed=False)
            try:
                plan, bound, done = respond_directly(problem, control, self.effort)
            except Stopped:
                return best
            best = costed(self.space, scenario, plan, bound)
            if done or within_gap(best.cost, max(best.bound, self._best[index].bound), control.gap):
                return best
        point = self.space.point(self.design)
        return best.merged(respond(self.model, self.space, scenario, point, control, self.effort))

    def forget(self) -> None:
        self._best, self._market = [Response(bound=best.bound) for best in self._best], None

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
            Solution(self.model.network, self.space.scenarios, self.design, plans)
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
    responses = Responses(model, model.space(scenarios_of(network, design.sites(network).tolist())), design)
    responses.effort, responses._market = effort, market_for(model, responses.space, control)
    for index, bound in bounds.items():
        responses._best[index] = Response(bound=bound)
    return [responses._respond(index, control) for index in bounds]
