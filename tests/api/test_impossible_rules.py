"""A rule or minimum that no plan can meet is named, with the best value that can be reached."""

import pytest
from model.support import network

import seawall
from seawall.methods.infeasibility.causes import explain
from seawall.solver.control import Control

pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")

# The near site can ship 60 of the 100 that are wanted.
TWO_SITES = {
    "sites": "site,capacity near,60 far,",
    "customers": "customer,demand c,100",
    "lanes": "origin,destination,cost,distance,co2_per_distance near,c,5,100,0.01 far,c,1,900,0.01",
}
TWO_TIERS = {
    "sites": "site,tier,capacity a,plant, b,plant,25 d,dc,",
    "lanes": "origin,destination,cost plant,d,1 d,c,1",
}
FIRE = {"scenarios": "scenario,probability fire,0.1", "disruptions": "site far"}
CASES = {
    "service": (
        {"rules": "rule,within,min_share,max service,500,0.9, other,,,999"},
        ['the rule "service" asks for 90%, and the most that can be reached is 60%', "with more capacity"],
    ),
    "maximum": ({"rules": "rule,origin,max quota,far,10"}, ["the least that can be reached is 40."]),
    "each": (
        {"rules": "rule,each,min lots,origin,70"},
        ["the most that can be reached is 50 for each origin at once"],
    ),
    "share of what is sent": (
        TWO_TIERS | {"rules": "rule,destination,each,max_share dual,dc,origin,0.6"},
        ['the rule "dual" asks for 60%, and the least that can be reached is 75%'],
    ),
    "two rules": (
        {"rules": "rule,origin,min,max fine,near,1, one,near,50, fair,,,500 two,far,70,"},
        [
            'the min of the rule "one" and the min of the rule "two" together',
            '"one" asks for 50, and the most that can be reached is 30.',
            '"two" asks for 70, and the most that can be reached is 50.',
        ],
    ),
    "co2": ({"settings": {"max_co2": 100}}, ["is 100, and the least that can be reached is 420."]),
    "throughput": (
        {"sites": "site,status,min_throughput near,open,130 far,,"},
        ['min_throughput: the nearest plan reaches only 100 of 130 at "near"'],
    ),
    "a backup that cannot reach its minimum": (
        FIRE | {"sites": "site,min_throughput near,130 far,"},
        ['must be served in scenario "fire"', '100 of 130 at "near"'],
    ),
    "floor": (
        {"sites": "site,storage_capacity near,5 far,20", "inventory": "min_stock 30"},
        ['inventory, min_stock: the nearest plan reaches only 20 of 30 at "far"', "more storage_capacity"],
    ),
    "cover": (
        {"sites": "site,storage_capacity,status near,0,closed far,50,", "inventory": "min_cover 2"},
        ['inventory, min_cover: the nearest plan reaches only 0.5 of 2 at "far"'],
    ),
    "a shortage comes first": (
        FIRE | {"rules": "origin,min near,1"},
        ['short by at least 40 units in scenario "fire"', "leaves aside the rules"],
    ),
    "transit": (
        TWO_TIERS
        | {
            "lanes": "origin,destination,cost,transit_days plant,d,1,7 d,c,1,",
            "settings": {"periods": 2, "period_days": 7, "warm_up": 0},
        },
        ["lacks 100 in period 1", "raise warm_up"],
    ),
    "surprise": (
        {
            "sites": "site,tier a,plant b,plant d,dc",
            "lanes": "origin,destination,cost,transit_days a,d,1,0 b,d,1,7 d,c,1,",
            "rules": "origin,max b,0",
            "scenarios": "scenario,probability fire,0.1",
            "disruptions": "site,start a,2",
            "settings": {"periods": 2, "period_days": 7, "foresight": False},
        },
        ["the least that can be reached is 100", "could also be met without the hits, or with foresight"],
    ),
}


@pytest.mark.parametrize(("tables", "phrases"), CASES.values(), ids=CASES)
def test_the_cause_is_named_with_its_best_value(tables, phrases):
    said = " ".join(explain(network(**TWO_SITES | tables), Control()))
    assert [phrase for phrase in phrases if phrase not in said] == [], said


def test_solve_and_check_both_give_the_cause_and_the_advised_value_works():
    tables = TWO_SITES | {"customers": "customer,demand c,90"}
    impossible = network(**tables, rules="rule,within,min_share service,500,0.9")
    summary = seawall.solve(impossible, workers=1).summary
    assert summary["status"] == "infeasible"
    assert "66.66% (0.6666)" in " ".join(summary["notes"])
    assert seawall.check(impossible).summary["notes"] == summary["notes"]
    possible = network(**tables, rules="within,min_share 500,0.6666")
    assert seawall.solve(possible, workers=1).summary["status"] == "optimal"
