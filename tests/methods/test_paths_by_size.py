"""Each part that only a large network reaches, forced on in a small one, keeps the optimum."""

import math
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from seawall.formulation.model import Model
from seawall.methods import evaluate, responses, solve, thresholds
from seawall.methods.benders import branching, decomposition, parameters
from seawall.methods.benders.primal_heuristics import PrimalHeuristics
from seawall.methods.benders.transient_subproblem import TransientSubproblem
from seawall.methods.direct import transport_problem
from seawall.methods.direct.uncapacitated import UncapacitatedProblem
from seawall.reading import read
from seawall.results.design import Design
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control


def regional(seed, sites=10, customers=14, capacity=None, single_source=False, **settings):
    """Depots and customers at random places, and two outages."""
    rng = np.random.default_rng(seed)

    def places(count):
        return {"lat": rng.uniform(40, 50, count), "lon": rng.uniform(0, 12, count)}

    depots = [f"D{number}" for number in range(sites)]
    demand = {"demand": rng.integers(5, 30, customers), "single_source": single_source}
    tables = {
        "sites": pd.DataFrame(
            {"site": depots, "tier": "dc", "fixed_cost": rng.uniform(50, 150, sites), "capacity": capacity}
            | places(sites)
        ),
        "customers": pd.DataFrame(
            {"customer": [f"C{n}" for n in range(customers)]} | demand | places(customers)
        ),
        "lanes": pd.DataFrame({"origin": ["dc"], "destination": "customers"}),
        "scenarios": pd.DataFrame({"scenario": ["flood", "fire"], "probability": [0.2, 0.1]}),
        "disruptions": pd.DataFrame({"scenario": ["flood", "flood", "fire"], "site": depots[:3]}),
    }
    return tables, {"cost_per_distance": 0.01, "penalty": 40} | settings


def with_plants(tables, **cells):
    """Two plants with different costs feed the depots, one of them also through a hub."""
    upstream = {"site": ["P1", "P2", "Hub"], "tier": ["plant", "plant", "hub"], "lat": [41, 49, 45], "lon": 6}
    sites = pd.concat([tables["sites"], pd.DataFrame(upstream | {"handling_cost": 0.1} | cells)])
    lanes = {
        "origin": ["plant", "P1", "Hub"],
        "destination": ["dc", "Hub", "dc"],
        "cost_per_distance": [0.01, 0.001, 0.006],
    }
    return tables | {
        "sites": sites,
        "lanes": pd.concat([tables["lanes"], pd.DataFrame(lanes)]),
        "supply": pd.DataFrame(
            {"site": ["P1", "P2", "P2"], "period": [None, None, 2], "unit_cost": [1, 0.5, 3]}
        ),
    }


def spy(monkeypatch, owner, name):
    """Return the list to which each call's result is added."""
    results = []
    original = getattr(owner, name)

    def recording(*arguments, **options):
        results.append(original(*arguments, **options))
        return results[-1]

    monkeypatch.setattr(owner, name, recording)
    return results


def assert_same_optimum(network, **sizes):
    with mock.patch.multiple(thresholds, COMPILED_FROM=math.inf):
        plain = solve(network, Control(gap=1e-6), "extensive").summary
    with mock.patch.multiple(thresholds, **{"COMPILED_FROM": 0} | sizes):
        forced = solve(network, Control(gap=1e-6, workers=1), "benders").summary
    assert (forced["status"], forced["verified"], forced["method"]) == ("optimal", True, "benders")
    assert forced["objective"] == pytest.approx(plain["objective"], rel=2e-6)


def test_the_core_search(monkeypatch):
    searches = spy(monkeypatch, decomposition, "_solve_core")
    monkeypatch.setattr(parameters, "CORE_SEARCH_EARLY_EXTRA_GAP", 0.0)
    assert_same_optimum(read(*regional(1, sites=18, capacity=70)), CORE_SEARCH_FROM_OPTIONS=0)
    assert searches[0].solution is not None


def test_branching_on_neighbourhoods(monkeypatch):
    found = spy(monkeypatch, branching, "neighbourhoods")
    assert_same_optimum(read(*regional(2, capacity=70)), NEIGHBOURHOOD_BRANCHING_FROM_SITES=2)
    assert len(found[0]) == 8


