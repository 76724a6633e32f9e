"""Rules, bases, floors on stock and the limit on CO2, on networks that are small enough to work by hand."""

import math

import pytest
from model.support import about, column, cost, network, optimum, peer_optimum, solved

# One customer wants 100. The near site delivers at 5 a unit, and the far one at 1.
TWO_SITES = {
    "sites": "site,region near,North far,South",
    "customers": "customer,demand c,100",
    "lanes": "origin,destination,cost,distance near,c,5,100 far,c,1,900",
}
# Goods go from a plant through a DC, at 1 a unit on each lane, but for 9 from the second DC.
TWO_TIERS = {
    "sites": "site,tier a,plant b,plant d,dc e,dc",
    "customers": "customer,demand c,100",
    "lanes": "origin,destination,cost a,d,1 b,e,1 d,c,1 e,c,9",
}
CALM = {"scenarios": "scenario,probability calm,0.5"}


def worked(network, objective):
    """The peer, the decomposition and the extensive form all reach the objective that was worked by hand."""
    assert peer_optimum(network) == about(objective)
    assert optimum(network, "benders") == about(objective)
    outcome = solved(network, "extensive")
    assert outcome.summary["objective"] == about(objective)
    return outcome


def notes(outcome):
    return " ".join(outcome.summary["notes"])


def test_a_service_rule_counts_the_lanes_within_its_distance():
    outcome = worked(network(**TWO_SITES, rules="rule,within,min_share service,100,0.9"), 90 * 5 + 10)
    assert column(outcome, "rules", "share") == pytest.approx([0.9])
    assert column(outcome, "rules", "status") == ["met"]


def test_a_share_is_of_the_demand_whether_it_is_served_or_not():
    rules = "origin,min_share near,0.5"
    worked(network({"penalty": 0.5}, **TWO_SITES, rules=rules), 50 * 5 + 50 * 0.5)


def test_a_rule_with_a_penalty_is_paid_for_in_every_scenario():
    outcome = worked(network(**TWO_SITES, **CALM, rules="origin,min,penalty near,90,2"), 100 + 90 * 2)
    assert cost(outcome, "calm", "rule_penalty") == pytest.approx(180)
    assert column(outcome, "rules", "shortfall") == pytest.approx([90, 90])


def test_a_disruption_excuses_a_rule_without_a_penalty_and_the_result_says_so():
    outcome = worked(network(**TWO_SITES, **CALM, rules="rule,origin,min local,near,100"), (500 + 100) / 2)
    assert column(outcome, "rules", "status") == ["met", "excused"]
    assert '"calm" is cheaper than normal operation, by 400' in notes(outcome)
    assert 'excuses the rule "local"' in notes(outcome)


def test_a_rule_on_a_route_keeps_the_dearer_route_in_the_model():
    tables = TWO_SITES | {"lanes": "origin,destination,route,cost far,c,rail,1 far,c,road,2"}
    worked(network(**tables, rules="route,max rail,30"), 30 + 70 * 2)


def test_a_rule_for_one_product_and_period_leaves_the_others_alone():
    tables = TWO_SITES | {"supply": "product x y", "rules": "origin,product,period,max far,y,2,40"}
    worked(network({"periods": 3}, **tables), 6 * 100 + 60 * 4)


def test_a_rule_spans_the_horizon_unless_it_is_for_each_period():
    worked(network({"periods": 3}, **TWO_SITES, rules="origin,max far,40"), 40 + 260 * 5)
    worked(network({"periods": 3}, **TWO_SITES, rules="origin,max,each far,40,period"), 120 + 180 * 5)


def test_a_rule_may_name_regions_of_sites_and_of_customers():
    tables = TWO_SITES | {
        "customers": "customer,demand,region c,100,East k,100,West",
        "lanes": "origin,destination,cost near,customers,5 far,customers,1",
    }
    worked(network(**tables, rules="origin,destination,min_share North,East,0.5"), 200 + 50 * 4)


@pytest.mark.parametrize(("penalty", "objective"), [("", 60 * 5 + 40), (1, 30 * 5 + 70 + 30)])
def test_if_used_asks_for_the_minimum_only_of_a_lane_that_is_used(penalty, objective):
    tables = TWO_SITES | {
        "sites": "site,capacity near, far,70 spare,",
        "lanes": "origin,destination,cost near,c,5 far,c,1 spare,c,50",
        "rules": f"origin,min,if_used,penalty near,60,true,{penalty} spare,60,true,{penalty}",
    }
    assert column(worked(network(**tables), objective), "rules", "status")[1] == "unused"


def test_a_minimum_above_the_demand_is_met_with_goods_that_are_written_off():
    outcome = worked(network(**TWO_TIERS, rules="rule,origin,min contract,a,250"), 250 + 100)
    assert '150 units are shipped and then written off, at "d"' in notes(outcome)
    assert 'the rule "contract"' in notes(outcome)


def test_a_share_can_be_met_by_enlarging_its_base():
    rules = "origin,destination,max_share a,dc,0.2"
    worked(network(**TWO_TIERS, rules=rules), 100 + 400 + 100)


def test_two_shares_of_one_base_can_each_enlarge_what_the_other_needs():
    tables = TWO_TIERS | {
        "sites": TWO_TIERS["sites"] + " g,plant",
        "lanes": "origin,destination,cost a,d,1 b,e,1 g,e,1 d,c,1 e,c,99",
        "rules": "origin,destination,min_share b,dc,0.45 g,dc,0.45",
    }
    assert optimum(network(**tables)) == pytest.approx(1000 + 100)


