from dataclasses import replace

import numpy as np
import pytest
from random_networks import random_network

from benchmarks.stress import four_tiers
from seawall.methods import evaluate, solve
from seawall.network.model import Scenario, SiteHit, with_settings
from seawall.network.problems import InputError
from seawall.reading import read
from seawall.results.design import Design
from seawall.results.normal_plan import design_with_normal_plan, normal_plan_of
from seawall.studies import variants
from seawall.studies.stress import coverage, outage_program
from seawall.studies.stress import stress_test as module
from seawall.studies.stress.outage_model import OutageModel
from seawall.studies.stress.stress_test import stress
from tests.studies.toys import alone, backup, network


def chain(**tables):
    """Normally Main makes 80 a period at 2 and Spare 20 at 5. Each of the two lanes on the way costs 1."""
    own = {
        "sites": "site,status,time_to_recover; Main,open,4; Spare,open,2; Depot,open,",
        "customers": "customer,demand,penalty; Town,100,50",
        "supply": "site,unit_cost,capacity; Main,2,80; Spare,5,40",
        "lanes": "origin,destination,cost; Main,Depot,1; Spare,Depot,1; Depot,Town,1",
        "inventory": "site,initial_stock; Depot,150; Main,30",
    }
    return network(**own | tables)


def figures(outcome, site):
    row = next(row for row in outcome.summary["sites"] if row["site"] == site)
    return pytest.approx((row["time_to_survive"], row["lost_units"], row["cost_increase"]))


def test_the_measures_are_those_worked_by_hand():
    outcome = stress(chain(), alone())
    # Over 4 periods Main's loss leaves 150 in stock and 160 from Spare. Normally Main would have made 220.
    increase = (160 * 6 + 310 + 90 * 50) - (220 * 3 + 30 + 400)
    assert figures(outcome, "Main") == (150 / 60, 90, increase)
    assert figures(outcome, "Depot") == (0, 100, 100 * 50 - 100)
    assert figures(outcome, "Spare") == (180 / 20, 0, 0)
    table = outcome.tables["stress"]
    assert table["site"].tolist() == ["Depot", "Main", "Spare"]
    assert table["exposure_index"].tolist() == pytest.approx([1, increase / 4900, 0])
    assert outcome.summary["at_risk"] == ["Depot", "Main"]
    assert outcome.summary["verified"]


def test_a_stop_in_production_leaves_the_sites_stock_in_reach():
    outcome = stress(chain(), alone(), affects="supply")
    assert figures(outcome, "Main") == (3, 60, (160 * 6 + 30 + 340 + 60 * 50) - 1090)
    assert figures(outcome, "Depot") == (None, 0, 0)


def test_a_failed_site_still_ships_its_reserve():
    reserved = chain(reserves="site,max_quantity,use_cost; Depot,250,7")
    assert figures(stress(reserved, alone()), "Depot") == (2.5, 0, 700)
    held = Design(np.arange(3), np.array([[0.0], [0.0], [40.0]]))
    assert figures(stress(reserved, alone(), held), "Depot") == (0.4, 60, 40 * 8 + 60 * 50 - 100)


def test_components_last_as_the_bill_of_materials_says():
    made = network(
        sites="site,status; Mill,open; Plant,open",
        customers="customer,demand,penalty; Town,10,9",
        supply="site,product; Mill,steel; Plant,bike",
        bom="product,component,quantity; bike,steel,3",
        lanes="origin,destination,cost; Mill,Plant,0; Plant,Town,1",
        inventory="site,product,initial_stock; Plant,steel,45; Plant,bike,5",
    )
    assert figures(stress(made, alone(), duration=3), "Mill") == (2, 10, 10 * (9 - 1))


def test_protection_and_surge_keep_part_of_a_site():
    sites = "site,status,capacity,protection,surge_share,surge_cost; Near,open,100,0.4,0.5,2; Far,closed,,,,"
    assert figures(stress(backup(sites=sites), alone()), "Near") == (0, 30, 30 * 2 + 30 * (10 - 1))


