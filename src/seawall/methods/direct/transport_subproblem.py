"""Cuts and plans for a direct network, from the compiled transportation solver."""

from collections.abc import Callable

import numpy as np

from seawall.methods.benders.subproblem import Cut, Subproblem
from seawall.methods.direct.kernels.fractional_sites import add_profits, solve_group
from seawall.methods.direct.transport_problem import TransportProblem
from seawall.network.model import Floats, Ints
from seawall.results.plan import Plan
from seawall.solver.control import Control

_STEPS = 500_000_000
"""About a second. The compiled code then returns, so that the run can be stopped."""


class TransportSubproblem(Subproblem):
    """It ignores single sourcing and the policies, which only lowers its bounds."""

    def __init__(self, problem: TransportProblem, control: Control) -> None:
        self.control = control
        self.problem, delivery_costs = problem, problem.delivery_costs
        self._node_of_mode = delivery_costs.node_of_choice[problem.states.choice]
        self.prices = np.zeros((len(problem.groups), len(delivery_costs.node_site)))
        self._must_serve = np.isinf(problem.penalty) & (problem.demand > 0)
        self._needed = float(problem.demand[self._must_serve].sum())
        self._optional = len(problem.states) > len(delivery_costs.first_stage.options)
        self.duals, self._lost = np.zeros((2, *problem.demand.shape))
        self.work = self._least_work = 3e-5 + 6e-9 * problem.demand.size * len(delivery_costs.node_site)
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
            return np.zeros((0, len(problem.first_state) - 1))
        largest = np.maximum.reduceat(problem.capacity, problem.first_state[:-1]).T * (1 + 1e-9)
        smallest = np.where(largest > 0, largest, np.inf).min(axis=1, keepdims=True)
        group, item = np.nonzero(self._must_serve & problem.whole & (problem.demand > smallest))
        reaches = np.isfinite(problem.prices.cost[problem.price_of_group[group], item])[
            :, problem.delivery_costs.node_of_choice
        ]
        return np.asarray(reaches & (largest[group] >= problem.demand[group, item, None]), dtype=float)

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
        state_cost: Floats,
        penalty: Floats,
        prices: Floats,
    ) -> list[tuple[Ints, Floats, int]]:
        problem, solved = self.problem, []
        for group, length in enumerate(problem.groups.length.tolist()):
            data = cost[problem.price_of_group[group]], problem.demand[group], penalty[group], prices[group]
            sites = weight, node, first, problem.capacity, state_cost
            most = _STEPS
            while (
                found := solve_group(*sites, group, length, *data, self.duals[group], self._lost[group], most)
            )[2] > most:
                self.control.check()
                most += most // 2
            solved.append(found)
        return solved

    def _values(self, cost: Floats, state_cost: Floats) -> tuple[float, Floats]:
        """The Lagrangian bound at the last duals: a constant, and a value for each mode."""
        problem, values = self.problem, state_cost.copy()
        constant = 0.0
        for group, length in enumerate(problem.groups.length.tolist()):
            demand, duals = problem.demand[group], self.duals[group]
            own = cost[problem.price_of_group[group]]
            add_profits(values, self._node_of_mode, problem.capacity, group, length, own, demand, duals)
            constant += length * float(demand @ duals)
        return constant, values

    def _by_option(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.problem.first_state[:-1]) if self._optional else values

    def _penalty(self) -> Floats:
        penalty = self.problem.penalty
        return np.where(np.isinf(penalty), self.shortfall_price, penalty)

    def _short(self) -> float:
        return float(self._lost[self._must_serve].sum()) / self._needed if self._needed else 0.0

    def cost_cut(self, point: Floats) -> tuple[Cut, float]:
        problem, node = self.problem, self.problem.delivery_costs.node_of_choice
        groups = self._solve(
            point,
            problem.first_state,
            node,
            problem.prices.cost,
            problem.state_cost,
            self._penalty(),
            self.prices,
        )
        self.work = self._least_work + 2e-9 * sum(steps for _, _, steps in groups)
        constant, values = self._values(problem.prices.cost, problem.state_cost)
        return Cut(constant, self._by_option(values)), self._short()

    def shortfall_cut(self, point: Floats) -> Cut:
        problem, node = self.problem, self.problem.delivery_costs.node_of_choice
        cost, free = np.where(np.isinf(problem.prices.cost), np.inf, 0.0), np.zeros(len(problem.states))
        penalty = self._must_serve / self._needed / problem.groups.length[:, None]
        self._solve(point, problem.first_state, node, cost, free, penalty, np.zeros_like(self.prices))
        constant, values = self._values(cost, free)
        return Cut(constant, self._by_option(values))

    def keep(self, point: Floats) -> Callable[[], Plan]:
        states = np.flatnonzero(point > 0.5)
        return lambda: self.plan_in(states)

    def _solve_in(self, states: Ints) -> list[tuple[Ints, Floats, int]]:
        problem, weight = self.problem, np.zeros(len(self.problem.states))
        weight[states] = 1.0
        first = np.arange(len(weight) + 1)
        self.prices[:] = 0.0
        return self._solve(
            weight,
            first,
            self._node_of_mode,
            problem.prices.cost,
            problem.state_cost,
            self._penalty(),
            self.prices,
        )

    def cut_in(self, states: Ints) -> tuple[float, Floats, float]:
        """At one mode for each open site: the bound as a constant and values by mode, and the shortfall."""
        self._solve_in(states)
        return *self._values(self.problem.prices.cost, self.problem.state_cost), self._short()

    def plan_in(self, states: Ints) -> Plan:
        parts, self.control = (
            [],
            Control(),
        )  # a plan that was promised is made even after the run has been stopped
        self.shortfall_price *= 2  # where serving costs just this price, a cold start might choose not to
        for group, (nodes, flow, _) in enumerate(self._solve_in(states)):
            item, column = np.nonzero(flow > 1e-11 * self.problem.demand[group, :, None])
            parts.append((np.full(len(item), group), item, np.append(nodes, -1)[column], flow[item, column]))
        stage_of, item, node, quantity = (np.concatenate(column) for column in zip(*parts, strict=True))
        return self.problem.plan(stage_of, item, node, quantity, states)
