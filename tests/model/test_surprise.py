"""Scenarios that are not foreseen, in networks small enough to work by hand.

A plant P ships to a depot D at 1 a unit. D may hold stock at 1, and serves a demand of 10 in each of three
periods at no cost. So normal operation costs 30, and a buffer for one period 10 more.
"""

import itertools
from dataclasses import replace

import pytest
from model.support import about, column, evaluated, network, optimum, solved, worked
from random_networks import network_of, random_network, random_tables

from seawall.formulation.extensive import extensive_form
from seawall.formulation.model import Model
from seawall.methods.surprise import add_surprise_objective
from seawall.results.normal_plan import design_with_normal_plan
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control

EVEN_ODDS = "scenario,probability hit,0.5"
LAST_PERIOD_LOST = "scenario,site,start hit,P,3"


def chain(foresight=False, settings=None, **tables):
    usual = {
        "sites": "site,tier,status P,plant,open D,dc,open",
        "customers": "customer,demand,penalty X,10,100",
        "lanes": "origin,destination,cost P,D,1 D,X,0",
        "inventory": "site,holding_cost D,1",
    }
    given = {name: text for name, text in (usual | tables).items() if text}
    return network({"periods": 3, "foresight": foresight} | (settings or {}), **given)


def surprised(outcome):
    add_surprise_objective(outcome, Control())
    return outcome.summary["surprise_objective"]


def test_normal_operation_builds_the_buffer_for_a_fire_that_nobody_foresees():
    """Foreseen, only the fire stocks 200, which costs 400 to hold. Unforeseen, that plan loses 200 sales."""

    def fire(foresight):
        return network(
            {"periods": 4, "foresight": foresight},
            sites="site,tier,status,fixed_cost,capacity P,plant,open,0,200 B,plant,,1000,100 D,dc,open,0,",
            customers="customer,demand,penalty X,100,200",
            lanes="origin,destination,cost plant,dc,1 dc,customers,1",
            inventory="site,holding_cost D,1",
            scenarios="scenario,probability fire,0.1",
            disruptions="scenario,site,start,duration fire,P,3,2",
        )

    assert surprised(worked(fire(foresight=True), 840)) == about(800 + 0.1 * (200 * 200 - 400))
    outcome = worked(fire(foresight=False), 1200)
    assert surprised(outcome) == about(1200)
    assert column(outcome, "stock", "quantity", scenario="normal", period=2) == about([200])


def test_a_row_of_demand_makes_its_scenario_known():
    """The plant makes 15, so a demand of 20 in period 3 needs 5 from stock."""
    outcome = worked(
        chain(
            sites="site,tier,status,capacity P,plant,open,15 D,dc,open,",
            scenarios=EVEN_ODDS,
            demand="scenario,customer,period,quantity hit,X,3,20",
        ),
        (35 + 45) / 2,
    )
    assert column(outcome, "scenarios", "known_from", scenario="hit") == [3]


@pytest.mark.parametrize(("warning", "objective"), [(0, 30 + 0.05 * 100), (1, 30 + 0.05 * 10)])
def test_a_row_of_tariffs_makes_its_scenario_known(warning, objective):
    """The duty of 100 is too unlikely to hedge at 10. With a warning, only the scenario buys ahead."""
    tables = {
        "sites": "site,tier,status,country P,plant,open,MX D,dc,open,US",
        "customers": "customer,penalty,country X,100,US",
        "demand": "customer,product,quantity X,ale,10",
        "products": "product,value ale,20",
        "scenarios": f"scenario,probability,warning hit,0.05,{warning}",
        "tariffs": "scenario,period,duty_rate hit,3,0.5",
    }
    worked(chain(**tables), objective)


@pytest.mark.parametrize("warning", [0, 1])
def test_a_hazards_warning_moves_the_buffer_from_normal_operation_to_its_draws(warning):
    stormy = chain(
        hazards=f"hazard,probability,start,warning storm,0.5,3,{warning}", exposure="hazard,site storm,P"
    )
    _, storm = scenarios_of(stormy)
    worked(stormy, 30 + 10 * (storm.probability if warning else 1))


def test_the_normal_plan_may_move_more_than_any_scenario_needs():
    """Either depot may be the one that survives, so each gets the last two demands while the lane is open."""
    tables = {
        "sites": "site,tier,status P,plant,open D,dc,open E,dc,open",
        "lanes": "origin,destination,cost,period P,dc,1,1 dc,X,0,",
        "inventory": "site,holding_cost dc,0",
        "scenarios": "scenario,probability east,0.2 west,0.2",
        "disruptions": "scenario,site,start east,E,2 west,D,2",
    }
    worked(chain(**tables), 10 + 2 * 20)


def test_a_failure_set_is_known_from_the_failure():
    """P fails in half of the sets, and D in the other half, which loses its buffer and period 3's sales."""
    worked(chain(settings={"max_failures": 1, "failure_start": 3}), 40 + 1000 / 2)


@pytest.mark.parametrize(("foresight", "in_scenario"), [(True, 15), (False, 25)])
def test_no_reserve_is_drawn_before_the_scenario_is_known(foresight, in_scenario):
    reserves = "site,max_quantity,use_cost D,100,0.5"
    tables = {"inventory": "", "reserves": reserves, "scenarios": EVEN_ODDS, "disruptions": LAST_PERIOD_LOST}
    worked(chain(foresight, **tables), (30 + in_scenario) / 2)


