"""One period group of a direct network whose customers are single-sourced.

This is a generalised assignment problem with concave inventory costs. Relaxing the rows that assign each item
once leaves a 0/1 knapsack for each choice, and subgradient ascent on their duals gives the lower bound.
A dive on the same relaxation, followed by simulated annealing, gives an assignment.

The tuning numbers here are empirical. They affect speed and the gap, and never the validity of a bound.
"""

import math
from typing import NamedTuple

import numpy as np

from seawall.methods.direct.kernels.annealing import anneal, pool_table
from seawall.methods.direct.kernels.knapsack import solve_knapsacks
from seawall.methods.direct.transport_problem import LOST, TransportProblem
from seawall.network.model import Floats, Ints
from seawall.solver.control import Control

_CAPACITY_TOLERANCE = 1e-10
"""Capacity is widened by this share, so that rounding cannot rule out a set that fills a site exactly."""
_SEARCH_BRANCHES = 3000
"""The branch limit of a knapsack that only steers the duals, where a good set will do."""
_PROOF_BRANCHES = 100_000
"""The branch limit of a knapsack that enters a bound, which is weaker if the search is cut short."""

# The subgradient ascent.
_COLD_STEP_LENGTH = 0.06
"""The first step from the LP's duals, as a share of a typical dual."""
_WARM_STEP_LENGTH = 0.03
"""The first step from the duals of an earlier ascent, which are nearer to the optimum."""
_COLD_STEPS_FACTOR = 2
"""An ascent from the LP's duals has further to go, and takes this many times the steps."""
_LAST_STEP_SCALE = 1.5
"""Steps shrink geometrically to this over their number, times the first, so a longer ascent ends finer."""
_ASCENT_INERTIA = 0.85
"""The weight of the momentum against the new subgradient. It damps the zigzag of plain subgradient steps."""
_AVERAGING_BIAS = 6
"""Step k has the weight 6 / (k + 6) in the running mean of the duals, which so forgets the early steps."""
_MAX_LEVEL_BOOST = 30
"""The most by which a step is lengthened in the direction that raises all duals together."""
_ITEMS_PER_LEVEL_BOOST = 5
"""Below that cap the boost is the number of items over this, so that small problems do not overshoot."""

# The dive.
_DIVE_STEPS = 6
"""The subgradient steps between two fixings. Each level of effort doubles them, up to the limit below."""
_MAX_DIVE_DOUBLINGS = 3
_DIVE_BATCHES = 8
"""A round fixes about one in this many of the free sites. Effort adds to it, for a more careful dive."""
_DIVE_BATCHES_PER_EFFORT = 6
_DIVE_STEP_LENGTH = 0.012
"""A round's first step, as a share of the mean dual. It is short because the duals are already good."""
_DIVE_STEP_DECAY = 0.2
"""Within a round, the steps shrink to this share of the first."""
_DIVE_INERTIA = 0.7
"""This is less than in the ascent, because each fixing changes the problem."""
_USAGE_SMOOTHING = 0.2
"""The weight of the newest knapsack solution in the moving average that shows which sets have settled."""
_CONFLICT_WEIGHT = 0.1
"""How much each item that another site also claims counts against fixing a site's set."""

