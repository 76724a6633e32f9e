"""Pairs of tiny networks with the same optimum, of which one has numbers of extreme size.

Run many with `PYTHONPATH=tests python tests/methods/extreme_networks.py FIRST_SEED COUNT`.
"""

import contextlib
import gc
import math
import random
import sys
from collections import Counter
from functools import lru_cache
from typing import NamedTuple
from unittest import mock

import pandas as pd
from random_networks import direct_tables, network_of, random_tables, scaled

from seawall.methods import choice, solve, thresholds
from seawall.methods.aggregation import search as aggregation
from seawall.methods.benders import recourse
from seawall.methods.safeguards import cost_caps
from seawall.solver.control import Control

GAP = 1e-6
TWINS = 4
"""Each plain network has this many extreme twins, with consecutive seeds."""
FAST_PATHS = {
    "DECOMPOSITION_FROM_FLOWS": 0, "COMPILED_FROM": 0, "EXACT_EXTENSIVE_UP_TO_INTEGERS": -1,
    "EXACT_RESPONSE_UP_TO_INTEGERS": -1, "ROUNDED_RESPONSE_ABOVE_INTEGERS": 0, "CORE_SEARCH_FROM_OPTIONS": 0,
    "NEIGHBOURHOOD_BRANCHING_FROM_SITES": 2, "LATER_SPARE_CAPACITY_FROM_FLOWS": 0,
    "LAGRANGIAN_START_FROM_SITES": 0,
}  # fmt: skip
AGGREGATION = {
    "AGGREGATION_FROM_FLOWS": 0,
    "AGGREGATION_ALWAYS_FROM_FLOWS": 0,
    "COUPLED_AGGREGATION_FROM_FLOWS": 0,
    "SIFTING_FROM_COLUMNS": 0,
}
PATHS = {
    "aggregation": (aggregation, "solve_aggregated"),
    "compiled kernels": (recourse.DeliveryCosts, "__init__"),
    "cuts from LPs": (recourse.LpSubproblem, "__init__"),
    "Lagrangian start": (recourse.UncapacitatedProblem, "solve"),
    "limit on non-resiliency": (choice, "solve_limited"),
    "capped costs": (cost_caps, "capped_network"),
}
"""The entry to each path that the name of the method does not show."""
MEGA = 1e9 / 2
"""A scenario may double it."""


def with_rows(tables, table, *rows):
    return tables | {table: pd.concat([tables.get(table), pd.DataFrame(rows)], ignore_index=True)}


def column(tables, table, name):
    frame = tables.get(table, pd.DataFrame())
    return frame[name] if name in frame else pd.Series(None, frame.index, dtype=object)


def with_free_customer(tables, demand):
    """A customer that a site of its own serves for nothing. Other sites may, so their big-Ms grow with it."""
    tables = with_rows(
        tables, "sites", {"site": "Hub", "tier": "hub", "status": "open", "protection": 1, "lat": 0, "lon": 0}
    )
    single = bool(column(tables, "customers", "single_source").all())
    customer = {"customer": "Mega", "demand": demand, "single_source": single, "lat": 0, "lon": 0}
    tables = with_rows(tables, "customers", customer)
    if "supply" in tables:
        tables = with_rows(tables, "supply", {"site": "Hub", "unit_cost": 0})
    return with_rows(tables, "lanes", {"origin": "Hub", "destination": "Mega", "cost": 0, "complexity": 0})


def with_dear_lane(tables, cost):
    return with_rows(tables, "lanes", {"origin": "dc", "destination": "C1", "route": "never", "cost": cost})


def with_dear_option(tables, cost):
    return with_rows(
        tables, "options", {"site": tables["options"]["site"][0], "option": "gold", "fixed_cost": cost}
    )


def with_penalty(tables, penalty):
    return {
        name: frame.assign(penalty=frame["penalty"].where(frame["penalty"].isna(), penalty))
        if "penalty" in frame and name != "rules"
        else frame
        for name, frame in tables.items()
    }


def with_huge_capacities(tables):
    """At the sites that have none, except the one whose customer is as large."""
    sites = tables["sites"]
    blank = column(tables, "sites", "capacity").isna() & (sites["site"] != "Hub")
    return tables | {"sites": sites.assign(capacity=column(tables, "sites", "capacity").where(~blank, 1e9))}


def with_unwanted_product(tables):
    rows = tables["demand"][column(tables, "demand", "product").isna()].assign(product="ghost", quantity=0)
    return with_rows(tables, "demand", {"product": "ghost", "quantity": 0}, *rows.to_dict("records"))


class Plain(NamedTuple):
    """A network with ordinary numbers, and what the extensive form says of it."""

    tables: dict
    optimum: float | None
    has_mega: bool
    loses_nothing: bool
    may_add_lane: bool


