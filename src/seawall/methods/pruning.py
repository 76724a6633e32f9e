"""Plans that use few lanes, for `max_non_resiliency`.

Each scenario first gathers its flows on few lanes, by charging a lane more the less it carries. Then it gives
up lanes one at a time, the cheapest loss first. That leaves a menu of plans by lane complexity, and the
budget is shared out over the menus.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from seawall.formulation.block import Block
from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.methods.integer import solve_integer
from seawall.network.model import Bools, Floats, Scenario
from seawall.results.design import Design
from seawall.results.plan import Plan
from seawall.results.solution import Solution, counts_for_non_resiliency
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram
from seawall.solver.threads import map_threads


class Offer(NamedTuple):
    complexity: float
    cost: float
    used: Bools


class _Lanes:
    """A scenario's LP on some of its links, any of which can be closed and opened again."""

    def __init__(self, pruner: "Pruner", links: Bools) -> None:
        flows, inside = pruner.block.draft.flows, links[pruner.link]
        kept = np.setdiff1d(np.arange(len(pruner.program.cost)), flows.column[~inside])
        program = pruner.program.only(kept)
        self._columns, self._size = np.searchsorted(kept, flows.column[inside]), flows.size[inside]
        self._link, self._complexity, self._allowed = pruner.link[inside], pruner.complexity, links
        self._cost, self._upper = program.cost[self._columns], program.upper[self._columns]
        self._lp = LinearProgram(program, pruner.control)
        self.loads = np.zeros(len(links))

    def charge(self, prices: Floats) -> None:
        """Add a price by link to each unit's cost."""
        self._lp.set_costs(self._columns, self._cost + prices[self._link] * self._size)

    def solve(self, allowed: Bools) -> Offer | None:
        changed, self._allowed = (allowed != self._allowed)[self._link], allowed
        self._lp.set_bounds(self._columns[changed], 0.0, (self._upper * allowed[self._link])[changed])
        if not self._lp.solve():
            return None
        self.loads = np.bincount(
            self._link, self._lp.values[self._columns] * self._size, len(allowed)
        ).astype(float)
        used = (self.loads > 1e-7) | (self._complexity == 0)
        return Offer(float(self._complexity @ used), self._lp.objective, used)