# The annealing.
_SWEEPS = 1500
"""The sweeps over all items. Each level of effort doubles them, up to the limit below."""
_MAX_SWEEP_DOUBLINGS = 6
_CANDIDATE_SITES = 12
"""An item moves only among this many of its cheapest sites, since moves to others are seldom accepted."""
_REGRET_SITES = 3
"""The differences in cost among this many of each item's cheapest sites set the scale of the temperature."""
_START_TEMPERATURE = 0.3
"""As a share of the median regret. It is low enough to keep most of what the dive found."""
_TIED_TEMPERATURE = 1e-3
"""Where no item has any regret, the temperature is this share of the mean cost of an item."""
_MIN_TEMPERATURE = 1e-9
"""This keeps the temperature positive where all costs are zero."""
_COOLING = 0.2
"""The last temperature as a share of the first."""
_OVERLOAD_TEMPERATURES = 100
"""At first, overloading a site by a mean item costs this many temperatures more than its capacity's price."""
_MOVES_PER_CALL = 2_000_000
"""The kernel returns after about this many moves, so that the run can be stopped."""
_MIN_CALLS = 2
"""Even a short search is split, so that a stopped run can skip a part of it."""
_RESCUE_CALLS = 4
"""The further calls that are made while no assignment without overload is known."""
_RESCUE_PRICE_FACTOR = 4
"""Each such call multiplies the price of overload by this, to force the overload out."""
_RESCUE_REHEATING = 2.0
"""They start again at the first temperature and multiply it by this, to escape the local minimum."""
_WORK_PER_MOVE = 6e-8
"""The seconds of one move, for the measure of work."""
_SEEDS_PER_EFFORT = 1000
"""The calls' seeds are spaced by this, so that more effort tries other moves."""


class _Relaxation(NamedTuple):
    """The solution of the Lagrangian relaxation at given duals."""

    value: float
    """The value of the best sets found. It is no proven bound, as a knapsack may have been cut short."""
    sets: Floats
    """By (choice, item): 1 where the choice's best set has the item."""
    bounds: Floats
    """By choice: a proven bound on its knapsack."""


class _Iterate(NamedTuple):
    """A point of the subgradient ascent."""

    duals: Floats
    value: float
    subgradient: Floats