@pytest.mark.parametrize(("foresight", "in_scenario"), [(True, 15), (False, 25)])
def test_a_scenario_is_excused_from_serving_only_once_it_is_known(foresight, in_scenario):
    """Losing a sale costs half as much as making it."""
    tables = {"inventory": "", "customers": "customer,demand,penalty X,10,0.5"}
    must_serve = {"must_serve_normal": True}
    unwilling = chain(foresight, must_serve, scenarios=EVEN_ODDS, disruptions=LAST_PERIOD_LOST, **tables)
    worked(unwilling, (30 + in_scenario) / 2)


@pytest.mark.parametrize(("warning", "normal_cost"), [(0, 40), (1, 30)])
def test_a_plan_without_weight_is_the_cheapest_that_can_follow_its_past(warning, normal_cost):
    """The hit is certain. The scenario without probability still uses any buffer that it inherits."""
    outcome = worked(
        chain(
            lanes="origin,destination,route,cost,capacity P,D,,1,99 P,D,dear,7, D,X,,0,",
            scenarios=f"scenario,probability,warning hit,1,{warning} other,0,",
            disruptions="scenario,site,start,origin,destination,severity hit,P,3,,, other,,3,P,D,0.5",
        ),
        40,
    )
    assert column(outcome, "scenarios", "cost") == about([normal_cost, 40, normal_cost])


def test_no_plan_outside_the_tail_is_left_as_dear_as_those_in_it():
    """A pure CVaR lets the solver raise such a plan's cost until it ties with the tail."""
    tail = random_network(2002, additions=True, transit=True, policy=False, must_serve=False)
    outcome = solved(tail, "extensive")
    one_by_one = evaluated(tail, design_with_normal_plan(outcome))
    assert column(outcome, "scenarios", "cost") == about(column(one_by_one, "scenarios", "cost"))


def test_the_lanes_of_the_shared_periods_count_in_each_scenario():
    """Sites count 2. Each plan delivers on 3 links, so 10 leaves one inbound link each: 30 + 20 + 10."""
    limit = {"max_non_resiliency": 10}
    worked(chain(settings=limit, scenarios=EVEN_ODDS, disruptions=LAST_PERIOD_LOST), 60)


def test_a_plan_that_needs_foresight_to_serve_its_demand_has_no_surprise_objective():
    tables = {"customers": "customer,demand X,10", "scenarios": EVEN_ODDS, "disruptions": LAST_PERIOD_LOST}
    outcome = solved(chain(foresight=True, **tables))
    assert surprised(outcome) is None
    assert "relies on foresight" in outcome.summary["notes"][-1]


def test_evaluating_chooses_the_normal_plan_unless_the_design_fixes_it():
    unhedged = design_with_normal_plan(solved(chain()))
    risky = chain(scenarios=EVEN_ODDS, disruptions=LAST_PERIOD_LOST)
    assert evaluated(risky, unhedged).summary["objective"] == about((30 + 20 + 1000) / 2)
    outcome = evaluated(risky, replace(unhedged, normal_plan=None))
    assert outcome.summary["objective"] == about(40)
    assert evaluated(chain(), design_with_normal_plan(outcome)).summary["objective"] == about(40)


def test_a_scenario_has_columns_only_from_the_period_in_which_it_is_known():
    risky = chain(scenarios=EVEN_ODDS, disruptions=LAST_PERIOD_LOST)
    model = Model(risky)
    form = extensive_form(model, model.first_stage(scenarios_of(risky)))
    columns = form.column_labels
    assert (len(form.row_labels.family), len(columns.family)) == form.program.matrix.shape
    assert set(columns.group[columns.scenario == 0]) == {0, 1, 2}
    assert set(columns.group[columns.scenario == 1]) == {2}
    assert form.row_labels.of("demand").sum() == 3 + 1


def test_where_nothing_links_the_periods_the_scenarios_stay_apart():
    unlinked = chain(inventory="", scenarios=EVEN_ODDS, disruptions=LAST_PERIOD_LOST)
    assert Model(unlinked).first_stage(scenarios_of(unlinked)).separable
    worked(unlinked, (30 + 20 + 1000) / 2)


@pytest.mark.parametrize("seed", [2, 4])
def test_more_warning_never_costs_more_and_enough_is_foresight(seed):
    linear = dict.fromkeys(("single", "policy", "non_resiliency", "scenario_rows", "repairs"), False)
    tables = random_tables(seed, "listed", surprise=True, transit=True, **linear)
    periods = int(tables["settings"]["periods"].iloc[0])

    def cost(warning, foresight=False):
        warned = tables | {"scenarios": tables["scenarios"].assign(warning=warning)}
        return optimum(network_of(warned, foresight=foresight))

    costs = [cost(warning) for warning in range(periods)]
    assert all(later <= earlier * (1 + 1e-6) for earlier, later in itertools.pairwise(costs))
    assert costs[0] > costs[-1] * (1 + 1e-6)
    assert costs[-1] == about(cost(0, foresight=True))
