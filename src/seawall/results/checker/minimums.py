"""The minimums of normal operation: on what a site ships, and on what it keeps in stock."""

import numpy as np

from seawall.results.checker.findings import exceeds
from seawall.results.checker.plans import Plans
from seawall.results.checker.tables import Rows


def check_minimums(plans: Plans, ledger: Rows) -> None:
    """`ledger` is that of the open sites."""
    if plans.network.options.min_throughput.any():
        _check_throughput(plans)
    if plans.network.floors.min_stock.any() or plans.network.floors.min_cover.any():
        _check_floors(plans, ledger)
    _check_usefulness(plans)


def _check_throughput(plans: Plans) -> None:
    """An open site ships `min_throughput` out of its tier in each period that it does not skip."""
    network = plans.network
    choice = plans.choice
    flows = plans.rows["flows"]
    slot, period = np.indices((len(choice.sites), network.periods)).reshape(2, -1)
    at = {"site": choice.sites[slot], "period": period}
    flows = flows.where((flows.at["scenario"] == 0) & plans.between_tiers[flows.at["lane"]])
    leaving = flows.at | {"site": flows.at["origin"]}
    cells = plans.cells("site period", leaving)
    measure = plans.site_measure(leaving)
    shipped = cells.read(cells.sum(leaving, flows["quantity"] * measure), at, 0.0)
    floor = cells.read(plans.floor_of(cells, leaving, measure), at, 0.0)
    least = network.options.min_throughput[choice.options[slot]]
    holds = period < network.periods - network.transit.chain_lag[at["site"]]
    short = holds & exceeds(least, shipped, floor)
    plans.found.flag("min_throughput", short, "it ships {}, below its minimum of {}.", shipped, least, **at)


def _check_floors(plans: Plans, ledger: Rows) -> None:
    """stock >= min_stock at an open site, and stock >= min_cover * (shipped + consumed)."""
    floors = plans.network.floors
    ledger = ledger.where((ledger.at["scenario"] == 0) & (ledger.at["period"] >= 0))
    site, product, period = np.nonzero((floors.min_stock > 0) & (plans.choice.slot >= 0)[:, None, None])
    cells = plans.cells(
        "site product period", ledger.at, {"site": site, "product": product, "period": period}
    )
    index = cells.at["site"], cells.at["product"], cells.at["period"]
    stock = cells.sum(ledger.at, ledger["storage"])
    used = cells.sum(ledger.at, ledger["shipped"] + ledger["consumed"])
    for rule, least in (
        ("min_stock", floors.min_stock[index]),
        ("min_cover", floors.min_cover[index] * used),
    ):
        short = exceeds(least, stock, plans.floor)
        plans.found.flag(rule, short, "its stock is {}, below the floor of {}.", stock, least, **cells.at)


def _check_usefulness(plans: Plans) -> None:
    """No minimum is met by sending a product where nobody can use it."""
    flows = plans.rows["flows"]
    useless = ~plans.network.useful[flows.at["destination"], flows.at["product"]]
    at = {axis: flows.at[axis] for axis in ("scenario", "period", "lane", "product")}
    message = "it carries {} to a place that can neither use the product nor pass it on."
    plans.found.flag("useless_flow", useless, message, flows["quantity"], **at)
