"""No feature can slip past a shortcut or the checker."""

import importlib
import io
from pathlib import Path

import pandas as pd
import pytest
from model.support import about, optimum, peer_optimum

import seawall
from seawall.formulation.model import Model
from seawall.methods import thresholds
from seawall.methods.direct.transport_problem import is_direct
from seawall.network import features, schema
from seawall.reading import read
from seawall.results import checker
from seawall.scenarios.sets import scenarios_of


def shortcuts():
    root = Path(seawall.__file__).parent
    found = {}
    for path in sorted(root.rglob("*.py")):
        if "Shortcut(" in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
            for attribute, value in vars(importlib.import_module(f"seawall.{name}")).items():
                if isinstance(value, features.Shortcut):
                    found[f"{name}.{attribute}"] = value
    return found


def test_each_shortcut_supports_or_refuses_each_feature():
    found = shortcuts()
    assert {"methods.direct.transport_problem.SUPPORTS", "formulation.reductions.routes.SUPPORTS"} <= set(
        found
    )
    undecided = {name: features.every_feature() - own.supports - own.refuses for name, own in found.items()}
    assert {name: missing for name, missing in undecided.items() if missing} == {}


def test_the_checker_claims_each_feature():
    assert features.every_feature() == checker.VERIFIED


DIRECT = {
    "sites": "site,tier,fixed_cost,capacity A,dc,50,30 B,dc,80,30",
    "customers": "customer,penalty X,20 Y,20",
    "demand": "customer,product,quantity X,ale,12 Y,ale,8",
    "lanes": "origin,destination,cost,distance A,X,1,10 A,Y,9,90 B,X,8,60 B,Y,2,20",
    "scenarios": "scenario,probability flood,0.3",
    "disruptions": "scenario,site,start,severity flood,A,2,0.8",
}
"""Both sites open. The flood leaves A 6 units in the second of two periods."""

PLANT = {
    "sites": "+ site,tier,status P,plant,open",
    "lanes": "+ origin,destination,cost,transit_days P,dc,1,7",
}
STOCK = "site,holding_cost A,0.1"
WHERE = {"sites": "lat,lon 0,0 0,2", "customers": "lat,lon 0,1 1,1"}
BORDER = {"sites": "country MX US", "customers": "country US US", "products": "product,value ale,4"}
HEAVY = "product,weight,volume ale,3,2"
NO_SCENARIOS = {"scenarios": None, "disruptions": None}
LASTING = {"disruptions": "recovery,duration repair,0"}

