"""A layout is a design together with the links that each scenario uses, all within the limit.

Prices here are in the solver's money, and costs of layouts are in the network's.
"""

import math
from typing import NamedTuple

import numpy as np

from seawall.methods.non_resiliency.budget_sharing import clearing_price, share_out
from seawall.methods.non_resiliency.frontier import COMPLEXITY_TOLERANCE, LanePlan
from seawall.methods.non_resiliency.routed_design import RoutedDesign
from seawall.methods.non_resiliency.router import Router
from seawall.network.model import Floats
from seawall.results.solution import Solution

_LEAST_WEIGHT = 1e-3
"""A scenario counts as having this share of an even weight at least, which keeps its own price finite."""
_UNSPENT_CREDIT = 0.5
"""Budget that is left after sharing has found no use yet, so it is credited at only part of its price."""
_BUDGET_UNDERSHOOT = 0.99
"""The frontiers are extended to just below each scenario's share, so that some choice fits the budget."""
_WEIGHT_STEP = 0.3
"""Under CVaR the weights move only this far to those of the present tail, or they would swing to and fro."""
_PRICE_DECAY = 0.5
"""Where the budget no longer binds, the price shrinks by this factor, since it may soon bind again."""
_PRICE_SPREAD = (0.65, 1.15)
"""Rerouting draws a factor on the price from this range, so that the frontier grows on both sides."""

_FIRST_PRICE_SHARE = 0.6
"""A first price is set below the relaxation's, since shedding can raise a price but never lowers one."""
_OVERRUN_PRICE_SHARE = 0.2
"""Nor is it below this share of the mean cost of a unit of complexity, times the squared relative overrun."""
_INHERITED_PRICE_SHARE = 0.8
"""A changed design pays less than the full price at first, so that its new sites get links."""
_HOPELESS_RATIO = 1.08
"""A changed design whose first plans cost this many times its parent's is not worth rerouting."""


class MarginalGains(NamedTuple):
    """What the duals say would be saved at each site, in the network's money."""

    from_capacity: Floats
    from_being_critical: Floats


class Layout:
    """Shares a design's budget out over the scenarios, from starting plans that may overrun it.

    `plans` then holds one plan for each scenario, or none if no choice fits. `price` is the Lagrange
    multiplier of the budget, and `weights` are those of the scenarios' costs in the objective.
    """

    def __init__(self, routed: RoutedDesign, starts: list[LanePlan], price: float, weights: Floats) -> None:
        self.routed = routed
        self.price = price
        self.weights = weights
        self.plans: list[LanePlan] = []
        self._share_budget(starts)

    @property
    def cost(self) -> float:
        """The objective, as far as the scenarios' LPs know it."""
        return self.routed.cost(self.plans) if self.plans else math.inf

    def priced_cost(self, price: float) -> float:
        """The cost, less a credit for the unspent budget at this price."""
        return _priced_cost(self.routed, self.plans, price * _UNSPENT_CREDIT) if self.plans else math.inf

    def marginal_gains(self) -> MarginalGains:
        first_stage = self.routed.first_stage
        by_scenario = self.routed.each(lambda router, index: router.design_reduced_costs(self.plans[index]))
        savings = -(self.weights @ np.array(by_scenario)) * first_stage.units.money
        sites = len(first_stage.network.sites)
        gains = MarginalGains(np.zeros(sites), np.zeros(sites))
        gains.from_capacity[first_stage.site] = savings[first_stage.chosen]
        gains.from_being_critical[first_stage.critical_site] = savings[first_stage.critical]
        return gains

    def reroute(self) -> None:
        """Let each scenario choose its links again, and share the budget out again."""
        prices = _scenario_prices(self.price, self.weights)
        self._share_budget(_rerouted(self.routed, self.plans, prices, _PRICE_SPREAD))

    def size_reserves(self) -> None:
        """Take the cheapest reserves for the links in use."""
        self.plans = self.routed.size_reserves(self.plans)

    def release_critical(self) -> None:
        """Stop counting as critical the sites that need not be."""
        self.plans = self.routed.release_critical(self.plans)

    def solution(self) -> Solution | None:
        """Feasible plans on the links in use, if there are any within the limit."""
        return self.routed.solution(self.plans) if self.plans else None

    def _share_budget(self, starts: list[LanePlan]) -> None:
        """Extend the frontiers from these plans, take the best choice from them, and update the price."""
        routed = self.routed
        self._extend_frontiers(starts)
        frontiers = [router.frontier.efficient_plans() for router in routed.routers]
        if routed.risk.tail_weight > 0:  # Any scenario may enter the tail when it gives up links.
            costs = np.array([plan.cost for plan in starts])
            tail_weights = routed.risk.cost_weights(routed.risk.increases(costs, np.zeros(len(costs))))
            self.weights = (1 - _WEIGHT_STEP) * self.weights + _WEIGHT_STEP * tail_weights

        plans = share_out(frontiers, self.weights, routed.budget)
        if plans is not None and routed.cost(plans) <= self.cost:
            self.plans = plans

        price = clearing_price(frontiers, self.weights, _BUDGET_UNDERSHOOT * routed.budget)
        if price == 0:
            self.price *= _PRICE_DECAY
        elif self.price == 0:
            self.price = price
        else:
            self.price = math.sqrt(price * self.price)

    def _extend_frontiers(self, starts: list[LanePlan]) -> None:
        """Have each scenario shed links until it is below its proportional share of the budget."""
        spent = sum(plan.complexity for plan in starts)
        share = min(self.routed.budget / spent, 1.0) if spent > 0 else 1.0
        prices = _scenario_prices(self.price, self.weights)

        def shed(router: Router, index: int) -> LanePlan:
            target = _BUDGET_UNDERSHOOT * share * starts[index].complexity
            return router.shed(starts[index], target, prices[index], self.routed.rngs[index])

        if share < 1 or self.price > 0:
            self.routed.each(shed)


