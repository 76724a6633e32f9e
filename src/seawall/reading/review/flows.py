"""Whether goods can get from their sources to the customers, and at what least cost."""

from collections import Counter

import numpy as np

from seawall.network.cells import compact, numbers, text
from seawall.network.lanes import expand_lanes
from seawall.network.model import Bools, Demand, Floats, Operations
from seawall.network.problems import NO_DESIGN, SHOWN
from seawall.reading.review.common import Review, ever, matching
from seawall.reading.text import did_you_mean
from seawall.text import listed, quoted

_CELLS_AT_ONCE = 2_000_000
"""Lanes are priced in batches of about so many values, which bounds the memory."""


def doubt_flows(review: Review) -> None:
    network = review.network
    shape = network.operations.demand.quantity.shape
    demands = [ever(compact(demand.quantity) > 0, shape) for _, demand in review.variants(lambda o: o.demand)]
    needed = np.any(demands, axis=(0, 1))
    if not needed.any():
        message = (
            "nobody needs anything. Give customers a demand column, or add a demand table with quantities."
        )
        review.warnings.add("demand" if review.has("demand") else "customers", message)
    _doubt_lanes(review)
    unsupplied = _doubt_products(review, needed)
    _doubt_deliveries(review, unsupplied)


def _doubt_lanes(review: Review) -> None:
    network, lanes, settings = review.network, review.network.lanes, review.network.settings
    transports = [transport for _, transport in review.variants(lambda o: o.transport)]
    if not any((compact(t.exists) & (compact(t.unit_cost) > 0)).any() for t in transports) and len(lanes):
        message = (
            "all transport is free, so distance plays no part in the design. "
            "Give lanes a cost, or set cost_per_distance and give distances or coordinates."
        )
        review.warnings.add("lanes" if review.has("lanes") else "", message)
    if not review.has("lanes"):
        return
    frame = review.context["lanes"]
    _doubt_idle_lane_rows(review)
    priced = (
        settings.cost_per_distance
        or settings.max_distance is not None
        or any((numbers(frame, rate) > 0).any() for rate in ("cost_per_distance", "co2_per_distance"))
        or any(rule.within is not None for rule in network.rules)
    )
    if not priced and (given := numbers(frame, "distance") > 0).any():
        message = "distances have no effect without a cost_per_distance or max_distance. Set one in settings."
        review.warnings.add("lanes", message, frame.index[int(np.argmax(given))], "distance")
    stranded = (np.bincount(lanes.origin, minlength=len(network.sites)) == 0) & review.usable
    review.at_sites(
        review.warnings, stranded, "site", "no lane leaves this site, so it can serve nobody. Add its lanes."
    )


def _doubt_idle_lane_rows(review: Review) -> None:
    context, frame = review.context, review.context["lanes"]
    origin, destination = context.lane_keys[:2]
    loops = (origin == destination) & (origin < context.sites.size)
    for tier, size in Counter(context.tier).items():
        if tier and size == 1:
            names = np.array([tier, context.site_names[context.sites.of(tier)[0]]], dtype=object)
            leaves = np.isin(origin, context.sites.codes(names))
            loops |= leaves & np.isin(destination, context.places.codes(names))
    loops &= context.destination_types(frame) != "customer"
    message = "no lane joins a site to itself, so the row matches nothing. Remove it."
    review.warnings.where("lanes", frame, loops, "destination", message)
    idle = (text(frame, "scenario") != "") & ~loops
    if idle.any():
        rows, exists = expand_lanes(context)[1], review.network.operations.transport.exists
        idle[rows.row[matching(rows, ever(exists, exists.shape))]] = False
        message = (
            "a row with a scenario only changes lanes that exist, and this one matches none. "
            "Add the lane without a scenario."
        )
        review.warnings.where("lanes", frame, idle, "scenario", message)


def _doubt_products(review: Review, needed: Bools) -> Bools:
    """Returns the products that nobody supplies."""
    network, names = review.network, review.network.products
    supplies = np.any([ever(s.exists, review.shape) for _, s in review.variants(lambda o: o.supply)], axis=0)
    if review.has("bom"):
        message = (
            "no site that it names supplies this product, so the row matches nothing. Add a row to supply."
        )
        review.unmatched("bom", "product", supplies, message)
    wanted = needed.copy()
    wanted[network.bom.component] = True
    supplied = supplies.any(axis=0)
    unsupplied = wanted & ~supplied
    offered = [name for name, there in zip(names, supplied, strict=True) if there]
    for product in np.flatnonzero(unsupplied)[:SHOWN]:
        table, column, row = _first_mention(
            review, names[product], (("demand", "product"), ("bom", "component"))
        )
        what = quoted(names[product]) if names[product] else "anything"
        remedy = did_you_mean(names[product], offered, "Add a row for it to supply.")
        if not review.has("supply"):
            remedy = (
                "Each site has a lane into it from outside its tier; "
                "add a supply table to say where goods start."
            )
        review.warnings.add(table, f"no site supplies {what}. {remedy}", row, column, names[product])
    if unsupplied.sum() > SHOWN:
        review.warnings.add(
            "supply", f"and {unsupplied.sum() - SHOWN:,} more products are supplied by no site."
        )
    if review.has("supply") and needed.any():
        message = "no customer needs this product and no bom consumes it. Check its name, or add its demand."
        review.unmatched("supply", "product", np.broadcast_to(wanted, supplies.shape), message)
    return np.asarray(unsupplied)


