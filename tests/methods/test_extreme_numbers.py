"""No method gives a false verdict where costs and quantities span many orders of magnitude."""

import math
import os
from dataclasses import replace

import highspy
import numpy as np
import pandas as pd
import pytest
from methods.extreme_networks import trial
from methods.test_paths_by_size import regional

from seawall.formulation.model import Model
from seawall.methods import evaluate, solve, solving, thresholds
from seawall.methods.direct.transport_problem import DeliveryCosts, TransportProblem
from seawall.methods.direct.transport_subproblem import TransportSubproblem
from seawall.methods.found import Found
from seawall.methods.safeguards import verdicts as safeguards
from seawall.reading import read
from seawall.results.checker import check
from seawall.results.design import Design
from seawall.results.solution import Solution
from seawall.scenarios.sets import scenarios_of
from seawall.solver import highs
from seawall.solver.control import Control
from seawall.solver.highs import SolverError

SEEDS = range(*map(int, os.environ.get("SEAWALL_SEEDS", "0:10").split(":")))
HARD_SEEDS = (589,)
"""In 589, the kernels overlook an excess that is tiny beside the total demand."""
OPTIMA = {
    "cvar-big-cost-wrong-optimum": 256.87,
    "cvar-big-cost-false-infeasible": 662.5568,
    "cvar-big-penalty-crash": 1248,
    "benders-scale-single-source": 410_532,
    "benders-scale-max-failures": 178_846,
    "wide-range-closed-site-ships": 100_600_002,
}


def opened(summary):
    return [entry["site"] for entry in summary["design"]]


def two_sites(cost=3.0, **sites):
    """A flood closes Harbour, which alone costs 580. With Hill too it is 526 if Hill cannot serve Village."""
    lanes = {"origin": ["Harbour", "Harbour", "Hill", "Hill"], "destination": ["Town", "Village"] * 2}
    tables = {
        "sites": pd.DataFrame(
            {"site": ["Harbour", "Hill"], "fixed_cost": [100, 150], "capacity": 100} | sites
        ),
        "customers": pd.DataFrame({"customer": ["Town", "Village"], "demand": [60, 40]}),
        "lanes": pd.DataFrame(lanes | {"cost": [1, 1, 3, cost]}),
        "scenarios": pd.DataFrame({"scenario": ["flood"], "probability": 0.2}),
        "disruptions": pd.DataFrame({"scenario": ["flood"], "site": "Harbour"}),
    }
    return read(tables, {"penalty": 20})


@pytest.mark.parametrize(
    ("case", "method"),
    [(case, "benders") for case in OPTIMA]
    + [(case, "extensive") for case in OPTIMA if "benders" not in case],
)
def test_known_faults(cases, case, method, monkeypatch):
    if case.startswith("benders"):  # The method must be right without the careful search, as at any size.
        monkeypatch.setattr(thresholds, "CAREFUL_BELOW_FLOWS", 0)
    summary = solve(read(cases / "faults" / case), Control(gap=1e-6), method).summary
    assert (summary["status"], summary["verified"]) == ("optimal", True)
    assert summary["objective"] == pytest.approx(OPTIMA[case], rel=1e-7)


@pytest.mark.parametrize("method", ["extensive", "benders"])
def test_the_largest_cost_that_is_read_does_not_hide_the_optimum(method):
    assert solve(two_sites(1e12), Control(), method).summary["objective"] == pytest.approx(526)


@pytest.mark.parametrize("seed", [*HARD_SEEDS, *SEEDS])
@pytest.mark.sampled
def test_extreme_numbers_that_cannot_matter_leave_the_optimum_alone(seed):
    assert trial(seed)[1] == "right"


@pytest.mark.parametrize("method", ["extensive", "benders"])
def test_a_huge_cost_that_cannot_be_avoided_is_paid_in_full(method):
    """Hill must open, at 1e12."""
    summary = solve(
        two_sites(fixed_cost=[100, 1e12], status=[None, "open"]), Control(gap=1e-7), method
    ).summary
    assert summary["status"] == "optimal"
    assert 1e12 < summary["objective"] < 1e12 + 1e5