def first_layout(routed: RoutedDesign, guessed_price: float, ceiling: float) -> Layout | None:
    """Lay a design out from nothing. This gives None if it cannot fit, or must cost over the ceiling."""
    unlimited = routed.all_or_none(lambda router, _: router.cheapest_plan())
    if unlimited:
        unlimited = routed.release_critical(unlimited)
    if not unlimited or routed.budget < -COMPLEXITY_TOLERANCE or routed.cost(unlimited) > ceiling:
        return None

    weights = routed.risk.cost_weights(np.zeros(len(unlimited)))
    spent = sum(plan.complexity for plan in unlimited)
    if spent <= max(routed.budget, 0.0):
        return Layout(routed, unlimited, 0.0, weights)

    cost = float(weights @ [plan.cost for plan in unlimited])
    overrun = 1 - routed.budget / spent
    price = max(_FIRST_PRICE_SHARE * guessed_price, _OVERRUN_PRICE_SHARE * cost / spent * overrun**2)
    prices = _scenario_prices(price, weights)
    starts = routed.each(lambda router, index: router.scale_slopes(prices[index]) or unlimited[index])
    return Layout(routed, starts, price, weights)


def inherited_layout(routed: RoutedDesign, parent: Layout, thorough: bool) -> Layout | None:
    """Lay a changed design out from its parent's links. This gives None if it cannot fit, or is far worse.

    A `thorough` start also drops links and reroutes before the budget is shared out.
    """
    if routed.budget < -COMPLEXITY_TOLERANCE:
        return None
    prices = _scenario_prices(parent.price, parent.weights)

    def inherit(router: Router, index: int) -> LanePlan | None:
        parent_keys = parent.routed.routers[index].links.key[parent.plans[index].used]
        price = _INHERITED_PRICE_SHARE * prices[index]
        plan = router.scale_slopes(price, uncharged=np.isin(router.links.key, parent_keys))
        if plan is None or not thorough:
            return plan
        return router.drop_links(plan, price, routed.rngs[index])

    starts = routed.all_or_none(inherit)
    if not starts:
        return None
    if _priced_cost(routed, starts, parent.price) > _HOPELESS_RATIO * abs(parent.priced_cost(parent.price)):
        return None
    if thorough:
        starts = _rerouted(routed, starts, prices, spread=(1.0, 1.0))
    return Layout(routed, starts, parent.price, parent.weights)


def _scenario_prices(price: float, weights: Floats) -> Floats:
    """The price in each scenario's own LP. Its links count in full, but its cost only by its weight."""
    return price / np.maximum(weights, _LEAST_WEIGHT / len(weights))


def _priced_cost(routed: RoutedDesign, plans: list[LanePlan], price: float) -> float:
    """The Lagrangian cost, in which unspent budget is credited and an overrun is charged at the price."""
    return routed.cost(plans) - price * routed.first_stage.units.money * routed.unspent(plans)


def _rerouted(
    routed: RoutedDesign, plans: list[LanePlan], prices: Floats, spread: tuple[float, float]
) -> list[LanePlan]:
    """Reroute each scenario, at its price times a factor that is drawn from the range `spread`."""

    def reroute(router: Router, index: int) -> LanePlan:
        rng = routed.rngs[index]
        return router.reroute(plans[index], prices[index] * rng.uniform(*spread), rng)

    return routed.each(reroute)