def test_each_outage_strikes_in_its_worst_period():
    seasonal = network(
        {"periods": 2},
        sites="site,status,capacity; A,open,10; B,open,10",
        customers="customer,penalty; C,100",
        demand="period,quantity; 1,2; 2,18",
        lanes="origin,destination,cost; A,C,1; B,C,2",
    )
    rows = stress(seasonal, alone()).tables["stress"]
    assert (
        rows[["start", "time_to_survive", "lost_units"]].to_numpy().tolist() == [[2, 0, pytest.approx(8)]] * 2
    )
    assert rows["at_risk"].all()
    assert stress(seasonal, alone(), start=1).tables["stress"]["lost_units"].tolist() == [0, 0]


@pytest.mark.parametrize("periods", [2, 6])
@pytest.mark.parametrize("most_work", [0, 1e9], ids=["steady", "over time"])
def test_periods_that_are_alike_give_the_answers_of_one(periods, most_work, monkeypatch):
    monkeypatch.setattr(coverage, "MOST_TIMELINE_WORK", most_work)
    sites = "site,status,time_to_recover; Main,open,3.5; Spare,open,2; Depot,open,"
    outcome = stress(chain(settings={"periods": periods}, sites=sites), alone(), affects="supply")
    rows = outcome.tables["stress"].set_index("site")
    assert rows.loc["Main", ["time_to_survive", "lost_units"]].tolist() == pytest.approx([3, 30])
    assert rows.loc["Spare", "time_to_survive"] == pytest.approx(9)


def overseas(backup_days, duration, **tables):
    """Main is two periods away from Depot. Backup is dearer, so normally nothing is under way from there."""
    own = {
        "sites": f"site,status,time_to_recover; Main,open,{duration}; Backup,open,1; Depot,open,1",
        "customers": "customer,demand,penalty; Town,100,50",
        "supply": "site,unit_cost; Main,2; Backup,5",
        "lanes": f"origin,destination,cost,transit_days; Main,Depot,1,14; Backup,Depot,1,{backup_days}; "
        "Depot,Town,1,",
    }
    return network({"periods": 8, "period_days": 7, "foresight": False}, **own | tables)


def test_goods_under_way_last_until_a_backup_arrives_or_do_not():
    assert figures(stress(overseas(14, 3), alone()), "Main") == (None, 0, 300 * 3)
    assert figures(stress(overseas(21, 3), alone()), "Main") == (2, 100, 100 * (50 - 4) + 200 * 3)


def test_a_short_outage_is_a_risk_if_it_leaves_a_gap_in_the_pipeline():
    outcome = stress(overseas(21, 1), alone())
    assert figures(outcome, "Main") == (2, 100, 100 * (50 - 4))
    assert "Main" in outcome.summary["at_risk"]


def test_a_floor_on_stock_is_a_buffer():
    floored = overseas(21, 3, inventory="site,initial_stock,min_stock,holding_cost; Depot,100,100,0.5")
    assert figures(stress(floored, alone(), start=3), "Main").expected[:2] == (None, pytest.approx(0))


def outage_costs_by_solve(drawn, design, duration):
    """By (site, start): the increase that the one model gives when the normal plan is the cheapest."""
    calm = evaluate(drawn, design, alone())
    hits = [SiteHit(s, t, t + duration, 1.0) for s in range(len(drawn.sites)) for t in range(drawn.periods)]
    scenarios = [
        Scenario(str(hit), 1 / 1000, drawn.operations, site_hits=(hit,), known_from=hit.start) for hit in hits
    ]
    planned = replace(design, normal_plan=normal_plan_of(calm))
    costed = evaluate(variants.facing(drawn, scenarios), planned, alone())
    return costed.tables["scenarios"]["increase"].to_numpy()[1:].reshape(len(drawn.sites), -1)


