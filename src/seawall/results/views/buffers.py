"""The buffer plan: the stock that a design holds beyond what it would need if nothing could go wrong."""

from typing import Any

import numpy as np
import pandas as pd

from seawall.results.changes import difference
from seawall.results.indexed import positions
from seawall.results.outcome import Outcome
from seawall.results.views.goods import Goods

_KEYS = ["site", "product", "period"]
_AMOUNTS = ["stock", "calm_stock", "reserve"]


def buffer_plan(outcome: Outcome, calm: Outcome) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table, and its figures for the summary. `calm` is the design without its scenarios."""
    goods = Goods(outcome)
    network = outcome.network
    periods = pd.DataFrame({"period": np.arange(1, network.periods + 1)})
    parts = (
        goods.normal("stock"),
        Goods(calm).normal("stock"),
        goods.table("reserves").merge(periods, how="cross"),
    )
    named = [
        rows[[*_KEYS, "quantity"]].rename(columns={"quantity": name})
        for name, rows in zip(_AMOUNTS, parts, strict=True)
    ]
    table = pd.concat([rows for rows in named if len(rows)] or named[:1]).reindex(columns=[*_KEYS, *_AMOUNTS])
    table = (
        table.astype({"period": np.int64, **dict.fromkeys(_AMOUNTS, float)})
        .groupby(_KEYS, as_index=False)
        .sum()
    )
    extra = difference(table["calm_stock"], table["stock"])
    site, product = positions(goods.sites, table["site"]), positions(goods.products, table["product"])
    holding = network.operations.inventory.holding_cost[site, product, table["period"].to_numpy() - 1]
    reserve_cost = table["reserve"] * network.reserves.holding_cost[site, product]
    table = table.assign(buffer=extra + table["reserve"], holding_cost=extra * holding + reserve_cost)
    totals = np.bincount(table["period"].to_numpy() - 1, table["buffer"], network.periods)
    dearer = float(difference(calm.summary["normal_cost"], outcome.summary["normal_cost"]))
    return table, {
        "peak": max(float(totals.max()), 0.0),
        "peak_period": int(totals.round(6).argmax()) + 1,
        "holding_cost": float(table["holding_cost"].sum()),
        "cost": max(dearer, 0.0) + float(reserve_cost.sum()),
    }
