"""Each fault gets its error, and each likely mistake its warning, at the right place."""

import pickle

import pytest
from reading.networks import BASE, STORM, frames, said, save

from seawall.network.problems import InputError
from seawall.reading import inspect, read


def sites(columns, lyon, lille=None):
    return {"sites": f"site,{columns}\nLyon,{lyon}\nLille,{lyon if lille is None else lille}"}


def settings(**values):
    return {"settings": "\n".join(["setting,value", *(f"{name},{value}" for name, value in values.items())])}


def hit(columns, *rows):
    return {"scenarios": STORM, "disruptions": "\n".join([columns, *rows])}


def hazard(columns, row):
    return {"hazards": f"hazard,probability,{columns}\nquake,0.1,{row}"}


NUTS = {"customers": "customer\nParis\nNice", "demand": "product,quantity\nnuts,5"}
PLACED = {"customers": "customer,demand,lat,lon\nParis,30,48.9,2.4\nNice,20,43.7,7.3"}
EXPOSED = {"exposure": "site\nLyon"}
LASTING = hit("site,recovery", "dc,repair")

ERRORS = [
    ({"sites": None}, "sites", "the network has no sites"),
    ({"sites": "tier,capacity\ndc,1"}, "sites.csv, row 1, site", 'no column "site"'),
    (sites("capacity", "-5", 1), "sites.csv, row 2, capacity", '"-5" is negative'),
    (sites("capacity", "(5)", 1), "sites.csv, row 2, capacity", "is negative"),
    (sites("capacity", 1, "inf"), "sites.csv, row 3, capacity", "is infinite"),
    (sites("capacity", 1, "1e999"), "sites.csv, row 3, capacity", "is infinite"),
    (sites("capacity", 1, "NaN"), "sites.csv, row 3, capacity", "leave it blank for no limit"),
    (sites("capacity", 1, "1_000"), "sites.csv, row 3, capacity", "not a number"),
    (sites("capacity", 1.5, '"2,5"'), "sites.csv, row 3, capacity", "another decimal mark"),
    (sites("capacity", 1, "1,200"), "sites.csv, row 3", "3 cells, and the header has 2"),
    (sites("capacity", '"1', 2), "sites.csv, row 2", "quotation mark"),
    (sites("capacty", 1), "sites.csv, row 1, capacty", 'Did you mean "capacity"?'),
    (sites("capacity,Capacity", "1,2"), "sites.csv, row 1, capacity", "both mean capacity"),
    (sites("status", "opn", ""), "sites.csv, row 2, status", 'Did you mean "open"?'),
    (sites("existing", "maybe", ""), "sites.csv, row 2, existing", "is not one of"),
    (sites("protection,capacity", "30,1", ","), "sites.csv, row 2, protection", "write 0.3 or 30%"),
    (sites("lat", 45, ""), "sites.csv, row 2, lon", "Give both"),
    (sites("protection", 0.5, 1), "sites.csv, row 2, protection", "immune"),
    (sites("damage_cost", 2, ""), "sites.csv, row 2, damage_cost", "Give it a capacity"),
    (sites("tier", "") | {"options": "site,option,damage_cost\nLille,big,2"},
     "options.csv, row 2", "capacity"),
    (sites("tier", "Paris"), "customers.csv, row 2, customer", '"Paris" is also a tier'),
    ({"sites": "site\ncustomers", "lanes": None}, "sites.csv, row 2, site", "each customer"),
    ({"sites": BASE["sites"] + "\nLyon,dc,1,1"}, "sites.csv, row 4, site", "repeats row 2"),
    ({"sites": BASE["sites"] + "\n,dc,1,1"}, "sites.csv, row 4, site", "has no name"),
    ({"sites": "site\nLyön\nLillé\nMünster\n".encode() + b"K\xf6ln"}, "sites.csv, row 5", "mixes encodings"),
    ({"lanes": None, "lanse": BASE["lanes"]}, "lanse.csv", 'Did you mean "lanes"?'),
    ({"lanes": None, "lanes (2)": BASE["lanes"]}, "lanes (2).csv", 'Did you mean "lanes"?'),
    ({"lanes.tsv": BASE["lanes"]}, "lanes.tsv", "Keep one of the two"),
    ({"demand.parquet": "x"}, "demand.parquet", "cannot be read"),
    ({"lanes": "origin,cost\nLyons,1"}, "lanes.csv, row 2, origin", 'in sites.csv. Did you mean "Lyon"?'),
    ({"lanes": "origin,cost\nParis,1"}, "lanes.csv, row 2, origin", "It is a customer"),
    ({"lanes": "origin,cost,notes\nLyon,1,\n,,ask Finance"}, "lanes.csv, row 3", "only in columns that"),
    ({"lanes": "origin,PARIS\nLyon,1"}, "lanes.csv, row 2, destination", 'Did you mean "Paris"?'),
    ({"lanes": ",Paris,Nize\nLyon,1,2"}, "lanes.csv, row 2, destination", 'Did you mean "Nice"?'),
    ({"lanes": ",Paris,Nice\nLyon,1,2\nLille,1,dear"}, "lanes.csv, row 3, cost", '"dear" under "Nice"'),
    (NUTS | {"lanes": "product,capacity\nnuts,4"}, "lanes.csv, row 2, capacity", "all products together"),
    (NUTS | {"lanes": "product,complexity\nnuts,4"}, "lanes.csv, row 2, complexity", "blank product"),
    (NUTS | {"lanes": "product,cost\nnut,4"}, "lanes.csv, row 2, product", 'Did you mean "nuts"?'),
    (NUTS | {"limits": "product,capacity\nbolts,4"}, "limits.csv, row 2, product", "is not a product"),
    (settings(cost_per_distance=1), "lanes.csv, row 2, distance", "needs a distance"),
    (settings(max_distance=100), "lanes.csv, row 2, distance", "needs a distance"),
    ({"demand": "customer,quantity\nNice,5"}, "demand.csv, row 2, quantity", "also given in customers"),
    ({"demand": "period,quantity\n2,5"}, "demand.csv, row 2, period", "Set periods to 2"),
    ({"demand": "period,quantity\n1.5,5"}, "demand.csv, row 2, period", "not a whole number"),
    ({"demand": "scenario,quantity\nflood,5"}, "demand.csv, row 2, scenario", "is not a scenario"),
    ({"demand": "customer,quantty\nNice,5"}, "demand.csv, row 1, quantty", 'Did you mean "quantity"?'),
    ({"demand": "customer,P1,P2\nNice,5,6"} | settings(periods=2), "demand.csv", "periods or products"),
    ({"tiers": "tier,max_open\nDC,1"}, "tiers.csv, row 2, tier", 'Did you mean "dc"?'),
    ({"bom": "product,component\na,b\nb,c\nc,a"}, "bom.csv, row", "has a cycle"),
    ({"bom": "product,component\na,a"}, "bom.csv, row 2", '"a" needs "a"'),
    (NUTS | {"bom": "component\nbox\ntape"}, "bom.csv, row", "has a cycle"),
    ({"bom": "product,component\na,"}, "bom.csv, row 2, component", "no component"),
    ({"reserves": "site,max_quantity\nLyon,5"}, "reserves.csv, row 2, use_cost", "needs a use_cost"),
    ({"inventory": "period,initial_stock\n2,5"} | settings(periods=2),
     "inventory.csv, row 2", "before period 1"),
    ({"inventory": "site,order_cost\nLyon,5"}, "inventory.csv, row 2, holding_cost", "above 0"),
    ({"inventory": "holding_cost,service_level\n1,0.9"},
     "inventory.csv, row 2, lead_time", "needs a lead_time"),
    ({"inventory": "holding_cost,service_level\n1,1"}, "inventory.csv, row 2, service_level", "below 1"),
    ({"inventory": "holding_cost,service_level\n1,0.4"},
     "inventory.csv, row 2, service_level", "0.5 or more"),
    ({"inventory": "holding_cost,order_cost\n1,5"}, "customers.csv, row 3, single_source", "single-sourced"),
    (settings(format_version=2), "settings.csv, row 2, format_version", "Upgrade Seawall"),
    (settings(cvar_level=1), "settings.csv, row 2, cvar_level", "below 1"),
    (settings(period=3), "settings.csv, row 2, setting", 'Did you mean "periods"?'),
    (settings(periods=1, Periods=2), "settings.csv, row 3, periods", "also set in row 2"),
    (settings(max_failures=1) | {"scenarios": STORM},
     "settings.csv, row 2, max_failures", "listed scenarios"),
    (settings(max_failures=1) | hazard("start", 1), "settings.csv, row 2, max_failures", "with hazards"),
    (hazard("start", 1) | {"scenarios": STORM}, "hazards.csv", "at most one of"),
    (settings(resilience_weight=11) | {"scenarios": STORM}, "settings.csv, row 2", "at most 10"),
    (settings(resilience_weight=1.1, max_failures=1), "settings.csv, row 2", "at most 1"),
    (settings(resilience_weight=99) | hazard("start", 1) | EXPOSED,
     "settings.csv, row 2", "dearer normal plan"),
    ({"scenarios": "scenario,probability,recovery_time\nstorm,0.5,4"}, "settings, resilience_weight", "0.5"),
    ({"scenarios": STORM + "\nflood,0.95"}, "scenarios.csv, probability", "sum to 1.05"),
    ({"scenarios": STORM + "\nflood,"}, "scenarios.csv, row 3, probability", "needs a probability"),
    ({"scenarios": "scenario,probability,recovery_time\nstorm,0.1,1", "repairs": "cost\n1",
      "inventory": "initial_stock\n1"} | settings(periods=2),
     "scenarios.csv, row 2, recovery_time", "2 periods and initial stock and repairs"),
    ({"disruptions": "site\nLyon"}, "disruptions.csv", "without scenarios"),
    (hit("scenario,severity", "storm,1"), "disruptions.csv, row 2, site", "hits nothing"),
    (hit("site,origin", "Lyon,Lyon"), "disruptions.csv, row 2, site", "not both"),
    (hit("origin,recovery", "Lyon,repair"), "disruptions.csv, row 2, recovery", "only sites are repaired"),
    (hit("origin,product", "Lyon,nuts") | NUTS, "disruptions.csv, row 2, product", "hits on a site"),
    (hit("origin,route", "Lyon,rail"), "disruptions.csv, row 2, route", "is not a route"),
    (hit("site,option", "Lyon,big"), "disruptions.csv, row 2, option", "is not an option"),
    (hit("site,affects,recovery", "Lyon,supply,repair"),
     "disruptions.csv, row 2, recovery", "ends by itself"),
    (hit("site,damage_cost", "Lyon,2") | sites("tier", "dc"),
     "disruptions.csv, row 2, damage_cost", "has none"),
    (LASTING | sites("tier", "dc") | {"repairs": "restores\n5"}, "repairs.csv, row 2, restores", "has none"),
    (EXPOSED, "exposure.csv", "without hazards"),
    (hazard("radius", 50), "hazards.csv, row 2, radius", "needs a centre"),
    (hazard("lat,lon,radius", "45,5,50"), "hazards.csv, row 2, radius", "no site has coordinates"),
    (hazard("recovery_time_min", 1), "hazards.csv, row 2, recovery_time_max", "both ends"),
    (hazard("recovery_time_min,recovery_time_max", "2,1"), "hazards.csv, row 2", "Swap the two"),
    (hazard("recovery_time_from_sites", "yes") | EXPOSED, "hazards.csv, row 2", 'in sites for "Lyon"'),
]  # fmt: skip

