"""Ordinary files give the same network as clean ones."""

import unicodedata

import numpy as np
import pandas as pd
import pytest
from reading.networks import BASE, contents, frames, said, save, sound

from seawall.reading import inspect

SITES, LANES = BASE["sites"], BASE["lanes"]
HEADER = "site,tier,fixed_cost,capacity\n"

SAME = {
    "utf-8 mark": {"sites": SITES.encode("utf-8-sig")},
    "utf-16": {"sites": SITES.replace(",", "\t").encode("utf-16")},
    "utf-16 without a mark": {"sites": SITES.encode("utf-16-be")},
    "windows line ends": {"sites": SITES.replace("\n", "\r\n")},
    "old mac line ends": {"sites": SITES.replace("\n", "\r")},
    "semicolons and decimal commas": {"sites": SITES.replace(",", ";").replace(".", ",")},
    "declared separator": {"sites": "sep=|\n" + SITES.replace(",", "|")},
    "thousands": {"sites": HEADER + 'Lyon,dc,"1,200.50",100\nLille,dc,900,80'},
    "thousands with points": {
        "sites": "site;tier;fixed_cost;capacity\nLyon;dc;1.200,5 €;100\nLille;dc;900 €;80"
    },
    "thousands with spaces": {"sites": HEADER + "Lyon,dc,1\u202f200.5,100\nLille,dc,900,80"},
    "currency": {"sites": HEADER + "Lyon,dc,USD 1'200.5,1e2\nLille,dc, $ 900.00 ,80"},
    "full-width digits": {
        "sites": HEADER + "Lyon,dc,\uff11\uff12\uff10\uff10\uff0e\uff15,100\nLille,dc,900,80"
    },
    "padding": {"sites": SITES.replace(",", " , ").replace("Lyon", "Lyon\xa0\0")},
    "case and spacing": {
        "sites": None, " Sites .CSV": SITES.replace(HEADER, "SITE,Tier,Fixed Cost,capacity\n")
    },
    "usual names": {
        "sites": SITES.replace(HEADER, "Facility,Echelon,Fixed cost (EUR),Capacity [units]\n"),
        "customers": "name,qty\nParis,30\nNice,20",
        "lanes": LANES.replace("origin,destination,cost", "From,To,Unit Cost"),
    },
    "titles and gaps": {"sites": "Our sites,,,,\n\n," + SITES.replace("\n", "\n,,,,\n,") + "\n\n"},
    "index column": {"sites": "," + HEADER + "0,Lyon,dc,1200.5,100\n1,Lille,dc,900,80"},
    "index column read back": {"sites": "Unnamed: 0," + HEADER + "0,Lyon,dc,1200.5,100\n1,Lille,dc,900,80"},
    "repeated header": {"sites": SITES.replace("\nLille", f"\n{HEADER}Lille")},
    "total and note": {"sites": SITES + "\nTotal,,2100.5,180\n\nSource: finance\n```"},
    "lane matrix": {"lanes": ",Paris,Nice\nLyon,4,3.5\nLille,2,9"},
    "lane matrix with a title": {"lanes": "Costs\nfrom / to;Paris;Nice\nLyon;4;3,5\nLille;2;9"},
    "lane matrix with an index": {"lanes": ",origin,Paris,Nice\n0,Lyon,4,3.5\n1,Lille,2,9"},
    "lane matrix with a diagonal": {"lanes": "origin,Lyon,Lille,Paris,Nice\nLyon,0,-,4,3.5\nLille,,0,2,9"},
    "table without rows": {"demand": "customer,quantity\n"},
    "unrelated files": {"README.md": "Hello", "notes.txt": "x", "~$sites.csv": "x", "flows.csv": "a\n1"},
}  # fmt: skip


