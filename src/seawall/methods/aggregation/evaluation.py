"""The exact cost of a design in the relaxed models, and the aggregated LP that its duals correct."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from seawall.formulation.first_stage import FirstStage
from seawall.methods.aggregation.aggregated_lp import AggregatedLp, Term
from seawall.methods.aggregation.block import Block
from seawall.methods.aggregation.block_solver import BlockPlan, Opening, price_closed_sites, solve_block
from seawall.methods.aggregation.patterns import Patterns
from seawall.methods.aggregation.regions import regions_of
from seawall.methods.aggregation.row_classes import RowClasses, twin_rows
from seawall.methods.aggregation.second_stage import Costing, SecondStage
from seawall.methods.benders.parameters import INTERIOR_SHIFT
from seawall.methods.benders.relaxation import openness
from seawall.methods.benders.subproblem import Cut
from seawall.network.model import Bools, Floats
from seawall.parallel.threads import map_threads
from seawall.solver.control import Control

_FIRST_BATCH = 2
"""After normal operation, the scenarios are solved in batches that double from this size. The design's bound
is checked after each. Their sizes do not depend on the number of workers, so neither does the search."""

_PAST_THE_CUTOFF = 0.01
"""A lone block is solved until its bound is this share past the cutoff, to prune its neighbours too."""

_WORK_PER_COLUMN_AND_PASS = 2e-8
_PASSES_TO_SOLVE = 4
_PASSES_TO_PRICE = 10
"""Besides the solver's own work, each step takes about so many passes over a block's columns."""


@dataclass(eq=False)
class Evaluation:
    """One design's blocks, as far as they have been solved. Money is the network's."""

    point: Floats
    is_open: Bools
    weights: Floats
    """Those of the scenarios' increases in cost. Under CVaR they depend on which scenarios are the worst."""
    plans: dict[int, BlockPlan]
    duals: dict[int, Floats]
    bound: float = 0.0
    """A lower bound on the design's objective."""
    costing: Costing | None = None
    objective: float = math.inf
    """The objective under the relaxed plans. It is known, like `costing`, once all blocks are solved."""

    @property
    def plans_in_order(self) -> list[BlockPlan]:
        """By block, once all are solved."""
        return [self.plans[index] for index in range(len(self.plans))]