def test_a_proof_is_confirmed_where_losing_one_customer_would_dwarf_the_optimum(monkeypatch):
    """In units that fit the optimum, that loss is too large an entry for the rows of the CVaR."""
    monkeypatch.setattr(thresholds, "CAREFUL_BELOW_FLOWS", 0)
    tables = {
        "sites": pd.DataFrame({"site": ["Hub", "Depot"], "fixed_cost": [0, 0.25]}),
        "customers": pd.DataFrame(
            {"customer": ["Mega", "Small"], "demand": [5e8, 0.01], "single_source": True}
        ),
        "lanes": pd.DataFrame({"origin": ["Hub", "Depot"], "destination": ["Mega", "Small"], "cost": [0, 1]}),
        "scenarios": pd.DataFrame({"scenario": ["flood"], "probability": 0.2}),
        "disruptions": pd.DataFrame({"scenario": ["flood"], "site": "Depot"}),
    }
    network = read(tables, {"penalty": 100, "cvar_weight": 0.5, "cvar_level": 0.6})
    summary = solve(network, Control(), "extensive").summary
    assert (summary["status"], summary["notes"]) == ("optimal", [])
    assert summary["objective"] == pytest.approx(0.26 + 0.99 * (0.5 * 0.2 + 0.5 * 0.5))


@pytest.mark.parametrize(("cvar_weight", "objective"), [(0, 0.1 * 1 + 0.2 * 3 + 0.7 * 2), (1, 2.4)])
def test_a_huge_normal_cost_that_has_no_weight_does_not_blur_the_objective(cvar_weight, objective):
    """Only normal operation loses its demand, and the scenarios' probabilities leave it none."""
    names = ["a", "b", "c"]
    demand = {"customer": "Town", "scenario": [None, *names], "quantity": [1e6, 1, 3, 2]}
    tables = {
        "sites": pd.DataFrame({"site": ["Depot"], "capacity": 10, "status": "open"}),
        "customers": pd.DataFrame({"customer": ["Town"]}),
        "demand": pd.DataFrame(demand),
        "lanes": pd.DataFrame({"origin": ["Depot"], "destination": "Town", "cost": 1}),
        "scenarios": pd.DataFrame({"scenario": names, "probability": [0.1, 0.2, 0.7]}),
    }
    network = read(tables, {"penalty": 1e12, "cvar_weight": cvar_weight, "cvar_level": 0.5})
    outcome = solve(network, Control())
    assert (outcome.summary["status"], outcome.summary["verified"]) == ("optimal", True)
    assert outcome.summary["objective"] == pytest.approx(objective)
    outcome.summary["objective"] = outcome.summary["bound"] = 0.0
    assert any("objective" in str(violation) for violation in check(outcome))


def test_a_failed_run_of_highs_is_charged_no_pivots():
    class Failed:
        def getInfoValue(self, name):
            return highspy.HighsStatus.kWarning, 600_000_000

    assert highs._count(Failed(), "simplex_iteration_count") == 0


def test_a_design_is_costed_at_the_true_penalty():
    network = two_sites().edit(settings={"penalty": 1e12})
    summary = evaluate(network, Design(np.array([0])), Control()).summary
    assert (summary["status"], summary["verified"]) == ("optimal", True)
    assert summary["objective"] == pytest.approx(100 + 0.8 * 100 + 0.2 * 100 * 1e12, rel=1e-12)


def test_idle_sites_are_closed_as_far_as_the_rules_allow(cases):
    network = read(cases / "faults/idle-sites-reported-open")
    for method in ("extensive", "benders"):
        assert opened(solve(network, Control(), method).summary) == ["Cheap"]
    two = network.edit(tiers=pd.DataFrame({"min_open": [2]}))
    assert len(opened(solve(two, Control()).summary)) == 2
    assert len(opened(evaluate(network, Design(np.arange(3)), Control()).summary)) == 3


def false_optimum(model, first_stage, found):
    only_harbour = solving.solve_first_stage.__wrapped__(
        model, first_stage.restricted(np.array([0])), Control()
    )
    return Found(only_harbour.solution, only_harbour.objective)


def false_infeasibility(model, first_stage, found):
    return Found(None, math.inf)


def broken_plans(model, first_stage, found):
    solution = found.solution
    plans = [
        replace(plan, flows=plan.flows._replace(quantity=plan.flows.quantity / 2)) for plan in solution.plans
    ]
    broken = Solution(solution.network, solution.scenarios, solution.design, plans)
    return Found(broken, broken.objective)


def solver_error(model, first_stage, found):
    raise SolverError("planted")


def plant(monkeypatch, fault, times):
    """Spoil the answers of the first so many solves."""
    sound = solving.solve_first_stage
    calls = []

    def spoilt(model, first_stage, *arguments, **options):
        found = sound(model, first_stage, *arguments, **options)
        calls.append(fault)
        return fault(model, first_stage, found) if len(calls) <= times else found

    spoilt.__wrapped__ = sound
    monkeypatch.setattr(solving, "solve_first_stage", spoilt)
    monkeypatch.setattr(safeguards, "SUSPECT_SPREAD", 1.0)