@pytest.mark.parametrize("form", SAME)
def test_form_reads_as_the_clean_file(tmp_path, form):
    folder = save(tmp_path, **SAME[form])
    (folder / "results").mkdir()
    assert contents(sound(folder)) == contents(sound(frames()))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zürich", "São Paulo"]),
        ("cp1250", ["Łódź", "Wrocław"]),
        ("cp1251", ["Москва", "Новосибирск"]),
        ("cp932", ["東京センター", "大阪そうこ"]),
    ],
)
def test_legacy_code_page_is_read_and_named(tmp_path, encoding, names):
    found = inspect(save(tmp_path, sites="\n".join(["site", *names]).encode(encoding), lanes=None))
    assert list(found.network.sites.names) == names
    assert f"read as {encoding}" in said(found.warnings)


def test_code_page_is_settled_by_a_unicode_file(tmp_path):
    lanes = "origin,destination,cost\nPlzeň,customers,1"
    assert sound(save(tmp_path, sites="site\nPlzeň".encode("cp1250"), lanes=lanes)).sites.names == ("Plzeň",)


def test_ids_stay_text(tmp_path):
    decomposed = unicodedata.normalize("NFD", "Zürich")
    lanes = f"origin,destination,cost\n007,Nice,1\n7.0,Nice,2\nNA,Nice,3\n{decomposed},CUSTOMERS,4"
    network = sound(save(tmp_path, sites="site\n007\n7\nNA\nZürich", lanes=lanes))
    assert network.sites.names == ("007", "7", "NA", "Zürich")
    assert network.operations.transport.unit_cost.ravel().tolist() == [1, 2, 3, 4, 4]


def test_truth_keywords_and_percentages(tmp_path):
    rows = ["A,yes,OPEN,30%", "B,X, Closed ,0.3", "C,1,,30 %", "D,No,,", "E,0,,", "F,,,"]
    sites = "\n".join(["site,existing,status,surge_share", *rows])
    network = sound(save(tmp_path, sites=sites, lanes=None, settings="Setting,Value\nDistance Unit,Miles"))
    assert network.sites.existing.tolist() == [True] * 3 + [False] * 3
    assert (network.sites.must_open[0], network.sites.must_close[1]) == (True, True)
    assert network.sites.surge_share[:3].tolist() == [0.3] * 3
    assert network.settings.distance_unit == "mi"


@pytest.mark.parametrize(
    ("sites", "capacity"),
    [
        ('site,capacity,fixed_cost\nA,"1,200",2.5', 1200),
        ("site;capacity;fixed_cost\nA;1,200;2,5", 1.2),
        ("site;capacity;fixed_cost\nA;1.200;2,5", 1200),
        ("site;capacity\nA;1,200\nB;1,200,000", 1200),
        ("site;capacity;protection\nA;1,200;1,000", 1.2),
        ("site,capacity\nA,1.200", 1.2),
    ],
)
def test_the_rest_of_the_table_settles_a_doubtful_number(tmp_path, sites, capacity):
    assert sound(save(tmp_path, sites=sites, lanes=None)).options.capacity[0] == capacity


@pytest.mark.parametrize(
    "sites", ['site,capacity\nA,"1,200"', "site;capacity\nA;1,200", "site;capacity\nA;1.200"]
)
def test_a_number_that_nothing_settles_is_refused(tmp_path, sites):
    (error,) = inspect(save(tmp_path, sites=sites, lanes=None)).errors
    assert (error.row, error.column) == (2, "capacity")
    assert "could be 1200 or 1.2" in error.message


def test_files_saved_alike_settle_a_number_with_a_warning(tmp_path):
    found = inspect(save(tmp_path, sites="site;capacity\nA;1.200", lanes="origin;cost\nA;2,5"))
    assert found.network.options.capacity[0] == 1200
    assert '"1.200" is read as 1200' in said(found.warnings)


def test_coordinates_with_compass_points(tmp_path):
    sites = sound(save(tmp_path, sites="site,latitude,longitude\nA,33.5° S,70°30'W", lanes=None)).sites
    assert (sites.lat[0], sites.lon[0]) == (-33.5, -70.5)


