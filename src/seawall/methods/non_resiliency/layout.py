"""A design with its critical sites, and the links that each scenario uses."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from seawall.formulation.extensive import ExtensiveForm
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.non_resiliency.budget_sharing import going_price, share_out
from seawall.methods.non_resiliency.link_search import LanePlan
from seawall.methods.non_resiliency.router import Router
from seawall.network.model import Bools, Floats
from seawall.parallel.threads import map_threads
from seawall.results.design import Design
from seawall.results.solution import Solution
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control
from seawall.solver.highs import solve_cold

Value = TypeVar("Value")


class Layout:
    """Only the `critical` sites may become so. What the sites leave of the limit is the links' budget.

    `offers` are the plans that keep to it, by scenario, and `price` is what one more unit of it would save.
    """

    def __init__(
        self, model: Model, first_stage: FirstStage, design: Design, critical: Bools, control: Control,
        rng: np.random.Generator,
    ) -> None:  # fmt: skip
        self._model, self._control, sites = model, control, model.network.sites
        self.first_stage = first_stage = first_stage.restricted(design.options)
        self.design, self.critical = (
            design,
            critical & np.isin(np.arange(len(sites)), first_stage.critical_site),
        )
        point = self.point_in(first_stage)
        self._risk = Risk(model.network.settings, first_stage.scenarios)
        self._routers = map_threads(
            lambda scenario: Router(model, first_stage, scenario, point, control),
            first_stage.scenarios,
            control.workers,
        )
        self._once = np.array([router.scenario_model.once @ point for router in self._routers])
        self._weights = self._risk.cost_weights(np.zeros(len(first_stage.scenarios)))
        self._rngs = rng.spawn(len(self._routers))
        self.offers: list[LanePlan] = []
        self.price = 0.0

    def point_in(self, first_stage: FirstStage) -> Floats:
        point = first_stage.point(self.design)
        point[first_stage.critical] = self.critical[first_stage.critical_site]
        return point

    @property
    def budget(self) -> float:
        first_stage, sites = self.first_stage, self.first_stage.network.sites
        return float(
            first_stage.limit - sites.complexity[first_stage.site].sum() - sites.criticality @ self.critical
        )

    def _each(self, work: Callable[[Router, int], Value]) -> list[Value]:
        indices = range(len(self._routers))
        return map_threads(lambda index: work(self._routers[index], index), indices, self._control.workers)

    def _own_price(self, index: int) -> float:
        return self.price / max(self._weights[index], 1e-3 / len(self._weights))

    @property
    def cost(self) -> float:
        """The objective, as far as the scenarios' LPs know it."""
        return self._cost_of(self.offers) if self.offers else math.inf

    def _cost_of(self, offers: list[LanePlan]) -> float:
        costs = np.array([offer.cost for offer in offers]) * self._model.units.money
        return sum(self.design.investment(self.first_stage.network).values()) + self._risk.total(
            costs, self._once
        )

    def promise(self, price: float, offers: list[LanePlan] | None = None) -> float:
        """The cost, less what the unspent budget would save at this price.

        It counts for half once the budget is shared out, since what is left then has found no use yet.
        """
        if not (offers := offers or self.offers):
            return math.inf
        unspent = self.budget - sum(offer.complexity for offer in offers)
        worth = price * (0.5 if offers is self.offers else 1.0) * self._model.units.money
        return self._cost_of(offers) - worth * unspent

    @property
    def throughput(self) -> Floats:
        """By (scenario, site), in the network's own units."""
        places, sites = len(self.first_stage.network.places), len(self.critical)
        return self._model.units.quantity * np.array([
            np.bincount(router.links.ends.ravel(), np.tile(offer.loads, 2), places)[:sites]
            for router, offer in zip(self._routers, self.offers, strict=True)
        ])  # fmt: skip

    def shortages(self) -> Floats:
        """By site, what would be gained at the margin: from more of it, and from its being critical."""
        slopes = self._weights @ np.array(self._each(lambda router, index: router.slopes(self.offers[index])))
        first_stage, gains = self.first_stage, np.zeros((2, len(self.critical)))
        gains[0, first_stage.site], gains[1, first_stage.critical_site] = (
            -slopes[first_stage.chosen],
            -slopes[first_stage.critical],
        )
        return gains * self._model.units.money

    def start(self, price: float, ceiling: float) -> "Layout":
        """Find first plans from a guess at the price, unless they are sure to cost over the ceiling."""
        self.offers = [offer for offer in self._each(lambda router, _: router.offer()) if offer is not None]
        if len(self.offers) == len(self._routers):
            self.spare_critical()
        free, self.offers = self.offers, []
        if self.budget < -1e-9 or len(free) < len(self._routers):
            return self
        spent = sum(offer.complexity for offer in free)
        cost = float(self._weights @ [offer.cost for offer in free])
        if self._cost_of(free) > ceiling:
            return self
        if spent > self.budget:
            self.price = max(0.6 * price, 0.2 * cost / spent * (1 - self.budget / spent) ** 2)
            free = self._each(lambda router, index: router.gather(self._own_price(index)) or free[index])
        return self._settle(free)

    def follow(self, other: "Layout", thorough: bool) -> "Layout":
        """Start from another layout's links and mend them, unless that leaves it far behind."""
        self.price, self._weights = other.price, other._weights

        def inherit(router: Router, index: int) -> LanePlan | None:
            links = np.isin(router.links.key, other._routers[index].links.key[other.offers[index].used])
            price = 0.8 * self._own_price(index)
            offer = router.gather(price, links)
            if offer is None or not thorough:
                return offer
            return router.shed(offer, 0.0, price, self._rngs[index], rising=False)

        offers = [offer for offer in self._each(inherit) if offer is not None] if self.budget >= -1e-9 else []
        if len(offers) < len(self._routers):
            return self
        if self.promise(self.price, offers) > 1.08 * abs(other.promise(self.price)):
            return self
        return self._settle(self._reworked(offers, (1.0, 1.0)) if thorough else offers)

    def _reworked(self, offers: list[LanePlan], factors: tuple[float, float]) -> list[LanePlan]:
        def rework(router: Router, index: int) -> LanePlan:
            price = self._own_price(index) * self._rngs[index].uniform(*factors)
            return router.rework(offers[index], price, self._rngs[index])

        return self._each(rework)

    def polish(self) -> None:
        """Let each scenario choose its links again, at a price that varies so that its menu grows."""
        self._settle(self._reworked(self.offers, (0.65, 1.15)))

    def _settle(self, offers: list[LanePlan]) -> "Layout":
        """Carry the menus on from these offers to below each scenario's share, and share the budget out."""
        spent = sum(offer.complexity for offer in offers)
        share = min(self.budget / spent, 1.0) if spent else 1.0

        def shed(router: Router, index: int) -> LanePlan:
            target = 0.99 * share * offers[index].complexity
            return router.shed(offers[index], target, self._own_price(index), self._rngs[index])

        if share < 1 or self.price:
            self._each(shed)
        frontiers = [router.frontier for router in self._routers]
        if self._risk.tail_weight:  # any scenario may enter the tail when it gives up links
            increases = self._risk.increases(np.array([offer.cost for offer in offers]), 0.0 * self._once)
            self._weights = 0.7 * self._weights + 0.3 * self._risk.cost_weights(increases)
        kept, cost = self.offers, self.cost
        self.offers = share_out(frontiers, self._weights, self.budget) or []
        self.offers = kept if cost < self.cost else self.offers
        price = going_price(frontiers, self._weights, 0.99 * self.budget)
        self.price = math.sqrt(price * self.price) or price or 0.5 * self.price
        return self

    def size_reserves(self) -> None:
        """Take the cheapest reserves for the links in use."""
        if not len(self.first_stage.reserves) or self.first_stage.held is not None or not self.offers:
            return
        form = ExtensiveForm(self.first_stage, [router.scenario_model for router in self._routers])
        parts = zip(form.columns, self._routers, self.offers, strict=True)
        closed = np.concatenate([columns[router.closed_columns(offer)] for columns, router, offer in parts])
        settled = np.setdiff1d(np.arange(self.first_stage.size), self.first_stage.reserves)
        program = form.program.fixed(settled, self.point_in(self.first_stage)[settled])
        program = program.only(np.setdiff1d(np.arange(len(program.cost)), closed))
        if (values := solve_cold(program, self._control)) is not None:
            self.design = self.first_stage.design(values)
            self._move()

    def spare_critical(self) -> None:
        """A site that may be critical and is not leaves more for the links."""
        exceeds = self.throughput.max(axis=0) > self.first_stage.network.sites.critical_flow * (1 + 1e-9)
        if (self.critical & ~exceeds).any():
            self.critical = self.critical & exceeds
            self._move()

    def _move(self) -> None:
        """Tell the scenarios of the new reserves and critical sites."""
        point = self.point_in(self.first_stage)
        moved = self._each(lambda router, index: router.move_to(point, self.offers[index]))
        self.offers = [offer for offer in moved if offer is not None] if all(moved) else []

    def solution(self) -> Solution | None:
        """Real plans on the links in use, if there are any within the limit."""
        found = self._each(lambda router, index: router.plan(self.offers[index])) if self.offers else []
        plans = [plan for plan in found if plan is not None]
        if len(plans) < len(self._routers):
            return None
        solution = Solution(self.first_stage.network, self.first_stage.scenarios, self.design, plans)
        return solution if sum(solution.non_resiliency.values()) <= self.first_stage.limit + 1e-9 else None
