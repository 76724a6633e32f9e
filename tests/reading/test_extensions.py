"""Transit, surprise, freight, rules and shared names: how they resolve, and what is said of them."""

import numpy as np
import pytest
from reading.networks import frames, said, sound

from seawall.network.features import BASE_MODEL, features_of
from seawall.network.skipped import skipped_periods
from seawall.network.transit import lags
from seawall.reading import inspect

CHAIN = {
    "sites": "site,tier,country,region\nBusan,plant,KR,\nOslo,plant,NO,\nLyon,dc,FR,South\nLille,dc,FR,",
    "customers": "customer,demand,country,region\nParis,30,FR,\nNice,20,FR,South",
    "lanes": "origin,destination,cost,distance,transit_days\n"
    "Busan,dc,1,9000,15\nOslo,dc,5,2000,4\ndc,dc,1,700,\ndc,customers,2,400,\nLille,Paris,,200,",
    "settings": "setting,value\nperiods,4\nperiod_days,10\ncost_per_distance,0.001",
}
STORM = {"scenarios": "scenario,probability\nstorm,0.1", "disruptions": "site,duration\nLyon,1"}


def chain(overrides=None, **tables):
    return sound(frames(**(CHAIN | tables)), overrides)


def lane(network, origin, destination):
    ends = zip(network.lanes.origin, network.lanes.destination, strict=True)
    return [(network.places[o], network.places[d]) for o, d in ends].index((origin, destination))


def test_a_lag_is_the_nearest_whole_period_and_a_delay_adds_to_it():
    network = chain(**STORM | {"disruptions": "origin,start,duration,delay_days\nOslo,2,1,1"})
    sea, road = lane(network, "Busan", "Lyon"), lane(network, "Oslo", "Lyon")
    assert lags(network)[[sea, road], 0, 0].tolist() == [2, 0]
    assert lags(network, network.scenarios[0])[road, 0].tolist() == [0, 1, 0, 0]
    assert network.scenarios[0].lane_hits[0].severity == 0
    assert network.transit.warm_up == 2


def test_the_warm_up_follows_lanes_between_tiers_and_a_site_without_a_tier_is_its_own():
    lanes = "origin,destination,cost,transit_days\nA,B,1,10\nB,C,1,10\nC,customers,1,10"
    assert (
        chain(
            sites="site,tier\nA,x\nB,y\nC,y", lanes=lanes, overrides={"cost_per_distance": 0}
        ).transit.warm_up
        == 1
    )
    assert chain(sites="site\nA\nB\nC", lanes=lanes, overrides={"cost_per_distance": 0}).transit.warm_up == 2


def test_a_scenario_is_known_from_the_first_period_that_it_names():
    network = chain(
        {"foresight": False},
        scenarios="scenario,probability,warning,demand_factor\n"
        "fire,0.1,1,\nrush,0.1,,\nduty,0.1,,\nboom,0.1,,2\ncalm,0.1,3,",
        disruptions="scenario,site,start\nfire,Lyon,3\nrush,Lyon,4",
        demand="period,scenario,quantity\n2,rush,50",
        tariffs="period,scenario,duty_rate\n3,duty,0.1",
    )
    assert [scenario.known_from for scenario in network.scenarios] == [1, 1, 2, 0, 4]


def test_any_period_shares_the_probability_and_shifts_the_hits_together():
    network = chain(
        scenarios="scenario,probability,any_period\nfire,0.2,true",
        disruptions="site,start,duration\nLyon,2,1\nLille,3,1",
    )
    assert [scenario.probability for scenario in network.scenarios] == [0.05] * 4
    assert [[hit.start for hit in s.site_hits] for s in network.scenarios] == [[0, 1], [1, 2], [2, 3], [3]]


def test_shipments_duty_and_co2_are_in_the_unit_cost_and_keep_the_fast_paths():
    network = chain(
        {"co2_price": 2},
        products="product,weight,value\n,50,200",
        lanes="origin,destination,cost,distance,basis,shipment_size,min_charge,co2_per_distance\n"
        "Busan,Lyon,100,1000,weight,500,300,0.01\ndc,customers,1,0,,,,",
        tariffs="from_country,to_country,duty_rate\n,,5%\n,FR,10%\nKR,,25%",
    )
    transport = network.operations.transport
    cell = lane(network, "Busan", "Lyon"), 0, 0
    assert (transport.freight[cell], transport.duty[cell], transport.co2[cell]) == pytest.approx((30, 50, 1))
    assert transport.unit_cost[cell] == pytest.approx(82)
    assert transport.duty[lane(network, "Lyon", "Nice")].sum() == 0
    assert features_of(network) <= BASE_MODEL


