"""The rules by which rows become a network, on cases small enough to work out in the head."""

import math

import numpy as np
import pytest
from reading.networks import STORM, frames, sound

from seawall.network.model import EACH, LaneHit, Repair, SiteHit
from seawall.reading import read

BARE = "customer\nParis\nNice"
TIERS = "site,tier\nPlant,plant\nLyon,dc\nLille,dc"


def lane_names(network):
    places, lanes = network.places, network.lanes
    return [f"{places[o]}>{places[d]}" for o, d in zip(lanes.origin, lanes.destination, strict=True)]


def test_scenario_outranks_period_outranks_product_outranks_place():
    rows = [",,,,1", "Nice,,,,2", ",nuts,,,3", ",,2,,4", "Paris,bolts,2,,5", "Nice,,,storm,6"]
    demand = "\n".join(["customer,product,period,scenario,quantity", *rows])
    network = sound(frames(customers=BARE, demand=demand, scenarios=STORM), {"periods": 2})
    assert network.products == ("nuts", "bolts")
    assert network.operations.demand.quantity.tolist() == [[[3, 4], [1, 5]], [[3, 4], [2, 4]]]
    assert network.scenarios[0].operations.demand.quantity.tolist() == [[[3, 4], [1, 5]], [[6, 6], [6, 6]]]


def test_each_cell_comes_from_its_own_most_specific_row():
    supply = sound(
        frames(sites=TIERS, supply="site,unit_cost,capacity\nLyon,,7\ndc,2,\n,1,9")
    ).operations.supply
    assert supply.unit_cost.ravel().tolist() == [1, 2, 2]
    assert supply.capacity.ravel().tolist() == [9, 7, 9]


def test_origin_outranks_destination():
    network = sound(frames(lanes="origin,destination,cost\nLyon,customers,1\ndc,Nice,2"))
    assert lane_names(network) == ["Lyon>Paris", "Lyon>Nice", "Lille>Nice"]
    assert network.operations.transport.unit_cost.ravel().tolist() == [1, 1, 2]


def test_option_outranks_place_and_blanks_come_from_the_site():
    options = sound(frames(options="site,option,fixed_cost\n,big,5\nLyon,,6\nLyon,small,")).options
    assert options.names == ("big", "small", "big")
    assert options.fixed_cost.tolist() == [5, 6, 5]
    assert options.capacity.tolist() == [100, 100, 80]


def test_penalty_comes_from_demand_then_customers_then_settings():
    tables = frames(customers="customer,demand,penalty\nParis,1,7\nNice,1,", demand="period,penalty\n2,9")
    assert sound(tables, {"periods": 2}).operations.demand.penalty[:, 0].tolist() == [[7, 9], [math.inf, 9]]
    assert sound(tables, {"periods": 2, "penalty": 8}).operations.demand.penalty[1, 0, 0] == 8


def test_blank_demand_product_skips_components():
    network = sound(frames(bom="product,component,quantity\nnuts,steel,2"))
    assert network.operations.demand.quantity[0, :, 0].tolist() == [30, 0]
    assert network.bom.quantity.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("sites", "lanes", "sources"),
    [
        (TIERS, "dc,dc\ndc,customers", [True, True, True]),
        (TIERS, "Plant,Lyon\ndc,dc\ndc,customers", [True, False, True]),
        ("site\nPlant\nLyon\nLille", "Lyon,Lille\n,customers", [True, True, False]),
    ],
)
def test_default_supply_beside_lateral_lanes(sites, lanes, sources):
    network = sound(frames(sites=sites, lanes=f"origin,destination\n{lanes}"))
    assert network.operations.supply.exists.ravel().tolist() == sources


def test_a_scenario_row_changes_lanes_and_creates_none():
    lanes = "origin,destination,scenario,cost\nLyon,customers,,1\ndc,Nice,storm,5"
    network = sound(frames(lanes=lanes, scenarios=STORM))
    assert lane_names(network) == ["Lyon>Paris", "Lyon>Nice"]
    assert network.scenarios[0].operations.transport.unit_cost.ravel().tolist() == [1, 5]


def test_a_capacity_row_opens_no_other_product_on_a_lane_with_product_rows():
    lanes = "origin,destination,product,cost,capacity\nLyon,Nice,nuts,1,\nLyon,Nice,,,9\nLille,Nice,,,8"
    transport = sound(frames(lanes=lanes, supply="product\nnuts\nbolts")).operations.transport
    assert transport.exists[:, :, 0].tolist() == [[True, False], [True, True]]
    assert transport.capacity.ravel().tolist() == [9, 8]


def test_distance_from_coordinates_and_max_distance():
    tables = frames(sites="site,lat,lon\nA,0,10", customers="customer,lat,lon\nB,0,11\nC,0,13", lanes=None)
    settings = {"cost_per_distance": 2, "circuity": 1.5, "distance_unit": "mi", "max_distance": 200}
    transport = sound(tables, settings).operations.transport
    assert transport.unit_cost[0, 0, 0] == pytest.approx(2 * 1.5 * 6371.0088 * math.pi / 180 / 1.609344)
    assert transport.exists.ravel().tolist() == [True, False]


def test_hits_keep_their_row_order_and_blank_durations():
    rows = [",Lille,,2,,repair", "storm,dc,,,1,", "storm,,Lille,2,,"]
    disruptions = "\n".join(["scenario,site,origin,start,duration,recovery", *rows])
    storm, calm = sound(
        frames(scenarios=STORM + "\ncalm,0.2", disruptions=disruptions), {"periods": 3}
    ).scenarios
    assert storm.site_hits == (
        SiteHit(1, 1, 1, 1.0, True, EACH),
        SiteHit(0, 0, 1, 1.0),
        SiteHit(1, 0, 1, 1.0),
    )
    assert storm.lane_hits == (LaneHit((2, 3), 1, 3, 1.0),)
    assert (calm.site_hits, calm.lane_hits) == (storm.site_hits[:1], ())


def test_repairs_merge_by_name():
    repairs = sound(frames(repairs="site,repair,cost,restores\n,,7,\ndc,patch,,10\nLyon,rebuild,50,")).repairs
    patch = Repair("patch", 7, 10, 0, 0, math.inf, 1)
    assert repairs == ((patch, Repair("rebuild", 50, math.inf, 0, 0, math.inf, 1)), (patch,))


def test_exposure_adds_to_and_overrides_the_radius():
    tables = frames(
        sites="site,lat,lon,capacity\nA,10,10,1\nB,10,10.5,1\nC,10,20,1\nD,10,30,1",
        hazards="hazard,probability,lat,lon,radius,severity\nquake,0.1,10,10,100,0.5",
        exposure="hazard,site,severity,hit_probability\nquake,B,0.9,\n,C,,0.2",
        lanes=None,
    )
    (hazard,) = sound(tables).hazards
    assert hazard.sites.tolist() == [0, 1, 2]
    assert (hazard.severity.tolist(), hazard.hit_probability.tolist()) == ([0.5, 0.9, 0.5], [1, 1, 0.2])


def test_the_arrays_are_read_only():
    with pytest.raises(ValueError, match="read-only"):
        sound(frames()).options.capacity[0] = np.inf


def test_the_networks_with_known_answers_read(cases):
    folders = [path.parent for path in cases.rglob("sites.csv")]
    assert len(folders) > 28
    assert all(len(read(folder).lanes) for folder in folders)
