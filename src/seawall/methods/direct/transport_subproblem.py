"""The Benders subproblem of a direct network, solved by the compiled transportation solver.

Its cuts come from the Lagrangian relaxation of the demand rows, which is valid at any duals. The solver only
has to supply good ones.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seawall.methods.benders.subproblem import Cut, Subproblem, highest_ordinary_cost
from seawall.methods.direct.kernels.fractional_sites import add_knapsack_values, solve_group
from seawall.methods.direct.transport_problem import LOST, Shipments, TransportProblem
from seawall.network.model import Bools, Floats, Ints
from seawall.results.plan import Plan
from seawall.solver.control import Control

_WORK_PER_CALL = 500_000_000
"""The kernel returns after this many steps, which take about a second, so that the run can be stopped."""

# A solve's time is estimated from counts, so that the search does not depend on the clock. There is a fixed
# part, a part for each item, group and node, and a part for each step that the kernel reports.
_SECONDS_PER_SOLVE = 3e-5
_SECONDS_PER_CELL = 6e-9
_SECONDS_PER_STEP = 2e-9

_SHORTFALL_MARKUP = 2
"""A shortfall is priced at this multiple of a cost that it must clearly exceed, so that the two never tie."""
_COVER_TOLERANCE = 1e-9
"""The relative slack in deciding that a choice can hold an item, or that a design satisfies a cover row."""
_FLOW_TOLERANCE = 1e-11
"""A flow below this share of its item's demand is rounding error, and is left out of the plan."""


class _Costs(NamedTuple):
    """An objective for the transportation problems."""

    delivery: Floats
    """By (table, item, node)."""
    state: Floats
    """By site state."""
    penalty: Floats
    """By (period group, item). It is finite."""


class _OpenSites(NamedTuple):
    """A design as the kernel takes it: by choice, how far it is open, its node and its first site state."""

    weight: Floats
    node: Ints
    first_state: Ints


class _GroupSolution(NamedTuple):
    """The solution of one period group, as `solve_group` returns it."""

    nodes: Ints
    flow: Floats
    steps: int