def test_lanes_inside_a_tier_count_only_where_both_ends_are_given_and_a_circle_is_noted():
    tables = TWO_TIERS | {"lanes": TWO_TIERS["lanes"] + " dc,dc,1", "supply": "site,unit_cost plant,10"}
    outcome = worked(network(**tables, rules="origin,destination,min dc,dc,600"), 1200 + 600)
    assert 'go round in a circle through "d"' in notes(outcome)
    assert optimum(network(**tables, rules="origin,min dc,600")) == math.inf


def test_parts_cannot_be_sent_to_a_dc_to_make_up_a_number():
    tables = TWO_TIERS | {
        "supply": "site,product,unit_cost a,steel,0 a,bolt,10",
        "bom": "product,component,quantity bolt,steel,1",
    }
    worked(network(**tables, rules="origin,min a,150"), 150 * 11 + 100)


def test_a_minimum_may_be_met_with_what_a_scenario_does_not_want():
    tables = TWO_TIERS | CALM | {"demand": "scenario,quantity calm,0"}
    worked(network(**tables, rules="origin,min,penalty a,100,5"), (200 + 100) / 2)


HEAVY = {"products": "product,weight,volume x,4,0", "supply": "product x"}


def test_a_sites_basis_measures_its_capacity_and_its_handling():
    sites = "site,basis,capacity,handling_cost near,,, far,weight,240,0.5"
    worked(network(**TWO_SITES | HEAVY | {"sites": sites}), 60 * (1 + 2) + 40 * 5)


def test_a_sites_basis_measures_what_it_receives():
    sites = "site,tier,basis,inbound_capacity a,plant,, b,plant,, d,dc,weight,240 e,dc,,"
    tables = TWO_TIERS | HEAVY | {"sites": sites, "supply": "site,product plant,x"}
    worked(network(**tables), 60 * 2 + 40 * 10)


def test_a_sites_basis_measures_what_it_stores():
    tables = TWO_SITES | HEAVY | {
        "sites": "site,basis,storage_capacity near,, far,weight,240",
        "supply": "site,product,period near,x, far,x,1",
        "inventory": "site far",
    }  # fmt: skip
    worked(network({"periods": 2}, **tables), 160 + 40 * 5)


def test_goods_that_count_as_nothing_still_need_an_open_site():
    sites = "site,basis,capacity,fixed_cost near,,,0 far,volume,1,300"
    worked(network(**TWO_SITES | HEAVY | {"sites": sites}), 300 + 100)


def test_a_lanes_basis_measures_its_capacity():
    lanes = "origin,destination,cost,basis,capacity near,c,5,, far,c,0.25,weight,240"
    worked(network(**TWO_SITES | HEAVY | {"lanes": lanes}), 60 + 40 * 5)


def test_a_floor_on_stock_holds_at_an_open_site_in_every_period():
    tables = TWO_SITES | {"supply": "unit_cost 2", "inventory": "holding_cost,min_stock 1,30"}
    outcome = worked(network({"periods": 2}, **tables), 200 * 3 + 30 * 2 + 2 * 30)
    assert column(outcome, "stock", "site") == ["far", "far"]


def test_cover_at_one_tier_is_itself_covered_at_the_tier_before():
    tables = TWO_TIERS | {"inventory": "site,holding_cost,min_cover a,1,1 d,1,2"}
    worked(network(**tables), 300 + 100 + 200 + 300)


def test_what_is_made_as_cover_consumes_components_that_are_covered_in_turn():
    tables = TWO_SITES | {
        "supply": "site,product,unit_cost far,steel,1 far,bolt,0",
        "bom": "product,component,quantity bolt,steel,1",
        "inventory": "min_cover 2",
    }
    assert optimum(network(**tables)) == pytest.approx(100 + 100 * 3 * 3)


def test_a_limit_on_co2_keeps_a_dearer_and_cleaner_route_in_the_model():
    lanes = "origin,destination,route,cost,distance,co2_per_distance far,c,air,1,1,5 far,c,sea,2,1,1"
    tables = TWO_SITES | {"lanes": lanes, "supply": "co2 1"}
    outcome = worked(network({"max_co2": 2 * 300, "periods": 2}, **tables), 2 * (25 + 75 * 2))
    assert outcome.summary["co2"] == pytest.approx(600)


def test_a_minimum_for_each_period_skips_the_warm_up_and_the_last_lag():
    tables = TWO_TIERS | {
        "lanes": "origin,destination,cost,transit_days a,d,1,7 d,c,1,",
        "rules": "origin,each,min a,period,150",
    }
    outcome = worked(network({"periods": 3, "period_days": 7}, **tables), 100 + 2 * 150 + 300)
    assert column(outcome, "rules", "status") == ["skipped", "met", "met", "skipped"]


def test_a_rule_without_a_period_covers_the_warm_up():
    tables = TWO_TIERS | {
        "lanes": "origin,destination,cost,transit_days a,d,1,7 b,e,1, d,c,1, e,c,9,",
        "rules": "origin,max a,120",
    }
    worked(network({"periods": 2, "period_days": 7}, **tables), 120 * 2 + 80 * 10)
