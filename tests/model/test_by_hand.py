"""Networks small enough to work by hand: the basic model, then one rule at a time."""

import math

import pytest
from model.support import about, column, cost, network, worked

from seawall.scenarios.sets import scenarios_of

ONE_CUSTOMER = "customer,demand,penalty X,100,10"
CERTAIN = "scenario,probability hit,1"
EVEN_ODDS = "scenario,probability hit,0.5"


def two_sites(**settings):
    return network(
        settings,
        sites="site,fixed_cost,capacity A,100,60 B,150,50",
        customers="customer,demand,penalty X,40,50 Y,20,50",
        lanes="origin,destination,cost A,X,1 A,Y,4 B,X,3 B,Y,2",
        scenarios="scenario,probability flood,0.1",
        disruptions="scenario,site flood,A",
    )


def test_a_second_site_pays_for_itself():
    """A alone: 100 + 120 + 0.1 (3000 - 120) = 508. B alone: 150 + 630 = 780. Both: 250 + 80 + 0.1 * 550."""
    outcome = worked(two_sites(), 385)
    figures = {"investment": 250, "normal_cost": 80, "expected_increase": 55, "cvar_increase": 550}
    assert {name: outcome.summary[name] for name in figures} == about(figures)
    assert outcome.summary["fill_rate"] == about(1 - 0.1 * 10 / 60)
    assert column(outcome, "design", "site") == ["A", "B"]
    assert column(outcome, "lost_sales", "quantity", scenario="flood", customer="X") == about([10])
    assert (cost(outcome, "flood", "transport"), cost(outcome, "flood", "penalty")) == about((130, 500))


@pytest.mark.parametrize(
    ("settings", "objective"),
    [
        ({"resilience_weight": 0}, 220),
        ({"resilience_weight": 2}, 330 + 2 * 55),
        ({"cvar_weight": 0.5, "cvar_level": 0.8}, 330 + (55 + 550 / 2) / 2),
        ({"cvar_weight": 1}, 780),
    ],
)
def test_the_stance_on_risk(settings, objective):
    worked(two_sites(**settings), objective)


def test_a_hazard_hits_the_sites_in_its_radius_and_those_exposed():
    """A is 111 km away and keeps 50, B is too far and keeps 30, C is exposed and keeps 4: 16 are lost."""
    outcome = worked(
        network(
            sites="site,lat,lon,capacity,status A,1,0,100,open B,2,0,30,open C,9,0,40,open",
            customers=ONE_CUSTOMER,
            lanes="origin,destination,cost ,X,1",
            hazards="hazard,probability,lat,lon,radius,severity quake,1,0,0,200,0.5",
            exposure="hazard,site,severity quake,C,0.9",
        ),
        84 + 160,
    )
    assert column(outcome, "scenarios", "probability") == [0, 1]


def test_a_draw_that_hits_no_site_is_normal_operation():
    """0.6 * 0.5 of the draws hit A, which loses 900 a period for its time to recover, 0.25."""
    sampled = network(
        {"samples": 2000},
        sites="site,status,time_to_recover,handling_cost A,open,0.25,1",
        customers=ONE_CUSTOMER,
        hazards="hazard,probability,hit_probability,recovery_time_from_sites storm,0.6,0.5,true",
        exposure="hazard,site storm,A",
    )
    normal, hit = (scenario.probability for scenario in scenarios_of(sampled))
    assert (normal, hit) == pytest.approx((0.7, 0.3), abs=0.03)
    worked(sampled, 100 + hit * 0.25 * 900)


@pytest.mark.parametrize(
    ("rows", "damage"), [("0.5,2 hit,A,0.25,10", 80 + 100), ("0.25,10 hit,A,0.5,2", 200 + 60)]
)
def test_hits_that_start_together_are_charged_in_row_order(rows, damage):
    """80 units are exposed. Either way 20 + 80 * 0.5 * 0.75 = 50 are left."""
    together = network(
        sites="site,status,capacity,protection A,open,100,0.2",
        customers=ONE_CUSTOMER,
        scenarios=CERTAIN,
        disruptions=f"scenario,site,severity,damage_cost hit,A,{rows}",
    )
    assert worked(together, 500 + damage).summary["expected_damage"] == about(damage)


