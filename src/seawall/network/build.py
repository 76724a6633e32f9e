"""From clean, consistent tables to a network."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from seawall.network.cells import Rows, apply, blank_cells, filled, numbers, positions, repeated, text
from seawall.network.context import Context
from seawall.network.events import resolve_hazards, resolve_scenarios
from seawall.network.facilities import (
    resolve_addresses,
    resolve_options,
    resolve_repairs,
    resolve_site_counts,
    resolve_sites,
    sole_existing,
)
from seawall.network.lanes import resolve_lanes
from seawall.network.model import (
    Bom,
    Bools,
    Customers,
    Limits,
    Network,
    Operations,
    Reserves,
    Settings,
    StockFloors,
)
from seawall.network.operations import resolve_demand, resolve_floors, resolve_inventory, resolve_supply
from seawall.network.products import resolve_product_data
from seawall.network.reach import useful_pairs
from seawall.network.rules import resolve_rules
from seawall.network.schema import SETTINGS, TABLES
from seawall.network.transit import no_transit, resolve_transit


def make_settings(given: Mapping[str, Any]) -> Settings:
    """Typed values, over the defaults."""
    defaults: dict[str, Any] = {name: column.default for name, column in SETTINGS.items()}
    return Settings(**(defaults | dict(given)))


def resolve(context: Context, name: str) -> Network:
    """Every name that the tables refer to must be defined; the reader sees to that."""
    options = resolve_options(context)
    product_data = resolve_product_data(context)
    lanes, transport = resolve_lanes(context, product_data)
    demand, inventory = resolve_demand(context), resolve_inventory(context)
    supply = resolve_supply(context, lanes, transport[""])
    normal = Operations(demand[""], supply[""], transport[""], inventory[""])

    def operations(scenario: str) -> Operations:
        if all(scenario not in part for part in (demand, supply, transport, inventory)):
            return normal
        return Operations(
            demand.get(scenario, normal.demand),
            supply.get(scenario, normal.supply),
            transport.get(scenario, normal.transport),
            inventory.get(scenario, normal.inventory),
        )

    useful = np.broadcast_to(True, (context.places.size, len(context.products)))
    no_floor = repeated(0.0, context.shape(context.sites.size))
    network = Network(
        settings=context.settings,
        sites=resolve_sites(context, options, product_data),
        options=sole_existing(options),
        site_counts=resolve_site_counts(context),
        customers=_customers(context),
        products=context.products,
        lanes=lanes,
        operations=normal,
        limits=_limits(context),
        bom=_bom(context, np.any([part.exists.any(axis=2) for part in supply.values()], axis=0)),
        reserves=_reserves(context),
        repairs=resolve_repairs(context, options),
        scenarios=resolve_scenarios(context, options, lanes, operations),
        hazards=resolve_hazards(context),
        product_data=product_data,
        transit=no_transit(context.sites.size),
        floors=StockFloors(no_floor, no_floor),
        rules=(),
        useful=useful,
        source_tables=dict(context.tables),
        name=name,
    )
    return _with_minimums(context, replace(network, transit=resolve_transit(network)))


def _with_minimums(context: Context, network: Network) -> Network:
    """With its floors on stock and its rules, which rest on all the rest."""
    has_floors = any((numbers(context["inventory"], name) > 0).any() for name in ("min_stock", "min_cover"))
    if not (has_floors or len(context["rules"]) or network.options.min_throughput.any()):
        return network
    useful = useful_pairs(network)
    network = replace(network, useful=useful, floors=resolve_floors(context, useful))
    return replace(network, rules=resolve_rules(context, network))


def _customers(context: Context) -> Customers:
    frame = context["customers"]
    single = numbers(frame, "single_source") == 1
    lat, lon = numbers(frame, "lat"), numbers(frame, "lon")
    return Customers(context.customer_names, lat, lon, single, resolve_addresses(frame))


def _limits(context: Context) -> Limits:
    shape = context.shape(context.sites.size)
    columns = [column.name for column in TABLES["limits"].columns if not column.key]
    cells = apply(blank_cells("limits", columns), context.site_rows("limits"), shape)
    return Limits(*(np.broadcast_to(cells[name], shape) for name in columns))


def _reserves(context: Context) -> Reserves:
    shape = (context.sites.size, len(context.products), 1)
    base = blank_cells("reserves", ("max_quantity", "holding_cost", "use_cost"))
    cells = {
        n: np.broadcast_to(a, shape)[:, :, 0]
        for n, a in apply(base, context.site_rows("reserves"), shape).items()
    }
    use_cost = np.where(cells["exists"], cells["use_cost"], 0.0)
    return Reserves(np.where(cells["exists"], cells["max_quantity"], 0.0), cells["holding_cost"], use_cost)


def _bom(context: Context, supplies: Bools) -> Bom:
    """A blank product means each product but the component itself."""
    rows: Rows = context.site_rows("bom")
    component = positions(text(rows.frame, "component"), context.products)[rows.row]
    given = rows.values("quantity")
    given_or_default = filled(rows.frame, "bom", "quantity")[rows.row]
    entries = [(np.empty(0, dtype=np.int64),) * 3 + (np.empty(0),)]
    for part in np.unique(component):
        # Only the sites and products that this component's rows name are laid out, since a deep bill of
        # materials has thousands of each.
        which = np.flatnonzero(component == part)
        own = rows.take(which)
        sites, place = np.unique(own.place, return_inverse=True)
        is_blank = own.product < 0
        products = np.arange(len(context.products)) if is_blank.any() else np.unique(own.product)
        product = np.where(is_blank, own.product, np.searchsorted(products, own.product))
        own = replace(own, place=place, product=product)
        shape = (len(sites), len(products), 1)
        quantity = own.over(np.zeros((1, 1, 1)), given_or_default[which], shape)
        quantity = own.over(quantity, given[which], shape)
        amounts = np.where(supplies[np.ix_(sites, products)] & (products != part), quantity[:, :, 0], 0.0)
        site, product = np.nonzero(amounts)
        entries.append((sites[site], products[product], np.full(len(site), part), amounts[site, product]))
    return Bom(*(np.concatenate(column) for column in zip(*entries, strict=True)))
