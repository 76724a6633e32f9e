"""What to do in each scenario, as the ways in which its plan differs from normal operation."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from seawall.network.model import Bools, Floats, Ints
from seawall.results.indexed import positions
from seawall.results.views.goods import Goods

ACTIONS = (
    "repair", "expedite", "draw reserve", "draw stock", "build stock", "supply more", "surge", "reroute",
    "supply less", "ship less", "go short",
)  # fmt: skip
COLUMNS = (
    "scenario", "known_from", "action", "site", "destination", "destination_type", "route", "product",
    "repair", "first_period", "last_period", "quantity",
)  # fmt: skip
_TEXTS = ("site", "destination", "destination_type", "route", "product", "repair")

_ROUNDING = 1e-6
"""A smaller change than this share of a usual quantity is a solver's rounding."""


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
    more, less = _departures(goods, "flows")
    supplied, unsupplied = _departures(goods, "supply")
    built, drawn = _departures(goods, "stock")
    reserves = goods.table("reserve_use").assign(quantity=lambda rows: rows["shipped"] + rows["consumed"])
    parts = [
        _repairs(goods),
        _on_lanes(goods, np.where(_expedites(goods, more), "expedite", "reroute"), more),
        _on_lanes(goods, "ship less", less),
        _at_sites(goods, "supply more", supplied),
        _at_sites(goods, "supply less", unsupplied),
        _at_sites(goods, "build stock", built._replace(total=built.peak)),
        _at_sites(goods, "draw stock", drawn._replace(total=drawn.peak)),
        _at_sites(goods, "draw reserve", _departures(goods, reserves)[0]),
        _at_sites(goods, "surge", _departures(goods, "surge")[0]).assign(product=""),
        _at_customers(goods, "go short", _departures(goods, "lost_sales")[0]),
    ]
    table = pd.concat([part for part in parts if len(part)] or parts[1:2], ignore_index=True)
    scenario = table["scenario"].to_numpy(np.int64)
    order = np.lexsort((-table["quantity"], positions(pd.Index(ACTIONS), table["action"]), scenario))
    table["scenario"] = goods.scenarios[scenario].to_numpy()
    table["known_from"] = pd.Series(goods.by_scenario("known_from")[scenario]).astype("Int64")
    table = table.reindex(columns=list(COLUMNS)).astype(dict.fromkeys(_TEXTS, object))
    return table.fillna(dict.fromkeys(_TEXTS, "")).infer_objects().iloc[order].reset_index(drop=True)


def _departures(goods: Goods, source: str | pd.DataFrame) -> tuple[_Steps, _Steps]:
    """Where a table's quantities are above those of normal operation, and where they are below."""
    rows = goods.table(source) if isinstance(source, str) else source
    rows = rows[rows["period"] > 0] if goods.network.transit.warm_up else rows
    entries, scenario = goods.entries(rows), positions(goods.scenarios, rows["scenario"])
    periods, products = goods.network.periods, len(goods.products)
    cell = (entries.place * products + entries.product) * periods + entries.period
    cells = (int(entries.place.max(initial=0)) + 1) * products * periods
    normal, others = scenario == 0, np.arange(1, len(goods.scenarios))
    usual = (others[:, None] * cells + cell[normal]).ravel()
    keys, key = np.unique(np.concatenate([(scenario * cells + cell)[~normal], usual]), return_inverse=True)
    signed = np.concatenate([entries.quantity[~normal], np.tile(-entries.quantity[normal], len(others))])
    change, size = np.bincount(key, signed), np.bincount(key, np.abs(signed))
    noise = _ROUNDING * np.maximum(size, np.median(size) if len(size) else 0.0)

    def steps(which: Bools) -> _Steps:
        group, period = np.divmod(keys[which], periods)
        groups, first, count = np.unique(group, return_index=True, return_counts=True)
        amount = np.abs(change[which]).astype(float)
        total, peak = np.add.reduceat(amount, first), np.maximum.reduceat(amount, first)
        number, rest = np.divmod(groups, cells // periods)
        return _Steps(
            number, *np.divmod(rest, products), period[first], period[first + count - 1], total, peak
        )

    return steps(change > noise), steps(change < -noise)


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