class TransportSubproblem(Subproblem):
    """One scenario's transportation LP. It relaxes single sourcing and leaves out the inventory policies'
    costs, both of which only lower its bounds."""

    def __init__(self, problem: TransportProblem, control: Control) -> None:
        nodes = len(problem.delivery_costs.node_site)
        self.problem = problem
        self.control = control
        self.capacity_prices = np.zeros((len(problem.groups), nodes))
        """By (period group, node): the last duals of capacity, from which the next solve starts."""
        self.duals = np.zeros(problem.demand.shape)
        """By (period group, item): the last duals of the demand rows."""
        self._lost = np.zeros(problem.demand.shape)
        self._node_of_state = problem.delivery_costs.node_of_choice[problem.states.choice]
        self._must_serve = np.isinf(problem.penalty) & (problem.demand > 0)
        self._must_serve_total = float(problem.demand[self._must_serve].sum())
        self._cover_rows = _cover_rows(problem, self._must_serve)
        self._fixed_work = _SECONDS_PER_SOLVE + _SECONDS_PER_CELL * problem.demand.size * nodes
        self.work = self._fixed_work
        self.one_off_damage = problem.one_off_damage
        self.exact = not problem.has_repair_decisions and not problem.single_sourced.any()
        self.shortfall_price = _first_shortfall_price(problem) if self._must_serve_total > 0 else 1.0

    def separate(self, point: Floats) -> tuple[Cut, Cut | None]:
        cut, feasibility_cut = super().separate(point)
        if feasibility_cut is None:
            coverage = self._cover_rows @ point
            if coverage.min(initial=1.0) < 1 - _COVER_TOLERANCE:
                return cut, Cut(1.0, -self._cover_rows[coverage.argmin()])
        return cut, feasibility_cut

    def cost_cut(self, point: Floats) -> tuple[Cut, float]:
        costs = self._true_costs()
        solutions = self._solve(self._open_choices(point), costs, self.capacity_prices, self.control)
        self.work = self._fixed_work + _SECONDS_PER_STEP * sum(solution.steps for solution in solutions)
        return self._by_choice(self._cut_by_state(costs)), self._shortfall()

    def shortfall_cut(self, point: Floats) -> Cut:
        problem = self.problem
        unit_share = np.where(self._must_serve, 1 / self._must_serve_total, 0.0)
        costs = _Costs(
            delivery=np.where(np.isinf(problem.deliveries.cost), np.inf, 0.0),
            state=np.zeros(len(problem.states)),
            penalty=unit_share / problem.groups.length[:, None],
        )
        self._solve(self._open_choices(point), costs, np.zeros_like(self.capacity_prices), self.control)
        return self._by_choice(self._cut_by_state(costs))

    def deferred_plan(self, point: Floats) -> Callable[[], Plan]:
        # An exact subproblem has one site state for each choice, so the two are numbered alike.
        states = np.flatnonzero(point > 0.5)
        return lambda: self.plan_at_states(states)

    def cut_at_duals(self, duals: Floats) -> Cut:
        """Return the cut at these duals of the demand rows, without a solve."""
        self.duals[:] = np.minimum(duals, self.problem.penalty)
        return self._by_choice(self._cut_by_state(self._true_costs()))

    def cut_at_states(self, states: Ints) -> tuple[Cut, float]:
        """Solve with each open site in the given state. Returns a cut by site state, and the shortfall."""
        costs = self._true_costs()
        self._solve_at_states(states, costs, self.control)
        return self._cut_by_state(costs), self._shortfall()

    def plan_at_states(self, states: Ints) -> Plan:
        """Return the best plan with each open site in the given state, even if the run has been stopped."""
        # Where serving costs exactly the price of a shortfall, a cold start might choose the shortfall.
        self.shortfall_price *= _SHORTFALL_MARKUP
        shipments = []
        for group, solution in enumerate(self._solve_at_states(states, self._true_costs(), Control())):
            item, column = np.nonzero(solution.flow > _FLOW_TOLERANCE * self.problem.demand[group, :, None])
            node_of_column = np.append(solution.nodes, LOST)
            shipments.append(Shipments(item, node_of_column[column], solution.flow[item, column]))
        return self.problem.plan(shipments, states)

    def _true_costs(self) -> _Costs:
        """Return the scenario's costs, with the price of a shortfall in place of an infinite penalty."""
        problem = self.problem
        penalty = np.where(np.isinf(problem.penalty), self.shortfall_price, problem.penalty)
        return _Costs(problem.deliveries.cost, problem.state_cost, penalty)

    def _open_choices(self, point: Floats) -> _OpenSites:
        return _OpenSites(point, self.problem.delivery_costs.node_of_choice, self.problem.first_state)

    def _solve_at_states(self, states: Ints, costs: _Costs, control: Control) -> list[_GroupSolution]:
        """Solve from a cold start, passing each site state to the kernel as a choice of its own."""
        weight = np.zeros(len(self.problem.states))
        weight[states] = 1.0
        sites = _OpenSites(weight, self._node_of_state, np.arange(len(weight) + 1))
        self.capacity_prices[:] = 0.0
        return self._solve(sites, costs, self.capacity_prices, control)

    def _solve(
        self, sites: _OpenSites, costs: _Costs, prices: Floats, control: Control
    ) -> list[_GroupSolution]:
        """Solve every period group, and update `prices`, the duals and the lost quantities."""
        problem = self.problem
        control.work.charge(self._fixed_work)
        solutions = []
        for group, periods in enumerate(problem.groups.length.tolist()):
            work_limit = _WORK_PER_CALL
            while True:
                nodes, flow, steps = solve_group(
                    sites.weight, sites.node, sites.first_state, problem.capacity, costs.state, group,
                    periods, costs.delivery[problem.table_of_group[group]], problem.demand[group],
                    costs.penalty[group], prices[group], self.duals[group], self._lost[group], work_limit,
                )  # fmt: skip
                control.work.charge(_SECONDS_PER_STEP * steps)
                if steps <= work_limit:
                    break
                control.check()
                # A new call keeps the prices but not the flows, so the limit must grow for it to finish.
                work_limit += work_limit // 2
            solutions.append(_GroupSolution(nodes, flow, steps))
        return solutions

    def _cut_by_state(self, costs: _Costs) -> Cut:
        """Return the Lagrangian bound at the last duals, with a coefficient for each site state."""
        problem = self.problem
        constant = 0.0
        values = costs.state.copy()
        for group, periods in enumerate(problem.groups.length.tolist()):
            cost = costs.delivery[problem.table_of_group[group]]
            demand = problem.demand[group]
            duals = self.duals[group]
            add_knapsack_values(
                values, self._node_of_state, problem.capacity, group, periods, cost, demand, duals
            )
            constant += periods * float(demand @ duals)
        return Cut(constant, values)

    def _by_choice(self, cut: Cut) -> Cut:
        """Turn a cut by site state into one by choice, in which each choice takes its best state."""
        if not self.problem.has_repair_decisions:
            return cut
        return Cut(cut.constant, np.minimum.reduceat(cut.slope, self.problem.first_state[:-1]))

    def _shortfall(self) -> float:
        """Return the share of the demand that must be served which the last solve left unserved."""
        if self._must_serve_total == 0:
            return 0.0
        return float(self._lost[self._must_serve].sum()) / self._must_serve_total


def _first_shortfall_price(problem: TransportProblem) -> float:
    """Return a positive price above that of every delivery and every lost sale, except extreme ones."""
    costs = (problem.deliveries.cost, problem.penalty)
    dearest = max(float(cost.max(initial=0.0, where=np.isfinite(cost))) for cost in costs)
    if dearest == 0:
        return 1.0
    return _SHORTFALL_MARKUP * min(dearest, highest_ordinary_cost(problem.deliveries.cost))


def _cover_rows(problem: TransportProblem, must_serve: Bools) -> Floats:
    """Return a row for each single-sourced item that must be served and is too large for some choice.

    The row has a 1 for each choice that can serve all of the item, and a design must open one of them.
    The LP would not notice, because it may split the item.
    """
    indivisible = must_serve & problem.single_sourced
    if not indivisible.any():
        return np.zeros((0, len(problem.first_state) - 1))
    capacity = np.maximum.reduceat(problem.capacity, problem.first_state[:-1]).T * (1 + _COVER_TOLERANCE)
    least_capacity = np.where(capacity > 0, capacity, np.inf).min(axis=1, keepdims=True)
    group, item = np.nonzero(indivisible & (problem.demand > least_capacity))
    node_has_lane = np.isfinite(problem.deliveries.cost[problem.table_of_group[group], item])
    has_lane = node_has_lane[:, problem.delivery_costs.node_of_choice]
    fits = capacity[group] >= problem.demand[group, item, None]
    return np.where(has_lane & fits, 1.0, 0.0)