WARNINGS = [
    (sites("manager", "Ann"), "sites.csv, row 1, manager", "so it is not read"),
    (sites("penalty", 5), "sites.csv, row 1, penalty", "It belongs in customers, demand, rules"),
    (sites("fixed_cost", "$5", "€6"), "sites.csv, row 1, fixed_cost", "nothing is converted"),
    (sites("fixed cost (k$)", 5), "sites.csv, row 1, fixed_cost", "not scaled"),
    (sites("capacity,fixed_cost", "1,2", "1"), "sites.csv, row 3", "2 cells, and the header has 3"),
    (sites("tier", "dc", "DC"), "sites.csv, row 3, tier", "Spell them alike"),
    ({"lanes": BASE["lanes"] + "\n,,18.5"}, "lanes.csv, row 6, cost", "If it is a total"),
    ({"budget": "a\n1"}, "budget.csv", "not read"),
    ({"demand": ""}, "demand.csv", "the file is empty"),
    (settings(colour="red"), "settings.csv, row 2, setting", "so it is not used"),
    (settings(failure_severity=0.5), "settings.csv, row 2, failure_severity", "without max_failures"),
    (settings(samples=9), "settings.csv, row 2, samples", "without hazards"),
    (settings(cvar_weight=0.5), "settings.csv, row 2, cvar_weight", "no effect"),
    (settings(penalty=3), "customers.csv, row 3, penalty", "3, is below the cheapest delivery, 3.5"),
    (settings(penalty=5) | {"supply": "unit_cost\n2"}, "customers.csv, row 3", "cheapest delivery, 5.5"),
    (sites("lat,lon", "104.8,45.8", ","), "sites.csv, row 2, lat", "out of range"),
    (sites("lat,lon", "4.8,45.8", "50.6,3.1") | PLACED, "sites.csv, row 2, lat", "swapped"),
    (sites("closing_cost", 5), "sites.csv, row 2, closing_cost", "only for an existing site"),
    (sites("surge_share", 0.5), "sites.csv, row 2, surge_share", "has none"),
    (sites("surge_cost", 5), "sites.csv, row 2, surge_cost", "without a surge_share"),
    (sites("criticality", 5), "sites.csv, row 2, criticality", "without a critical_flow"),
    (sites("storage_capacity", 5), "sites.csv, row 2, storage_capacity", "no row of inventory"),
    ({"inventory": "holding_cost,lead_time\n1,2"}, "inventory.csv, row 2, lead_time", "only for a (Q, r)"),
    ({"tiers": "min_open\n3"}, "tiers.csv, row 2", "only 2 of these sites"),
    ({"customers": "customer\nParis\nNice"}, "customers.csv", "nobody needs anything"),
    ({"lanes": None}, "", "all transport is free"),
    ({"lanes": "origin,destination,cost,distance\ndc,customers,1,5"},
     "lanes.csv, row 2", "distances have no"),
    ({"lanes": "destination,cost\nParis,1"},
     "customers.csv, row 3", '"Nice", so no design is possible. No lane'),
    ({"lanes": "destination,cost\nParis,1"} | settings(penalty=9), "customers.csv, row 3", "always lost"),
    ({"lanes": "origin,destination,cost\nLyon,customers,1"}, "sites.csv, row 3", "no lane leaves"),
    ({"lanes": BASE["lanes"] + "\nLyon,Lyon,0"}, "lanes.csv, row 6", "matches nothing"),
    ({"lanes": "origin,destination,scenario,cost\ndc,customers,,1\nLyon,Lille,storm,1", "scenarios": STORM},
     "lanes.csv, row 3, scenario", "matches none"),
    (NUTS | {"supply": "product\nNuts"},
     "demand.csv, row 2", 'no site supplies "nuts". Did you mean "Nuts"?'),
    (NUTS | {"supply": "product\nnuts\nnails"}, "supply.csv, row 3", "no customer needs"),
    (NUTS | {"supply": "product\nnuts", "bom": "product,component\nnuts,steel"},
     "customers.csv, row 2", "reach"),
    (NUTS | {"supply": "product\nnuts", "bom": "product,component\nnails,steel"},
     "bom.csv, row 2", "nothing"),
    ({"reserves": "use_cost\n1"}, "reserves.csv", "only in a disruption"),
    ({"scenarios": STORM}, "scenarios.csv", "no scenario differs"),
    (hit("site,start", "Lyon,2"), "disruptions.csv, row 2", "after the last one"),
    (hit("site,severity", "Lyon,0"), "disruptions.csv, row 2", "severity is 0"),
    (hit("site,duration", "Lyon,0"), "disruptions.csv, row 2", "0 periods"),
    (hit("site", "Lyon") | sites("protection", 1), "disruptions.csv, row 2", "protection of 1"),
    (hit("site,severity", "Lyon,0.5") | sites("tier", "dc"), "disruptions.csv, row 2", "unlimited capacity"),
    (hit("site,severity,affects", "Lyon,0.5,supply"), "disruptions.csv, row 2", "unlimited supply"),
    (hit("origin,severity", "Lyon,0.5"), "disruptions.csv, row 2", "unlimited lane"),
    (hit("origin,destination", "Lyon,Lille"), "disruptions.csv, row 2", "matches no lane"),
    (hit("site,affects,damage_cost", "Lyon,supply,2"), "disruptions.csv, row 2", "costs no damage"),
    (hit("scenario,site", "storm,Lyon", ",dc"), "disruptions.csv, row 2", "overlaps row 3"),
    (hit("origin,destination", "Lyon,", ",Nice"), "disruptions.csv, row 3", "both hit a lane"),
    (hit("site", "Lyon") | {"repairs": "cost\n5"}, "repairs.csv, row 2", "can never apply: no hit"),
    (LASTING | {"repairs": "lead_time\n1"}, "repairs.csv, row 2", "period 2 at the earliest"),
    (LASTING | {"repairs": "cost\n5"}, "repairs.csv, row 2", "erases the outage"),
    (hazard("start", 1), "hazards.csv, row 2", "can hit no site"),
    (hazard("lat,lon,radius", "45,5,50") | sites("lat,lon", "45,5", ","),
     "hazards.csv, row 2", 'reach "Lille"'),
]  # fmt: skip


