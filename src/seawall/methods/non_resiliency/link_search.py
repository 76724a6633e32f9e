"""Local search on the links of one LP, which is a fixed-charge network flow problem.

Slope scaling gathers the flows on few links: it spreads each link's fixed charge over the load that the link
last carried, as a toll on each unit. A drop heuristic then closes links one at a time. A `price` is what one
unit of complexity is worth, in the solver's money.
"""

import math
from typing import NamedTuple

import numpy as np

from seawall.formulation.variables import Variables
from seawall.methods.non_resiliency.frontier import Frontier, LanePlan
from seawall.network.model import Bools, Floats, Ints
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram
from seawall.solver.program import Program

_LOAD_TOLERANCE = 1e-7
"""A smaller load is within the solver's feasibility tolerance, so its link counts as unused."""
_COMPLEXITY_DECIMALS = 9
"""Complexities are rounded, so that equal sums are one point of the frontier."""

_DAMPING = (0.0, 0.3, 0.1, 0.03)
"""The share of its capacity that is added to each link's load, in each round of slope scaling.

It lets an empty link come back into use, and it falls so that the choice hardens. The first round takes the
caller's guess as it is.
"""
_LEAST_LOAD = 1e-3
"""A charge is spread over at least this share of the link's capacity, which keeps the toll finite."""

_GUESSED_LOAD = (0.4, 1.2)
"""The load of an unused link is drawn from these shares of its capacity, so each try favours other links."""
_KEEP_OPEN_CHANCE = 0.25
"""A perturbation sometimes leaves its link open, so that it only charges for links again."""
_RECHARGE_ALL_CHANCE = 0.3
"""A perturbation sometimes charges again for all links of the group of periods, which is a large move."""
_RECHARGE_ADJACENT_CHANCE = 0.5
"""More often it charges again for the links that share an end with its own, which is a small move."""
_LIGHTER_LOAD = 0.98
"""A link whose load falls below this share of what it was may no longer pay, and is tested again."""


class LinkTable(NamedTuple):
    """The links of one scenario."""

    key: Ints
    """This names a link in the same way at every design."""
    group: Ints
    """The link's group of periods."""
    ends: Ints
    """The first row holds the origins, and the second the destinations."""
    complexity: Floats
    capacity: Floats