class Pruner:
    """A link is a lane in one stage. Under a time limit, it cuts corners once its share of the time is
    gone."""

    def __init__(
        self, model: Model, space: Space, scenario: Scenario, point: Floats, control: Control
    ) -> None:
        self.block, self.control = Block(model, space, scenario, count_links=False), control
        self._hurry = control.portion(0.5 * min(control.workers / len(space.scenarios), 1.0))
        self.program = self.block.program.fixed(np.arange(space.size), point)
        arcs, stages = self.block.draft.arcs, self.block.draft.stages
        _, first, self.link = np.unique(
            arcs.lane * len(stages) + arcs.stage, return_index=True, return_inverse=True
        )
        complexity = scenario.operations.transport.complexity[
            arcs.lane[first], stages.period[arcs.stage[first]]
        ]
        self.complexity = complexity * counts_for_non_resiliency(scenario)
        self._room = np.bincount(self.link, self.block.draft.flows.most, len(first))
        self._every = np.ones(len(first), dtype=bool)

    def menu(self, share: float, prices: Floats) -> list[Offer]:
        """Offers down to well below the scenario's `share` of the budget, from a start at each of the prices.

        Prices are fractions of the scenario's cost per unit of complexity.
        """
        lanes = _Lanes(self, self._every)
        free = lanes.solve(self._every)
        if free is None or not free.complexity:
            return [] if free is None else [free]
        offers = [free]
        for price in prices * free.cost / free.complexity:
            loads, gathered = self._room.astype(float), free
            for floor in (0.0, 0.4, 0.2, 0.1, 0.05, 0.03):
                lanes.charge(price * self.complexity * (1 + floor) / (loads + floor * self._room))
                gathered, loads = lanes.solve(self._every) or free, lanes.loads
            offers += self._dropping(gathered.used, 0.8 * share)
        return offers

    def _dropping(self, links: Bools, least: float, dearest: float = math.inf) -> list[Offer]:
        """A link's loss per unit of complexity saved is worked out again only when it looks the smallest."""
        lanes = _Lanes(self, links)
        if (offer := lanes.solve(links)) is None:
            return []
        offers, counted = [offer], np.flatnonzero(offer.used & (self.complexity > 0))
        queue = sorted((0.0, float(lanes.loads[link] / self._room[link]), int(link)) for link in counted)
        while queue and (offer.complexity > least or len(offers) < 3):
            if self._hurry.stopped:  # give up many of the emptiest links at once
                emptiest = [
                    link for *_, link in sorted(queue, key=lambda entry: entry[1]) if offer.used[link]
                ]
                closed = np.isin(np.arange(len(links)), emptiest[: 1 + len(emptiest) // 12])
                if (
                    not emptiest
                    or (trial := lanes.solve(offer.used & ~closed)) is None
                    or trial.cost > dearest
                ):
                    break
                offers.append(offer := trial)
                continue
            _, load, link = heapq.heappop(queue)
            trial = lanes.solve(offer.used & (np.arange(len(links)) != link)) if offer.used[link] else None
            if trial is None or trial.cost > dearest:
                continue
            loss = (trial.cost - offer.cost) / max(offer.complexity - trial.complexity, 1e-9)
            if queue and loss > 1.2 * queue[0][0] + 1e-7:
                heapq.heappush(queue, (loss, load, link))
            else:
                offers.append(offer := trial)
        return offers

    def thinnest(self) -> Offer | None:
        """The cheapest plan, after giving up each link that it can do without at no cost."""
        free = _Lanes(self, self._every).solve(self._every)
        return None if free is None else [free, *self._dropping(free.used, 0.0, free.cost * (1 + 1e-10))][-1]

    def plan(self, offer: Offer) -> Plan | None:
        closed = self.block.draft.flows.column[~offer.used[self.link]]
        found = solve_integer(self.program.fixed(closed, 0.0), self.block.pools, self.control, nodes=100)
        return None if found.values is None else self.block.plan(found.values)


def share_out(menus: list[list[Offer]], weights: Floats, budget: float) -> list[Offer] | None:
    """The cheapest choice of one offer from each menu within the budget, by dynamic programming."""
    spent, cost, picks = np.zeros(1), np.zeros(1), []
    for menu, weight in zip(menus, weights, strict=True):
        spent = np.add.outer(spent, [offer.complexity for offer in menu]).ravel()
        cost = np.add.outer(cost, [(weight + 1e-9) * offer.cost for offer in menu]).ravel()
        order = np.lexsort((cost, spent))
        order = order[spent[order] <= budget + 1e-9]
        order = order[np.diff(np.minimum.accumulate(cost[order]), prepend=np.inf) < 0]
        if not len(order):
            return None
        order = order[np.unique(np.linspace(0, len(order) - 1, min(len(order), 5000)).astype(int))]
        spent, cost = spent[order], cost[order]
        picks.append(order)
    chosen, at = [], len(cost) - 1
    for menu, order in zip(reversed(menus), reversed(picks), strict=True):
        at, index = divmod(int(order[at]), len(menu))
        chosen.append(menu[index])
    return chosen[::-1]


def prune(
    model: Model, space: Space, design: Design, critical: Bools, control: Control, effort: int
) -> Solution | None:
    """Plans for the design within the limit, if any are found. Only the `critical` sites may become so."""
    network, space = model.network, space.restricted(design.options)
    limit, sites = network.settings.max_non_resiliency or 0.0, network.sites
    point = space.point(design)
    point[space.critical], point[space.budgets] = critical[space.critical_site], limit
    left = limit - float(
        sites.complexity[space.site].sum() + sites.criticality[space.critical_site] @ point[space.critical]
    )
    prices = np.array([(0.3,), (0.1, 1.0), (0.03, 0.55, 2.0)][min(effort, 2)])

    def menu(scenario: Scenario) -> tuple[Pruner, list[Offer]]:
        pruner = Pruner(model, space, scenario, point, control)
        return pruner, pruner.menu(left / max(len(space.budgets), 1), prices)

    pruners, menus = zip(*map_threads(menu, space.scenarios, control.workers), strict=True)
    if not all(menus):
        return None
    risk, costs = Risk(network.settings, space.scenarios), np.array([menu[-1].cost for menu in menus])
    weights = risk.time * (
        risk.weights(risk.increases(costs, 0.0 * costs)) + 0.3 * risk.tail_weight * risk.probability
    )
    weights[0] = max(1.0 - weights.sum(), 0.0)
    best, least = None, math.inf
    for _ in range(2):  # sites that turn out not to be critical free more of the budget
        offers = share_out(list(menus), weights, left)
        plans = [] if offers is None else [p for p in map(Pruner.plan, pruners, offers) if p is not None]
        if len(plans) < len(menus):
            break
        solution = Solution(network, space.scenarios, design, plans)
        parts = solution.non_resiliency
        if sum(parts.values()) <= limit + 1e-9 and solution.objective < least:
            best, least = solution, solution.objective
        if left == (left := limit - parts["sites"] - parts["critical"]):
            break
    return best


def thin(model: Model, space: Space, design: Design, control: Control) -> Solution | None:
    """The design's cheapest plans, on as few lanes as cost nothing more. `space` is the design's own."""

    def plan(scenario: Scenario) -> Plan | None:
        pruner = Pruner(model, space, scenario, space.point(design), control)
        offer = pruner.thinnest()
        return None if offer is None else pruner.plan(offer)

    plans = [plan for plan in map_threads(plan, space.scenarios, control.workers) if plan is not None]
    return (
        Solution(model.network, space.scenarios, design, plans)
        if len(plans) == len(space.scenarios)
        else None
    )
