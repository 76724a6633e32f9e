"""The formulation's scenario models as blocks, and the way back from their solutions to plans."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.formulation.extensive import full_plans, scenario_models_of, stack
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.reductions.equal_scenarios import distinct_scenarios
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods.aggregation.block import Block, Indices, RowLabels
from seawall.methods.aggregation.block_solver import BlockPlan
from seawall.methods.aggregation.row_classes import label_codes
from seawall.methods.continuations import LITTLE_WEIGHT, with_cheapest_continuations
from seawall.methods.responses import Responses
from seawall.network.model import Floats, Ints, Scenario
from seawall.parallel.threads import map_threads
from seawall.results.plan import Plan
from seawall.results.solution import Solution
from seawall.solver.control import Control
from seawall.solver.program import NONE, Builder, Program

_SHORTFALL_PRICE_FACTOR = 1000
"""Missing a hard rule costs this many times the dearest unit of goods, so few designs find that it pays."""

_KEEP_MODELS_UP_TO_FLOWS = 4_000_000
"""Beyond this, the scenario models are dropped to save memory, and built again for the final plans."""

_BUILD_SIDE_BY_SIDE_UP_TO_COLUMNS = 1_500_000
"""Building a model takes several times the memory of its block, so larger ones are built one at a time."""

_SAME_WEIGHT = 1e-12
"""Weights that differ by less than this differ only by rounding errors."""

_FAMILY_NUMBERS = 2**16
"""A family of rows is numbered by a hash of its name, which all scenarios agree on. Should two names collide,
their rows are told apart as repeats, or at worst summed, which is still valid."""


class Costing(NamedTuple):
    """What the plans of all blocks come to."""

    point: Floats
    """The design, with the reserves that the plans chose."""
    costs: Floats
    """By scenario, in the network's money."""


class SecondStage(ABC):
    """All scenarios' relaxed models. A design is a point of the first stage, whose options are integer."""

    is_exact: bool
    """Whether the relaxed models are the true ones, apart from their shortfalls."""
    one_off_damage: Floats
    """By (scenario, column of the first stage)."""

    @abstractmethod
    def weighted_blocks(self, weights: Floats) -> list[tuple[Block, float]]:
        """Return blocks whose weighted sum is that of the scenarios' costs. The first is normal's."""

    @abstractmethod
    def costing(self, point: Floats, plans: Sequence[BlockPlan]) -> Costing:
        """Return the scenarios' costs under these plans, of which each block has one."""

    @abstractmethod
    def plans(self, point: Floats, plans: Sequence[BlockPlan]) -> list[Plan]:
        """Return each scenario's plan. They are feasible if `is_exact`, and no block has a shortfall."""

    def finished(self, solution: Solution, control: Control) -> Solution:
        """Return the solution with the cheapest plans also where they have no weight in the objective."""
        return solution


def second_stage_of(model: Model, first_stage: FirstStage, control: Control) -> SecondStage:
    if first_stage.coupled or _chooses_reserves(first_stage):
        return CoupledScenarios(model, first_stage, control)
    return SeparateScenarios(model, first_stage, control)


def _chooses_reserves(first_stage: FirstStage) -> bool:
    return len(first_stage.reserves) > 0 and first_stage.held is None


class _Built(NamedTuple):
    block: Block
    scenario_model: ScenarioModel | None
    is_linear: bool
    one_off_damage: Floats


class SeparateScenarios(SecondStage):
    """Scenarios that share only the design. Each distinct one is a block."""

    def __init__(self, model: Model, first_stage: FirstStage, control: Control) -> None:
        self._model = model
        self._first_stage = first_stage
        self._distinct, self._block_of_scenario = distinct_scenarios(first_stage)
        keeps_models = first_stage.flows <= _KEEP_MODELS_UP_TO_FLOWS

        def built(scenario: Scenario, like: Block | None = None) -> _Built:
            control.check()
            scenario_model = ScenarioModel(model, first_stage, scenario, relaxed=True)
            part = _part_of(scenario_model)
            block = _block_of(replace(scenario_model.program, cost=part.cost), first_stage, part)
            block = block if like is None else block.sharing_with(like)
            kept = scenario_model if keeps_models else None
            return _Built(block, kept, _is_linear(scenario_model), scenario_model.one_off_damage)

        normal = built(self._distinct[0])
        is_huge = len(normal.block.cost) > _BUILD_SIDE_BY_SIDE_UP_TO_COLUMNS
        workers = 1 if is_huge else control.workers
        every = [normal, *map_threads(partial(built, like=normal.block), self._distinct[1:], workers)]
        self._blocks = [own.block for own in every]
        self._kept = [own.scenario_model for own in every]
        self.is_exact = all(own.is_linear for own in every)
        self.one_off_damage = np.array([own.one_off_damage for own in every])[self._block_of_scenario]

    def weighted_blocks(self, weights: Floats) -> list[tuple[Block, float]]:
        return list(zip(self._blocks, np.bincount(self._block_of_scenario, weights).tolist(), strict=True))

    def costing(self, point: Floats, plans: Sequence[BlockPlan]) -> Costing:
        costs = np.array([plan.cost for plan in plans]) * self._first_stage.units.money
        return Costing(point, costs[self._block_of_scenario])

    def plans(self, point: Floats, plans: Sequence[BlockPlan]) -> list[Plan]:
        distinct = []
        for scenario, kept, block, plan in zip(self._distinct, self._kept, self._blocks, plans, strict=True):
            scenario_model = kept or ScenarioModel(self._model, self._first_stage, scenario, relaxed=True)
            distinct.append(scenario_model.plan(np.append(point, plan.dense(block))))
        return [distinct[index] for index in self._block_of_scenario]


