"""Demand, supply and inventory, in normal operation and by scenario."""

from collections.abc import Callable
from dataclasses import replace
from statistics import NormalDist
from typing import TypeVar

import numpy as np
import pandas as pd

from seawall.network.cells import Cells, Rows, apply, blank_cells, numbers, text
from seawall.network.context import Context
from seawall.network.model import EACH, Bools, Demand, Inventory, Lanes, StockFloors, Supply, Transport

Part = TypeVar("Part")


def _by_scenario(
    rows: Rows, base: Cells, shape: tuple[int, int, int], make: Callable[[Cells], Part]
) -> dict[str, Part]:
    groups = rows.by_scenario()
    normal = apply(base, groups.pop(""), shape)
    return {"": make(normal)} | {name: make(apply(normal, group, shape)) for name, group in groups.items()}


def _demand_rows(demand: pd.DataFrame, customers: pd.DataFrame) -> pd.DataFrame:
    """The rows of `demand`, then each customer's own columns as a row with only the customer filled."""
    blank = np.full(len(customers), "", dtype=object)
    keys = {"customer": text(customers, "customer"), "product": blank, "scenario": blank}
    values = {name: numbers(customers, name) for name in ("std", "penalty")}
    values |= {"quantity": numbers(customers, "demand"), "period": np.full(len(customers), np.nan)}
    return pd.DataFrame(
        {name: pd.Series(np.append(text(demand, name), own), dtype=object) for name, own in keys.items()}
        | {name: pd.Series(np.append(numbers(demand, name), own)) for name, own in values.items()}
    )


def resolve_demand(context: Context) -> dict[str, Demand]:
    shape = context.shape(context.customers.size)
    base = blank_cells("demand", ("quantity", "std", "penalty"))
    del base["exists"]
    base["penalty"] = np.full(
        (1, 1, 1), np.inf if context.settings.penalty is None else context.settings.penalty
    )
    frame = _demand_rows(context["demand"], context["customers"])
    rows = Rows.keyed(
        frame, *context.customers.expand(context.customers.codes(text(frame, "customer"))), context.products
    )
    components = set(text(context["bom"], "component"))
    if components:
        finished = np.array(
            [i for i, name in enumerate(context.products) if name not in components], dtype=np.int64
        )
        blank = rows.product == EACH
        rows = rows.take(np.repeat(np.arange(len(rows)), np.where(blank, len(finished), 1)))
        product = rows.product.copy()
        product[product == EACH] = np.tile(finished, blank.sum())
        rows = replace(rows, product=product)
    return _by_scenario(
        rows, base, shape, lambda cells: Demand(*(np.broadcast_to(cells[n], shape) for n in base))
    )


def resolve_supply(context: Context, lanes: Lanes, transport: Transport) -> dict[str, Supply]:
    shape = context.shape(context.sites.size)
    base = blank_cells("supply", ("unit_cost", "capacity", "co2"))
    if "supply" not in context.tables:
        inner = np.flatnonzero(lanes.destination < shape[0])
        inner = inner[transport.exists[inner].any(axis=(1, 2))]
        origin, destination = context.tier[lanes.origin[inner]], context.tier[lanes.destination[inner]]
        base["exists"] = np.ones((shape[0], 1, 1), dtype=bool)
        base["exists"][lanes.destination[inner][(origin != destination) | (destination == "")]] = False

    def make(cells: Cells) -> Supply:
        parts = cells | {"base_cost": cells["unit_cost"]}
        if context.settings.co2_price:
            parts["unit_cost"] = cells["unit_cost"] + context.settings.co2_price * cells["co2"]
        return Supply(**{name: np.broadcast_to(values, shape) for name, values in parts.items()})

    return _by_scenario(context.site_rows("supply"), base, shape, make)


def resolve_inventory(context: Context) -> dict[str, Inventory]:
    shape = context.shape(context.sites.size)
    base = blank_cells(
        "inventory", ("holding_cost", "initial_stock", "order_cost", "lead_time", "service_level")
    )

    def make(cells: Cells) -> Inventory:
        levels, which = np.unique(np.nan_to_num(cells["service_level"], nan=0.5), return_inverse=True)
        quantiles = np.array([NormalDist().inv_cdf(level) for level in levels])
        parts = {
            "exists": cells["exists"],
            "holding_cost": cells["holding_cost"],
            "policy": ~np.isnan(cells["order_cost"]) | ~np.isnan(cells["service_level"]),
            "order_cost": np.nan_to_num(cells["order_cost"]),
            "lead_time": np.nan_to_num(cells["lead_time"]),
            "safety_factor": quantiles[which].reshape(cells["service_level"].shape),
        }
        initial = np.broadcast_to(cells["initial_stock"], shape)[:, :, 0]
        return Inventory(
            initial_stock=initial, **{name: np.broadcast_to(a, shape) for name, a in parts.items()}
        )

    return _by_scenario(context.site_rows("inventory"), base, shape, make)


def resolve_floors(context: Context, useful: Bools) -> StockFloors:
    """`useful` is by (place, product). Floors are for normal operation, so rows with a scenario set none."""
    shape = context.shape(context.sites.size)
    rows = context.site_rows("inventory")
    rows = rows.take((text(rows.frame, "scenario") == "")[rows.row])
    floors = {}
    for name in ("min_stock", "min_cover"):
        cells = rows.over(np.zeros((1, 1, 1)), rows.values(name), shape)
        if cells.any():
            cells = np.where(useful[: shape[0], :, None], cells, 0.0)
        floors[name] = np.broadcast_to(cells, shape)
    return StockFloors(**floors)
