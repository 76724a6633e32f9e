"""A Lagrangian wait-and-see bound under the limit on non-resiliency.

The limit is moved into the objective at a price, its Lagrange multiplier. Each scenario then solves its LP
relaxation with a fractional design of its own. The weighted mean of their costs, less the price of the full
limit, is a bound. Benders cuts would prove a little more, but these LPs are too slow to be solved hundreds of
times. Costs and prices here are in the network's money.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seawall.formulation.extensive import stack
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.scenario_model import ScenarioModel
from seawall.network.model import Floats
from seawall.parallel.threads import map_threads
from seawall.solver.control import Control
from seawall.solver.highs import solve_inside
from seawall.solver.program import NONE

_SAMPLE_SIZE = 2
"""A first guess at the price or the design need not be exact, so only this many scenarios give it."""
_LEAST_WEIGHT = 1e-9
"""A scenario with less weight adds nothing to the bound, and is left out."""
_GUESS_MARGIN = 0.02
"""The guess comes from a sample, so the bound may pass it by about this share of the priced limit."""
_FIRST_STRIDE = 1.08
"""The guessed price is usually close, so the first step is this small factor. Each further one is squared."""
_WORTHWHILE_RATIO = 1.001
"""Another price solves every scenario again, so it is tried only if it may raise the bound by this factor."""


class RelaxedDesign(NamedTuple):
    """A fractional design, its cost, and what one more unit of the limit would save."""

    point: Floats
    cost: float
    price: float


class _Tangent(NamedTuple):
    """A tangent to the concave dual function. Its slope is by how much the relaxation overruns the limit."""

    price: float
    bound: float
    slope: float

    def at(self, price: float) -> float:
        return self.bound + self.slope * (price - self.price)


class WaitAndSeeBound:
    def __init__(self, model: Model, first_stage: FirstStage) -> None:
        self._model = model
        self._first_stage = first_stage
        risk = first_stage.risk
        weights = risk.cost_weights(np.zeros(len(first_stage.scenarios)))
        self._weights = weights / weights.sum()
        order = np.argsort(-weights, kind="stable")
        self._heaviest_first = [int(index) for index in order if weights[index] > _LEAST_WEIGHT]
        sites = first_stage.network.sites
        self._site_complexity = np.zeros(first_stage.size)
        self._site_complexity[first_stage.chosen] = sites.complexity[first_stage.site]
        self._site_complexity[first_stage.critical] = sites.criticality[first_stage.critical_site]

    def guess(self, usable_capacity: float, control: Control) -> RelaxedDesign | None:
        """What would be best if all scenarios were like the likeliest, and links could be only so full."""
        repeats = len(self._first_stage.budgets) / usable_capacity
        sample = self._heaviest_first[:_SAMPLE_SIZE]
        found = map_threads(lambda index: self._relax(index, 0.0, repeats, control), sample, control.workers)
        solved = [relaxed for relaxed in found if relaxed is not None]
        if not solved:
            return None
        point = np.mean([relaxed.point for relaxed in solved], axis=0)
        cost = float(np.mean([relaxed.cost for relaxed in solved]))
        price = float(np.mean([relaxed.price for relaxed in solved]))
        return RelaxedDesign(np.clip(point, 0.0, self._first_stage.upper), cost, max(price, 0.0))

    def bounds(self, to_beat: float, control: Control) -> Iterator[float]:
        """Yield the bound at each price of a line search, while it may still beat the best so far.

        The search strides out until it has bracketed the best price, and then tries where the tangents on
        the two sides cross (Kelley's cutting-plane method).
        """
        guess = self.guess(1.0, control)
        if guess is None or guess.cost + _GUESS_MARGIN * guess.price * self._first_stage.limit <= to_beat:
            return
        price = guess.price
        stride = _FIRST_STRIDE
        rising: _Tangent | None = None
        falling: _Tangent | None = None
        while (tangent := self._tangent(price, control)) is not None:
            yield tangent.bound
            to_beat = max(to_beat, tangent.bound)
            if tangent.slope > 0:
                rising = tangent
            else:
                falling = tangent
            if rising is None or falling is None:
                price *= stride if falling is None else 1 / stride
                stride = stride**2
                hoped_for = tangent.bound + abs(tangent.slope) * max(price, tangent.price)
            else:
                height = falling.at(rising.price) - rising.bound
                price = rising.price + height / (rising.slope - falling.slope)
                hoped_for = rising.at(price)
            if not (hoped_for > _WORTHWHILE_RATIO * to_beat and 0 < price < math.inf):
                return

    def _tangent(self, price: float, control: Control) -> _Tangent | None:
        """Evaluate the dual function at a price. This gives None if any scenario's LP is not solved."""
        indices = self._heaviest_first
        found = map_threads(lambda index: self._relax(index, price, 1.0, control), indices, control.workers)
        cost = 0.0
        spent = 0.0
        for index, relaxed in zip(indices, found, strict=True):
            if relaxed is None:
                return None
            cost += self._weights[index] * relaxed.cost
            spent += self._weights[index] * float(self._complexity(index) @ relaxed.point)
        limit = self._first_stage.limit
        return _Tangent(price, bound=cost - price * limit, slope=spent - limit)

    def _relax(self, index: int, price: float, repeats: float, control: Control) -> RelaxedDesign | None:
        """Solve one scenario by itself at a price. Its links count `repeats` times against the limit."""
        first_stage = self._first_stage
        money = self._model.units.money
        scenario = first_stage.scenarios[index]
        scenario_model = ScenarioModel(self._model, first_stage, scenario, relaxed=True)
        builder = first_stage.builder(money)
        limit_row = builder.height - 1  # The first stage adds this row last, and counts the links once.
        builder.add(limit_row, first_stage.budget(scenario), repeats - 1.0)
        columns = stack(builder, first_stage, scenario_model)
        program = builder.program()
        program.cost[columns] += scenario_model.program.cost
        program.cost[: first_stage.size] += price / money * self._complexity(index)
        solved = solve_inside(program.fixed(columns[scenario_model.short], 0.0), control)
        if solved is None:
            return None
        values, duals, bound = solved
        return RelaxedDesign(values[: first_stage.size], bound * money, -duals[limit_row] * money)

    def _complexity(self, index: int) -> Floats:
        """The complexity of each first-stage column in one scenario's LP.

        The links are divided by the scenario's weight, so that the weighted mean counts them in full.
        """
        complexity = self._site_complexity.copy()
        budget_column = self._first_stage.budget(self._first_stage.scenarios[index])
        if budget_column != NONE:
            complexity[budget_column] = 1.0 / self._weights[index]
        return complexity