def _first_mention(
    review: Review, name: str, columns: tuple[tuple[str, str], ...]
) -> tuple[str, str, int | None]:
    for table, column in columns:
        frame = review.context[table]
        if name and (found := text(frame, column) == name).any():
            return table, column, int(frame.index[int(np.argmax(found))])
    return "supply", "", None


def cheapest_delivery(review: Review, operations: Operations) -> Floats:
    """By customer, product and period, a floor on a unit's cost; infinite where no source can reach.

    Capacities are left out, and goods may wait at sites. Axes that nothing varies on may be one wide.
    """
    network, lanes, bom = review.network, review.network.lanes, review.network.bom
    sites, supply, transport = len(network.sites), operations.supply, operations.transport
    usable = review.usable[:, None]
    handling = network.sites.handling_cost[:, None] * compact(network.sites.measure)
    price = np.where(compact(supply.exists), compact(supply.unit_cost), np.inf).min(axis=2)
    price = np.where(usable, price, np.inf) + np.zeros(review.shape[:2])
    fare = np.where(compact(transport.exists), compact(transport.unit_cost), np.inf)
    fare = np.broadcast_to(fare, (len(lanes), *fare.shape[1:]))
    inner = np.flatnonzero(lanes.destination < sites)
    inner = inner[review.usable[lanes.destination[inner]]]
    inner_fare = fare[inner].min(axis=2) + handling[lanes.origin[inner]]
    cost = np.where(usable & (operations.inventory.initial_stock > 0), 0.0, np.inf)
    while True:
        made = price.copy()
        np.add.at(made, (bom.site, bom.product), bom.quantity * cost[bom.site, bom.component])
        better = np.minimum(cost, made)
        np.minimum.at(better, lanes.destination[inner], better[lanes.origin[inner]] + inner_fare)
        if np.array_equal(better, cost):
            break
        cost = better
    delivered = np.full((len(network.customers), len(network.products), fare.shape[2]), np.inf)
    last = np.flatnonzero(lanes.destination >= sites)
    for part in np.array_split(last, len(last) * delivered[0].size // _CELLS_AT_ONCE + 1):
        np.minimum.at(
            delivered,
            lanes.destination[part] - sites,
            (cost + handling)[lanes.origin[part], :, None] + fare[part],
        )
    return delivered


def _doubt_deliveries(review: Review, unsupplied: Bools) -> None:
    network, normal = review.network, review.network.operations
    usual = cheapest_delivery(review, normal)
    cut_off: dict[int, str] = {}
    for scenario, operations in review.variants(lambda o: o):
        if operations is normal or operations.demand is not normal.demand:
            same = operations.supply is normal.supply and operations.inventory is normal.inventory
            delivered = usual if same else cheapest_delivery(review, operations)
            lost = (compact(operations.demand.quantity) > 0) & np.isinf(delivered)
            for customer in np.flatnonzero(lost.any(axis=(1, 2))).tolist():
                if customer not in cut_off:
                    cut_off[customer] = _cut_off(
                        review, customer, lost[customer], scenario, operations.demand, unsupplied
                    )
    review.at_rows(review.warnings, "customers", "customer", cut_off)
    penalty = compact(normal.demand.penalty)
    cheap = (compact(normal.demand.quantity) > 0) & np.isfinite(usual) & (penalty < usual)
    messages = {}
    for customer in np.flatnonzero(cheap.any(axis=(1, 2))).tolist():
        product, period = np.argwhere(cheap[customer])[0]
        lose = normal.demand.penalty[customer, product, period]
        serve = usual[customer, product, period % usual.shape[2]]
        when = "in a disruption" if network.settings.must_serve_normal else "even in normal operation"
        messages[customer] = (
            f"the penalty for {quoted(network.customers.names[customer])}, {lose:g}, "
            f"is below the cheapest delivery{review.of_product(product)}, {serve:.6g}, "
            f"so the demand is dropped {when}. Raise the penalty."
        )
    review.at_rows(review.warnings, "customers", "penalty", messages)


def _cut_off(
    review: Review, customer: int, lost: Bools, scenario: str, demand: Demand, unsupplied: Bools
) -> str:
    network = review.network
    products = np.flatnonzero(lost.any(axis=1))
    into = network.lanes.destination == len(network.sites) + customer
    exists = network.operations.transport.exists
    if unsupplied[products].all():
        remedy = "Add a row to supply."
    elif not into.any():
        remedy = "No lane leads to it; add one."
    elif not exists[into][:, products].any() and network.settings.max_distance is not None:
        remedy = "No lane to it is within max_distance; raise that, or add a nearer site."
    else:
        remedy = (
            "Check that lanes lead to it from a site that can open and can get the product and "
            "its components."
        )
    what = f" for {listed(network.products[p] for p in products)}" if network.products != ("",) else ""
    when = f" in period {np.argmax(lost.any(axis=0)) + 1}" if not lost.any(axis=0).all() else ""
    when += f" in scenario {quoted(scenario)}" if scenario else ""
    must = np.isinf(demand.penalty[customer][np.broadcast_to(lost, demand.penalty.shape[1:])]).any()
    must |= network.settings.must_serve_normal and not scenario
    outcome = NO_DESIGN if must else "it is always lost"
    return (
        f"no source can reach the demand of {quoted(network.customers.names[customer])}{what}{when}, "
        f"so {outcome}. {remedy}"
    )
