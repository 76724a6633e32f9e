"""Data that is skipped, units that disagree, numbers out of range, and the advice that goes with them."""

import pytest
from reading.networks import BASE, said, save, sound

import seawall
from seawall.reading import inspect


def sites(header, lyon=100, lille=80):
    return {"sites": f"site,{header}\nLyon,{lyon}\nLille,{lille}"}


def customers(header, paris=30):
    return {"customers": f"customer,{header}\nParis,{paris}\nNice,20"}


def lanes(header):
    return {"lanes": BASE["lanes"].replace("cost", header)}


def concerns(folder, kind):
    return said(problem for problem in sound(folder).warnings if problem.concern == kind)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (sites("Capacity (kUnits/month)"), "not scaled"),
        (sites("Capacity ('000)"), "not scaled"),
        (sites("Fixed cost [TEUR]"), "not scaled"),
        (sites("Fixed cost ($M)"), "not scaled"),
        (customers("Demand (x1000)"), "not scaled"),
        ({"sites": "All figures in thousands\n\n" + BASE["sites"]}, "not scaled"),
        (lanes("cost (per truck)"), "shipment_size"),
        (lanes("Cost [EUR/container]"), "shipment_size"),
        (lanes("cost (per km)"), "cost_per_distance"),
        (sites("Capacity (pallets)") | customers("Demand (cases)"), '"Capacity (pallets)"'),
        (sites("Capacity (t/year)") | customers("Demand (t/week)"), "for one period"),
        (lanes("cost (per kg)") | customers("Demand (tons)"), "same unit"),
        (sites("Fixed cost (EUR)") | lanes("cost (USD)"), "one currency"),
        (lanes("distance (miles)") | {"settings": "setting,value\ncost_per_distance,1"}, "distance_unit"),
    ],
)
def test_units_that_are_not_applied_or_that_disagree(tmp_path, tables, words):
    assert words in concerns(save(tmp_path, **tables), "units")


def test_units_that_agree_pass_without_a_word(tmp_path):
    tables = sites("Capacity (tonnes/month)") | customers("Demand (t per month)") | lanes("Cost (€/t)")
    assert sound(save(tmp_path, **tables)).warnings == ()


@pytest.mark.parametrize(
    ("tables", "name"),
    [
        (sites("Throughput (tons)"), "Throughput (tons)"),
        ({"lanes_inbound": "from,Lyon\nLille,1"}, "lanes_inbound"),
        ({"lanes_2027.parquet": b"PAR1"}, "lanes_2027.parquet"),
        ({"settings": "setting,value\ndiscount_rate,8%"}, "discount_rate"),
        ({"sites": "site,capacity,\nLyon,100,7\nLille,80,"}, "no header"),
    ],
)
def test_skipped_data_is_a_concern_and_an_error_when_strict(tmp_path, tables, name):
    folder = save(tmp_path, **tables)
    assert name in concerns(folder, "skipped")
    with pytest.raises(seawall.InputError):
        seawall.read(folder, strict=True)


def test_remarks_are_no_concern(tmp_path):
    folder = save(tmp_path, **sites("Notes", "rented", "ours"), **{"readme.txt": "About these files"})
    assert [problem.concern for problem in sound(folder).warnings] == [""]


@pytest.mark.parametrize(
    ("tables", "column"),
    [
        ({"supply": "works_no,product,cost\nLyon,pipe,2\nLille,pipe,3"}, "works_no"),
        ({"demand": "order,customer,quantity\n1,Paris,4\n2,Paris,6"}, "order"),
        (sites("stage", "dc", "dc") | {"lanes": "origin,destination,cost\ndc,customers,1"}, "stage"),
        (sites("gps_north") | {"lanes": None, "settings": "setting,value\ncost_per_distance,1"}, "gps_north"),
    ],
)
def test_an_error_names_the_skipped_column_that_may_cause_it(tmp_path, tables, column):
    message = inspect(save(tmp_path, **tables)).errors[0].message
    assert f'"{column}"' in message
    assert "not read" in message


@pytest.mark.parametrize(
    "tables",
    [
        {"sites": None, "plants": BASE["sites"]},
        {"sites": "works,size\nLyon,100\nLille,80"},
        {"demand": "customer,quantity\nParis,4\nParis,6"},
    ],
)
def test_files_in_another_layout_point_to_import(tmp_path, tables):
    assert "seawall import" in inspect(save(tmp_path, **tables)).errors[0].message


@pytest.mark.parametrize("header", ["Low", "Min Capacity", "lot", "size", "capex", "fixed_cost_2", "stats"])
def test_no_hint_changes_a_columns_meaning(tmp_path, header):
    (warning,) = sound(save(tmp_path, **sites(header))).warnings
    assert warning.concern == "skipped"
    assert "Did you mean" not in warning.message


def test_no_hint_where_nothing_is_near(tmp_path):
    (warning,) = sound(save(tmp_path, settings="setting,value\nfiscal_year,2027")).warnings
    assert warning.message == 'there is no setting "fiscal_year", so it is not used.'


@pytest.mark.parametrize(
    ("tables", "place"),
    [
        ({"lanes": BASE["lanes"].replace(",9", ",1e19")}, "lanes.csv, row 5, cost"),
        (sites("fixed_cost", 1, 1.1e12), "sites.csv, row 3, fixed_cost"),
        ({"settings": "setting,value\npenalty,1e13"}, "settings.csv, row 2, penalty"),
        (customers("demand", 1e12), "customers.csv, row 2, demand"),
        (
            {"lanes": "origin,destination,distance,cost_per_distance\nLyon,Paris,1e4,1e9"},
            "lanes.csv, row 2, cost_per_distance",
        ),
        (
            customers("demand", 1e9) | {"bom": "product,component,quantity\nbike,spoke,1e4"},
            "bom.csv, row 2, quantity",
        ),
    ],
)
def test_a_number_past_the_range_is_refused_by_its_cell(tmp_path, tables, place):
    (error,) = inspect(save(tmp_path, **tables)).errors
    assert str(error).startswith(place)
    assert "1e+12" in error.message


@pytest.mark.parametrize("capacity", [999999999999999, 1e30])
def test_a_huge_capacity_is_as_good_as_a_blank(tmp_path, capacity):
    folder = save(tmp_path, sites=f"site,fixed_cost,capacity\nLyon,100,{capacity}\nLille,1e12,{capacity}")
    assert seawall.solve(folder).objective == pytest.approx(100 + 30 * 4 + 20 * 3.5)