def test_a_region_or_a_country_means_each_place_in_it():
    network = chain(**STORM | {"disruptions": "site,origin,destination\nFR,,\n,Lille,South"})
    storm = network.scenarios[0]
    assert [network.places[hit.site] for hit in storm.site_hits] == ["Lyon", "Lille"]
    assert storm.lane_hits[0].lanes == (lane(network, "Lille", "Lyon"), lane(network, "Lille", "Nice"))


def test_destination_type_tells_a_site_from_a_customer_of_the_same_name():
    tables = {"sites": "site,tier\nOslo,plant\nLyon,dc", "customers": "customer,demand\nLyon,5"}
    lanes = "origin,destination,destination_type,cost\nOslo,Lyon,site,1\n"
    lanes += "Oslo,Lyon,customer,9\nLyon,Lyon,customer,2"
    network = sound(frames(**tables, lanes=lanes))
    assert network.lanes.destination.tolist() == [1, 2, 2]
    assert network.operations.transport.unit_cost.ravel().tolist() == [1, 9, 2]
    assert not network.warnings
    errors = inspect(frames(**tables, lanes="origin,destination,cost\nOslo,Lyon,1")).errors
    assert "Say which is meant in destination_type" in said(errors)


def test_minimums_skip_the_warm_up_and_the_last_periods_of_their_own_origins():
    network = chain(
        rules="rule,origin,each,min\nsteady,plant,origin period,5",
        options="site,min_throughput\nBusan,5\nLyon,5",
    )
    groups = network.rules[0].groups
    assert [groups.period[groups.min_holds & (groups.origin == site)].tolist() for site in (0, 1)] == [
        [0, 1],
        [0, 1, 2, 3],
    ]
    throughput, rule, _ = skipped_periods(network)
    assert '"Busan" skips periods 3 to 4' in throughput
    assert '"steady" skips the warm-up and periods 3 to 4 for some of its lanes' in rule


def test_each_and_floors_skip_the_pairs_that_are_of_no_use():
    network = chain(
        supply="site,product\nBusan,steel\nOslo,bolts",
        bom="product,component,quantity\nbolts,steel,1",
        lanes="origin,destination,distance\nBusan,Oslo,1\nplant,dc,1\ndc,customers,1",
        rules="origin,destination,each,min\nplant,dc,product,1",
        inventory="site,min_stock\ndc,3",
    )
    bolts = network.products.index("bolts")
    assert network.rules[0].groups.product.tolist() == [bolts]
    assert np.argwhere(network.floors.min_stock[:, :, 0]).tolist() == [[2, bolts], [3, bolts]]


def test_an_existing_option_makes_its_site_existing():
    network = chain(options="site,option,existing\nLyon,small,true\nLyon,large,")
    assert network.sites.existing.tolist() == [False, False, True, False]


def setting(**values):
    given = {"periods": 4, "period_days": 10, "cost_per_distance": 0.001} | values
    return {"settings": "setting,value\n" + "\n".join(f"{name},{value}" for name, value in given.items())}


def rule(header, row):
    return {"rules": f"{header}\n{row}"}


def lanes_with(column, value):
    return {"lanes": f"origin,destination,distance,product,{column}\nplant,dc,1,,{value}\ndc,customers,1,,"}


