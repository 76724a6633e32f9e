"""A bound under the limit, from each scenario's relaxation with a design of its own.

Complexity gets a price, and each scenario chooses its fractional design and links at that price. The weighted
mean of their costs, less the price of the whole limit, is a bound (Lagrangian and wait-and-see). Benders cuts
would prove a little more, but these LPs are too slow to be solved hundreds of times.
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
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control
from seawall.solver.highs import solve_inside
from seawall.solver.program import NONE

_SAMPLE = 2
"""So many scenarios give the first guess at a price or a design."""


class Relaxed(NamedTuple):
    """A fractional design, its cost, and what one more unit of the limit would save."""

    point: Floats
    cost: float
    price: float


class _Line(NamedTuple):
    """The bound at a price, and by how much the relaxation overruns the limit there."""

    price: float
    bound: float
    excess: float


class WaitAndSeeBound:
    def __init__(self, model: Model, first_stage: FirstStage) -> None:
        self._model, self._first_stage, sites = model, first_stage, first_stage.network.sites
        risk = Risk(first_stage.network.settings, first_stage.scenarios)
        weights = risk.cost_weights(np.zeros(len(first_stage.scenarios)))
        self._weights = weights / weights.sum()
        self._weighty = [int(s) for s in np.argsort(-weights, kind="stable") if weights[s] > 1e-9]
        self._complexity = np.zeros(first_stage.size)
        self._complexity[first_stage.chosen] = sites.complexity[first_stage.site]
        self._complexity[first_stage.critical] = sites.criticality[first_stage.critical_site]

    def _relax(self, index: int, price: float, repeats: float, control: Control) -> Relaxed | None:
        """One scenario by itself at a price. Its links count against the limit so many times."""
        first_stage, money = self._first_stage, self._model.units.money
        scenario = first_stage.scenarios[index]
        scenario_model, builder = (
            ScenarioModel(self._model, first_stage, scenario, relaxed=True),
            first_stage.builder(money),
        )
        limit = builder.height - 1
        builder.add(limit, first_stage.budget(scenario), repeats - 1.0)
        columns = stack(builder, first_stage, scenario_model)
        program = builder.program()
        program.cost[columns] += scenario_model.program.cost
        program.cost[: first_stage.size] += price / money * self._spending(index)
        found = solve_inside(program.fixed(columns[scenario_model.short], 0.0), control)
        return found and Relaxed(found[0][: first_stage.size], found[2] * money, -found[1][limit] * money)

    def _spending(self, index: int) -> Floats:
        spending = self._complexity.copy()
        if (budget := self._first_stage.budget(self._first_stage.scenarios[index])) != NONE:
            spending[budget] = 1.0 / self._weights[index]
        return spending

    def guess(self, usable: float, control: Control) -> Relaxed | None:
        """What would be best if all scenarios were like the likeliest, and links could be only so full."""
        repeats = len(self._first_stage.budgets) / usable
        found = map_threads(
            lambda index: self._relax(index, 0.0, repeats, control), self._weighty[:_SAMPLE], control.workers
        )
        if not (solved := [own for own in found if own is not None]):
            return None
        point, cost, price = (np.mean(part, axis=0) for part in zip(*solved, strict=True))
        return Relaxed(np.clip(point, 0.0, self._first_stage.upper), float(cost), max(float(price), 0.0))

    def _line(self, price: float, control: Control) -> _Line | None:
        bound, spent = 0.0, 0.0
        found = map_threads(
            lambda index: self._relax(index, price, 1.0, control), self._weighty, control.workers
        )
        for index, own in zip(self._weighty, found, strict=True):
            if own is None:
                return None
            bound += self._weights[index] * own.cost
            spent += self._weights[index] * float(self._spending(index) @ own.point)
        return _Line(price, bound - price * self._first_stage.limit, spent - self._first_stage.limit)

    def bounds(self, known: float, control: Control) -> Iterator[float]:
        """Bounds at better and better prices, for as long as one may add a thousandth to the best known."""
        guess = self.guess(1.0, control)
        if guess is None or guess.cost + 0.02 * guess.price * self._first_stage.limit <= known:
            return
        price, stride = guess.price, 1.08
        low: _Line | None = None
        high: _Line | None = None
        while (line := self._line(price, control)) is not None:
            yield line.bound
            known = max(known, line.bound)
            low, high = (line, high) if line.excess > 0 else (low, line)
            if low is None or high is None:
                price *= stride if high is None else 1 / stride
                peak, stride = line.bound + abs(line.excess) * max(price, line.price), stride**2
            else:
                above = high.bound + high.excess * (low.price - high.price) - low.bound
                price = low.price + above / (low.excess - high.excess)
                peak = low.bound + low.excess * (price - low.price)
            if not (peak > 1.001 * known and 0 < price < math.inf):
                return