class CoupledScenarios(SecondStage):
    """Scenarios that also share a normal plan or reserves. One block holds them and what they share."""

    def __init__(self, model: Model, first_stage: FirstStage, control: Control) -> None:
        self._model = model
        self._first_stage = first_stage
        self._models: list[ScenarioModel] = []
        self._columns: list[Ints] = []
        self._costs: list[Floats] = []
        builder = Builder()
        builder.columns(first_stage.size, upper=first_stage.upper)
        parts = []
        for scenario_model in scenario_models_of(model, first_stage, relaxed=True):
            control.check()
            parts.append(_part_of(scenario_model))
            self._models.append(scenario_model)
            self._costs.append(parts[-1].cost)
            self._columns.append(stack(builder, first_stage, scenario_model, *self._columns[:1]))
        self.is_exact = all(_is_linear(scenario_model) for scenario_model in self._models)
        self.one_off_damage = np.array([scenario_model.one_off_damage for scenario_model in self._models])

        self._weights = np.maximum(first_stage.risk.mean_cost_weights, 0.0)
        self._width = builder.width
        self._design = first_stage.size if first_stage.held is not None else len(first_stage.chosen)
        """The columns before this one are given. The reserves after it are the block's to choose."""
        program = replace(builder.program(), cost=self._weighted_cost(self._weights))
        block = _block_of(program, first_stage, self._joined(parts), self._design)
        self._block = replace(block, scenario=self._scenario_of_columns()[self._design :])

    def weighted_blocks(self, weights: Floats) -> list[tuple[Block, float]]:
        if not np.allclose(weights, self._weights, rtol=0, atol=_SAME_WEIGHT):
            self._weights = weights
            cost = self._weighted_cost(weights)
            design_cost = np.zeros(self._first_stage.size)
            design_cost[: self._design] = cost[: self._design]
            self._block = replace(self._block, cost=cost[self._design :], design_cost=design_cost)
        return [(self._block, 1.0)]

    def costing(self, point: Floats, plans: Sequence[BlockPlan]) -> Costing:
        values = self._values(point, plans)
        costs = [cost @ values[columns] for cost, columns in zip(self._costs, self._columns, strict=True)]
        return Costing(values[: len(point)], np.array(costs) * self._first_stage.units.money)

    def plans(self, point: Floats, plans: Sequence[BlockPlan]) -> list[Plan]:
        values = self._values(point, plans)
        return full_plans(self._models, (values[columns] for columns in self._columns))

    def finished(self, solution: Solution, control: Control) -> Solution:
        if self._first_stage.coupled:
            return with_cheapest_continuations(
                self._model, self._first_stage, solution, control, is_linear=True
            )
        responses = Responses(self._model, self._first_stage, solution.design)
        responses.offer(solution.plans)
        responses.improve(control, only=self._first_stage.risk.mean_cost_weights < LITTLE_WEIGHT)
        return responses.solution or solution

    def _values(self, point: Floats, plans: Sequence[BlockPlan]) -> Floats:
        return np.append(point[: self._design], plans[0].dense(self._block))

    def _scenario_of_columns(self) -> Indices:
        scenario = np.zeros(self._width, dtype=np.int32)
        for index in reversed(range(len(self._columns))):
            scenario[self._columns[index]] = index
        return scenario

    def _weighted_cost(self, weights: Floats) -> Floats:
        first_stage = self._first_stage
        total = np.zeros(self._width)
        for cost, columns, weight in zip(self._costs, self._columns, weights, strict=True):
            total[columns] += weight * cost
        investment, _ = first_stage.investment
        total[self._design : first_stage.size] += investment[self._design :] / first_stage.units.money
        return total

    def _joined(self, parts: Sequence["_Part"]) -> "_Part":
        """Return the description of the stacked program.

        A row of the normal plan weighs as much as all the scenarios that still follow it in its period.
        """
        first_stage = self._first_stage
        origin = np.full(self._width, NONE, dtype=np.int32)
        destination = origin.copy()
        for part, columns in reversed(list(zip(parts, self._columns, strict=True))):
            origin[columns] = part.origin
            destination[columns] = part.destination
        origin[first_stage.reserves] = destination[first_stage.reserves] = first_stage.reserve_site

        row_weights = [weight * part.row_weight for weight, part in zip(self._weights, parts, strict=True)]
        normal_group = self._models[0].row_labels.group
        for weight, scenario_model in zip(self._weights, self._models, strict=True):
            if scenario_model.past is not None:
                is_followed = (normal_group != NONE) & (normal_group < scenario_model.first_group)
                row_weights[0] += weight * is_followed * parts[0].row_weight
        first_rows = np.cumsum([0, *(len(part.row_weight) for part in parts)])
        return _Part(
            cost=np.empty(0),
            origin=origin,
            destination=destination,
            labels=RowLabels(*map(np.concatenate, zip(*(part.labels for part in parts), strict=True))),
            row_weight=np.concatenate(row_weights),
            demand_rows=np.concatenate([part.demand_rows + first_rows[i] for i, part in enumerate(parts)]),
            shortfalls=np.concatenate([self._columns[i][part.shortfalls] for i, part in enumerate(parts)]),
        )


