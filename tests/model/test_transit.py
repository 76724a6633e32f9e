"""Goods that take time, in networks small enough to work by hand.

A plant P ships to a depot D at 1 a unit, and D serves a demand of 10 in each of three weeks at no cost.
"""

import pytest
from model.support import about, column, network, optimum, worked

from seawall import methods
from seawall.methods.surprise import add_surprise_objective
from seawall.solver.control import Control

WEEKS = {"periods": 3, "period_days": 7}
SITES = "site,tier,status P,plant,open D,dc,open"
CUSTOMER = "customer,demand,penalty X,10,100"
EVEN_ODDS = "scenario,probability hit,0.5"


def pipeline(days=7, settings=None, **tables):
    usual = {"sites": SITES, "customers": CUSTOMER}
    lanes = f"origin,destination,cost,transit_days P,D,1,{days} D,X,0,"
    return network(WEEKS | (settings or {}), **usual | {"lanes": lanes} | tables)


@pytest.mark.parametrize(("days", "leaves"), [(10.4, [0, 1, 2]), (10.5, [-1, 0, 1])])
def test_the_warm_up_is_as_long_as_the_lag_whose_halves_round_up(days, leaves):
    outcome = worked(pipeline(days), 30)
    assert column(outcome, "flows", "period", origin="P") == leaves
    assert column(outcome, "flows", "arrives", origin="P") == [1, 2, 3]


def test_without_a_warm_up_the_first_demand_is_lost():
    worked(pipeline(settings={"warm_up": 0}), 20 + 1000)


def test_sites_without_a_tier_make_a_chain_whose_lags_add_up():
    chain = pipeline(
        sites="site,status V,open P,open D,open",
        lanes="origin,destination,cost,transit_days V,P,1,7 P,D,1,7 D,X,0,",
    )
    assert column(worked(chain, 60), "flows", "period", origin="V") == [-1, 0, 1]


@pytest.mark.parametrize(
    "limit",
    [
        {"sites": "site,tier,status,capacity P,plant,open,10 D,dc,open,"},
        {"limits": "site,capacity P,10"},
        {"supply": "site,capacity P,10"},
        {"lanes": "origin,destination,period,cost,transit_days,capacity P,D,,1,7,10 P,D,3,,0, D,X,,0,,"},
    ],
    ids=lambda tables: next(iter(tables)),
)
def test_the_warm_up_creates_no_capacity(limit):
    """Goods can leave in four periods, as the last has no lag. Yet only 3 * 10 of the 60 wanted may."""
    tables = {
        "customers": "customer,demand,penalty X,20,100",
        "lanes": "origin,destination,period,cost,transit_days P,D,,1,7 P,D,3,,0 D,X,,0,",
    }
    worked(pipeline(**tables | limit), 30 + 30 * 100)


@pytest.mark.parametrize(
    ("foresight", "start", "refused"), [(False, 2, [10]), (True, 2, []), (True, 1, [10])]
)
def test_a_site_that_cannot_receive_refuses_what_was_already_on_its_way(foresight, start, refused):
    """Foresight holds a shipment back, unless it left in the warm-up, which all scenarios share."""
    strike = f"scenario,site,affects,start,duration hit,D,inbound,{start},1"
    struck = pipeline(settings={"foresight": foresight}, scenarios=EVEN_ODDS, disruptions=strike)
    outcome = worked(struck, (30 + 20 + sum(refused) + 1000) / 2)
    assert column(outcome, "write_offs", "refused", scenario="hit") == about(refused)


def test_a_delay_is_met_from_a_buffer_that_only_a_surprise_makes_normal_operation_hold():
    """What would leave in week 2 cannot arrive in time. Sending it a week early costs 5 to hold."""
    tables = {
        "inventory": "site,holding_cost D,0.5",
        "scenarios": EVEN_ODDS,
        "disruptions": "scenario,origin,destination,start,duration,delay_days hit,P,D,2,1,7",
    }
    unforeseen = worked(pipeline(settings={"foresight": False}, **tables), 35)
    assert column(unforeseen, "stock", "quantity", scenario="normal") == about([10])
    foreseen = worked(pipeline(**tables), (30 + 35) / 2)
    add_surprise_objective(foreseen, Control())
    assert foreseen.summary["surprise_objective"] == about((30 + 20 + 1000) / 2)


@pytest.mark.parametrize(("single_route", "objective"), [(False, 12 + 8 * 3), (True, 6 + 14 * 3)])
def test_one_route_is_chosen_for_each_period_of_leaving(single_route, objective):
    """The sea takes 6 a week. Week 1 needs the air to top that up, so under the rule nothing sails in it."""
    lanes = "origin,destination,route,cost,transit_days,capacity P,D,sea,1,7,6 P,D,air,3,, D,X,,0,,"
    worked(pipeline(settings={"periods": 2, "single_route": single_route}, lanes=lanes), objective)


def test_a_minimum_throughput_skips_the_warm_up_and_the_period_whose_goods_could_not_arrive():
    outcome = worked(pipeline(sites="site,status,min_throughput P,open,15 D,open,"), 10 + 15 + 15)
    written_off = outcome.tables["write_offs"][["refused", "discarded"]].sum(axis=1)
    assert written_off.tolist() == about([5, 5])


def test_nothing_leaves_for_a_closed_site_to_make_up_a_minimum():
    """Sending the 5 too many to E would be free, but E costs 50 to open."""
    tables = {
        "sites": "site,status,fixed_cost,min_throughput P,open,,15 D,open,, E,,50,",
        "lanes": "origin,destination,cost,transit_days P,D,1,7 P,E,0,7 D,X,0, E,X,9,",
    }
    worked(pipeline(**tables), 40)


@pytest.mark.parametrize("days", [(7, 0), (14, 7), (3, 20)])
def test_with_steady_data_and_spare_capacity_transit_does_not_change_the_cost(days):
    def steady(inbound, onward):
        return network(
            {"periods": 5, "period_days": 7, "foresight": False},
            sites="site,tier,fixed_cost,capacity V,vendor,5,500 P,plant,40,90 Q,plant,25,80 D,dc,10,70",
            customers="customer,penalty X,60 Y,60",
            demand="customer,product,quantity X,ale,12 Y,ale,7",
            supply="site,product,unit_cost V,malt,1 P,ale,2 Q,ale,3",
            bom="product,component,quantity ale,malt,2",
            inventory="site,holding_cost dc,0.5",
            lanes=f"origin,destination,cost,transit_days V,plant,1,{inbound} plant,D,2,{onward} "
            "D,customers,1,4",
        )

    assert methods.solve(steady(*days), Control()).tables["flows"]["period"].min() < 1
    assert optimum(steady(*days)) == about(optimum(steady(0, 0)))
