"""A bound under the limit, from each scenario's relaxation with a design of its own.

Complexity gets a price, and each scenario chooses its fractional design and links at that price. The weighted
mean of their costs, less the price of the whole limit, is a bound (Lagrangian and wait-and-see). Benders cuts
would prove a little more, but these LPs are too slow to be solved hundreds of times.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seawall.formulation.block import Block
from seawall.formulation.extensive import stack
from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.network.model import Floats
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control
from seawall.solver.highs import solve_inside
from seawall.solver.program import NONE
from seawall.solver.threads import map_threads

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


class Foresight:
    def __init__(self, model: Model, space: Space) -> None:
        self._model, self._space, sites = model, space, space.network.sites
        risk = Risk(space.network.settings, space.scenarios)
        weights = risk.cost_weights(np.zeros(len(space.scenarios)))
        self._weights = weights / weights.sum()
        self._weighty = [int(s) for s in np.argsort(-weights, kind="stable") if weights[s] > 1e-9]
        self._complexity = np.zeros(space.size)
        self._complexity[space.chosen] = sites.complexity[space.site]
        self._complexity[space.critical] = sites.criticality[space.critical_site]

    def _relax(self, index: int, price: float, repeats: float, control: Control) -> Relaxed | None:
        """One scenario by itself at a price. Its links count against the limit so many times."""
        space, money = self._space, self._model.units.money
        scenario = space.scenarios[index]
        block, builder = Block(self._model, space, scenario, relaxed=True), space.builder(money)
        limit = builder.height - 1
        builder.add(limit, space.budget(scenario), repeats - 1.0)
        columns = stack(builder, space, block)
        program = builder.program()
        program.cost[columns] += block.program.cost
        program.cost[: space.size] += price / money * self._spending(index)
        found = solve_inside(program.fixed(columns[block.short], 0.0), control)
        return found and Relaxed(found[0][: space.size], found[2] * money, -found[1][limit] * money)

    def _spending(self, index: int) -> Floats:
        spending = self._complexity.copy()
        if (budget := self._space.budget(self._space.scenarios[index])) != NONE:
            spending[budget] = 1.0 / self._weights[index]
        return spending

    def guess(self, usable: float, control: Control) -> Relaxed | None:
        """What would be best if all scenarios were like the likeliest, and links could be only so full."""
        repeats = len(self._space.budgets) / usable
        found = map_threads(
            lambda index: self._relax(index, 0.0, repeats, control), self._weighty[:_SAMPLE], control.workers
        )
        if not (solved := [own for own in found if own is not None]):
            return None
        point, cost, price = (np.mean(part, axis=0) for part in zip(*solved, strict=True))
        return Relaxed(np.clip(point, 0.0, self._space.upper), float(cost), max(float(price), 0.0))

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
        return _Line(price, bound - price * self._space.limit, spent - self._space.limit)

    def bounds(self, known: float, control: Control) -> Iterator[float]:
        """Bounds at better and better prices, for as long as one may add a thousandth to the best known."""
        guess = self.guess(1.0, control)
        if guess is None or guess.cost + 0.02 * guess.price * self._space.limit <= known:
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