@lru_cache(maxsize=1)
def plain_network(number):
    rng = random.Random(f"plain {number}")
    future = rng.choices(("listed", "hazards", "failures", "none"), weights=(28, 4, 1, 5))[0]
    has_additions = number % 5 == 4
    features = {"additions": True} if has_additions else {"surprise": number % 7 == 1}
    if number % 3 == 1:
        features["periods"] = True  # Aggregation needs several.
    tables = (direct_tables if number % 3 == 0 else random_tables)(number, future, **features)
    # A rule on shares or minimums can make another lane or customer matter, however dear or free it is.
    may_grow = "lanes" in tables and not has_additions
    has_mega = may_grow and rng.random() < 0.5
    if has_mega:
        tables = with_free_customer(tables, 10.0)
    network = network_of(tables)
    outcome = solve(network, Control(gap=GAP / 10, workers=1, firm_gap=True), "extensive")
    optimum = outcome.summary["objective"]
    loses_nothing = optimum is not None and outcome.tables["lost_sales"].empty
    # Where demand must be served, a dear way to serve it can be the only one.
    may_lose_all = "penalty" in tables["settings"] and not network.settings.must_serve_normal
    return Plain(tables, optimum, has_mega, loses_nothing, may_grow and may_lose_all)


def twins(seed):
    """Return the optimum, which is None if there is no design, the extreme tables, and what was changed."""
    rng = random.Random(f"extreme {seed}")
    plain, optimum, has_mega, loses_nothing, may_add_lane = plain_network(seed // TWINS)
    money = rng.choice((1e-2, 1.0, 1.0, 1e3))
    quantity = rng.choice((1e-3, 1e-3, 1.0, 1e3))
    tables = scaled(plain, money, quantity)
    changes = [f"money {money:g}", f"quantity {quantity:g}"]
    if has_mega:
        tables["customers"].loc[tables["customers"]["customer"] == "Mega", "demand"] = MEGA
        changes.append("mega")
    if loses_nothing and rng.random() < 0.8:
        tables = with_penalty(tables, rng.choice((1e7, 1e9, 1e12)))
        changes.append("penalty")
    if may_add_lane and rng.random() < 0.7:
        tables = with_dear_lane(tables, rng.choice((1e7, 999999999, 0.9e12)))
        changes.append("lane")
    if "options" in tables and rng.random() < 0.5 and optimum is not None:
        tables = with_dear_option(tables, 1e12)
        changes.append("option")
    if "repairs" not in tables and rng.random() < 0.5:
        tables = with_huge_capacities(tables)
        changes.append("capacity")
    if column(tables, "demand", "product").notna().any() and "products" not in tables and rng.random() < 0.5:
        tables = with_unwanted_product(tables)
        changes.append("product")
    return None if optimum is None else optimum * money * quantity, tables, changes


def trial(seed):
    """Solve the extreme twin. Return the method and the paths that it took, and "right" or what was wrong.

    Even seeds use the extensive form, and odd ones what a large network would get, with and without
    aggregation. Two seeds in ten go without the careful search, as a large network does.
    """
    optimum, tables, changes = twins(seed)
    network = network_of(tables)
    method = "auto" if seed % 2 else "extensive"
    if network.settings.max_failures and seed % TWINS == 2:
        method = "aldrighetti"
    sizes = FAST_PATHS | ({"CAREFUL_BELOW_FLOWS": 0} if seed % 10 >= 8 else {})
    sizes |= AGGREGATION if seed % TWINS == 3 else {}
    with mock.patch.multiple(thresholds, **sizes), contextlib.ExitStack() as stack:
        spies = {
            path: stack.enter_context(
                mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))
            )
            for path, (owner, name) in PATHS.items()
        }
        summary = solve(network, Control(gap=GAP, workers=1), method).summary
    verdict = _verdict(summary, optimum)
    if verdict == "UNPROVEN" and method == "aldrighetti":  # The paper's procedure need not find the optimum.
        verdict = "right"
    if verdict != "right":
        figures = {key: summary[key] for key in ("objective", "bound", "notes")}
        verdict += f": {figures} for {optimum} with {changes}"
    return [summary["method"], *(path for path, spy in spies.items() if spy.called)], verdict


def _verdict(summary, optimum):
    status = summary["status"]
    if optimum is None or status == "infeasible":
        return "right" if optimum is None and status == "infeasible" else "FALSE"
    if not summary["verified"]:
        return "UNVERIFIED"
    slack = 3 * GAP * optimum
    if summary["bound"] > optimum + slack or summary["objective"] < optimum - slack:
        return "FALSE"
    return (
        "right"
        if status == "optimal" and math.isclose(summary["objective"], optimum, abs_tol=slack)
        else "UNPROVEN"
    )


def main(first, count):
    gc.freeze()  # Collections would otherwise walk the libraries' objects again and again.
    tally = Counter()
    for done, seed in enumerate(range(first, first + count), 1):
        try:
            paths, verdict = trial(seed)
        except Exception as error:
            paths, verdict = [], f"ERROR: {error!r}"
        tally.update([verdict.partition(":")[0], *(f"by {path}" for path in paths)])
        if verdict != "right":
            print(seed, paths, verdict, flush=True)
        if done % 50 == 0 or done == count:
            print(f"{done} networks: {dict(tally)}", flush=True)
    return tally["right"] < count


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), int(sys.argv[2])))