@pytest.mark.parametrize("start", [None, 2])
def test_an_outage_costs_what_solve_says_of_the_same_one(start):
    seasonal = overseas(
        7,
        2,
        sites="site,status,capacity,damage_cost,operating_cost,protection,surge_share,surge_cost; "
        "Main,open,130,0.5,20,,,; Backup,open,60,,,,,; Depot,open,200,1,30,0.25,0.2,3",
        demand="customer,period,quantity; Town,5,170; Town,6,150",
        inventory="site,initial_stock,min_cover,holding_cost; Depot,40,0.3,0.5",
        reserves="site,max_quantity,use_cost; Depot,50,20",
    )
    design = Design(np.arange(3), np.array([[0.0], [0.0], [50.0]]))
    by_solve = outage_costs_by_solve(seasonal, design, 2)
    outcome = stress(seasonal, alone(), design, duration=2, start=start)
    rows = outcome.tables["stress"].set_index("site").loc[list(seasonal.sites.names)]
    expected = by_solve.max(axis=1) if start is None else by_solve[:, start - 1]
    assert rows["cost_increase"].tolist() == pytest.approx(expected)
    assert by_solve[range(3), rows["start"] - 1] == pytest.approx(expected)
    assert outcome.summary["verified"] and not outcome.summary["left_out"]


def test_a_solved_design_keeps_the_goods_under_way_that_were_planned_with_it():
    """As a hedge, the solve has the dearer Backup send what Town needs in period 5. No stock shows that."""
    hedged = overseas(
        21,
        1,
        scenarios="scenario,probability; fire,0.5",
        disruptions="scenario,site,start,duration; fire,Main,3,1",
    )
    solved = solve(hedged, alone())
    assert solved.tables["scenarios"]["increase"].tolist() == pytest.approx([0, 0])
    outcome = stress(hedged, alone(), design_with_normal_plan(solved), start=3)
    assert figures(outcome, "Main").expected[1:] == pytest.approx((0, 0))
    assert outcome.summary["verified"]


def test_stock_that_is_free_to_hold_is_no_buffer_by_chance():
    idle = network(
        {"periods": 3},
        sites="site,status; Plant,open; Depot,open",
        customers="customer,penalty; Town,50",
        demand="period,quantity; 1,10; 2,20; 3,30",
        supply="site,unit_cost,capacity; Plant,1,25",
        lanes="origin,destination,cost; Plant,Depot,0; Depot,Town,0",
        inventory="site,holding_cost; Depot,0",
    )
    # Only the 5 units that the last period cannot make itself are made ahead, and as late as can be.
    lost = [figures(stress(idle, alone(), start=start), "Plant").expected[1] for start in (2, 3)]
    assert lost == pytest.approx([25, 25])


def test_what_is_left_out_is_named():
    ruled = chain(
        customers="customer,demand,penalty,single_source; Town,100,50,yes",
        rules="rule,origin,max; Cap,Main,70",
    )
    summary = stress(ruled, alone()).summary
    assert {"customers.single_source", "rules.rule"} <= set(summary["left_out"])
    assert "leaves out single_source and the table rules" in " ".join(summary["notes"])


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ((OutageModel, "_fail_site"), "capacity"),
        ((outage_program._Formulation, "_balance_goods"), "balance of goods"),
        ((outage_program._Formulation, "_limit_lanes"), "capacity of lanes"),
    ],
)
def test_a_mistake_in_the_program_fails_the_check(mistake, words, monkeypatch):
    monkeypatch.setattr(*mistake, lambda *_: None)
    lanes = "origin,destination,cost,capacity; Main,Depot,1,70; Spare,Depot,1,; Depot,Town,1,"
    summary = stress(chain(lanes=lanes), alone(), duration=9).summary
    assert not summary["verified"] and not summary["sites"]
    assert words in " ".join(summary["notes"])


