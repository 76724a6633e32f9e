"""Solving under max_non_resiliency, beside the peer's plain MILP on seeded random networks."""

import itertools
import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from model.support import about, optimum, peer_optimum
from model.test_gate import SWITCHES, switched
from model.test_properties import seeds
from random_networks import network_of, random_tables

from seawall.formulation.model import Model
from seawall.formulation.rules import lanes as links
from seawall.methods import evaluate, solve, thresholds
from seawall.methods.non_resiliency import layout_search as search
from seawall.methods.non_resiliency import router
from seawall.methods.non_resiliency.budget_sharing import clearing_price, share_out
from seawall.methods.non_resiliency.frontier import LanePlan
from seawall.methods.non_resiliency.wait_and_see import WaitAndSeeBound
from seawall.network.features import Shortcut
from seawall.reading import read
from seawall.results.design import Design
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control


@cache
def limited(seed, **features):
    """A feasible network whose limit raises its cost, and its optimum. Other draws would test nothing."""
    features = {"non_resiliency": True, "policy": False, "must_serve": False, "single": False} | features
    for attempt in range(20):
        tables = random_tables(seed + 1000 * attempt, "listed", **features)
        free = solve(network_of(tables, max_non_resiliency=None), Control(gap=1e-6, workers=1)).summary
        if free["objective"] is None:
            continue
        network = network_of(tables, max_non_resiliency=math.floor(0.7 * free["non_resiliency"]))
        true = peer_optimum(network)
        if 1.001 * free["objective"] < true < math.inf:
            return network, true
    raise AssertionError("no draw has a limit that binds")


def assert_brackets(summary, true):
    assert summary["verified"]
    assert summary["bound"] * (1 - 1e-6) <= true <= summary["objective"] * (1 + 1e-6)


def bounds_of(network):
    model = Model(network)
    wait_and_see = WaitAndSeeBound(model, model.first_stage(scenarios_of(network)))
    return list(itertools.islice(wait_and_see.bounds(0.0, Control(workers=1)), 5))


@seeds(6, 2)
@pytest.mark.sampled
def test_the_rounding_rows_cut_off_no_optimum(seed):
    network, true = limited(seed)
    assert optimum(network, "extensive") == about(true)


@seeds(6, 2)
@pytest.mark.parametrize("aggregated_from", [0, math.inf])
@pytest.mark.sampled
def test_the_priced_bound_is_below_the_optimum(seed, aggregated_from, monkeypatch):
    monkeypatch.setattr(links, "AGGREGATED_FROM", aggregated_from)
    network, true = limited(seed)
    assert 0 < max(bounds_of(network)) <= true * (1 + 1e-6)


@seeds(6, 2)
@pytest.mark.parametrize("quick_flows", [0, math.inf], ids=["in haste", "thorough"])
@pytest.mark.sampled
def test_the_search_for_large_networks_brackets_the_optimum(seed, quick_flows, monkeypatch):
    monkeypatch.setattr(search, "LARGEST_JOINT", 0)
    monkeypatch.setattr(search, "QUICK_FLOWS", quick_flows)
    monkeypatch.setattr(search, "solve_extensive", None)
    network, true = limited(seed)
    assert_brackets(solve(network, Control(), "benders").summary, true)


@pytest.mark.parametrize("addition", ["throughput", "rules", "surprise"])
def test_the_search_brackets_the_optimum_with_each_addition(addition, monkeypatch):
    monkeypatch.setattr(search, "LARGEST_JOINT", 0)
    network, true = limited(0, repairs=False, **{addition: True})
    assert_brackets(solve(network, Control(), "benders").summary, true)


def test_a_network_that_the_search_does_not_support_gets_the_extensive_form(monkeypatch):
    monkeypatch.setattr(search, "LARGEST_JOINT", 0)
    monkeypatch.setattr(router, "SUPPORTS", Shortcut("the search", frozenset(), frozenset()))
    monkeypatch.setattr(search, "_LimitedSearch", None)
    network, true = limited(6)
    assert optimum(network, "benders") == about(true)


