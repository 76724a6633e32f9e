"""The list of all rules. Every method solves the model that it gives."""

from collections.abc import Callable
from typing import NamedTuple

from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.reductions import rule_surplus
from seawall.formulation.reductions.needs import Surplus
from seawall.formulation.rules import (
    balance,
    co2_limit,
    demand,
    flow_rules,
    goods,
    lanes,
    min_throughput,
    non_resiliency,
    policies,
    repair_paths,
    reserves,
    single_route,
    site_capacity,
    stock_floors,
    surge,
    transit,
)


class Family(NamedTuple):
    """A family of rules. It adds nothing to the model of a network that does not use it."""

    write: Callable[[ScenarioBuilder], None]
    surplus: Surplus | None = None
    """How much more than the demand it can make a plan move, if it can at all."""


# A family may use the variables of those above it. Surpluses add up in this order too.
RULES = (
    Family(repair_paths.choose_repair_paths),
    Family(goods.add_goods),
    Family(demand.meet_demand),
    Family(balance.use_initial_stock),
    Family(reserves.draw_reserves),
    Family(transit.refuse_arrivals),
    Family(balance.balance_goods),
    Family(site_capacity.limit_sites),
    Family(surge.allow_surge),
    Family(transit.create_no_capacity),
    Family(min_throughput.require_throughput, min_throughput.surplus),
    Family(flow_rules.keep_amounts, rule_surplus.for_minimums),
    Family(stock_floors.keep_floors, stock_floors.surplus),
    Family(flow_rules.keep_shares, rule_surplus.for_shares),
    Family(co2_limit.limit_co2),
    Family(single_route.use_one_route),
    Family(non_resiliency.count_links),
    Family(lanes.limit_lanes),  # This ties the flows to `lane_use`, so all who ask for that come before it.
    Family(non_resiliency.flag_critical_sites),
    Family(policies.add_policies),
)
