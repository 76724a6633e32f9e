"""What differs between two costed designs, from their result tables alone."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from seawall.network.model import Floats, Network

Tables = Mapping[str, pd.DataFrame]

OPENED = "opened"
CLOSED = "closed"
ENLARGED = "enlarged"
SHRUNK = "shrunk"
HARDENED = "hardened"
LESS_PROTECTED = "less protected"
KEPT = "kept"
CHANGED = "changed"
"""A site is only `changed` where it takes another option whose size and protection seem the same."""

_SIZES = ("capacity", "storage_capacity", "inbound_capacity")
"""The first of these that differs says whether a site grows."""
_SITE_FIGURES = ("capacity", "protection", "fixed_cost")
_TOLERANCE = 1e-6

NOISE = 1e-9
"""A figure that is this small a share of the total it belongs to is only the rounding of a sum."""


def with_sizes(design: pd.DataFrame, network: Network) -> pd.DataFrame:
    """A table `design` with the options' other capacities, which it does not store."""
    options, names = network.options, network.sites.names
    number = {
        (names[site], option): i
        for i, (site, option) in enumerate(zip(options.site, options.names, strict=True))
    }
    chosen = [number[key] for key in zip(design["site"], design["option"], strict=True)]
    return design.assign(**{size: getattr(options, size)[chosen] for size in _SIZES[1:]})


def site_changes(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """A row for each site that is open in either table `design`. Those that change come first."""
    old, new = ({row["site"]: row for row in design.to_dict("records")} for design in (before, after))
    rows = []
    for site, either in (old | new).items():
        row = {"site": site, "tier": either["tier"], "change": _change(old.get(site), new.get(site))}
        for column, blank in {"option": "", **dict.fromkeys(_SITE_FIGURES, np.nan)}.items():
            row[f"{column}_before"] = old[site][column] if site in old else blank
            row[f"{column}_after"] = new[site][column] if site in new else blank
        rows.append(row)
    rows.sort(key=lambda row: {OPENED: 0, CLOSED: 1, KEPT: 3}.get(row["change"], 2))
    return pd.DataFrame(rows, columns=["site", "tier", "change", *_paired(("option", *_SITE_FIGURES))])


def _paired(columns: Sequence[str]) -> list[str]:
    return [f"{column}_{side}" for column in columns for side in ("before", "after")]


def _change(old: Mapping[Any, Any] | None, new: Mapping[Any, Any] | None) -> str:
    """One word, or two with "and" between them, as in "enlarged and hardened"."""
    if old is None or new is None:
        return OPENED if old is None else CLOSED
    sizes = [
        np.nan_to_num([old[size], new[size]], nan=np.inf, posinf=np.inf)
        for size in _SIZES
        if size in old and size in new
    ]
    words = [ENLARGED if now > was else SHRUNK for was, now in sizes if now != was][:1]
    if new["protection"] != old["protection"]:
        words.append(HARDENED if new["protection"] > old["protection"] else LESS_PROTECTED)
    return " and ".join(words) or (KEPT if old["option"] == new["option"] else CHANGED)


def scenario_weights(scenarios: pd.DataFrame) -> Floats:
    """What each scenario's running costs count for in the expected cost. Normal operation has the rest."""
    weight = (scenarios["probability"] * scenarios["recovery_time"].fillna(1.0)).to_numpy(float, copy=True)
    weight[0] = 1.0 - weight[1:].sum()
    return weight


def expected_costs(tables: Tables) -> "pd.Series[float]":
    """By component, in normal operation and the scenarios together. They sum to the expected total cost."""
    scenarios, costs = tables["scenarios"], tables["costs"]
    probability, weight = scenarios["probability"].to_numpy(float), scenario_weights(scenarios)
    scenario = pd.Index(scenarios["scenario"]).get_indexer(pd.Index(costs["scenario"]))
    share = np.where(costs["component"] == "damage", probability[scenario], weight[scenario])
    share[scenario < 0] = 1.0  # the investment
    totals: pd.Series[float] = (costs["cost"] * share).groupby(costs["component"], sort=False).sum()
    return totals


def cost_changes(before: Tables, after: Tables) -> pd.DataFrame:
    return _compared(expected_costs(before), expected_costs(after))


def flow_changes(before: Tables, after: Tables) -> pd.DataFrame:
    """The flows of normal operation over the horizon, where they differ. The largest change is first."""

    def totals(tables: Tables) -> "pd.Series[float]":
        flows = tables["flows"]
        normal = flows[(flows["scenario"] == tables["scenarios"]["scenario"].iloc[0]) & (flows["period"] > 0)]
        sums: pd.Series[float] = normal.groupby(["origin", "destination", "route", "product"])[
            "quantity"
        ].sum()
        return sums

    table = _compared(totals(before), totals(after))
    table = table[table["change"] != 0]
    return table.sort_values("change", key=np.abs, ascending=False, kind="stable", ignore_index=True)


def _compared(before: "pd.Series[float]", after: "pd.Series[float]") -> pd.DataFrame:
    table = pd.concat({"before": before, "after": after}, axis=1, sort=False).fillna(0.0).astype(float)
    return table.assign(change=difference(table["before"], table["after"])).reset_index()


def difference(before: Any, after: Any) -> Any:
    """`after - before`, or 0 where that is only rounding."""
    change = np.subtract(after, before)
    return np.where(np.abs(change) <= _TOLERANCE * np.maximum(np.abs(before), np.abs(after)), 0.0, change)


def scenario_changes(before: Tables, after: Tables) -> pd.DataFrame:
    """Each scenario of either result, normal operation first. One that a result lacks is blank there."""
    figures = ["probability", "increase", "lost", "fill_rate"]
    old, new = (tables["scenarios"].set_index("scenario")[figures] for tables in (before, after))
    old.index = pd.Index(
        [new.index[0], *(f"{name} (before)" if name == new.index[0] else name for name in old.index[1:])]
    )
    table = pd.concat([new.add_suffix("_after"), old.add_suffix("_before")], axis=1, sort=False)
    return table[_paired(figures)].rename_axis("scenario").reset_index()
