"""Solving under max_non_resiliency, beside the peer's plain MILP on seeded random networks."""

import itertools
import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from model.support import about, optimum, peer_optimum
from model.test_properties import seeds
from random_networks import network_of, random_tables

from seawall.formulation.model import Model
from seawall.formulation.rules import lanes as links
from seawall.methods import evaluate, solve
from seawall.methods.non_resiliency import layout_search as search
from seawall.methods.non_resiliency.budget_sharing import clearing_price, share_out
from seawall.methods.non_resiliency.frontier import LanePlan
from seawall.methods.non_resiliency.wait_and_see import WaitAndSeeBound
from seawall.reading import read
from seawall.results.design import Design
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control


@cache
def limited(seed):
    """A network whose limit binds, and its optimum."""
    tables = random_tables(seed, "listed", non_resiliency=True, policy=False, must_serve=False)
    free = solve(network_of(tables, max_non_resiliency=None), Control(gap=0.05)).summary
    network = network_of(tables, max_non_resiliency=math.floor(0.7 * (free["non_resiliency"] or 0)))
    return network, peer_optimum(network)


def bounds_of(network):
    model = Model(network)
    foresight = WaitAndSeeBound(model, model.first_stage(scenarios_of(network)))
    return list(itertools.islice(foresight.bounds(0.0, Control(workers=1)), 5))


@seeds(2, 4)
def test_the_rounding_rows_cut_off_no_optimum(seed):
    network, true = limited(seed)
    assert optimum(network, "extensive") == about(true)


@seeds(2, 4)
@pytest.mark.parametrize("aggregated_from", [0, math.inf])
def test_the_priced_bound_is_below_the_optimum(seed, aggregated_from, monkeypatch):
    monkeypatch.setattr(links, "AGGREGATED_FROM", aggregated_from)
    network, true = limited(seed)
    assert max(bounds_of(network), default=0.0) <= true * (1 + 1e-6) + 1e-6


@seeds(2, 4)
def test_the_search_for_large_networks_brackets_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(search, "LARGEST_JOINT", 0)
    network, true = limited(seed)
    summary = solve(network, Control(), "benders").summary
    assert (summary["status"] == "infeasible") == (true == math.inf)
    if true < math.inf:
        assert summary["verified"]
        assert summary["bound"] * (1 - 1e-6) <= true <= summary["objective"] * (1 + 1e-6)


def test_the_search_comes_close_on_five_tiers_and_owns_up_to_its_gap(cases, monkeypatch):
    monkeypatch.setattr(search, "LARGEST_JOINT", 0)
    summary = solve(read(cases / "sadrabadi-0", {"max_non_resiliency": 45}), Control(), "benders").summary
    assert (
        0.97 * 21_797.23 <= summary["bound"] <= 27_112.82 <= summary["objective"] + 0.01 <= 1.05 * 27_112.82
    )
    assert summary["status"] == "feasible"
    assert "stopped finding better plans" in summary["notes"][0]


def test_under_a_tight_limit_the_priced_bound_is_far_above_the_free_optimum(cases):
    network = read(cases / "sadrabadi-0", {"max_non_resiliency": 20})
    assert 1.2 * 21_797.23 < max(bounds_of(network)) <= optimum(network, "extensive")


@seeds(2, 4)
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("critical", [False, True])
def test_a_limit_that_leaves_the_lanes_out(seed, critical, monkeypatch):
    """On the open sites alone it is a rule of the design, which the decomposition proves at any size."""
    monkeypatch.setattr(search, "LARGEST_JOINT", 0)
    off = dict.fromkeys(("policy", "must_serve", "products", "bom"), False)
    tables = random_tables(seed, "listed", non_resiliency=True, plants=True, **off)
    tables["lanes"] = tables["lanes"].assign(complexity=0)
    tables["sites"] = tables["sites"].assign(complexity=1, criticality=int(critical), critical_flow=5)
    network = network_of(tables, max_non_resiliency=2)
    true, summary = peer_optimum(network), solve(network, Control(gap=1e-6), "benders").summary
    assert (summary["status"] == "infeasible") == (true == math.inf)
    if true < math.inf:
        assert summary["verified"]
        assert summary["bound"] * (1 - 1e-6) <= true <= summary["objective"] * (1 + 1e-6)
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
