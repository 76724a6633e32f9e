"""The format has no plane coordinates, so an import turns them into the distances of the lanes."""

from typing import Any

import numpy as np
import pandas as pd

from seawall.importing.account import Account
from seawall.importing.cells import rounded
from seawall.importing.targets import AXES, SHAPES
from seawall.network.schema import EACH_CUSTOMER


def measure_on_the_plane(tables: dict[str, Any], account: Account) -> None:
    """Takes x and y out of `sites` and `customers`. Each lane without a distance gets the straight one."""
    sites, customers = (_points(tables, name) for name in ("site", "customer"))
    if sites.dropna().empty or customers.dropna().empty:
        if sites.notna().any(axis=None) or customers.notna().any(axis=None):
            account.leave_out("The mapping", "x and y", "a distance needs both, for sites and for customers")
        return
    lanes = _lane_by_lane(tables)
    starts = sites.reindex(lanes["origin"]).to_numpy()
    to_site = (lanes.get("destination_type") == "site") | ~lanes["destination"].isin(customers.index)
    ends = np.where(
        to_site.to_numpy()[:, None],
        sites.reindex(lanes["destination"]),
        customers.reindex(lanes["destination"]),
    )
    straight = pd.Series(rounded(np.hypot(*(starts - ends).T)), lanes.index)
    lanes["distance"] = lanes["distance"].fillna(straight) if "distance" in lanes else straight
    tables["lanes"] = lanes
    account.assume("Distances are straight lines between the points x, y, in their own unit.")


def _points(tables: dict[str, Any], key: str) -> pd.DataFrame:
    table = tables.get(f"{key}s")
    if table is None or key not in table:
        return pd.DataFrame(columns=list(AXES), dtype=float)
    tables[f"{key}s"] = table.drop(columns=list(AXES), errors="ignore")
    return pd.DataFrame(table.set_index(key).reindex(columns=list(AXES)))


def _lane_by_lane(tables: dict[str, Any]) -> pd.DataFrame:
    """The lanes with a row for each pair, where a row stood for a tier or for all customers."""
    sites = tables["sites"]
    groups = {"": list(sites["site"]), EACH_CUSTOMER: list(tables["customers"]["customer"])}
    if "tier" in sites:
        groups |= {tier: list(names) for tier, names in sites.groupby("tier")["site"] if tier}
    lanes: pd.DataFrame = tables.get("lanes", pd.DataFrame(index=[0])).copy()
    for end, each in (("origin", ""), ("destination", EACH_CUSTOMER)):
        lanes[end] = lanes[end].replace("", each) if end in lanes else each
    if set(groups[""]) & set(groups[EACH_CUSTOMER]) and "destination_type" not in lanes:
        is_tier = lanes["destination"].isin(set(groups) - {EACH_CUSTOMER})
        is_site = is_tier | ~lanes["destination"].isin([EACH_CUSTOMER, *groups[EACH_CUSTOMER]])
        lanes["destination_type"] = np.where(is_site, "site", "customer")
    named_first = lanes[["origin", "destination"]].isin(list(groups)).sum(axis=1).sort_values(kind="stable")
    lanes = lanes.loc[named_first.index]
    for end in ("origin", "destination"):
        lanes[end] = [groups.get(name, name) for name in lanes[end]]
        lanes = lanes.explode(end)
    keys = [key for key in (*SHAPES["lanes"].keys, "destination_type") if key in lanes]
    lanes = lanes.groupby(keys, sort=False, dropna=False, as_index=False).first()
    return lanes.set_axis(pd.RangeIndex(2, len(lanes) + 2))