@pytest.mark.parametrize(
    ("demand", "periods", "products", "paris"),
    [
        ("customer,nuts,bolts,Total\nParis,1,2,3\nNice,3,,3", 1, ("nuts", "bolts"), [[1], [2]]),
        (",P1,P2\nParis,1,2\nNice,3,4", 1, ("P1", "P2"), [[1], [2]]),
        ("customer,1,2\nParis,5,6\nNice,3,4", 2, ("",), [[5, 6]]),
        ("customer,Week 2,Week 1\nParis,5,6", 2, ("",), [[6, 5]]),
        ("customer,Jan,Feb\nParis,5,6", 2, ("",), [[5, 6]]),
        ("customer,product,P1,P2\nParis,nuts,5,6", 2, ("nuts",), [[5, 6]]),
        ("product,Paris,Nice\nnuts,5,6\nbolts,7,8", 1, ("nuts", "bolts"), [[5], [7]]),
    ],
)
def test_demand_matrix(tmp_path, demand, periods, products, paris):
    network = sound(save(tmp_path, customers="customer\nParis\nNice", demand=demand), {"periods": periods})
    assert network.products == products
    assert network.operations.demand.quantity[0].tolist() == paris


def test_matrix_of_distances_with_customers_down_the_side(tmp_path):
    lanes = "Distance (km),Lyon,Lille\nParis,400,200\nNice,300,"
    found = inspect(save(tmp_path, lanes=lanes), {"cost_per_distance": "0,5"})
    assert found.network.operations.transport.unit_cost.ravel().tolist() == [200, 150, 100]
    assert found.readings[-1].layout == "matrix of distance, destinations by origins"


def test_a_tier_on_the_diagonal_of_a_matrix_is_lateral(tmp_path):
    network = sound(save(tmp_path, lanes=",dc,customers\ndc,1,2"))
    assert network.operations.transport.unit_cost.ravel().tolist() == [1, 2, 2, 1, 2, 2]


def test_a_name_that_looks_like_a_total_is_kept(tmp_path):
    scenarios = "scenario,probability\ntotal,0.1\npart,0.1"
    tables = {"sites": "site\n1\n2", "lanes": None, "disruptions": "scenario,site\npart,1\ntotal,2"}
    assert len(sound(save(tmp_path, scenarios=scenarios, **tables)).scenarios[0].site_hits) == 1


def test_inspection_says_how_each_file_was_read(tmp_path):
    sites = "Sites 2030\nFacility;Fixed cost\nLyon;2,5\nLille;3".encode("utf-16")
    reading = inspect(save(tmp_path, sites=sites)).readings[0]
    assert str(reading) == (
        "sites.csv: 2 rows, utf-16, separated by semicolons, decimal comma, header in row 2, "
        '"Fixed cost" as fixed_cost, "Facility" as site'
    )


def test_dataframes_with_indexes_and_numeric_ids():
    sites = pd.DataFrame({"capacity": pd.array([5, None], dtype="Int64")}, pd.Index([1, 2], name="site"))
    customers = pd.DataFrame({"customer": ["A", "B"], "demand": [1, 2], "single_source": [True, None]})
    lanes = pd.DataFrame({"A": [1.5, np.nan], "B": [2, 3]}, index=[1, 2])
    supply = pd.DataFrame({"site": [1.0, np.nan], "unit_cost": [7, 8]})
    tables = {"Sites": sites, "customers": customers, "lanes": lanes, "supply": supply}
    network = sound(tables | {"settings": {"periods": 2, "penalty": None}})
    assert network.sites.names == ("1", "2")
    assert network.options.capacity.tolist() == [5, np.inf]
    assert network.operations.transport.unit_cost[:, 0, 1].tolist() == [1.5, 2, 3]
    assert network.operations.supply.unit_cost[:, 0, 0].tolist() == [7, 8]
    assert network.customers.single_source.tolist() == [True, False]


@pytest.mark.parametrize("quote", ["", '"'])
def test_long_files_keep_their_values_and_row_numbers(tmp_path, quote):
    rows = [f"{quote}{i:06}{quote};{i},5" for i in range(20_000)]
    folder = save(tmp_path, customers="\r\n".join(["customer;demand", *rows]), lanes=None)
    network = sound(folder)
    assert network.customers.names[7] == "000007"
    assert network.operations.demand.quantity.ravel().tolist() == [i + 0.5 for i in range(20_000)]
    assert network.source_tables["customers"].index[-1] == 20_001