def assert_among(problems, place, words):
    assert any(str(p).startswith(place) and words in p.message for p in problems), said(problems)


@pytest.mark.parametrize(("tables", "place", "words"), ERRORS, ids=[f"{p} {w}" for _, p, w in ERRORS])
def test_error(tmp_path, tables, place, words):
    found = inspect(save(tmp_path, **tables))
    assert found.network is None
    assert_among(found.errors, place, words)


@pytest.mark.parametrize(("tables", "place", "words"), WARNINGS, ids=[f"{p} {w}" for _, p, w in WARNINGS])
def test_warning(tmp_path, tables, place, words):
    assert_among(read(save(tmp_path, **tables)).warnings, place, words)


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"demand": "customer,penalty\nNice,50"},
        hit("site,start,duration", "Lyon,1,1", "Lyon,2,1") | settings(periods=2),
        hit("site,affects", "Lyon,outbound", "Lyon,supply"),
        LASTING | {"repairs": "lead_time\n1"} | settings(periods=2),
        sites("protection", 0.5) | {"supply": "capacity\n50"},
        {"inventory": "site,holding_cost,lead_time,service_level\n,1,0,\nLyon,,,0.9",
         "customers": "customer,demand,single_source\nParis,30,x\nNice,0,"},
    ],
)  # fmt: skip
def test_what_the_format_allows_passes_without_a_word(tmp_path, tables):
    assert read(save(tmp_path, **tables)).warnings == ()


