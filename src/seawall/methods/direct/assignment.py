"""One stage of a direct network whose customers are single-sourced: bounds and assignments for it."""

import math

import numpy as np

from seawall.methods.direct.kernels.annealing import anneal
from seawall.methods.direct.kernels.knapsack import pack_all
from seawall.methods.direct.transport_problem import TransportProblem
from seawall.network.model import Floats, Ints
from seawall.solver.control import Control

_LIKED, _COOLING = 12, 0.2
_SEARCH_NODES, _PROOF_NODES = 3000, 100_000


class Assignment:
    """Costs and duals are for all of an item's demand, and for one period."""

    def __init__(self, problem: TransportProblem, group: int) -> None:
        self.items = np.flatnonzero(problem.demand[group] > 0)
        self.size = problem.demand[group, self.items]
        self._cost = np.ascontiguousarray(
            problem.prices.cost[problem.price_of_group[group], self.items].T * self.size
        )
        self._penalty = problem.penalty[group, self.items] * self.size
        variance, self._cycle, self._safety = problem.policy(group)
        self._variance, self._product = variance[self.items], self.items % len(problem.network.products)
        self._node, self._capacity = (
            problem.delivery_costs.node_of_choice,
            problem.capacity[:, group] * (1 + 1e-10),
        )
        self.duals, self._lift = np.zeros((2, len(self.items)))

    def _pack(self, duals: Floats, choices: Ints, weight: Floats, nodes: int) -> tuple[float, Floats, Floats]:
        sets, bounds = np.zeros((len(choices), len(duals))), np.empty(len(choices))
        data = (self.size, self._variance, self._product, self._cycle, self._safety)
        total = pack_all(
            self._cost,
            duals,
            *data,
            self._node[choices],
            self._capacity[choices],
            weight,
            nodes,
            sets,
            bounds,
        )
        return float(duals.sum()) + total, sets, bounds

    def ascend(self, point: Floats, relaxed_duals: Floats, steps: int, control: Control) -> None:
        """Raise the Lagrangian bound at the point, by subgradient steps with momentum that shrink as they go.

        It starts from the best of the relaxation's duals (by unit), those lifted as before, and the last.
        """
        if not len(self.items):
            return
        choices, relaxed = np.flatnonzero(point > 0), relaxed_duals[self.items] * self.size

        def at(duals: Floats) -> tuple[float, Floats]:
            value, sets, _ = self._pack(duals, choices, point[choices], _SEARCH_NODES)
            return value, 1.0 - point[choices] @ sets

        earlier = [self.duals, np.clip(relaxed + self._lift, 0.0, self._penalty)] if self.duals.any() else []
        best, slope, duals = max(
            ((*at(start), start) for start in (relaxed, *earlier)), key=lambda entry: entry[0]
        )
        fresh = duals is relaxed
        usual = float(relaxed.mean() + self._cycle.mean() * math.sqrt(self.size.mean()))
        steps, length = (2 * steps, 0.06 * usual) if fresh else (steps, 0.03 * usual)
        self.duals, mean, momentum = duals, duals.copy(), np.zeros(len(duals))
        for step in range(steps):
            if not np.where(duals < self._penalty, slope, np.minimum(slope, 0.0)).any() or control.stopped:
                break
            duals = self._stepped(duals, slope, momentum, 0.85, length * (1.5 / steps) ** (step / steps))
            mean += (duals - mean) * 6 / (step + 6)
            value, slope = at(duals)
            if value > best:
                best, self.duals = value, duals
        if at(mean)[0] > best:
            self.duals = mean
        self._lift = self.duals - relaxed

    def bounds(self) -> tuple[float, Floats]:
        """The proven Lagrangian bound at the duals: a constant, and a value for each option."""
        every = np.arange(len(self._node))
        return float(self.duals.sum()), self._pack(self.duals, every, np.zeros(len(every)), _PROOF_NODES)[2]

    def search(self, prices: Floats, effort: int, control: Control) -> Ints | None:
        """Each item's node or -1, for one option a site, given the relaxation's prices of capacity."""
        if not len(self.items):
            return self.items
        start = self._dive(6 * 2 ** min(effort, 3), 8 + 6 * effort, control)
        return self._anneal(start, prices, 1500 * 2 ** min(effort, 6), effort, control)

    def _dive(self, steps: int, parts: int, control: Control) -> Ints:
        """Fix the sites whose best sets have settled, and adjust the duals for the rest, in turns."""
        duals, momentum, node = self.duals, np.zeros(len(self.items)), np.full(len(self.items), -1)
        choices, length = np.arange(len(self._node)), 0.012 * float(duals.mean())
        usage = np.zeros((len(choices), len(duals)))
        while len(choices) and not control.stopped:
            for step in range(steps):
                sets = self._pack(duals * (node < 0), choices, np.ones(len(choices)), _SEARCH_NODES)[1]
                usage += 0.2 * (sets - usage)
                duals = self._stepped(
                    duals, (node < 0) - sets.sum(axis=0), momentum, 0.7, length * 0.2 ** (step / steps)
                )
            clashes = sets @ (sets.sum(axis=0) - 1)
            doubt = np.abs(sets - usage).sum(axis=1) / np.maximum(sets.sum(axis=1), 1) + 0.1 * clashes
            fixed = []
            for index in np.argsort(doubt, kind="stable")[: 1 + len(choices) // parts]:
                if (node[sets[index] > 0] < 0).all():
                    node[sets[index] > 0] = choices[index]
                    fixed.append(index)
            choices, usage = np.delete(choices, fixed), np.delete(usage, fixed, axis=0)
        return node

    def _stepped(
        self, duals: Floats, slope: Floats, momentum: Floats, inertia: float, length: float
    ) -> Floats:
        # The level of all duals together moves with the price of capacity, and needs the longest steps.
        free = self.size * (duals < self._penalty)
        slope = slope + min(30, len(free) / 5) * free * (free @ slope) / (self.size @ self.size)
        momentum += (1 - inertia) * (slope - momentum)
        moved: Floats = duals + length * (inertia * momentum + (1 - inertia) * slope)
        return np.asarray(np.minimum(moved, self._penalty))

    def _anneal(self, start: Ints, prices: Floats, sweeps: int, seed: int, control: Control) -> Ints | None:
        """Place what the dive left over, and polish. While overload remains, go on at dearer prices."""
        capacity, prices = np.append(self._capacity, np.inf), np.append(prices, 0.0)
        cost = np.where(self.size[:, None] > capacity, np.inf, np.column_stack([self._cost.T, self._penalty]))
        cost = np.ascontiguousarray(cost)
        priced = cost + self.size[:, None] * prices
        liked = np.argsort(priced, axis=1, kind="stable")[:, :_LIKED].copy()
        favourites = np.take_along_axis(priced, liked[:, :3], axis=1)
        if np.isinf(favourites[:, 0]).any():
            return None
        regrets = favourites[:, 1:] - favourites[:, :1]
        regrets = regrets[np.isfinite(regrets) & (regrets > 0)]
        heat = (
            0.3 * float(np.median(regrets)) if len(regrets) else 1e-3 * float(favourites[:, 0].mean()) + 1e-9
        )
        site_of = np.where((start < 0) & np.isinf(self._penalty), liked[:, 0], start % len(capacity))
        state = np.zeros((len(capacity), self._cycle.shape[1], 5))
        state[:-1, :, 0], state[:-1, :, 1] = self._cycle, self._safety
        price, best, least = prices + 100 * heat / float(self.size.mean()), site_of.copy(), math.inf
        data = (cost, self.size, self._variance, self._product, state, capacity, liked)
        turns = max(2, sweeps * len(cost) // 2_000_000)
        for turn in range(turns + 4):
            if least < math.inf and (turn >= turns or control.stopped):
                break
            if turn >= turns:
                price *= 4
            now = heat * (_COOLING ** (turn / turns) if turn < turns else 2.0 ** (turn - turns))
            cooling = _COOLING ** (1 / sweeps)
            least = anneal(
                *data, site_of, price, now, cooling, sweeps // turns, 1000 * seed + turn, best, least
            )
        return None if least == math.inf else np.where(best == len(self._node), -1, best)
