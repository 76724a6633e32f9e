"""Sites, their capacities and their stock, once every blank is resolved."""

import math

import numpy as np

from seawall.network.cells import compact, numbers, text
from seawall.network.facilities import resolve_options
from seawall.network.geography import great_circle
from seawall.network.model import Bools, Floats, Inventory, Operations
from seawall.network.problems import NO_DESIGN
from seawall.reading.review.common import Review, anywhere, ever, matching
from seawall.reading.rules import refuse_cycle
from seawall.text import quoted

_FAR_KM = 1500.0
_NEARER_IF_SWAPPED = 5
"""A far place is suspect if swapping its lat and lon brings it so many times nearer to the others."""
_MOST_DISTANCES = 500_000
_FEWEST_COMPARED = 10


def refuse_at_sites(review: Review) -> None:
    options, trusts = review.network.options, review.findings.trusts
    if trusts("options"):
        review.at_options(
            review.errors,
            (options.damage_cost > 0) & np.isinf(options.capacity),
            "damage_cost",
            lambda o: (
                f"damage is paid per unit of capacity, and {review.option(o)} has none. Give it a capacity."
            ),
        )
    partial = (options.protection > 0) & (options.protection < 1)
    if partial.any() and trusts("options", "limits", "supply"):
        review.at_options(
            review.errors,
            partial & ~review.limited(),
            "protection",
            lambda o: (
                f"{review.option(o)} has no finite capacity, so keeping a share of it would make it immune. "
                "Give it a capacity, or a protection of 0 or 1."
            ),
        )
    if review.has("reserves") and trusts("reserves"):
        rows, lacking = review.context.site_rows("reserves"), np.isnan(review.network.reserves.use_cost)
        faulty = matching(rows, lacking)
        message = "a reserve needs a use_cost, which includes replacing the goods. Give one, even if it is 0."
        review.at_rows(
            review.errors, "reserves", "use_cost", dict.fromkeys(rows.row[faulty].tolist(), message)
        )
    if review.has("inventory") and trusts("inventory"):
        for scenario, inventory in review.variants(lambda o: o.inventory):
            _refuse_incomplete_policies(review, scenario, inventory)
        if trusts("demand"):
            _refuse_split_customers(review)
    if review.has("bom") and trusts("bom"):
        _refuse_cycle_through_blanks(review)


def _refuse_cycle_through_blanks(review: Review) -> None:
    frame, bom, names = review.context["bom"], review.network.bom, review.network.products
    rows = dict(
        zip(zip(text(frame, "product"), text(frame, "component"), strict=True), frame.index, strict=True)
    )
    pairs = (
        (names[p], names[c])
        for p, c in dict.fromkeys(zip(bom.product.tolist(), bom.component.tolist(), strict=True))
    )
    refuse_cycle(((p, c, rows.get((p, c), rows.get(("", c), 0))) for p, c in pairs), review.findings)


def _refuse_incomplete_policies(review: Review, scenario: str, inventory: Inventory) -> None:
    if not compact(inventory.policy).any():
        return
    rows = review.context.site_rows("inventory")
    policy, level, lead = (
        review.origins(rows, columns, scenario, review.shape)
        for columns in (("order_cost", "service_level"), ("service_level",), ("lead_time",))
    )
    for column, faulty, message in (
        ("holding_cost", policy[inventory.policy & (inventory.holding_cost <= 0)],
         "a (Q, r) policy needs a holding_cost above 0. Give one, or clear order_cost and service_level."),
        ("lead_time", level[(level >= 0) & (lead < 0)],
         "a service_level needs a lead_time. Give one, in periods, or clear the service_level."),
    ):  # fmt: skip
        review.at_rows(review.errors, "inventory", column, dict.fromkeys(np.unique(faulty).tolist(), message))


def _refuse_split_customers(review: Review) -> None:
    network, lanes = review.network, review.network.lanes
    customer = lanes.destination - len(network.sites)
    loose = np.flatnonzero((customer >= 0) & review.usable[lanes.origin])
    loose = loose[~network.customers.single_source[customer[loose]]]
    served_by: dict[int, int] = {}
    operations: Operations
    for _, operations in review.variants(lambda o: o) if len(loose) else ():
        policy, demand = operations.inventory.policy, operations.demand
        own = loose[anywhere(ever(policy, review.shape))[lanes.origin[loose]]]
        served = policy[lanes.origin[own]] & operations.transport.exists[own]
        own = own[(served & (demand.quantity > 0)[customer[own]]).any(axis=(1, 2))]
        served_by = dict(zip(customer[own].tolist(), lanes.origin[own].tolist(), strict=True)) | served_by
    messages = {
        c: f"{quoted(network.customers.names[c])} can be served by {review.site(site)}, "
        "whose (Q, r) policy pools whole customers, so it must be single-sourced. "
        "Set single_source to true, or clear order_cost and service_level in inventory."
        for c, site in served_by.items()
    }
    review.at_rows(review.errors, "customers", "single_source", messages)


