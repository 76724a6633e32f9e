"""How a run behaves: stopped early, on more workers, elsewhere, and with very many ways to repair."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from seawall import examples
from seawall.methods import evaluate, solve
from seawall.network.problems import InputError
from seawall.reading import read
from seawall.results.design import Design
from seawall.scenarios import condition
from seawall.solver.control import Control


def without_time(outcome):
    return {key: value for key, value in outcome.summary.items() if key != "seconds"}


def test_an_interrupt_leaves_a_checked_design_and_a_true_bound(cases):
    def progress(state):
        if state.stage == "bounding":
            control.interrupt.set()

    control = Control(progress=progress)
    summary = solve(read(cases / "rabbani"), control).summary
    assert (summary["status"], summary["stopped"], summary["verified"]) == ("feasible", "interrupt", True)
    assert summary["bound"] < 3_693_405.36 < summary["objective"]


@pytest.mark.parametrize(("case", "gap"), [("rabbani", 0.01), ("fattahi-p1", 0.03)])
def test_the_answer_does_not_depend_on_workers_or_an_executor(cases, case, gap):
    network = read(cases / case)
    alone = solve(network, Control(gap=gap, workers=1))
    with ThreadPoolExecutor(2) as executor:
        for control in (Control(gap=gap, workers=3), Control(gap=gap, executor=executor)):
            other = solve(network, control)
            assert without_time(other) == without_time(alone)
            pd.testing.assert_frame_equal(other.tables["flows"], alone.tables["flows"])


@pytest.mark.parametrize("method", ["extensive", "benders"])
@pytest.mark.parametrize(("case", "optimum"), [("repair-3", 11450.1081), ("all-3", 7574.4903)])
@pytest.mark.sampled
def test_repairs_as_steps_between_states_give_the_same_optimum(cases, case, optimum, method, monkeypatch):
    monkeypatch.setattr(condition, "MAX_PATHS", 1)
    summary = solve(read(cases / "small" / case), Control(gap=1e-6), method).summary
    assert summary["verified"]
    assert summary["objective"] == pytest.approx(optimum, rel=2e-6)


def test_too_many_ways_to_repair_are_refused_with_a_remedy(cases, monkeypatch):
    monkeypatch.setattr(condition, "MAX_PATHS", 1)
    monkeypatch.setattr(condition, "MAX_STEPS", 2)
    with pytest.raises(InputError, match="max_per_hit"):
        solve(read(cases / "small" / "repair-3"), Control())


def test_a_design_against_the_rules_is_refused(cases):
    with pytest.raises(InputError, match='"M1" has the status open'):
        evaluate(read(cases / "rabbani"), Design(np.array([1, 2, 3])), Control())


@pytest.mark.slow
def test_a_large_network_under_a_limit_gets_feasible_plans_within_it():
    network = read(examples.tables("sadrabadi", "1"), {"max_non_resiliency": 0})
    nothing = solve(network, Control()).summary
    assert (nothing["status"], nothing["design"], nothing["non_resiliency"]) == ("optimal", [], 0)
    some = solve(
        read(examples.tables("sadrabadi", "1"), {"max_non_resiliency": 450}), Control(gap=0.5)
    ).summary
    assert some["verified"]
    assert some["non_resiliency"] <= 450
    assert some["objective"] < 0.5 * nothing["objective"]


def many_sites(**customer):
    sites = pd.DataFrame(
        {"site": [f"S{n}" for n in range(30)], "capacity": 100, "fixed_cost": np.arange(30) + 1}
    )
    customers = pd.DataFrame({"customer": [f"C{n}" for n in range(12)], "demand": 10, **customer})
    lanes = (
        sites[["site"]]
        .merge(customers[["customer"]], how="cross")
        .set_axis(["origin", "destination"], axis=1)
    )
    return {"sites": sites, "customers": customers, "lanes": lanes.assign(cost=1.0)}


def test_a_customer_too_large_for_any_site_is_infeasible_without_trying_every_design():
    tables = many_sites(single_source=True)
    tables["customers"].loc[0, "demand"] = 150
    assert solve(read(tables), Control(), "benders").summary["status"] == "infeasible"


def test_a_customer_whose_two_sites_can_both_fail_is_infeasible_without_trying_every_set():
    tables = many_sites()
    tables["lanes"] = tables["lanes"].query("destination != 'C0' or origin in ('S0', 'S1')")
    assert solve(read(tables, {"max_failures": 2}), Control()).summary["status"] == "infeasible"


def test_a_limit_that_allows_no_site_is_infeasible_under_failures():
    network = read(many_sites(penalty=5), {"max_failures": 1, "max_non_resiliency": 0.5})
    assert solve(network, Control()).summary["status"] == "infeasible"


def test_evaluate_keeps_the_reserves_that_it_is_given_under_a_limit():
    network = read(examples.tables("sadrabadi", "1"), {"max_non_resiliency": 5000})
    design = Design(np.arange(len(network.options)), network.reserves.max_quantity / 2)
    held = evaluate(network, design, Control(gap=0.5)).tables["reserves"]
    assert held["quantity"].sum() == pytest.approx(design.reserves.sum())