class LinkSearch:
    """Chooses among the links that have flows in `program`, and adds every plan that it meets to `frontier`.

    The `place` of each of `flows` is its link. The links that have no flow here keep their `loads`.
    """

    def __init__(
        self,
        program: Program,
        flows: Variables,
        links: LinkTable,
        loads: Floats,
        frontier: Frontier,
        control: Control,
    ) -> None:
        self._program = program
        self._flows = flows
        self._links = links
        self._frontier = frontier
        has_flow = np.bincount(flows.place, minlength=len(loads)) > 0
        self.closable = has_flow & (links.complexity > 0)
        """The links that this search decides. One without complexity is always open."""
        self._held_loads = np.where(has_flow, 0.0, loads)
        self.lp = LinearProgram(program, control, rescale=False)
        self._open = np.ones(len(loads), dtype=bool)
        self._tolls = np.zeros(len(loads))

    def cheapest_plan(self, allowed: Bools) -> LanePlan | None:
        """The cheapest plan on the allowed links, or None if they cannot serve the demand."""
        loads = self._solve(allowed, np.zeros(len(allowed)))
        if loads is None:
            return None
        cost = self.lp.objective if len(self._program.cost) else self._program.offset
        complexity = round(float(self._links.complexity @ (loads > 0)), _COMPLEXITY_DECIMALS)
        plan = LanePlan(complexity, cost, loads)
        self._frontier.add(plan)
        return plan

    def scale_slopes(self, allowed: Bools, charged: Bools, loads: Floats, price: float) -> LanePlan | None:
        """Find a plan by slope scaling, from a guess at the loads. Only the `charged` links pay tolls."""
        capacity = self._links.capacity
        charges = np.where(charged, price * self._links.complexity, 0.0)
        for damping in _DAMPING:
            tolls = charges * (1 + damping) / np.maximum(loads + damping * capacity, _LEAST_LOAD * capacity)
            new_loads = self._solve(allowed, tolls)
            if new_loads is None:
                return None
            converged = damping > 0 and np.array_equal(new_loads > 0, loads > 0)
            loads = new_loads
            if converged:
                break
        return self.cheapest_plan(loads > 0)

    def reroute(
        self, plan: LanePlan, price: float, rng: np.random.Generator, group: int, perturb: bool
    ) -> LanePlan:
        """Let one group of periods take up its unused links, and return the better plan at this price.

        To `perturb` is also to close one link at random, and to charge again for some that are in use.
        """
        in_group = self.closable & (self._links.group == group)
        allowed = plan.used | in_group
        charged = in_group & ~plan.used
        in_use = np.flatnonzero(in_group & plan.used)
        if perturb and len(in_use):
            link = rng.choice(in_use)
            allowed[link] = rng.random() < _KEEP_OPEN_CHANCE
            adjacent = np.isin(self._links.ends, self._links.ends[:, link]).any(axis=0)
            recharge_all = rng.random() < _RECHARGE_ALL_CHANCE
            recharge_adjacent = rng.random() < _RECHARGE_ADJACENT_CHANCE
            if recharge_all:
                charged |= in_group
            elif recharge_adjacent:
                charged |= in_group & adjacent

        guessed_loads = self._links.capacity * rng.uniform(*_GUESSED_LOAD, len(allowed))
        trial = self.scale_slopes(allowed, charged, np.where(plan.used, plan.loads, guessed_loads), price)
        if trial is None or np.array_equal(trial.used, plan.used):
            return plan
        new_or_lighter = in_group & (~plan.used | (trial.loads < _LIGHTER_LOAD * plan.loads))
        trial, _ = self.drop_links(trial, new_or_lighter, price)
        return trial if trial.priced_cost(price) < plan.priced_cost(price) else plan

    def drop_links(
        self, plan: LanePlan, candidates: Bools, price: float, target: float = 0.0
    ) -> tuple[LanePlan, dict[int, float]]:
        """Close each candidate that saves less than its price, the emptiest first, down to a complexity.

        This also returns what each link that was tested and kept saves for each unit of complexity.
        """
        links = np.flatnonzero(plan.used & candidates & self.closable)
        savings = {}
        for link in links[np.argsort(plan.loads[links], kind="stable")].tolist():
            if plan.complexity <= target:
                break
            allowed = plan.used
            if not allowed[link]:
                continue
            allowed[link] = False
            trial = self.cheapest_plan(allowed)
            if trial is not None and trial.priced_cost(price) < plan.priced_cost(price):
                plan = trial
            elif trial is not None and trial.complexity < plan.complexity:
                savings[link] = (trial.cost - plan.cost) / (plan.complexity - trial.complexity)
            else:
                savings[link] = math.inf
        return plan, savings

    def _solve(self, allowed: Bools, tolls: Floats) -> Floats | None:
        """The loads of the cheapest plan on the allowed links, with a toll on each unit that they carry."""
        self._set_open(allowed | ~self.closable)
        self._set_tolls(tolls)
        if not self.lp.solve():
            return None
        flows = self._flows
        loads = np.bincount(flows.place, self.lp.values[flows.column] * flows.size, len(allowed))
        return np.where(loads > _LOAD_TOLERANCE, loads, self._held_loads)

    def _set_open(self, is_open: Bools) -> None:
        flows = self._flows
        changed = np.flatnonzero((is_open != self._open)[flows.place])
        if len(changed):
            columns = flows.column[changed]
            upper = np.where(is_open[flows.place[changed]], self._program.upper[columns], 0.0)
            self.lp.set_bounds(columns, 0.0, upper)
        self._open = is_open

    def _set_tolls(self, tolls: Floats) -> None:
        flows = self._flows
        changed = np.flatnonzero((tolls != self._tolls)[flows.place])
        if len(changed):
            columns = flows.column[changed]
            extra = tolls[flows.place[changed]] * flows.size[changed]
            self.lp.set_costs(columns, self._program.cost[columns] + extra)
        self._tolls = tolls