@pytest.mark.parametrize(
    ("careful_below", "method"), [(math.inf, "extensive_careful"), (0, "extensive_rescaled")]
)
@pytest.mark.parametrize("fault", [false_optimum, false_infeasibility, broken_plans, solver_error])
def test_a_faulty_answer_is_replaced_and_the_result_says_so(fault, careful_below, method, monkeypatch):
    optimum = solve(two_sites(), Control()).summary["objective"]
    plant(monkeypatch, fault, times=1)
    monkeypatch.setattr(thresholds, "CAREFUL_BELOW_FLOWS", careful_below)
    summary = solve(two_sites(), Control()).summary
    assert (summary["status"], summary["verified"], summary["method"]) == ("optimal", True, method)
    assert summary["objective"] == pytest.approx(optimum)
    assert "The first attempt was not enough" in summary["notes"][0]


@pytest.mark.parametrize("fault", [false_optimum, false_infeasibility])
def test_a_quick_false_proof_does_not_starve_its_challenge(fault, monkeypatch):
    optimum = solve(two_sites(), Control()).summary["objective"]
    plant(monkeypatch, fault, times=1)
    spoilt = solving.solve_first_stage

    def slow_when_sound(model, first_stage, control, *arguments, **options):
        if model.units != Model(model.network).units:
            control.work.charge(10.0)
        return spoilt(model, first_stage, control, *arguments, **options)

    slow_when_sound.__wrapped__ = spoilt.__wrapped__
    monkeypatch.setattr(solving, "solve_first_stage", slow_when_sound)
    summary = solve(two_sites(), Control()).summary
    assert (summary["status"], summary["method"]) == ("optimal", "extensive_rescaled")
    assert summary["objective"] == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("fault", "status"), [(false_optimum, "feasible"), (false_infeasibility, "no_solution")]
)
def test_a_doubtful_proof_that_nothing_has_confirmed_is_no_verdict(fault, status, monkeypatch):
    optimum = solve(two_sites(), Control()).summary["objective"]
    control = Control()

    def then_interrupted(*arguments):
        found = fault(*arguments)
        control.interrupt.set()
        return found

    plant(monkeypatch, then_interrupted, times=1)
    summary = solve(two_sites(), control).summary
    assert summary["status"] == status
    assert summary["bound"] <= optimum
    assert "its proof needs a second one" in summary["notes"][0]


def test_a_result_that_fails_its_check_on_every_route_is_not_optimal(monkeypatch):
    plant(monkeypatch, broken_plans, times=math.inf)
    summary = solve(two_sites(), Control()).summary
    assert (summary["status"], summary["verified"]) == ("feasible", False)


def test_a_solver_that_fails_on_every_route_raises_its_error(monkeypatch):
    plant(monkeypatch, solver_error, times=math.inf)
    with pytest.raises(SolverError, match="planted"):
        solve(two_sites(), Control())


@pytest.mark.parametrize("seed", range(3))
def test_the_kernels_solve_a_transportation_problem_whose_tiny_customer_is_extremely_dear(seed):
    """That customer's cost sets the first steps of the prices, and must not blur those of the others."""
    rng = np.random.default_rng(seed)
    tables, settings = regional(seed, sites=5, customers=30, capacity=125, penalty=None)
    plain = read({name: tables[name] for name in ("sites", "customers", "lanes")}, settings)
    price = rng.choice([1e9, 0.9e12])
    extreme = plain.edit(
        sites=lambda sites: pd.concat([sites, pd.DataFrame({"site": ["Far"], "lat": 45, "lon": 6})]),
        customers=lambda rows: pd.concat(
            [rows, pd.DataFrame({"customer": ["Tiny"], "demand": 1e-3, "lat": 45, "lon": 6})]
        ),
        lanes=lambda lanes: pd.concat(
            [
                lanes,
                pd.DataFrame({"origin": ["Far", "dc"], "destination": "Tiny", "cost": [price, 1.05 * price]}),
            ]
        ),
    )
    costs = []
    for network in (plain, extreme):
        model = Model(network)
        first_stage = model.first_stage(scenarios_of(network))
        problem = TransportProblem(DeliveryCosts(model, first_stage), first_stage.scenarios[0], relaxed=True)
        subproblem = TransportSubproblem(problem, Control())
        point = np.ones(first_stage.size)
        cut, feasibility_cut = subproblem.separate(point)
        plan = subproblem.deferred_plan(point)()
        assert feasibility_cut is None
        assert plan.flows.quantity.sum() == pytest.approx(network.operations.demand.quantity.sum(), rel=1e-12)
        paid = plan.flows.quantity * plan.flows.of(network.operations.transport.unit_cost)
        assert cut.at(point) == pytest.approx(paid.sum(), rel=1e-9)
        costs.append(paid[paid < 1e5].sum())
    assert costs[1] == pytest.approx(costs[0], rel=1e-6)
