"""The columns that the format gained later: their other names, and files that use the names otherwise."""

import pytest
from reading.networks import frames, said, save, sound

from seawall.reading import inspect

SOAP = {"demand": "customer,product,quantity\nParis,soap,3"}


def sites(header, lyon, lille):
    return {"sites": f"site,{header}\nLyon,{lyon}\nLille,{lille}"}


def lanes(header, cells):
    return {
        "lanes": f"origin,destination,cost,{header}\n,customers,1,{cells}",
        "settings": "setting,value\nperiod_days,7",
    }


@pytest.mark.parametrize(
    ("tables", "table", "column"),
    [
        (SOAP | {"products": "ProductName,UnitWeight\nsoap,3"}, "products", "weight"),
        ({"products": "weight,value\n3,200"}, "products", "weight"),
        (lanes("AverageShipmentSize", 3), "lanes", "shipment_size"),
        (lanes("TransportTime (days)", 3), "lanes", "transit_days"),
        (lanes("TransportTime,TransportTimeUOM", "3,DAY"), "lanes", "transit_days"),
        (lanes("TransportTime", "3 DAY"), "lanes", "transit_days"),
        (sites("Min Throughput", 3, ""), "sites", "min_throughput"),
    ],
)
def test_other_names(tmp_path, tables, table, column):
    assert sound(save(tmp_path, **tables)).source_tables[table][column].iloc[0] == 3


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (lanes("TransportTime", 3), "If it is in days"),
        (lanes("TransportTime (hours)", 3), "TransportTime (hours)"),
        (sites("basis", "lease", "weight"), '"lease"'),
        (sites("min_throughput", 5, "tbd"), '"tbd"'),
        (sites("min_througput", 5, 5), 'Did you mean "min_throughput"'),
        (sites("state", "open", "closed"), '"status"'),
        (SOAP | {"products": "product,weight\nsoap,2 kg"}, '"2 kg"'),
        (SOAP | {"products": "product,colour\nsoap,red\n,blue"}, "the table is not read"),
        ({"rules": "rule,description\n1,No deliveries at night"}, "rules"),
        ({"tariffs": "carrier,zone,rate\nPost,1,2"}, "tariffs"),
    ],
)
def test_what_is_not_ours_is_skipped_and_the_network_opens(tmp_path, tables, words):
    warnings = sound(save(tmp_path, **tables)).warnings
    assert words in said(problem for problem in warnings if problem.concern == "skipped")


def test_dataframes_may_hold_such_columns_too():
    assert [p.concern for p in sound(frames(**sites("basis", "lease", "own"))).warnings] == ["skipped"]


@pytest.mark.parametrize(
    "tables",
    [
        sites("min_throughput", 5, -5) | {"settings": "setting,value\nforesight,false"},
        sites("basis", "units", "wieght"),
    ],
)
def test_a_fault_in_what_is_plainly_ours_is_an_error(tmp_path, tables):
    assert [error.row for error in inspect(save(tmp_path, **tables)).errors] == [3]