class _Part(NamedTuple):
    """What a block needs to know besides the program. The columns still start with the first stage's."""

    cost: Floats
    """With the shortfalls priced."""
    origin: Indices
    destination: Indices
    labels: RowLabels
    row_weight: Floats
    demand_rows: Ints
    shortfalls: Ints


def _is_linear(scenario_model: ScenarioModel) -> bool:
    return not scenario_model.program.integer.any()


def _part_of(scenario_model: ScenarioModel) -> _Part:
    program = scenario_model.program
    arcs = scenario_model.arcs
    flows = scenario_model.flows
    origin = np.full(len(program.cost), NONE, dtype=np.int32)
    for at_site in (scenario_model.supply, scenario_model.stock, scenario_model.opening):
        origin[at_site.column] = at_site.place
    origin[flows.column] = arcs.origin
    destination = origin.copy()
    is_to_site = arcs.destination < len(scenario_model.network.sites)
    destination[flows.column[is_to_site]] = arcs.destination[is_to_site]

    cost = program.cost.copy()
    priced = (flows, scenario_model.supply, scenario_model.lost)
    dearest = max(float(np.max(cost[goods.column] / goods.size, initial=1.0)) for goods in priced)
    shortfalls = scenario_model.shortfalls
    cost[shortfalls.column] = _SHORTFALL_PRICE_FACTOR * dearest * shortfalls.size

    group = scenario_model.row_labels.group
    row_weight = np.append(scenario_model.groups.length, 1.0)[group]
    lost = scenario_model.lost
    demand_rows = scenario_model.demand_rows[lost.cells]
    row_weight[demand_rows] *= lost.size  # A single-sourced customer's row is in shares of its demand.
    labels = _row_labels(scenario_model)
    return _Part(cost, origin, destination, labels, row_weight, np.sort(demand_rows), shortfalls.column)


def _row_labels(scenario_model: ScenarioModel) -> RowLabels:
    labels = scenario_model.row_labels
    numbers = [zlib.crc32(name.encode()) % _FAMILY_NUMBERS for name in labels.families]
    family = np.array(numbers, dtype=np.int32)[labels.family]
    code = label_codes(np.array([family, labels.place, labels.product, labels.group]))
    order = np.argsort(code, kind="stable")
    repeat = np.empty(len(code), dtype=np.int32)
    repeat[order] = np.arange(len(code)) - np.searchsorted(code[order], code[order])
    period = np.append(scenario_model.groups.period, NONE)[labels.group].astype(np.int32)
    return RowLabels(family, labels.place, labels.product, repeat, period)


def _block_of(program: Program, first_stage: FirstStage, part: _Part, design: int | None = None) -> Block:
    """The design gives the program's first `design` columns, which by default are the whole first stage."""
    design = first_stage.size if design is None else design
    given = program.matrix[:, :design].tocsr()
    shape = (len(program.row_lower), first_stage.size)
    design_matrix = sparse.csr_array((given.data, given.indices, given.indptr), shape=shape)
    return Block(
        cost=program.cost[design:],
        upper=program.upper[design:],
        origin=part.origin[design:],
        destination=part.destination[design:],
        matrix=program.matrix[:, design:],
        design_cost=np.pad(program.cost[:design], (0, first_stage.size - design)),
        design_matrix=design_matrix,
        row_lower=program.row_lower,
        row_upper=program.row_upper,
        labels=part.labels,
        row_weight=part.row_weight,
        demand_rows=part.demand_rows,
        scenario=None,
        shortfalls=part.shortfalls - design,
    )