def test_a_very_large_test_tries_only_the_busiest_periods_and_says_so(monkeypatch):
    monkeypatch.setattr(coverage, "MOST_SEARCH_WORK", 0)
    summary = stress(overseas(14, 1, demand="customer,period,quantity; Town,5,170"), alone()).summary
    assert {row["start"] for row in summary["sites"]} == {5}
    assert "only the busiest 1 of the 8 periods" in " ".join(summary["notes"])


def test_demand_without_a_penalty_is_lost_and_ranks_first():
    outcome = stress(chain(customers="customer,demand; Town,100"), alone())
    rows = outcome.tables["stress"]
    assert rows["unserved_units"].tolist() == rows["lost_units"].tolist() == pytest.approx([100, 90, 0])
    assert rows["exposure_index"][0] == 1
    assert "no penalty" in outcome.summary["notes"][-1]


def test_lanes_and_pairs():
    tables = stress(chain(), alone(), lanes=True, pairs=True).tables
    lanes = tables["stress_lanes"].set_index("origin")["time_to_survive"]
    assert lanes.to_dict() == pytest.approx({"Depot": 0, "Main": 2.5, "Spare": 9})
    pair = tables["stress_pairs"].set_index(["site", "other_site"]).loc["Main", "Spare"]
    assert [pair["time_to_survive"], pair["time_to_recover"], pair["lost_units"]] == pytest.approx(
        [1.5, 4, 250]
    )


def test_lanes_to_a_site_and_a_customer_of_one_name_are_told_apart():
    twins = network(
        sites="site,status; Plant,open; Lyon,open",
        customers="customer,demand,penalty; Lyon,10,50",
        lanes="origin,destination,destination_type,cost; Plant,Lyon,site,1; Plant,Lyon,customer,1",
    )
    rows = stress(twins, alone(), lanes=True).tables["stress_lanes"].set_index("destination_type")
    assert rows["lost_units"].to_dict() == pytest.approx({"customer": 10, "site": 0})


@pytest.mark.parametrize("seed", range(6))
def test_the_cost_of_a_failure_is_what_the_full_model_gives(seed):
    off = (
        "periods",
        "single",
        "policy",
        "must_serve",
        "repairs",
        "non_resiliency",
        "routes",
    )
    drawn = random_network(seed, "none", **dict.fromkeys(off, False), stock=False)
    every = variants.with_sites(drawn, np.ones(len(drawn.sites), dtype=bool))
    held = np.minimum(drawn.reserves.max_quantity, 5.0)
    design = Design(np.array([drawn.options.of(site)[-1] for site in range(len(drawn.sites))]), held)
    sites = replace(every.sites, time_to_recover=np.ones(len(drawn.sites)))
    every = with_settings(replace(every, sites=sites), max_failures=1, must_serve_normal=False)
    full = evaluate(every, design, alone()).tables["scenarios"].set_index("scenario")["increase"]
    found = stress(every, alone(), design).tables["stress"].set_index("site")["cost_increase"]
    assert found.to_dict() == pytest.approx(full.drop("normal").to_dict(), abs=1e-5)


def test_starting_from_the_last_failure_changes_no_answer(monkeypatch):
    tiers = read(four_tiers(40, parts=2))
    hot = stress(tiers, alone()).tables["stress"].set_index("site")
    monkeypatch.setattr(module, "FAILURES_PER_TASK", 1)
    cold = stress(tiers, alone()).tables["stress"].set_index("site").loc[hot.index]
    assert hot["at_risk"].any()
    for column in ("time_to_survive", "cost_increase"):
        np.testing.assert_allclose(hot[column], cold[column], rtol=1e-6, atol=1e-4)


@pytest.mark.parametrize(
    ("tables", "options", "words"),
    [
        ({"sites": "site; Near; Far"}, {}, "no site is open"),
        ({}, {"affects": "morale"}, "outbound"),
        ({}, {"duration": 0}, "above 0"),
        ({}, {"start": 2}, "from 1 to 1"),
    ],
)
def test_refusals(tables, options, words):
    with pytest.raises(InputError, match=words):
        stress(backup(**tables), alone(), **options)
