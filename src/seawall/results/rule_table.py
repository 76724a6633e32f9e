"""The table of how each rule stands in each scenario."""

from typing import Any

import numpy as np
import pandas as pd

from seawall.network.model import Network, Rule
from seawall.results.outcome import ADDED_COLUMNS
from seawall.results.rule_amounts import Standing, binds, standings
from seawall.results.solution import Solution

RULE_COLUMNS = ADDED_COLUMNS["rules"]
"""One row for each scenario, rule, bound and combination of `each`, whose keys are filled in.

`limit` and `amount` are in the rule's basis, also for a share, whose value is in `share`. `status` is "met",
"broken" (the `cost` is paid), "excused" (broken in a disruption, with no penalty to pay), "unused" (nothing
flows, under `if_used`) or "skipped" (a period in which a minimum does not hold).
"""


def rule_table(solution: Solution) -> pd.DataFrame:
    network = solution.network
    keys = {rule: _keys(network, rule) for rule in network.rules}
    parts = [
        {"scenario": scenario.name, **keys[rule], **_figures(standing, binds(rule, scenario))}
        for scenario, plan in zip(solution.scenarios, solution.plans, strict=True)
        for rule in network.rules
        for standing in standings(network, scenario, plan, rule)
    ]
    if not parts:
        return pd.DataFrame(columns=list(RULE_COLUMNS))
    columns = {
        name: np.concatenate([np.broadcast_to(part[name], len(part["amount"])) for part in parts])
        for name in RULE_COLUMNS
    }
    return pd.DataFrame(columns).astype({"period": "Int64"})


def group_names(network: Network, rule: Rule) -> dict[str, Any]:
    """Return the value of each key in `each`, by group. Periods count from 1."""
    names = {
        "origin": network.places,
        "destination": network.places,
        "route": network.lanes.route_names,
        "product": network.products,
    }
    indices = {key: getattr(rule.groups, key) for key in rule.each}
    return {
        key: index + 1 if key == "period" else np.array(names[key], dtype=object)[index]
        for key, index in indices.items()
    }


def _keys(network: Network, rule: Rule) -> dict[str, Any]:
    keys: dict[str, Any] = dict.fromkeys(
        ("origin", "destination", "destination_type", "route", "product"), ""
    )
    keys |= {"rule": rule.name, "period": np.nan} | group_names(network, rule)
    if rule.groups.destination is not None:
        keys["destination_type"] = np.where(rule.groups.destination < len(network.sites), "site", "customer")
    return keys


def _figures(standing: Standing, is_binding: bool) -> dict[str, Any]:
    rule = standing.rule
    shortfall = standing.shortfall
    status = np.where(shortfall > 0, "broken" if is_binding else "excused", "met")
    status = np.where(standing.holds, status, np.where(rule.groups.min_holds, "unused", "skipped"))
    share = np.full(len(shortfall), np.nan)
    if standing.base is not None:
        np.divide(standing.amount, standing.base, out=share, where=standing.base > 0)
    return {
        "bound": standing.bound,
        "limit": standing.limit,
        "amount": standing.amount,
        "share": share,
        "slack": np.where(standing.holds, np.maximum(standing.margin, 0.0), np.nan),
        "shortfall": shortfall,
        "cost": shortfall * (rule.penalty or 0.0),
        "status": status,
    }