VALUED = {"products": "product,value\n,10"}
UNMEASURED = {"lanes": "origin,destination,cost,co2_per_distance\nplant,dc,1,1\ndc,customers,1,"}
ERRORS = [
    (setting(periods=2), "in transit are 2 periods"),
    (setting(period_days=0, foresight=False), "cannot last 0 days"),
    (lanes_with("shipment_size", 0), "carries nothing"),
    (rule("origin,min", "Busan,"), "has no bound"),
    (rule("origin,min", "Bussan,1"), 'Did you mean "Busan"'),
    (rule("min,max", "2,1"), "above max"),
    (rule("each,min", "origin prodct,1"), 'Did you mean "product"'),
    (rule("period,min", "5,1"), "past the last one"),
    (rule("within,min", "5,1") | UNMEASURED | setting(cost_per_distance=0), "no distance to compare"),
    (UNMEASURED | setting(cost_per_distance=0, max_co2=5), "CO2 is not known"),
    (STORM | {"disruptions": "site,delay_days\nLyon,5"}, "only lanes are delayed"),
    (STORM | {"scenarios": "scenario,probability,any_period,demand_factor\nstorm,0.1,true,2"}, "only hits"),
    (VALUED | {"tariffs": "scenario,duty_rate\nwar,0.1"}, "is not a scenario"),
    ({"customers": "customer,demand\ndc,1"}, "Only a site and a customer"),
]
WARNINGS = [
    (setting(period_days=""), "days are not read without period_days"),
    (setting(warm_up=1) | {"supply": "site\nBusan"}, "Set warm_up to 2"),
    (setting(period_days=40), "takes half a period"),
    (setting(start_date="01/02/2027"), "year first"),
    (setting(co2_price=1), "nothing emits"),
    (STORM | {"disruptions": "site,start,duration\nBusan,3,1"}, "into the last 2 periods"),
    (STORM | {"disruptions": "site,start,duration\nLyon,4,2"}, "cuts the hit short"),
    (STORM | {"disruptions": "origin,delay_days\nLyon,1"}, "moves no arrival"),
    (STORM | {"scenarios": "scenario,probability,warning\nstorm,0.1,1"}, "while foresight is true"),
    (STORM | {"scenarios": "scenario,probability\nstorm,1"} | rule("origin,min", "Oslo,1"), "sum to 1"),
    (rule("destination,min", "Busan,1"), "matches no lane"),
    (rule("destination,within,min_share", "customers,100,0.5"), "The shortest is 200 km"),
    (rule("origin,period,min", "Busan,4,1"), "its min has no effect"),
    ({"inventory": "site,initial_stock,min_stock\nLyon,2,3"}, "period 1 must fill it"),
    ({"options": "site,capacity,min_throughput\nLyon,5,6"}, "can never be open"),
    ({"options": "site,option,existing\nLyon,a,true\nLyon,b,true"}, "several options"),
    (VALUED | {"tariffs": "duty_rate\n25"}, "write 0.25 or 25%"),
    (VALUED | {"tariffs": "from_country,duty_rate\nKorea,0.1"}, 'no site or customer is in "Korea"'),
    (VALUED | {"tariffs": "duty_rate\n0.1", "customers": "customer,demand\nParis,1"}, "Give its country"),
    ({"tariffs": "product,duty_rate\nsteel,0.1"}, "no product has one"),
    ({"products": "product,price\nsteel,1\nsteel,2"}, "the row is not used"),
    (lanes_with("basis", "weight"), "no product has a weight"),
]


@pytest.mark.parametrize(("tables", "words"), ERRORS, ids=[words for _, words in ERRORS])
def test_error(tables, words):
    assert words in said(inspect(frames(**(CHAIN | tables))).errors)


@pytest.mark.parametrize(("tables", "words"), WARNINGS, ids=[words for _, words in WARNINGS])
def test_warning(tables, words):
    assert words in said(sound(frames(**(CHAIN | tables))).warnings)


def test_a_sound_network_with_transit_gets_no_warning():
    assert not said(chain(**STORM).warnings)


@pytest.mark.parametrize(
    "tables",
    [
        {"rules": "rule,min,max,owner\nOrder size,10,20,Sales"},
        {"rules": "rule,product,min,max\nShelf life,SKU-9,30,10"},
        {"tariffs": "product,duty_rate\nA,-1\nA,0.2"},
        {"inventory": "site,min_stock\nLyon,-1\nLille,5"},
        {"lanes": "origin,destination,cost,shipment_size\ndc,customers,1,0"},
        {"settings": "setting,value\nperiod_days,0"},
    ],
    ids=str,
)
def test_what_the_first_release_skipped_does_not_keep_a_network_from_opening(tables):
    network = sound(frames(**tables))
    assert "skipped" in [problem.concern for problem in network.warnings]
    assert features_of(network) <= BASE_MODEL