def test_every_problem_comes_at_once_and_none_follows_from_another(tmp_path):
    tables = sites("capacity,damage_cost", "lots,1", ",1") | settings(cvar_weight=2)
    tables |= {"demand": "customer,penalty\nNize,5", "scenarios": "scenario,probability\nstorm,often"}
    with pytest.raises(InputError) as caught:
        read(save(tmp_path, **tables, disruptions="scenario,site\nstorm,Lyon"))
    assert [
        (p.table, p.row, p.column, p.value) for p in pickle.loads(pickle.dumps(caught.value)).problems
    ] == [
        ("settings", 2, "cvar_weight", "2"),
        ("sites", 2, "capacity", "lots"),
        ("sites", 3, "damage_cost", "1"),
        ("demand", 2, "customer", "Nize"),
        ("scenarios", 2, "probability", "often"),
    ]


def test_a_flood_is_capped_with_a_count():
    customers = "\n".join(["customer,demand", *(f"C{i},-1" for i in range(500))])
    errors = inspect(frames(customers=customers, lanes=None)).errors
    assert len(errors) == 11
    assert "490 more" in errors[-1].message


def test_control_characters_do_not_reach_the_terminal():
    assert "\x1b" not in said(inspect(frames(lanes="origin,cost,\x1b[2Jx\n\x1b[31mLyon,1,1")).errors)
    assert "\x1b" not in said(inspect(frames(lanes="origin,cost,\x1b[2Jx\nLyon,1,1")).warnings)


def test_sources_that_are_no_network(tmp_path):
    folder = save(tmp_path / "plan")
    assert 'Did you mean "plan"?' in said(inspect(tmp_path / "plans").errors)
    assert "give their folder" in said(inspect(folder / "sites.csv").errors)
    assert "give a folder" in said(inspect(42).errors)
    assert "is not a table" in said(inspect(frames() | {"demand": 5}).errors)
