from dataclasses import replace

import numpy as np
import pytest
from random_networks import random_network

from benchmarks.stress import four_tiers
from seawall.methods import evaluate
from seawall.network.model import with_settings
from seawall.network.problems import InputError
from seawall.reading import read
from seawall.results.design import Design
from seawall.studies import variants
from seawall.studies.stress import stress_test as module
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


def test_rates_are_means_over_the_periods():
    seasonal = chain(settings={"periods": 2}, demand="customer,period,quantity; Town,1,50; Town,2,150")
    assert stress(seasonal, alone()).summary["sites"] == stress(chain(), alone()).summary["sites"]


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


@pytest.mark.parametrize("seed", range(6))
def test_the_cost_of_a_failure_is_what_the_full_model_gives(seed):
    off = (
        "periods",
        "single",
        "policy",
        "must_serve",
        "operating",
        "damage",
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
    monkeypatch.setattr(module, "_BATCH", 1)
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
    ],
)
def test_refusals(tables, options, words):
    with pytest.raises(InputError, match=words):
        stress(backup(**tables), alone(), **options)