class Evaluator:
    def __init__(self, first_stage: FirstStage, second_stage: SecondStage, control: Control) -> None:
        self._first_stage = first_stage
        self._second_stage = second_stage
        self._control = control
        self._money = first_stage.units.money
        risk = first_stage.risk
        self._weights = (risk.mean_weight + risk.tail_weight) * risk.probability
        """Those of the last design that was costed in full. At first, the mean stands in for CVaR."""
        blocks = [block for block, _ in self._blocks(self._weights)]
        self._patterns = Patterns(RowClasses(), len(first_stage.has_site))
        self._sorted = self._patterns.sort(blocks, control)
        self._regions = regions_of(first_stage.network)
        self._twins = [twin_rows(block, blocks[0]) for block in blocks[1:]]
        self._last_increase = np.zeros(len(blocks))
        """By block: how much its weighted cost exceeded the bound from normal operation's duals."""
        self._block_size = len(blocks[0].cost)
        self._first_row_weight = blocks[0].row_weight
        self.plain_lp = self._aggregated(self._weights, [np.zeros(len(block.side)) for block in blocks])
        """The aggregated LP without reference duals. It is about equally loose at all designs."""

        network = first_stage.network
        sites = len(network.sites)
        to_customers = network.lanes.origin[network.lanes.destination >= sites]
        self.is_upstream: Bools = np.bincount(to_customers, minlength=sites) == 0
        """Which sites have no lane to a customer."""

    def evaluate(self, point: Floats, cutoff: float) -> Evaluation:
        """Solve the design's blocks, the most telling first, until its bound reaches the cutoff."""
        evaluation = Evaluation(point, openness(self._first_stage, point) > 0.5, self._weights, {}, {})
        self._solve(evaluation, cutoff)
        return evaluation

    def reference_lp(self, evaluation: Evaluation) -> AggregatedLp:
        """Return the aggregated LP that is exact at the evaluated design, and tight at those near it."""
        self._solve(evaluation, math.inf)
        blocks = [block for block, _ in self._blocks(evaluation.weights)]
        steps = self._openings(evaluation)

        def priced(index: int, guess: Floats) -> Floats:
            duals = evaluation.duals[index]
            for step in steps:
                duals = price_closed_sites(blocks[index], step, duals, guess, self._control)
            self._charge(_PASSES_TO_PRICE)
            return duals

        normal = priced(0, self._plain_duals(evaluation.point))
        others = map_threads(
            lambda index: priced(index, self._twins[index - 1] @ normal),
            range(1, len(blocks)),
            self._control.workers,
        )
        return self._aggregated(evaluation.weights, [normal, *others])

    def _solve(self, evaluation: Evaluation, cutoff: float) -> None:
        if evaluation.costing is not None:
            return
        blocks = self._blocks(evaluation.weights)
        point = evaluation.point
        outside = self._investment(point) + float(self._damage(evaluation.weights) @ point)
        ceiling = ((1 + _PAST_THE_CUTOFF) * cutoff - outside) / self._money if len(blocks) == 1 else math.inf

        def solve(index: int) -> None:
            guess = self._twins[index - 1] @ evaluation.duals[0] if index else self._plain_duals(point)
            solved = solve_block(blocks[index][0], point, evaluation.is_open, guess, ceiling, self._control)
            evaluation.plans[index], evaluation.duals[index] = solved
            self._charge(_PASSES_TO_SOLVE)

        if not evaluation.plans:
            solve(0)
        first_bounds = np.array([self._first_bound(evaluation, i, *blocks[i]) for i in range(len(blocks))])
        bounds = first_bounds.copy()
        waiting = [i for i in np.argsort(-self._last_increase, kind="stable") if i not in evaluation.plans]
        batch_size = _FIRST_BATCH if cutoff < math.inf else len(waiting)
        while True:
            evaluation.bound = max(evaluation.bound, outside + bounds.sum() * self._money)
            if not waiting:
                return self._complete(evaluation)
            if evaluation.bound >= cutoff:
                return None
            batch, waiting = waiting[:batch_size], waiting[batch_size:]
            batch_size *= 2
            map_threads(solve, batch, self._control.workers)
            bounds[batch] = [blocks[index][1] * evaluation.plans[index].bound for index in batch]
            self._last_increase[batch] = (bounds - first_bounds)[batch]

    def _plain_duals(self, point: Floats) -> Floats:
        """Guess the first block's duals. Each site is opened a little, so that all have prices."""
        inside = point + INTERIOR_SHIFT * (self._first_stage.largest(self._first_stage.has_site) - point)
        return np.asarray(self.plain_lp.shifts(inside)[self._sorted[0].row_class] * self._first_row_weight)

    def _first_bound(self, evaluation: Evaluation, index: int, block: Block, weight: float) -> float:
        """Return the block's weighted cost if it is solved, or else a bound on it from normal's duals."""
        if index in evaluation.plans:
            return weight * evaluation.plans[index].bound
        duals = self._twins[index - 1] @ evaluation.duals[0]
        return weight * max(block.dual_bound(evaluation.point, evaluation.is_open, duals), 0.0)

    def _complete(self, evaluation: Evaluation) -> None:
        """Cost a design whose blocks are all solved, and take its weights for the next."""
        risk = self._first_stage.risk
        plans = evaluation.plans_in_order
        evaluation.costing = point, costs = self._second_stage.costing(evaluation.point, plans)
        damage = self._second_stage.one_off_damage @ point
        evaluation.objective = self._investment(point) + risk.total(costs, damage)
        self._weights = risk.weights(risk.increases(costs, damage))
        if len(plans) > 1 or len(costs) == 1:  # Separate plans are the cheapest whatever the weights.
            evaluation.weights = self._weights
            evaluation.bound = evaluation.objective

    def _openings(self, evaluation: Evaluation) -> list[Opening]:
        """Open the last tier first. Otherwise its prices would rest on plants that are closed."""
        first_stage = self._first_stage
        largest = first_stage.largest(first_stage.has_site)
        steps = []
        point = evaluation.point
        is_open = evaluation.is_open
        for opening in (~self.is_upstream, self.is_upstream):
            opening = opening & ~is_open & first_stage.has_site
            if opening.any():
                next_point = point.copy()
                next_point[first_stage.chosen] += largest[first_stage.chosen] * opening[first_stage.site]
                steps.append(Opening(point, is_open, next_point, is_open | opening))
                _, _, point, is_open = steps[-1]
        return steps

    def _aggregated(self, weights: Floats, duals: list[Floats]) -> AggregatedLp:
        first_stage = self._first_stage
        terms = [
            Term(block, columns, weight, own)
            for (block, weight), columns, own in zip(self._blocks(weights), self._sorted, duals, strict=True)
        ]
        self._charge(_PASSES_TO_SOLVE * len(terms))
        sites = sparse.csr_array(
            (np.ones(len(first_stage.site)), (first_stage.site, first_stage.chosen)),
            shape=(len(first_stage.has_site), first_stage.size),
        )
        gates = sparse.vstack([sites, sparse.eye_array(first_stage.size)], format="csr")
        outside = Cut(0.0, self._damage(weights))
        return AggregatedLp(self._patterns, self._regions, gates, terms, outside, self._money, self._control)

    def _blocks(self, weights: Floats) -> list[tuple[Block, float]]:
        cost_weights = weights * self._first_stage.risk.time
        cost_weights[0] = max(1.0 - cost_weights.sum(), 0.0)
        return self._second_stage.weighted_blocks(cost_weights)

    def _damage(self, weights: Floats) -> Floats:
        return np.asarray(weights @ self._second_stage.one_off_damage)

    def _investment(self, point: Floats) -> float:
        cost, constant = self._first_stage.investment
        return constant + float(cost @ point)

    def _charge(self, passes: int) -> None:
        self._control.work.charge(passes * self._block_size * _WORK_PER_COLUMN_AND_PASS)