def doubt_sites(review: Review) -> None:
    sites, options = review.network.sites, review.network.options
    if sites.surge_share.any():
        limited = np.bincount(options.site, review.limited("outbound"), len(sites)) > 0
        message = "surge makes up part of a lost outbound limit, and this site has none. Give it a capacity."
        review.at_sites(review.warnings, (sites.surge_share > 0) & ~limited, "surge_share", message)
    _doubt_existing(review)
    _doubt_counts(review)
    _doubt_coordinates(review)
    _doubt_stock(review)


def _doubt_existing(review: Review) -> None:
    sites = review.network.sites
    message = "it is paid only for an existing site. Set existing to true, or clear it."
    review.at_sites(review.warnings, (sites.closing_cost > 0) & ~sites.existing, "closing_cost", message)
    if not (numbers(review.context["options"], "existing") == 1).any():
        return
    options = resolve_options(review.context)
    review.at_options(
        review.warnings,
        options.existing & ~review.network.options.existing,
        "existing",
        lambda o: (
            f"several options of {review.site(options.site[o])} are marked, so today's is not known. "
            "Mark only the one that the site has."
        ),
    )


def _doubt_counts(review: Review) -> None:
    sites, messages = review.network.sites, {}
    for row, count in enumerate(review.network.site_counts):
        usable, forced = int(review.usable[count.sites].sum()), int(sites.must_open[count.sites].sum())
        if count.min_open > count.max_open:
            messages[row] = f"min_open ({count.min_open:g}) is above max_open ({count.max_open:g})"
        elif count.min_open > usable:
            messages[row] = f"min_open is {count.min_open:g}, but only {usable} of these sites can open"
        elif forced > count.max_open:
            messages[row] = f"max_open is {count.max_open:g}, but {forced} of these sites must be open"
    advice = f", so {NO_DESIGN}. Change the counts or the sites' status."
    review.at_rows(review.warnings, "tiers", "", {row: message + advice for row, message in messages.items()})


def _nearest_km(lat: Floats, lon: Floats, others: tuple[Floats, Floats]) -> Floats:
    """From each point to the nearest of a sample of the others, spread evenly through their table."""
    compared = max(_MOST_DISTANCES // max(len(lat), 1), _FEWEST_COMPARED)
    step = max(math.ceil(len(others[0]) / compared), 1)
    distances = great_circle(lat[:, None], lon[:, None], others[0][::step], others[1][::step], "km")
    return np.asarray(distances.min(axis=1))


def _doubt_coordinates(review: Review) -> None:
    points = {
        table: (numbers(review.context[table], "lat"), numbers(review.context[table], "lon"))
        for table in ("sites", "customers", "hazards")
        if review.has(table)
    }
    for table, (lat, lon) in points.items():
        swapped = np.zeros(len(lat), dtype=bool)
        other = points["customers" if table == "sites" else "sites"]
        if (sound := np.abs(other[0]) <= 90).any() and not np.isnan(lat).all():
            other = other[0][sound], other[1][sound]
            away = _nearest_km(lat, lon, other)
            is_nearer = _NEARER_IF_SWAPPED * _nearest_km(lon, lat, other) < away
            swapped = (away > _FAR_KM) & (np.abs(lon) <= 90) & is_nearer
        far = "puts it far from the rest of the network; with lat and lon swapped it would be near."
        doubts: list[tuple[Bools, str, str]] = [
            (np.abs(lat) > 90, "lat", "is out of range, so distances are wrong. Are lat and lon swapped?"),
            (np.abs(lon) > 180, "lon", "is out of range, -180 to 180. Write west as negative."),
            (swapped & (np.abs(lat) <= 90), "lat", f"{far} Check them."),
            ((lat == 0) & (lon == 0), "lat", "with a lon of 0 is at sea. Leave unknown coordinates blank."),
        ]
        for faulty, column, message in doubts:
            values = lat if column == "lat" else lon
            review.at_rows(
                review.warnings,
                table,
                column,
                {int(i): f"{values[i]:g} {message}" for i in np.flatnonzero(faulty)},
            )


def _doubt_stock(review: Review) -> None:
    network, lanes = review.network, review.network.lanes
    inventories = [inventory for _, inventory in review.variants(lambda o: o.inventory)]
    stocks = np.any([ever(inventory.exists, review.shape) for inventory in inventories], axis=0)
    message = "no row of inventory lets stock be held here, so the limit has no effect. Add one, or clear it."
    if not review.has("inventory"):
        review.at_options(
            review.warnings,
            np.isfinite(network.options.storage_capacity),
            "storage_capacity",
            lambda _: message,
        )
    if review.has("limits"):
        review.unmatched("limits", "storage_capacity", stocks, message)
    if review.has("inventory"):
        policies = np.any([ever(inventory.policy, review.shape) for inventory in inventories], axis=0)
        message = (
            "it is only for a (Q, r) policy. Give an order_cost or service_level. "
            "For transport, give lanes transit_days."
        )
        review.unmatched("inventory", "lead_time", policies, message)
        sites = len(network.sites)
        serves = np.bincount(lanes.origin[lanes.destination >= sites], minlength=sites) > 0
        message = (
            "a (Q, r) policy is for the customers that a site serves, and it has no lane to one. Clear it."
        )
        for column in ("order_cost", "service_level"):
            review.unmatched("inventory", column, np.broadcast_to(serves[:, None], stocks.shape), message)