@pytest.mark.slow
def test_the_search_comes_close_on_five_tiers_and_owns_up_to_its_gap(cases, monkeypatch):
    monkeypatch.setattr(search, "LARGEST_JOINT", 0)
    summary = solve(read(cases / "sadrabadi-0", {"max_non_resiliency": 45}), Control(), "benders").summary
    assert (
        0.97 * 21_797.23 <= summary["bound"] <= 27_112.82 <= summary["objective"] + 0.01 <= 1.05 * 27_112.82
    )
    assert summary["status"] == "feasible"
    assert "stopped finding better plans" in summary["notes"][0]


def test_under_a_tight_limit_the_priced_bound_is_far_above_the_free_optimum(cases):
    """The extensive form proves the optimum of 48,375.515."""
    network = read(cases / "sadrabadi-0", {"max_non_resiliency": 20})
    assert 1.2 * 21_797.23 < max(bounds_of(network)) <= 48_375.52


@seeds(6, 2)
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("critical", [False, True])
@pytest.mark.sampled
def test_a_limit_that_leaves_the_lanes_out(seed, critical, monkeypatch):
    """On the open sites alone it is a rule of the design, which the decomposition proves at any size."""
    monkeypatch.setattr(search, "LARGEST_JOINT", 0)
    off = dict.fromkeys(("policy", "must_serve", "products", "bom"), False)
    for attempt in range(20):
        tables = random_tables(seed + 1000 * attempt, "listed", non_resiliency=True, plants=True, **off)
        tables["lanes"] = tables["lanes"].assign(complexity=0)
        tables["sites"] = tables["sites"].assign(complexity=1, criticality=int(critical), critical_flow=5)
        network = network_of(tables, max_non_resiliency=2)
        if peer_optimum(network) < math.inf:
            break
    summary = solve(network, Control(gap=1e-6), "benders").summary
    assert_brackets(summary, peer_optimum(network))
    assert critical or summary["status"] == "optimal"


def test_a_design_over_a_limit_on_the_sites_alone_is_infeasible():
    tables = {
        "sites": pd.DataFrame({"site": ["A", "B"], "complexity": 2}),
        "customers": pd.DataFrame({"customer": ["X"], "demand": 1}),
        "lanes": pd.DataFrame({"origin": ["A", "B"], "destination": "X", "cost": 1, "complexity": 0}),
    }
    network = read(tables, {"max_non_resiliency": 3})
    statuses = [evaluate(network, Design(np.arange(count)), Control()).summary["status"] for count in (1, 2)]
    assert statuses == ["optimal", "infeasible"]


def frontier(*pairs):
    return [LanePlan(complexity, cost, np.zeros(0)) for complexity, cost in pairs]


def test_the_budget_goes_where_it_saves_most():
    frontiers, weights = (
        [frontier((1, 100), (2, 90), (3, 20)), frontier((1, 50), (2, 20))],
        np.array([1.0, 1.0]),
    )
    spent = {n: [offer.complexity for offer in share_out(frontiers, weights, n)] for n in (2, 3, 4, 5)}
    assert spent == {2: [1, 1], 3: [1, 2], 4: [3, 1], 5: [3, 2]}
    assert share_out(frontiers, weights, 1) is None
    assert [clearing_price(frontiers, weights, n) for n in (5, 4, 2)] == [0, 30, 40]


@pytest.mark.parametrize(("method", "is_large"), [("benders", False), ("auto", True), ("auto", False)])
def test_a_fallback_to_the_extensive_form_shows_in_the_method_and_the_notes(method, is_large, monkeypatch):
    network = switched(SWITCHES["surprise"] | {"max_non_resiliency": 12})
    monkeypatch.setattr(thresholds, "DECOMPOSITION_FROM_FLOWS", 0 if is_large else math.inf)
    summary = solve(network, Control(workers=1), method).summary
    assert (summary["status"], summary["method"]) == ("optimal", "extensive")
    is_told = any("cannot handle" in note and "foresight" in note for note in summary["notes"])
    assert is_told == (method == "benders" or is_large)
