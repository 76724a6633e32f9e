"""The result table `rules`, beside how each rule really stands."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.model import Bools, Floats
from seawall.results.checker.findings import NOISE
from seawall.results.checker.flow_rules import Standing
from seawall.results.checker.plans import Plans
from seawall.results.checker.tables import numbers_of, texts

_TEXT_KEYS = ("scenario", "rule", "bound", "origin", "destination", "destination_type", "route", "product")
_FIGURES = ("limit", "amount", "share", "slack", "shortfall", "cost")


def check_rule_table(plans: Plans, standings: list[Standing], table: pd.DataFrame) -> None:
    """It has one row for each scenario, rule, bound and combination of `each`."""
    found = plans.found
    stated = {name: _text(table[name]) for name in (*_TEXT_KEYS, "status")}
    keys = pd.MultiIndex.from_arrays([*(stated[name] for name in _TEXT_KEYS), _periods(table)])
    if keys.has_duplicates:
        found.add("tables", "some rows have the same keys.", "rules")
        return
    figures = {name: numbers_of(table[name]) for name in _FIGURES}
    listed = np.zeros(len(table), dtype=bool)
    for standing in standings:
        row = keys.get_indexer(_keys_of(plans, standing))
        listed[row[row >= 0]] = True
        if (row < 0).any():
            message = f'it lacks some rows for the {standing.bound} of "{standing.rule.name}".'
            found.add("tables", message, "rules")
            continue
        own = {name: values[row] for name, values in figures.items()}
        _check_figures(plans, standing, own)
        _check_status(plans, standing, stated["status"][row], own["shortfall"] > 0)
    found.flag(
        "tables", ~listed, lambda i: f"rules, row {i + 2}: the network has no such rule or combination."
    )


def _text(column: "pd.Series[str]") -> NDArray[np.object_]:
    codes, distinct = texts(column)
    return np.array(distinct, dtype=object)[codes]


def _periods(table: pd.DataFrame) -> Floats:
    return np.nan_to_num(numbers_of(table["period"]), nan=np.inf)


def _keys_of(plans: Plans, standing: Standing) -> pd.MultiIndex:
    """The keys of its rows, as the table writes them. A blank period is infinite."""
    network = plans.network
    at = standing.at
    count = len(standing.amount)
    names = {
        "scenario": plans.found.scenario_names,
        "origin": network.places,
        "destination": network.places,
        "route": network.lanes.route_names,
        "product": network.products,
    }
    keys = {name: np.full(count, "", dtype=object) for name in _TEXT_KEYS}
    keys["rule"][:], keys["bound"][:] = standing.rule.name, standing.bound
    keys |= {axis: np.array(names[axis], dtype=object)[at[axis]] for axis in names if axis in at}
    if "destination" in at:
        keys["destination_type"][:] = np.where(at["destination"] < len(network.sites), "site", "customer")
    period = at["period"] + 1.0 if "period" in at else np.full(count, np.inf)
    return pd.MultiIndex.from_arrays([*keys.values(), period])


def _check_figures(plans: Plans, standing: Standing, stated: dict[str, Floats]) -> None:
    price = standing.rule.penalty or 0.0
    rounding = standing.rounding
    true = {
        "limit": (standing.limit, 0.0),
        "amount": (standing.amount, 0.0),
        "share": (standing.amount / np.where(standing.base > 0, standing.base, np.nan), NOISE),
        "slack": (np.where(standing.holds, np.maximum(standing.margin, 0.0), np.nan), rounding),
        "shortfall": (standing.shortfall, rounding),
        "cost": (price * stated["shortfall"], 0.0),
    }
    for column, (values, floor) in true.items():
        what = f'the {column} of "{standing.rule.name}"'
        plans.found.compare("rule_table", what, stated[column], values, floor, **standing.at)


def _check_status(plans: Plans, standing: Standing, stated: NDArray[np.object_], falls_short: Bools) -> None:
    true = np.select(
        [standing.skipped, ~standing.holds, ~falls_short, standing.binds],
        ["skipped", "unused", "met", "broken"],
        "excused",
    )

    def message(i: int) -> str:
        return f'the status of "{standing.rule.name}" is "{stated[i]}", but should be "{true[i]}".'

    plans.found.flag("rule_table", stated != true, message, **standing.at)
