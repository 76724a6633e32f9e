import numpy as np
import pytest

from seawall.network.problems import InputError
from seawall.results.design import Design
from seawall.studies.averaging import averaged
from seawall.studies.simulate import simulate
from tests.studies.toys import alone, backup, fire, flooded, opened

NEAR, BOTH = Design(np.array([0])), Design(np.array([0, 1]))
EXACT = {"demand_spread": 0, "cost_spread": 0}


def costs(outcome, design):
    runs = outcome.tables["simulation_runs"]
    return {(run.event, round(run.cost, 4)) for run in runs[runs["design"] == design].itertuples()}


@pytest.mark.parametrize("make", [backup, flooded])
def test_by_default_the_stochastic_design_meets_the_expected_value_one(make):
    outcome = simulate(make({"samples": 400}), alone(), runs=16, **EXACT)
    stochastic, mean = outcome.summary["designs"]
    assert (opened(stochastic["design"]), opened(mean["design"])) == (["Near", "Far"], ["Near"])
    assert costs(outcome, "stochastic") == {("", 350), ("flood", 550)}
    assert costs(outcome, "expected_value") == {("", 200), ("flood", 1100)}
    share = (outcome.tables["simulation_runs"]["event"] == "flood").mean()
    assert mean["mean"]["value"] == pytest.approx(200 + 900 * share)
    assert mean["fill_rate"]["value"] == pytest.approx(1 - share)
    assert mean["difference"]["value"] == pytest.approx(-150 + 700 * share)


def test_every_design_gets_the_same_draws():
    runs = simulate(backup(), alone(), {"near": NEAR, "both": BOTH}, runs=12).tables["simulation_runs"]
    assert runs.groupby("run")["demand"].nunique().eq(1).all() and runs["demand"].nunique() == 12
    assert runs["demand"].between(90, 110).all()
    calm = runs[runs["event"] == ""].pivot(index="run", columns="design", values=["cost", "demand"])
    assert (calm["cost", "both"] - calm["cost", "near"]).to_numpy() == pytest.approx(150)
    prices = (calm["cost", "near"] - 100) / calm["demand", "near"]
    assert prices.between(0.9, 1.1).all() and prices.nunique() == len(calm)


@pytest.mark.parametrize("time", [0.5, 3])
def test_a_recovery_time_scales_the_increase(time):
    timed = backup(scenarios=f"scenario,probability,recovery_time; flood,0.3,{time}")
    outcome = simulate(timed, alone(), {"near": NEAR}, runs=12, **EXACT)
    assert costs(outcome, "near") == {("", 200), ("flood", 200 + 900 * time)}


def test_demand_that_must_be_served_and_is_not_is_counted():
    outcome = simulate(
        backup(customers="customer,demand; Town,100"), alone(), {"near": NEAR}, runs=12, **EXACT
    )
    runs = outcome.tables["simulation_runs"]
    assert outcome.summary["designs"][0]["infeasible_runs"] == (runs["event"] == "flood").sum() > 0
    assert set(runs["unserved"]) == {0, 100}
    assert costs(outcome, "near") == {("", 200), ("flood", 100)}
    assert "cannot serve" in outcome.summary["notes"][0]


def test_under_max_failures_some_open_site_fails_in_each_run():
    failing = backup({"max_failures": 2}, scenarios=None, disruptions=None, tiers="max_open; 1")
    outcome = simulate(failing, alone(), {"both": BOTH}, runs=20, **EXACT)
    assert costs(outcome, "both") == {("Near", 550), ("Far", 350), ("Near + Far", 1250)}
    assert "breaks the limit on open sites" in outcome.summary["notes"][0]


def test_the_average_future_has_mean_demand_and_severity():
    (mean,) = averaged(backup(scenarios="scenario,probability,demand_factor; flood,0.25,3")).scenarios
    assert (mean.operations.demand.quantity.item(), mean.site_hits[0].severity) == (150, 0.25)


def test_a_spread_is_a_share():
    with pytest.raises(InputError, match="demand_spread is 20"):
        simulate(backup(), alone(), demand_spread=20)


@pytest.mark.parametrize("demand_spread", [0, 1e-6])
def test_the_normal_plan_is_fixed_before_the_event_is_drawn(demand_spread):
    """One design pays 100 for a buffer in every run. The other is caught without one by each fire."""
    outcome = simulate(fire(), alone(), runs=8, demand_spread=demand_spread, cost_spread=0)
    costs = outcome.tables["simulation_runs"].groupby(["design", "event"])["cost"].mean().to_dict()
    expected = {("stochastic", ""): 400, ("stochastic", "fire"): 400}
    expected |= {("expected_value", ""): 300, ("expected_value", "fire"): 300 + 1900}
    assert costs == pytest.approx(expected, rel=1e-4)


def test_a_run_that_cannot_keep_a_rule_is_costed_without_it_and_counted():
    rules = "rule,destination,min; All of it,customers,100"
    summary = simulate(backup(scenarios=None, disruptions=None, rules=rules), alone(), runs=6).summary
    assert summary["runs"] == 6
    assert "cannot keep to its minimums" in " ".join(summary["notes"])