def test_damage_is_charged_on_the_condition_which_auto_hits_leave_whole():
    """Period 1: 50 lost for good. Periods 2 and 3: half of the remaining 50 each, so 25, then 12.5 ship."""
    successive = network(
        {"periods": 3},
        sites="site,status,capacity,damage_cost A,open,100,1",
        customers=ONE_CUSTOMER,
        scenarios=CERTAIN,
        disruptions="scenario,site,start,severity,recovery hit,A,1,0.5,repair hit,A,2,0.5, hit,A,3,0.5,",
    )
    outcome = worked(successive, 50 + 25 + 25 + 10 * (50 + 75 + 87.5))
    assert column(outcome, "availability", "availability", scenario="hit") == about([0.5, 0.25, 0.125])


@pytest.mark.parametrize(("a", "b", "objective"), [("dc", "dc", 100), ("plant", "dc", 200), ("", "", 200)])
def test_only_a_lane_from_its_own_tier_leaves_a_site_its_default_supply(a, b, objective):
    lanes = "origin,destination,cost A,B,1 B,X,1"
    worked(network(sites=f"site,tier A,{a} B,{b}", customers=ONE_CUSTOMER, lanes=lanes), objective)


def test_a_scenario_row_changes_lanes_but_creates_none():
    """The row would make B free in the scenario, if B had a lane to X."""
    lanes = "origin,destination,scenario,cost A,X,,2 B,Y,,1 ,X,hit,0"
    customers = "customer,demand,penalty X,100,10 Y,0,10"
    tables = {
        "sites": "site,capacity A,60 B,",
        "customers": customers,
        "lanes": lanes,
        "scenarios": EVEN_ODDS,
    }
    worked(network(**tables), 400 + 0.5 * 120)


@pytest.mark.parametrize(
    ("hit", "shipped"),
    [("outbound,,1", 24), (",ale,1", 24), ("supply,,1", 27), ("outbound,,0.5", 52), ("storage,,1", 80)],
)
def test_protection_holds_against_narrow_hits(hit, shipped):
    """0.3 of the capacity of 100, the limit of 80 and the supply of 90 is safe. Half a hit leaves 0.65."""
    narrow = network(
        sites="site,status,capacity,protection,operating_cost,damage_cost A,open,100,0.3,7,5",
        customers=ONE_CUSTOMER,
        supply="site,product,capacity A,ale,90",
        limits="site,product,capacity A,ale,80",
        scenarios=CERTAIN,
        disruptions=f"scenario,site,affects,product,severity hit,A,{hit}",
    )
    worked(narrow, 7 + 10 * (100 - shipped))


def test_reserves_drawn_into_a_bom_pay_no_handling():
    """200 of malt are held at 0.1 and drawn at 2. Handling is paid on the 100 of ale alone."""
    brewery = network(
        sites="site,status,handling_cost A,open,1",
        customers=ONE_CUSTOMER,
        supply="site,product,unit_cost,capacity A,ale,0, A,malt,0.5,500",
        bom="product,component,quantity ale,malt,2",
        reserves="site,product,holding_cost,use_cost A,malt,0.1,2",
        scenarios=EVEN_ODDS,
        disruptions="scenario,site,product hit,A,malt",
    )
    outcome = worked(brewery, 20 + 0.5 * 200 + 0.5 * 500)
    assert cost(outcome, "hit", "handling") == about(100)
    assert column(outcome, "reserve_use", "consumed") == about([200])


def test_a_reserve_ships_from_a_dead_site_and_lasts_for_the_recovery_time():
    """20 units feed a rate of 80 for a quarter. That period costs 80 * (2 + 1) + 200, against 100."""
    dead = network(
        sites="site,status,handling_cost,capacity,damage_cost A,open,1,100,0.3",
        customers=ONE_CUSTOMER,
        reserves="site,max_quantity,holding_cost,use_cost A,20,0.1,2",
        scenarios="scenario,probability,recovery_time hit,0.5,0.25",
        disruptions="scenario,site hit,A",
    )
    worked(dead, 2 + 100 + 0.5 * (0.25 * 340 + 30))


@pytest.mark.parametrize(("probability", "parts"), [(0.5, (1, 2, 5)), (1, (1, 1, 0))])
def test_normal_operation_counts_for_non_resiliency_only_if_it_can_happen(probability, parts):
    """A ships 100 in normal operation, above its critical flow, and 50 when hit."""
    tables = {
        "sites": "site,status,capacity,critical_flow,criticality A,open,100,60,5",
        "customers": ONE_CUSTOMER,
        "scenarios": f"scenario,probability hit,{probability}",
        "disruptions": "scenario,site,severity hit,A,0.5",
    }
    outcome = worked(network(**tables), probability * 500)
    assert tuple(outcome.summary["non_resiliency_parts"].values()) == parts
    limited = worked(network({"max_non_resiliency": 3}, **tables), 500 if probability == 1 else 450)
    assert limited.summary["normal_cost"] == pytest.approx(0 if probability == 1 else 400, abs=1e-3)