SWITCHES = {
    "status": {"sites": "status , closed"},
    "closing_cost": {"sites": "status,existing,closing_cost ,, closed,true,9"},
    "handling_cost": {"sites": "handling_cost 1 0"},
    "operating_cost": {"sites": "operating_cost 10 0"},
    "protection": {"sites": "protection 0.1 0"},
    "damage_cost": {"sites": "damage_cost 1 1"},
    "surge": {"sites": "surge_share,surge_cost 0.2,1 ,"},
    "min_throughput": {"sites": "min_throughput 0 11"},
    "site basis": {"sites": "basis weight units", "products": HEAVY},
    "inbound_capacity": PLANT | {"options": "site,inbound_capacity A,7"},
    "options": {"options": "site,option,capacity,fixed_cost,existing A,small,9,1,true A,large,99,60,"},
    "tiers": {"tiers": "tier,min_open,max_open dc,1,1"},
    "single_source": {"customers": "single_source true true"},
    "demand by period": {"demand": "+ customer,product,period,quantity X,ale,2,20"},
    "demand by scenario": {"demand": "+ customer,product,scenario,quantity Y,ale,flood,15"},
    "supply": {"supply": "site,product,period,scenario,unit_cost dc,ale,,,1 B,ale,2,flood,2"},
    "supply capacity": {"supply": "site,product,capacity A,ale,9 B,ale,"},
    "bom": {"supply": "site,unit_cost dc,1", "bom": "site,product,component,quantity A,ale,malt,1"},
    "lanes by period": {"lanes": "+ origin,destination,product,period,scenario,cost B,X,ale,2,flood,6"},
    "lane capacity": {"lanes": "capacity 9 , , ,"},
    "lane basis": {"lanes": "capacity,basis 20,volume , , ,", "products": HEAVY},
    "shipments": {"lanes": "cost_per_distance,shipment_size,min_charge 0.1,2,5 ,, ,, ,,"},
    "lateral lane": {"lanes": "+ origin,destination,cost B,A,0.1", "supply": "site,unit_cost A,1 B,0"},
    "single_route": {
        "lanes": "+ origin,destination,route,cost,capacity A,X,rail,0.5,6",
        "single_route": True,
    },
    "coordinates": WHERE
    | {"lanes": "= origin,destination dc,customers", "cost_per_distance": 0.02, "circuity": 1.2}
    | {"distance_unit": "mi"},
    "max_distance": {"max_distance": 50},
    "product limit": {"limits": "site,product,period,capacity A,ale,1,5"},
    "inbound limit": PLANT | {"limits": "site,inbound_capacity A,5"},
    "stock": {"inventory": "site,product,period,holding_cost B,ale,1,0.1", "demand": "+ period,quantity 2,25"}
    | {"sites": "capacity 15 15"},
    "storage": {"inventory": "site,holding_cost,initial_stock dc,0.1,20", "supply": "site,unit_cost dc,2"}
    | {"sites": "storage_capacity 3 ,", "limits": "site,storage_capacity B,4"},
    "min_stock": {"inventory": "site,holding_cost,min_stock A,1,5"},
    "min_cover": {"inventory": "site,holding_cost,min_cover A,1,0.5"},
    "policy": {"customers": "single_source,std true,3 true,2", "periods": 1, "disruptions": "start 1"}
    | {
        "inventory": "site,scenario,holding_cost,order_cost,lead_time,service_level "
        "dc,,1,2,1,0.9 B,flood,2,,,"
    },
    "reserves": {"reserves": "site,product,max_quantity,holding_cost,use_cost A,ale,9,0.01,0.5"},
    "demand_factor": {"scenarios": "demand_factor 1.5"},
    "recovery_time": {"scenarios": "recovery_time 0.5", "periods": 1, "disruptions": "start 1"},
    "any_period": {"scenarios": "any_period true"},
    "hit on an option": {"options": "site,option A,old", "disruptions": "option,damage_cost old,1"},
    "hit on a product": {"disruptions": "product,severity ale,1"},
    "hit on supply": {"disruptions": "affects,severity supply,1"},
    "lane hit": {
        "lanes": "+ origin,destination,route,cost B,Y,rail,1",
        "disruptions": "+ scenario,origin,destination,destination_type,route flood,B,Y,customer,rail",
    },
    "repairs": LASTING
    | {"options": "site,option A,old"}
    | {
        "repairs": "site,option,repair,cost,restores,restores_share,max_per_hit,ceiling "
        "A,old,fix,1,2,0.1,1,0.9"
    },
    "repair lead_time": {
        "disruptions": "recovery,start repair,1",
        "repairs": "repair,cost,lead_time fix,1,1",
    },
    "hazards": NO_SCENARIOS
    | WHERE
    | {"samples": 6, "seed": 1, "exposure": "hazard,site,hit_probability,severity quake,B,0.5,0.9"}
    | {
        "hazards": "hazard,probability,lat,lon,radius,hit_probability,severity,start,duration,recovery "
        "quake,0.8,0,0,50,0.9,0.7,1,1,repair"
    },
    "hazards that pass": NO_SCENARIOS
    | {"periods": 1, "samples": 4, "sites": "time_to_recover 0.5 0.5", "exposure": "hazard,site fire,A flu,B"}
    | {
        "hazards": "hazard,probability,recovery_time_min,recovery_time_max,recovery_time_from_sites "
        "fire,0.5,0.1,0.9, flu,0.5,,,true"
    },
    "max_failures": NO_SCENARIOS
    | {"max_failures": 1, "failure_severity": 0.9, "failure_start": 2}
    | {"failure_duration": 1, "failure_recovery": "repair"},
    "risk": {"resilience_weight": 0.9, "cvar_weight": 0.5, "cvar_level": 0.8},
    "must_serve_normal": {"must_serve_normal": True, "customers": "= customer X Y", "penalty": 1.5},
    "non-resiliency": {"max_non_resiliency": 12, "lanes": "complexity 1 1 2 1"}
    | {"sites": "complexity,critical_flow,criticality 2,20,2 1,,"},
    "tariffs": BORDER
    | {"tariffs": "from_country,to_country,product,period,scenario,duty_rate MX,US,ale,,,0.1 ,,,1,flood,0.3"},
    "co2_price": {"lanes": "co2_per_distance 0.1 0.1 0.1 0.1", "supply": "site,co2 dc,1", "co2_price": 0.5},
    "max_co2": {"supply": "site,co2 A,2 B,1", "max_co2": 50},
    "minimum": {
        "lanes": "+ origin,destination,route,cost B,X,rail,9",
        "rules": "rule,origin,destination,destination_type,route,product,period,min "
        "r,B,X,customer,rail,ale,1,3",
    },
    "maximum": {"rules": "origin,basis,each,max,penalty A,weight,period,9,0.2", "products": HEAVY},
    "if_used": {"rules": "origin,min,if_used B,25,true"},
    "shares": {"rules": "origin,within,min_share,max_share ,15,0.5, A,,,0.55"},
    "transit": PLANT | {"period_days": 7, "warm_up": 0},
    "delay": PLANT
    | {"period_days": 7, "disruptions": "+ scenario,origin,destination,start,delay_days flood,P,B,1,7"},
    "surprise": {"foresight": False, "reserves": "site,max_quantity,use_cost B,9,0"}
    | {"supply": "site,unit_cost dc,1", "scenarios": "warning 1", "periods": 3, "disruptions": "start 3"},
    "hazard warning": NO_SCENARIOS
    | {"foresight": False, "periods": 3, "samples": 4, "inventory": STOCK, "exposure": "hazard,site fire,A"}
    | {"hazards": "hazard,probability,start,warning fire,0.5,3,1"},
}
"""Each changes `DIRECT`. Text is a table: new columns, new rows after "+", or a new table after "="."""

