"""A network with its largest costs capped, such as the 999999999 that a planner types for "never".

No objective rises when a cost falls, so the capped network is a relaxation: its bounds hold for the true one,
and its plans are feasible. A cost above the cap keeps growing with its logarithm, so that the dearer of
two stays the dearer.
"""

import math
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from seawall.formulation.magnitudes import magnitudes_of
from seawall.network import features
from seawall.network.cells import compact, repeated
from seawall.network.model import Floats, Network, Operations, Scenario
from seawall.results.plan import Plan
from seawall.results.solution import Solution
from seawall.scenarios.sets import scenarios_of

SUPPORTS = features.Shortcut(
    "the capping of costs", supports=features.BASE_MODEL | features.EXTENSIONS, refuses=frozenset()
)
"""No cost may appear in a constraint, as it would in a budget."""

_Part = TypeVar("_Part")


def largest_site_cost(network: Network) -> float:
    costs = (network.options.fixed_cost, network.options.operating_cost, network.sites.closing_cost)
    return max(float(cost.max(initial=0.0)) for cost in costs)


def capped_network(network: Network, ceiling: float, site_ceiling: float) -> Network:
    """Return the network in which no lump sum, and no unit cost on all the demand, is far above `ceiling`.

    The costs of opening, running and closing a site have `site_ceiling` instead.
    """
    unit_cap = ceiling / magnitudes_of(network).demand

    @cache
    def part(original: Any, cap: float, *names: str) -> Any:
        """Scenarios must go on sharing the parts that they share, so each is capped only once."""
        return _with_caps(original, cap, names)

    @cache
    def transport(original: Any) -> Any:
        # The unit cost includes the duty and the price of emissions, which must not be charged beside it.
        return replace(part(original, unit_cap, "unit_cost"), duty=repeated(0.0, original.duty.shape))

    @cache
    def operations(original: Operations) -> Operations:
        return Operations(
            demand=part(original.demand, unit_cap, "penalty"),
            supply=part(original.supply, unit_cap, "unit_cost"),
            transport=transport(original.transport),
            inventory=part(part(original.inventory, unit_cap, "holding_cost"), ceiling, "order_cost"),
        )

    def scenario(original: Scenario) -> Scenario:
        hits = tuple(
            hit._replace(damage_cost=_capped_number(hit.damage_cost, unit_cap)) if hit.damage_cost else hit
            for hit in original.site_hits
        )
        return replace(original, operations=operations(original.operations), site_hits=hits)

    return replace(
        network,
        settings=replace(network.settings, co2_price=0.0),
        sites=part(
            part(network.sites, unit_cap, "handling_cost", "surge_cost"), site_ceiling, "closing_cost"
        ),
        options=part(
            part(network.options, unit_cap, "damage_cost"), site_ceiling, "fixed_cost", "operating_cost"
        ),
        operations=operations(network.operations),
        reserves=part(network.reserves, unit_cap, "holding_cost", "use_cost"),
        repairs=tuple(
            tuple(repair._replace(cost=_capped_number(repair.cost, ceiling)) for repair in repairs)
            for repairs in network.repairs
        ),
        scenarios=tuple(map(scenario, network.scenarios)),
        rules=tuple(
            replace(rule, penalty=_capped_number(rule.penalty, unit_cap)) if rule.penalty else rule
            for rule in network.rules
        ),
    )


def _with_caps(part: _Part, cap: float, names: tuple[str, ...]) -> _Part:
    capped = {name: _capped(getattr(part, name), cap) for name in names}
    return replace(part, **capped)  # type: ignore[type-var]


def _capped(costs: Floats, cap: float) -> Floats:
    """An infinite penalty means that demand must be served, and stays infinite. A view stays a view."""
    distinct = compact(costs)
    lowered = cap * (1 + np.log10(np.maximum(distinct / cap, 1.0)))
    return np.broadcast_to(np.minimum(distinct, lowered), costs.shape)


def _capped_number(cost: float, cap: float) -> float:
    return cost if cost <= cap else cap * (1 + math.log10(cost / cap))


def at_true_costs(solution: Solution, network: Network) -> Solution | None:
    """Return the same design and plans in the true network, or None if they suffer damage that was capped.

    A plan states its damage as an amount of money, which cannot be converted back.
    """
    if solution.network is network:
        return solution
    options = solution.design.options
    sites = solution.design.sites(network).tolist()
    option_of_site = dict(zip(sites, options.tolist(), strict=True))
    scenarios = scenarios_of(network, sites)
    plans = []
    for true, capped, plan in zip(scenarios, solution.scenarios, solution.plans, strict=True):
        damaged = {site for site, history in plan.histories.items() if history.damage > 0}
        own = [option_of_site[site] for site in damaged]
        if (network.options.damage_cost[own] != solution.network.options.damage_cost[own]).any():
            return None
        hits = zip(true.site_hits, capped.site_hits, strict=True)
        if any(hit != capped_hit and hit.site in damaged for hit, capped_hit in hits):
            return None
        plans.append(_with_true_repairs(plan, network, option_of_site))
    return Solution(network, scenarios, solution.design, plans)


def _with_true_repairs(plan: Plan, network: Network, option_of_site: dict[int, int]) -> Plan:
    histories = {}
    for site, history in plan.histories.items():
        by_name = {repair.name: repair for repair in network.repairs[option_of_site[site]]}
        repairs = tuple((by_name[repair.name], period) for repair, period in history.repairs)
        histories[site] = history._replace(repairs=repairs)
    return replace(plan, histories=histories)
