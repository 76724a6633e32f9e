import time
from dataclasses import fields

import numpy as np
import pytest
from random_networks import random_network

import seawall
from seawall.methods import solve
from seawall.network.problems import InputError
from seawall.reading import revise
from seawall.results.design import Design
from seawall.studies import averaging
from seawall.studies.compare import _saving, compare
from seawall.studies.single_sourcing import rounded
from seawall.studies.strategies import WITHOUT
from tests.studies.toys import alone, backup, fire


def test_the_figures_are_those_worked_by_hand():
    summary = compare(backup(), alone()).summary
    objectives = {case["case"]: case["objective"] for case in summary["cases"]}
    assert objectives == pytest.approx(
        {"resilient": 400, "today": 425, "blind": 425, "expected_value": 425, "no_multiple_sourcing": 400}
    )
    assert [summary["extra_normal_cost"], summary["loss_avoided"]] == pytest.approx([150, 175])
    assert summary["value_of_stochastic_solution"]["value"] == pytest.approx(25)
    assert summary["value_of_perfect_information"]["value"] == pytest.approx(400 - 0.75 * 200 - 0.25 * 450)
    assert [case["within_gaps"] for case in summary["cases"]] == [True, False, False, False, True]


def test_perfect_information_under_cvar_is_judged_on_the_tail():
    summary = compare(backup({"cvar_weight": 1, "cvar_level": 0.5}), alone()).summary
    assert summary["value_of_perfect_information"]["value"] == pytest.approx(450 - (200 + 450) / 2)


def test_todays_network_may_break_the_rules_or_fail():
    outcome = compare(backup(customers="customer,demand; Town,100", tiers="min_open; 2"), alone())
    today = outcome.tables["comparison"].set_index("case").loc["today"]
    assert (today["status"], today["open_sites"]) == ("infeasible", 1)
    notes = " ".join(outcome.summary["notes"])
    assert "breaks the limit on open sites" in notes and "cannot serve" in notes


@pytest.mark.parametrize("seed", [0, 2, 4])
@pytest.mark.sampled
def test_neither_value_is_below_zero(seed):
    summary = compare(
        random_network(
            seed,
            "listed",
            must_serve=False,
            weight=False,
            recovery_time=False,
            single=False,
            policy=False,
            non_resiliency=False,
        ),
        alone(),
    ).summary
    assert summary["verified"]
    for value in ("value_of_stochastic_solution", "value_of_perfect_information"):
        assert summary[value]["value"] > 0 or summary[value]["within_gaps"]


@pytest.mark.parametrize(
    ("case", "table", "seed"),
    [("no_reserves", "reserves", 1), ("no_repairs", "repairs", 1), ("no_stock", "inventory", 1)],
)
def test_a_network_less_a_strategy_is_one_without_its_table(case, table, seed):
    features = {"reserves": True, "repairs": True, "stock": True, "periods": True, "policy": False}
    network = random_network(seed, "listed", must_serve=False, single=False, non_resiliency=False, **features)
    bare = revise(network, {table: None})
    assert WITHOUT[case](bare) is None
    full, less, expected = (
        solve(n, alone()).summary["objective"] for n in (network, WITHOUT[case](network), bare)
    )
    assert full <= less * (1 + 2e-4) and less == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("seed", [1, 4])
def test_rounding_split_deliveries_brackets_the_optimum_without_multiple_sourcing(seed):
    off = dict.fromkeys(("single", "policy", "non_resiliency", "must_serve"), False)
    split = random_network(seed, "listed", surprise=seed == 4, **off)
    single = WITHOUT["no_multiple_sourcing"](split)
    part = rounded(split, single, [], alone())
    optimum = solve(single, alone()).summary
    assert part["bound"] <= optimum["objective"] and optimum["bound"] <= part["objective"] * (1 + 1e-9)


