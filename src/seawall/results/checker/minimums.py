"""The rules that make goods move where no demand calls for them."""

import numpy as np

from seawall.network.model import Bools, Network
from seawall.results.checker.cells import total
from seawall.results.checker.findings import exceeds
from seawall.results.checker.plans import Plans


def check_minimums(plans: Plans) -> None:
    if plans.network.options.min_throughput.any():
        _check_throughput(plans)
        _check_usefulness(plans)


def _check_throughput(plans: Plans) -> None:
    """In each period of normal operation, an open site ships `min_throughput` or more out of its tier."""
    network, choice, flows = plans.network, plans.choice, plans.rows["flows"]
    flows = flows.where((flows.at["scenario"] == 0) & _leaves_tier(network)[flows.at["lane"]])
    cell = flows.at["origin"] * network.periods + flows.at["period"]
    shipped = total(cell, flows["quantity"], len(network.sites) * network.periods)
    slot, period = np.indices((len(choice.sites), network.periods)).reshape(2, -1)
    site = choice.sites[slot]
    shipped = shipped[site * network.periods + period]
    least = network.options.min_throughput[choice.options[slot]]
    short = exceeds(least, shipped, plans.floor)
    message = "it ships {}, below its minimum of {}."
    plans.found.flag("min_throughput", short, message, shipped, least, site=site, period=period)


def _leaves_tier(network: Network) -> Bools:
    """By lane. A site without a tier is a tier of its own."""
    tier = np.array([*network.sites.tier, *[""] * len(network.customers)], dtype=object)
    origin, destination = tier[network.lanes.origin], tier[network.lanes.destination]
    return np.asarray((origin != destination) | (origin == ""))


def _check_usefulness(plans: Plans) -> None:
    network, receipts = plans.network, plans.receipts
    useful = np.zeros((len(network.places), len(network.products)), dtype=bool)
    useful[network.bom.site, network.bom.component] = True
    for demand in plans.variants["demand"][0]:
        useful[len(network.sites) :] |= demand.quantity.any(axis=2)
    lane, product = np.nonzero(network.operations.transport.exists.any(axis=2))
    origin, destination = network.lanes.origin[lane], network.lanes.destination[lane]
    while (passes_on := useful[destination, product] & ~useful[origin, product]).any():
        useful[origin[passes_on], product[passes_on]] = True
    useless = ~useful[receipts.at["site"], receipts.at["product"]]
    at = {axis: receipts.at[axis] for axis in ("scenario", "period", "lane", "product")}
    message = "it carries {} to a site that can neither use the product nor pass it on."
    plans.found.flag("useless_flow", useless, message, receipts["quantity"], **at)
