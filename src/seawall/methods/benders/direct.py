"""Cuts and plans for a direct network, from the compiled transportation solver."""

from collections.abc import Callable

import numpy as np

from seawall.formulation.transport import Transportation
from seawall.methods.benders.oracle import Cut, Oracle
from seawall.methods.kernels.direct import add_profits, solve_stage
from seawall.network.model import Floats, Ints
from seawall.results.plan import Plan
from seawall.solver.control import Control

_STEPS = 500_000_000
"""About a second. The compiled code then returns, so that the run can be stopped."""


class DirectOracle(Oracle):
    """It ignores single sourcing and the policies, which only lowers its bounds."""

    def __init__(self, problem: Transportation, control: Control) -> None:
        self.control = control
        self.problem, market = problem, problem.market
        self._node_of_mode = market.node_of_choice[problem.modes.choice]
        self.prices = np.zeros((len(problem.stages), len(market.node_site)))
        self._must_serve = np.isinf(problem.penalty) & (problem.demand > 0)
        self._needed = float(problem.demand[self._must_serve].sum())
        self._optional = len(problem.modes) > len(market.space.options)
        self.duals, self._lost = np.zeros((2, *problem.demand.shape))
        self.work = self._least_work = 3e-5 + 6e-9 * problem.demand.size * len(market.node_site)
        self.once = problem.once
        self.exact = not self._optional and not problem.whole.any()
        self.shortfall_price = 1.0
        if self._needed:
            costs = (problem.prices.cost, problem.penalty)
            self.shortfall_price = (
                2 * max(float(c.max(initial=0.0, where=np.isfinite(c))) for c in costs) or 1.0
            )
        self._takers = self._takers_of_large_items()

    def _takers_of_large_items(self) -> Floats:
        """The options that can take each whole item that must be served, where not all can."""
        problem = self.problem
        if not (self._must_serve & problem.whole).any():
            return np.zeros((0, len(problem.first_mode) - 1))
        largest = np.maximum.reduceat(problem.capacity, problem.first_mode[:-1]).T * (1 + 1e-9)
        smallest = np.where(largest > 0, largest, np.inf).min(axis=1, keepdims=True)
        stage, item = np.nonzero(self._must_serve & problem.whole & (problem.demand > smallest))
        reaches = np.isfinite(problem.prices.cost[problem.price_of_stage[stage], item])[
            :, problem.market.node_of_choice
        ]
        return np.asarray(reaches & (largest[stage] >= problem.demand[stage, item, None]), dtype=float)

    def separate(self, point: Floats) -> tuple[Cut, Cut | None]:
        cut, limit = super().separate(point)
        if limit is None and (cover := self._takers @ point).min(initial=1.0) < 1 - 1e-9:
            return cut, Cut(1.0, -self._takers[cover.argmin()])
        return cut, limit

    def _solve(
        self,
        weight: Floats,
        first: Ints,
        node: Ints,
        cost: Floats,
        mode_cost: Floats,
        penalty: Floats,
        prices: Floats,
    ) -> list[tuple[Ints, Floats, int]]:
        problem, solved = self.problem, []
        for stage, length in enumerate(problem.stages.length.tolist()):
            data = cost[problem.price_of_stage[stage]], problem.demand[stage], penalty[stage], prices[stage]
            sites = weight, node, first, problem.capacity, mode_cost
            most = _STEPS
            while (
                found := solve_stage(*sites, stage, length, *data, self.duals[stage], self._lost[stage], most)
            )[2] > most:
                self.control.check()
                most += most // 2
            solved.append(found)
        return solved

    def _values(self, cost: Floats, mode_cost: Floats) -> tuple[float, Floats]:
        """The Lagrangian bound at the last duals: a constant, and a value for each mode."""
        problem, values = self.problem, mode_cost.copy()
        constant = 0.0
        for stage, length in enumerate(problem.stages.length.tolist()):
            demand, duals = problem.demand[stage], self.duals[stage]
            own = cost[problem.price_of_stage[stage]]
            add_profits(values, self._node_of_mode, problem.capacity, stage, length, own, demand, duals)
            constant += length * float(demand @ duals)
        return constant, values

    def _by_option(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.problem.first_mode[:-1]) if self._optional else values

    def _penalty(self) -> Floats:
        penalty = self.problem.penalty
        return np.where(np.isinf(penalty), self.shortfall_price, penalty)

    def _short(self) -> float:
        return float(self._lost[self._must_serve].sum()) / self._needed if self._needed else 0.0

    def cost_cut(self, point: Floats) -> tuple[Cut, float]:
        problem, node = self.problem, self.problem.market.node_of_choice
        stages = self._solve(
            point,
            problem.first_mode,
            node,
            problem.prices.cost,
            problem.mode_cost,
            self._penalty(),
            self.prices,
        )
        self.work = self._least_work + 2e-9 * sum(steps for _, _, steps in stages)
        constant, values = self._values(problem.prices.cost, problem.mode_cost)
        return Cut(constant, self._by_option(values)), self._short()

    def shortfall_cut(self, point: Floats) -> Cut:
        problem, node = self.problem, self.problem.market.node_of_choice
        cost, free = np.where(np.isinf(problem.prices.cost), np.inf, 0.0), np.zeros(len(problem.modes))
        penalty = self._must_serve / self._needed / problem.stages.length[:, None]
        self._solve(point, problem.first_mode, node, cost, free, penalty, np.zeros_like(self.prices))
        constant, values = self._values(cost, free)
        return Cut(constant, self._by_option(values))

    def keep(self, point: Floats) -> Callable[[], Plan]:
        modes = np.flatnonzero(point > 0.5)
        return lambda: self.plan_in(modes)

    def _solve_in(self, modes: Ints) -> list[tuple[Ints, Floats, int]]:
        problem, weight = self.problem, np.zeros(len(self.problem.modes))
        weight[modes] = 1.0
        first = np.arange(len(weight) + 1)
        self.prices[:] = 0.0
        return self._solve(
            weight,
            first,
            self._node_of_mode,
            problem.prices.cost,
            problem.mode_cost,
            self._penalty(),
            self.prices,
        )

    def cut_in(self, modes: Ints) -> tuple[float, Floats, float]:
        """At one mode for each open site: the bound as a constant and values by mode, and the shortfall."""
        self._solve_in(modes)
        return *self._values(self.problem.prices.cost, self.problem.mode_cost), self._short()

    def plan_in(self, modes: Ints) -> Plan:
        parts, self.control = (
            [],
            Control(),
        )  # a plan that was promised is made even after the run has been stopped
        self.shortfall_price *= 2  # where serving costs just this price, a cold start might choose not to
        for stage, (nodes, flow, _) in enumerate(self._solve_in(modes)):
            item, column = np.nonzero(flow > 1e-11 * self.problem.demand[stage, :, None])
            parts.append((np.full(len(item), stage), item, np.append(nodes, -1)[column], flow[item, column]))
        stage_of, item, node, quantity = (np.concatenate(column) for column in zip(*parts, strict=True))
        return self.problem.plan(stage_of, item, node, quantity, modes)