class AssignmentProblem:
    """The items with demand in one period group. Costs and duals are for an item's demand of one period."""

    def __init__(self, problem: TransportProblem, group: int) -> None:
        self.items = np.flatnonzero(problem.demand[group] > 0)
        self.size = problem.demand[group, self.items]
        unit_cost = problem.deliveries.cost[problem.table_of_group[group], self.items]
        self._cost = np.ascontiguousarray(unit_cost.T * self.size)
        self._penalty = problem.penalty[group, self.items] * self.size
        self._policy = problem.inventory_policy(group)
        self._variance = self._policy.variance[self.items]
        self._product = self.items % len(problem.network.products)
        self._node_of_choice = problem.delivery_costs.node_of_choice
        self._capacity = problem.capacity[:, group] * (1 + _CAPACITY_TOLERANCE)
        self._duals = np.zeros(len(self.items))
        self._gain_over_lp = np.zeros(len(self.items))
        """How far the last ascent ended from the LP's duals. A similar design needs a similar shift."""

    def improve_duals(self, point: Floats, lp_unit_duals: Floats, steps: int, control: Control) -> None:
        """Raise the Lagrangian bound at a fractional design, by subgradient steps with momentum.

        The ascent starts from the best of three points: the duals of the transportation LP, the result of
        the last ascent, and the LP's duals shifted as far as the last ascent shifted them.
        """
        if len(self.items) == 0:
            return
        choices = np.flatnonzero(point > 0)
        weight = point[choices]

        def evaluate(duals: Floats) -> _Iterate:
            relaxation = self._relax(duals, choices, weight, _SEARCH_BRANCHES)
            return _Iterate(duals, relaxation.value, 1.0 - weight @ relaxation.sets)

        lp_duals = lp_unit_duals[self.items] * self.size
        starts = [lp_duals]
        if self._duals.any():
            starts.append(self._duals)
            starts.append(np.clip(lp_duals + self._gain_over_lp, 0.0, self._penalty))
        best = max(map(evaluate, starts), key=lambda iterate: iterate.value)
        typical_dual = float(lp_duals.mean() + self._policy.cycle_rate.mean() * math.sqrt(self.size.mean()))
        if best.duals is lp_duals:
            steps *= _COLD_STEPS_FACTOR
            first_length = _COLD_STEP_LENGTH * typical_dual
        else:
            first_length = _WARM_STEP_LENGTH * typical_dual

        current = best
        mean_duals = current.duals.copy()
        momentum = np.zeros(len(self.items))
        for step in range(steps):
            if self._is_stationary(current) or control.stopped:
                break
            length = first_length * (_LAST_STEP_SCALE / steps) ** (step / steps)
            duals = self._step(current.duals, current.subgradient, momentum, _ASCENT_INERTIA, length)
            mean_duals += (duals - mean_duals) * _AVERAGING_BIAS / (step + _AVERAGING_BIAS)
            current = evaluate(duals)
            if current.value > best.value:
                best = current
        self._duals = mean_duals if evaluate(mean_duals).value > best.value else best.duals
        self._gain_over_lp = self._duals - lp_duals

    def lagrangian_bound(self) -> tuple[float, Floats]:
        """Return the proven bound at the current duals, as a constant and a coefficient for each choice."""
        choices = np.arange(len(self._node_of_choice))
        relaxation = self._relax(self._duals, choices, np.zeros(len(choices)), _PROOF_BRANCHES)
        return float(self._duals.sum()), relaxation.bounds

    def find_assignment(self, capacity_prices: Floats, effort: int, control: Control) -> Ints | None:
        """Return each item's node or `LOST`, or None if no assignment within the capacities was found.

        The design must be fixed, so that each node has one choice. `capacity_prices` are the LP's duals.
        """
        if len(self.items) == 0:
            return self.items
        return self._anneal(self._dive(effort, control), capacity_prices, effort, control)

    def _relax(self, duals: Floats, choices: Ints, weight: Floats, branch_limit: int) -> _Relaxation:
        """Solve the knapsacks of these choices, each of which is open to the extent of its weight."""
        sets = np.zeros((len(choices), len(duals)))
        bounds = np.empty(len(choices))
        total = solve_knapsacks(
            self._cost, duals, self.size, self._variance, self._product, self._policy.cycle_rate,
            self._policy.safety_rate, self._node_of_choice[choices], self._capacity[choices], weight,
            branch_limit, sets, bounds,
        )  # fmt: skip
        return _Relaxation(float(duals.sum()) + total, sets, bounds)

    def _is_stationary(self, iterate: _Iterate) -> bool:
        """Return whether the subgradient is zero, given that no dual may rise above its item's penalty."""
        may_rise = iterate.duals < self._penalty
        return not np.where(may_rise, iterate.subgradient, np.minimum(iterate.subgradient, 0.0)).any()

    def _step(
        self, duals: Floats, subgradient: Floats, momentum: Floats, inertia: float, length: float
    ) -> Floats:
        """Return the duals after one projected step with Nesterov momentum, and update `momentum`."""
        # The common level of the duals follows the price of capacity, and needs the longest steps.
        level = np.where(duals < self._penalty, self.size, 0.0)
        boost = min(_MAX_LEVEL_BOOST, len(level) / _ITEMS_PER_LEVEL_BOOST)
        direction = subgradient + boost * level * (level @ subgradient) / (self.size @ self.size)
        momentum += (1 - inertia) * (direction - momentum)
        moved: Floats = duals + length * (inertia * momentum + (1 - inertia) * direction)
        return np.asarray(np.minimum(moved, self._penalty))

    def _dive(self, effort: int, control: Control) -> Ints:
        """Return a partial assignment, in which the items that no site took are `LOST`.

        Each round adjusts the duals of the unassigned items, and fixes the sites whose sets change least.
        """
        steps = _DIVE_STEPS * 2 ** min(effort, _MAX_DIVE_DOUBLINGS)
        batches = _DIVE_BATCHES + _DIVE_BATCHES_PER_EFFORT * effort
        duals = self._duals
        first_length = _DIVE_STEP_LENGTH * float(duals.mean())
        momentum = np.zeros(len(self.items))
        node_of_item = np.full(len(self.items), LOST)
        choices = np.arange(len(self._node_of_choice))
        usage = np.zeros((len(choices), len(self.items)))
        while len(choices) > 0 and not control.stopped:
            unassigned = np.where(node_of_item == LOST, 1.0, 0.0)
            for step in range(steps):
                sets = self._relax(duals * unassigned, choices, np.ones(len(choices)), _SEARCH_BRANCHES).sets
                usage += _USAGE_SMOOTHING * (sets - usage)
                length = first_length * _DIVE_STEP_DECAY ** (step / steps)
                duals = self._step(duals, unassigned - sets.sum(axis=0), momentum, _DIVE_INERTIA, length)
            conflicts = sets @ (sets.sum(axis=0) - 1)
            instability = np.abs(sets - usage).sum(axis=1) / np.maximum(sets.sum(axis=1), 1)
            steadiest_first = np.argsort(instability + _CONFLICT_WEIGHT * conflicts, kind="stable")
            fixed = []
            for index in steadiest_first[: 1 + len(choices) // batches]:
                taken = sets[index] > 0
                if (node_of_item[taken] == LOST).all():
                    node_of_item[taken] = choices[index]
                    fixed.append(index)
            choices = np.delete(choices, fixed)
            usage = np.delete(usage, fixed, axis=0)
        return node_of_item

    def _anneal(self, start: Ints, capacity_prices: Floats, effort: int, control: Control) -> Ints | None:
        """Complete and improve a partial assignment. Returns None if the overload cannot be removed."""
        # The kernel treats lost sales as one more site, with no limit and no price.
        lost_sales = len(self._capacity)
        capacity = np.append(self._capacity, np.inf)
        prices = np.append(capacity_prices, 0.0)
        cost = np.column_stack([self._cost.T, self._penalty])
        cost = np.ascontiguousarray(np.where(self.size[:, None] > capacity, np.inf, cost))
        priced_cost = cost + self.size[:, None] * prices
        candidates = np.argsort(priced_cost, axis=1, kind="stable")[:, :_CANDIDATE_SITES].copy()
        least_costs = np.take_along_axis(priced_cost, candidates[:, :_REGRET_SITES], axis=1)
        if np.isinf(least_costs[:, 0]).any():
            return None
        first_temperature = _first_temperature(least_costs)
        overload_price = prices + _OVERLOAD_TEMPERATURES * first_temperature / float(self.size.mean())
        pools = pool_table(self._policy.cycle_rate, self._policy.safety_rate)

        # An unassigned item starts as a lost sale, or at its best site if it must be served.
        fallback = np.where(np.isinf(self._penalty), candidates[:, 0], lost_sales)
        site_of = np.where(start == LOST, fallback, start)
        best = site_of.copy()
        best_cost = math.inf
        sweeps = _SWEEPS * 2 ** min(effort, _MAX_SWEEP_DOUBLINGS)
        cooling = _COOLING ** (1 / sweeps)
        calls = max(_MIN_CALLS, sweeps * len(self.items) // _MOVES_PER_CALL)
        for call in range(calls + _RESCUE_CALLS):
            if best_cost < math.inf and (call >= calls or control.stopped):
                break
            if call < calls:
                temperature = first_temperature * _COOLING ** (call / calls)
            else:
                temperature = first_temperature * _RESCUE_REHEATING ** (call - calls)
                overload_price *= _RESCUE_PRICE_FACTOR
            seed = _SEEDS_PER_EFFORT * effort + call
            best_cost = anneal(
                cost, self.size, self._variance, self._product, pools, capacity, candidates, site_of,
                overload_price, temperature, cooling, sweeps // calls, seed, best, best_cost,
            )  # fmt: skip
            control.work.charge(_WORK_PER_MOVE * (sweeps // calls) * len(self.items))
        if best_cost == math.inf:
            return None
        return np.where(best == lost_sales, LOST, best)


def _first_temperature(least_costs: Floats) -> float:
    """Return a temperature on the scale of a typical move, given each item's least costs in rising order."""
    regrets = least_costs[:, 1:] - least_costs[:, :1]
    regrets = regrets[np.isfinite(regrets) & (regrets > 0)]
    if len(regrets) > 0:
        return _START_TEMPERATURE * float(np.median(regrets))
    return _TIED_TEMPERATURE * float(least_costs[:, 0].mean()) + _MIN_TEMPERATURE