def test_later_runs_of_the_spare_capacity_heuristic(monkeypatch):
    runs = spy(monkeypatch, PrimalHeuristics, "search_with_spare_capacity_again")
    monkeypatch.setattr(parameters, "LATER_SPARE_CAPACITY_RUNS", [parameters.SpareCapacityRun(-1.0, 0.99)])
    network = read(*regional(3, sites=4, customers=7, capacity=55, single_source=True))
    assert_same_optimum(network, LATER_SPARE_CAPACITY_FROM_FLOWS=0)
    assert len(runs) == 1


@pytest.mark.parametrize("penalty", [40, None])
def test_lps_that_do_not_stay_in_memory(penalty, monkeypatch):
    cuts = spy(monkeypatch, TransientSubproblem, "separate")
    monkeypatch.setattr(parameters, "LP_COLUMNS_IN_MEMORY", 1)
    network = read(*regional(2, sites=5, customers=8, capacity=70, penalty=penalty))
    assert_same_optimum(network, COMPILED_FROM=math.inf)
    assert cuts
    assert any(feasibility_cut is not None for _, feasibility_cut in cuts) == (penalty is None)


def test_responses_that_start_by_rounding(monkeypatch):
    roundings = spy(monkeypatch, responses, "rounded_relaxation")
    network = read(*regional(3, sites=4, customers=7, capacity=55, single_source=True))
    sizes = {"ROUNDED_RESPONSE_ABOVE_INTEGERS": 0, "EXACT_RESPONSE_UP_TO_INTEGERS": -1}
    assert_same_optimum(network, COMPILED_FROM=math.inf, **sizes)
    assert any(result.objective > 1.001 * result.bound for result in roundings)


@pytest.mark.parametrize(
    ("tiers", "penalty"), [({}, 40), ({"max_open": [3]}, None), ({"min_open": [6], "max_open": [6]}, 2)]
)
@pytest.mark.sampled
def test_the_lagrangian_start(tiers, penalty, monkeypatch):
    starts = spy(monkeypatch, UncapacitatedProblem, "solve")
    tables, settings = regional(4, sites=14, customers=25, penalty=penalty)
    network = read(tables | ({"tiers": pd.DataFrame(tiers)} if tiers else {}), settings)
    assert_same_optimum(network, LAGRANGIAN_START_FROM_SITES=0)
    start = Design(np.flatnonzero(starts[0].design))
    optimum = solve(network, Control()).summary["objective"]
    assert evaluate(network, start, Control()).summary["objective"] <= 1.01 * optimum


@pytest.mark.parametrize("cells", [{}, {"status": "open", "fixed_cost": 90}])
def test_unlimited_feeders_leave_a_network_direct(cells, monkeypatch):
    traces = spy(monkeypatch, transport_problem, "traced_to_supply")
    tables, settings = regional(5, sites=6, capacity=90, periods=2)
    assert_same_optimum(read(with_plants(tables, **cells), settings))
    assert any(len(legs) == 2 for legs, _ in traces)


@pytest.mark.parametrize("limit", ["capacity", "inbound", "hit", "fixed_cost", "max_open"])
def test_feeders_that_limit_anything_keep_the_kernels_off(limit, monkeypatch):
    traces = spy(monkeypatch, transport_problem, "traced_to_supply")
    tables, settings = regional(5, sites=4, customers=6, periods=2)
    tables = with_plants(
        tables, **{"capacity": {"capacity": 40}, "fixed_cost": {"fixed_cost": 500}}.get(limit, {})
    )
    if limit == "inbound":
        tables["sites"]["inbound_capacity"] = 30
    if limit == "hit":
        tables["disruptions"].loc[3] = ["fire", "P2"]
    if limit == "max_open":
        tables["tiers"] = pd.DataFrame({"tier": ["plant"], "max_open": 1})
    network = read(tables, settings)
    assert not transport_problem.is_direct(Model(network).first_stage(scenarios_of(network)))
    assert_same_optimum(network)
    # A design that has settled which plants open may be costed by the kernels.
    assert limit in ("fixed_cost", "max_open") or not traces