@pytest.mark.parametrize(("gap", "expected"), [(0.5, 300), (0.01, 240)])
def test_rounding_is_the_answer_only_where_it_is_within_the_gap(gap, expected, monkeypatch):
    """Near best serves Small and 40 of Big. Rounding moves all of Big, but moving Small is cheaper."""
    monkeypatch.setattr("seawall.studies.study._FEW_BINARY_FLOWS", -1)
    tight = backup(
        sites="site,status,capacity; Near,open,100; Far,open,",
        customers="customer,demand,penalty; Small,60,50; Big,100,50",
        lanes="origin,destination,cost; Near,customers,0; Far,Small,4; Far,Big,3",
        disruptions="scenario,site,severity; flood,Far,0.5",
    )
    summary = compare(tight, alone(gap=gap, firm_gap=True), cases=["no_multiple_sourcing"]).summary
    case = summary["cases"][-1]
    assert case["objective"] == pytest.approx(expected)
    assert case["bound"] <= 240 + 1e-6 and case["status"] == "optimal"


def test_there_must_be_something_to_go_wrong():
    with pytest.raises(InputError, match="use stress"):
        compare(backup(scenarios=None, disruptions=None), alone())


def objectives(summary):
    return {case["case"]: case["objective"] for case in summary["cases"]}


def test_a_given_design_is_the_resilient_one_and_only_the_cases_asked_for_are_solved():
    summary = compare(backup(), alone(), design=Design(np.array([1])), cases=["today", "no_surge"]).summary
    assert objectives(summary) == pytest.approx({"resilient": 450, "today": 425})
    assert summary["value_of_perfect_information"] is summary["loss_avoided"] is None
    assert "do not apply to this network: no_surge" in " ".join(summary["notes"])
    with pytest.raises(InputError, match='Did you mean "blind"'):
        compare(backup(), alone(), cases=["blnd"])


def test_without_foresight_a_blind_design_holds_no_buffer_and_a_warning_has_a_value():
    """The buffer costs 100 each year, or with a warning only in the one year in four that needs it."""
    summary = compare(fire(), alone()).summary
    found = objectives(summary)
    assert [found["resilient"], found["blind"]] == pytest.approx([400, 300 + 0.25 * 1900])
    assert summary["value_of_warning"]["value"] == pytest.approx(400 - 325)
    assert summary["value_of_perfect_information"]["value"] == pytest.approx(400 - 325)
    assert compare(fire({"foresight": True}), alone(), cases=["warning"]).summary["value_of_warning"] is None


def test_what_a_given_design_wastes_is_not_the_value_of_a_warning():
    idle = fire(sites="site,status,capacity,fixed_cost; Plant,open,200,; Depot,open,,; Idle,,0,1000")
    summary = seawall.compare(idle, design=["Plant", "Depot", "Idle"], cases=["warning"], workers=1).summary
    assert summary["value_of_warning"]["value"] == pytest.approx(400 - 325)


def test_a_solved_design_gives_the_values_of_a_fresh_comparison_within_its_own_gap():
    solved = seawall.solve(fire(), workers=1)
    solved.summary["bound"] = 390.0
    value = seawall.compare(fire(), design=solved, cases=["warning"], workers=1).summary["value_of_warning"]
    assert [value["value"], value["low"], value["high"]] == pytest.approx([75, 65, 75])


def test_a_time_limit_that_is_not_reached_changes_no_figure():
    timed = compare(backup(), alone(deadline=time.monotonic() + 600)).summary
    assert (timed["status"], timed["stopped"]) == ("optimal", None)
    assert objectives(timed) == pytest.approx(objectives(compare(backup(), alone()).summary))


def test_each_field_of_the_operations_is_either_averaged_or_kept():
    for name, part in vars(backup().operations).items():
        classified = {*averaging.AVERAGED[name], *averaging.KEPT.get(name, ())}
        assert classified == {field.name for field in fields(part)}


def test_a_delay_is_averaged():
    delayed = fire(
        {"period_days": 7}, disruptions="scenario,origin,destination,delay_days; fire,Plant,Depot,28"
    )
    ((hit,),) = (scenario.lane_hits for scenario in averaging.averaged(delayed).scenarios)
    assert (hit.delay_days, hit.severity) == (7, 0)


def test_a_saving_that_is_only_rounding_is_none_at_all():
    dearer, cheaper = ({"objective": cost, "bound": cost} for cost in (0.1 + 0.2, 0.3))
    assert _saving(dearer, cheaper) == {"value": 0.0, "low": 0.0, "high": 0.0, "within_gaps": True}
