"""What to do in each scenario, as the ways in which its plan differs from normal operation."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from seawall.network.model import Bools, Floats, Ints
from seawall.results.indexed import positions
from seawall.results.views.demand_changes import without_demand_changes
from seawall.results.views.departures import Departures, departures
from seawall.results.views.goods import Goods
from seawall.results.views.ties import without_ties

ACTIONS = (
    "repair", "expedite", "draw reserve", "draw stock", "build stock", "supply more", "surge", "reroute",
    "supply less", "ship less", "go short",
)  # fmt: skip
COLUMNS = (
    "scenario", "known_from", "action", "site", "destination", "destination_type", "route", "product",
    "repair", "first_period", "last_period", "quantity",
)  # fmt: skip
_PLAN_TABLES = ("flows", "supply", "stock", "surge", "lost_sales")
_TEXTS = ("site", "destination", "destination_type", "route", "product", "repair")


class _Steps(NamedTuple):
    """For each scenario, place and product: the periods in which it has more (or less) than is normal."""

    scenario: Ints
    place: Ints
    product: Ints
    first: Ints
    last: Ints
    total: Floats
    peak: Floats


def playbook(goods: Goods) -> pd.DataFrame | None:
    if len(goods.scenarios) < 2:
        return None
    reserves = goods.table("reserve_use").assign(quantity=lambda rows: rows["shipped"] + rows["consumed"])
    found = {name: departures(goods, goods.table(name)) for name in _PLAN_TABLES}
    found = without_ties(goods, found | {"reserve_use": departures(goods, reserves)})
    found["flows"] = without_demand_changes(goods, found["flows"])
    above = {name: _steps(goods, part, 1) for name, part in found.items()}
    below = {name: _steps(goods, part, -1) for name, part in found.items()}
    built, drawn = above["stock"], below["stock"]
    parts = [
        _repairs(goods),
        _on_lanes(goods, np.where(_expedites(goods, above["flows"]), "expedite", "reroute"), above["flows"]),
        _on_lanes(goods, "ship less", below["flows"]),
        _at_sites(goods, "supply more", above["supply"]),
        _at_sites(goods, "supply less", below["supply"]),
        _at_sites(goods, "build stock", built._replace(total=built.peak)),
        _at_sites(goods, "draw stock", drawn._replace(total=drawn.peak)),
        _at_sites(goods, "draw reserve", above["reserve_use"]),
        _at_sites(goods, "surge", above["surge"]).assign(product=""),
        _at_customers(goods, "go short", above["lost_sales"]),
    ]
    table = pd.concat([part for part in parts if len(part)] or parts[1:2], ignore_index=True)
    scenario = table["scenario"].to_numpy(np.int64)
    order = np.lexsort((-table["quantity"], positions(pd.Index(ACTIONS), table["action"]), scenario))
    table["scenario"] = goods.scenarios[scenario].to_numpy()
    table["known_from"] = pd.Series(goods.by_scenario("known_from")[scenario]).astype("Int64")
    table = table.reindex(columns=list(COLUMNS)).astype(dict.fromkeys(_TEXTS, object))
    return table.fillna(dict.fromkeys(_TEXTS, "")).infer_objects().iloc[order].reset_index(drop=True)


def _steps(goods: Goods, departures: Departures, sign: int) -> _Steps:
    """Those above normal for a `sign` of 1, or below it for -1, each summed over its periods."""
    scenario, place, product, period, change, _ = departures.only(sign * departures.change > 0)
    shape = len(goods.scenarios), int(place.max(initial=0)) + 1, len(goods.products)
    step = np.ravel_multi_index((scenario, place, product), shape)
    _, first, count = np.unique(step, return_index=True, return_counts=True)
    total, peak = np.add.reduceat(np.abs(change), first), np.maximum.reduceat(np.abs(change), first)
    last = first + count - 1
    return _Steps(scenario[first], place[first], product[first], period[first], period[last], total, peak)


def _expedites(goods: Goods, steps: _Steps) -> Bools:
    """More on a lane is expediting if it is faster than another route between the same two places.

    Where the network has no transit times, the dearer route is taken to be the faster.
    """
    lanes, transport = goods.network.lanes, goods.network.operations.transport
    pair = lanes.origin * len(goods.network.places) + lanes.destination
    first, end = (np.searchsorted(pair, pair[steps.place], side) for side in ("left", "right"))
    own = steps.place, steps.product, steps.first
    faster = np.zeros(len(first), dtype=bool)
    for offset in range(int((end - first).max(initial=0))):
        other = np.minimum(first + offset, end - 1), steps.product, steps.first
        days, other_days = transport.transit_days[own], transport.transit_days[other]
        dearer = (days == 0) & (other_days == 0) & (transport.unit_cost[own] > transport.unit_cost[other])
        faster |= transport.exists[other] & ((days < other_days) | dearer)
    return faster


def _rows(goods: Goods, action: Any, steps: _Steps, **places: Any) -> pd.DataFrame:
    return pd.DataFrame({
        "scenario": steps.scenario, "action": action, **places,
        "product": goods.products[steps.product].to_numpy(),
        "first_period": steps.first + 1, "last_period": steps.last + 1, "quantity": steps.total,
    })  # fmt: skip


def _at_sites(goods: Goods, action: str, steps: _Steps) -> pd.DataFrame:
    return _rows(goods, action, steps, site=goods.sites[steps.place].to_numpy())


def _at_customers(goods: Goods, action: str, steps: _Steps) -> pd.DataFrame:
    names = goods.customers[steps.place].to_numpy()
    return _rows(goods, action, steps, destination=names, destination_type="customer")


def _on_lanes(goods: Goods, action: Any, steps: _Steps) -> pd.DataFrame:
    lanes = goods.network.lanes
    destination = lanes.destination[steps.place]
    return _rows(
        goods,
        action,
        steps,
        site=goods.sites[lanes.origin[steps.place]].to_numpy(),
        destination=np.array(goods.network.places, dtype=object)[destination],
        destination_type=np.where(destination < len(goods.sites), "site", "customer"),
        route=np.array(lanes.route_names, dtype=object)[lanes.route[steps.place]],
    )


def _repairs(goods: Goods) -> pd.DataFrame:
    """From the period in which each starts to that in which it takes effect."""
    rows = goods.table("repairs").rename(columns={"start": "first_period", "effective": "last_period"})
    scenario = positions(goods.scenarios, rows["scenario"])
    return rows.drop(columns="cost").assign(scenario=scenario, action="repair", quantity=np.nan)