ONLY_LABELS = features.LABELS | {"options.existing"}


def frame_of(text):
    """White space ends a row, and a lone comma is a blank row."""
    header, *rows = text.split()
    width = header.count(",")
    lines = (row if row.count(",") == width else "," * width for row in rows)
    csv = io.StringIO("\n".join([header, *lines, ""]))
    return pd.read_csv(csv, dtype=str, keep_default_na=False, skip_blank_lines=False)


def switched(changes):
    tables = {name: frame_of(text) for name, text in DIRECT.items()}
    settings = {"periods": 2}
    for name, change in changes.items():
        if name in schema.SETTINGS:
            settings[name] = change
        elif change is None:
            del tables[name]
        elif change.startswith("+"):
            tables[name] = pd.concat([tables[name], frame_of(change[1:])], ignore_index=True).fillna("")
        elif change.startswith("=") or name not in tables:
            tables[name] = frame_of(change.lstrip("="))
        else:
            tables[name] = tables[name].assign(**frame_of(change))
    return read(tables, settings)


@pytest.fixture(scope="module")
def networks():
    return {name: switched(changes) for name, changes in SWITCHES.items()}


@pytest.fixture(scope="module")
def plain_optimum():
    direct = switched({})
    assert is_direct(Model(direct).first_stage(scenarios_of(direct)))
    return peer_optimum(direct)


def test_the_switches_use_every_feature(networks):
    used = frozenset().union(*map(features.features_of, networks.values()))
    assert features.every_feature() - used - ONLY_LABELS == frozenset()


@pytest.mark.parametrize("name", SWITCHES)
def test_no_shortcut_ignores_a_feature_that_is_added_to_a_direct_network(
    name, networks, plain_optimum, monkeypatch
):
    monkeypatch.setattr(thresholds, "COMPILED_FROM", 0)
    expected = peer_optimum(networks[name])
    assert expected != about(plain_optimum)
    assert optimum(networks[name], "benders") == about(expected)