@pytest.mark.parametrize(("severity", "objective"), [(0.6, 2 * 30 + 10 * 30), (1, 1000)])
def test_surge_makes_up_a_share_of_what_a_working_site_has_lost(severity, objective):
    overtime = network(
        sites="site,status,capacity,surge_share,surge_cost A,open,100,0.5,2",
        customers=ONE_CUSTOMER,
        limits="site,capacity A,100",
        scenarios=CERTAIN,
        disruptions=f"scenario,site,severity hit,A,{severity}",
    )
    worked(overtime, objective)


def test_a_repair_waits_for_the_hit_to_end_and_for_its_lead_time():
    """It can start in period 2 and work from 3; one is allowed, and restores 70."""
    flooded = network(
        {"periods": 4},
        sites="site,status,capacity,operating_cost A,open,100,10",
        customers=ONE_CUSTOMER,
        scenarios=CERTAIN,
        disruptions="scenario,site,duration,recovery hit,A,1,repair",
        repairs="site,repair,cost,restores,lead_time,max_per_hit A,mend,5,70,1,1",
    )
    outcome = worked(flooded, 5 + 2 * 7 + 10 * (100 + 100 + 30 + 30))
    assert outcome.tables["repairs"][["start", "effective"]].to_numpy().tolist() == [[2, 3]]


def test_a_repair_cannot_be_taken_in_part_to_save_operating_cost():
    """Half a site would do, but the repair brings it from 0.2 to its ceiling of 1.5 at 100 a unit."""
    costly = network(
        sites="site,status,capacity,operating_cost A,open,200,100",
        customers=ONE_CUSTOMER,
        scenarios=CERTAIN,
        disruptions="scenario,site,severity,recovery hit,A,0.8,repair",
        repairs="site,repair,cost,ceiling A,enlarge,5,1.5",
    )
    worked(costly, 155)


def test_stock_is_built_ahead_of_a_hit_but_lost_at_a_dead_site():
    tables = {
        "sites": "site,status,capacity A,open,100",
        "customers": ONE_CUSTOMER,
        "supply": "site,capacity A,130",
        "inventory": "site,holding_cost,initial_stock A,1,20",
        "scenarios": CERTAIN,
    }
    hit = "scenario,site,start,affects hit,A,2,"
    worked(network({"periods": 2}, disruptions=hit + "supply", **tables), 50 + 500)
    worked(network({"periods": 2}, disruptions=hit, **tables), 1000)


def test_failure_sets_weigh_less_as_they_grow():
    """A, B and both fail with weights 2, 2 and 1 of 5, losing 40, 40 and 100."""
    sites = "site,fixed_cost,capacity A,10,60 B,10,60"
    worked(network({"max_failures": 2}, sites=sites, customers=ONE_CUSTOMER), 20 + (4 * 400 + 1000) / 5)


def test_a_policy_pools_its_customers():
    """M = 50 and V = 25, and a service level of 0.975 has z = 1.959964."""
    pooled = network(
        sites="site,status A,open",
        customers="customer,demand,std,single_source X,30,3,true Y,20,4,true",
        inventory="site,holding_cost,order_cost,lead_time,service_level A,2,8,4,0.975",
    )
    safety = 1.959964 * math.sqrt(4 * 25)
    policy = worked(pooled, 40 + 2 * safety).tables["policies"]
    figures = policy[["order_quantity", "safety_stock", "reorder_point"]].iloc[0].tolist()
    assert figures == about([20, safety, 200 + safety])


@pytest.mark.parametrize("affects", ["", "inbound", "outbound"])
def test_a_hit_on_a_networks_only_product_closes_its_unlimited_limits(affects):
    """A alone would lose 1000 in the recall, so B opens instead: 20 + 10 * (1 + 2)."""
    recalled = network(
        sites="site,tier,fixed_cost P,plant,0 A,dc,10 B,dc,20",
        customers="customer,penalty C,100",
        demand="customer,product,quantity C,milk,10",
        lanes="origin,destination,cost P,dc,1 A,C,1 B,C,2",
        scenarios=EVEN_ODDS,
        disruptions=f"scenario,site,product,affects hit,A,milk,{affects}",
    )
    worked(recalled, 50)
