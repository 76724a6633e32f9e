"""Goods that a plan never uses: those turned away on arrival, and those left over at a site."""

import numpy as np

from seawall.network.cells import ranges
from seawall.network.model import Ints, Network, Scenario
from seawall.network.transit import has_lags
from seawall.results.plan import Entries, Plan, arrival_periods

_ROUNDING = 1e-6
"""What is left over counts only if it is more than this share of what the site had."""


def may_write_off(network: Network) -> bool:
    """Without stock, transit or a minimum to meet, goods that nobody needs are never worth having."""
    inventories = {network.operations.inventory} | {s.operations.inventory for s in network.scenarios}
    minimums = bool(network.rules or network.options.min_throughput.any())
    return minimums or has_lags(network) or any(inventory.exists.any() for inventory in inventories)


def joined(*parts: Entries) -> Entries:
    return Entries(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def consumption(network: Network, supply: Entries) -> tuple[Entries, Ints]:
    """The components that some supply uses up, and for each the position of the supply that it is for."""
    bom = network.bom
    products = len(network.products)
    keys = bom.site * products + bom.product
    order = np.argsort(keys, kind="stable")
    first, last = (
        np.searchsorted(keys[order], supply.place * products + supply.product, side)
        for side in ("left", "right")
    )
    line = order[ranges(first, last - first)]
    made = np.repeat(np.arange(len(first)), last - first)
    quantity = supply.quantity[made] * bom.quantity[line]
    return Entries(bom.site[line], bom.component[line], supply.period[made], quantity), made


def discarded(network: Network, scenario: Scenario, opened: Ints, plan: Plan) -> Entries:
    """By site: what it had and did not refuse, ship, consume or keep, such as stock lost in an outage."""
    flows = plan.flows
    stock = plan.stock
    lanes = network.lanes
    arrivals = flows._replace(
        place=lanes.destination[flows.place], period=arrival_periods(network, scenario, flows)
    )
    initial = scenario.operations.inventory.initial_stock[opened]
    position, product = np.nonzero(initial)
    had = joined(
        Entries(opened[position], product, np.zeros_like(product), initial[position, product]),
        stock._replace(period=stock.period + 1).take(stock.period + 1 < network.periods),
        arrivals.take((arrivals.place < len(network.sites)) & (arrivals.period < network.periods)),
        plan.supply,
        plan.reserve_shipped,
        plan.reserve_consumed,
    )
    shipped = flows._replace(place=lanes.origin[flows.place])
    used = joined(shipped, consumption(network, plan.supply)[0], stock, plan.refused)
    shape = len(network.products), network.periods
    left = joined(had, used._replace(quantity=-used.quantity)).summed(*shape)
    turnover = joined(had, used).summed(*shape).quantity
    noise = _ROUNDING * np.maximum(turnover, np.median(turnover) if len(turnover) else 0.0)
    return left.take(left.quantity > noise)
