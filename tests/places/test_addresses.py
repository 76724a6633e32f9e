"""Sites and customers that are given by a town or a postal code."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from reading.networks import said, save, sound

import seawall
from seawall.cli.app import dispatch
from seawall.network.geography import great_circle
from seawall.places import gazetteer
from seawall.places.matching import Address, Matcher
from seawall.reading import inspect
from seawall.reading.placing import as_given

PRICED = {"lanes": None, "settings": "setting,value\ncost_per_distance,1"}
CHICAGO = "site,lat,lon\nHub,41.9,-87.6"
OTTAWA = "CA\tK1A\tOttawa\tOntario\tON\t\t\t\t\t45.42\t-75.7\t6\n"

KNOWN = {
    Address("Saint Louis", country="USA"): (38.6, -90.2),
    Address("New York"): (40.7, -74.0),
    Address("München"): (48.1, 11.6),
    Address("MUENCHEN", "Bayern", country="Deutschland"): (48.1, 11.6),
    Address("Bangalore"): (13.0, 77.6),
    Address("Lodz"): (51.8, 19.5),
    Address("上海"): (31.2, 121.5),
    Address("Paris", "Texas"): (33.7, -95.6),
    Address("Portland, ME"): (43.7, -70.3),
    Address("London", "ON"): (43.0, -81.2),
    Address("Richmond", "CA"): (37.9, -122.3),
    Address("Köln", "DE"): (50.9, 7.0),
    Address("Lille", "North"): (50.6, 3.1),
    Address("San Juan", "PR", country="US"): (18.5, -66.1),
    Address("Mount Crawford", "VA"): (38.4, -78.9),
    Address(postal_code="2108", country="US"): (42.4, -71.1),
    Address(postal_code="2108.0", country="US"): (42.4, -71.1),
    Address(postal_code="75201-1234", country="US"): (32.8, -96.8),
    Address("Berlin", postal_code="10115"): (52.5, 13.4),
}
IN_DOUBT = {
    Address("Springfield", country="US"): "ambiguous",
    Address("Dallas", "Orgon"): "ambiguous",
    Address("Dallas", "Maine"): "elsewhere",
    Address("Dallas", "TX", "60601"): "code disagrees",
    Address("Saint Louis"): "chosen",
    Address("Lyon", country="Frnce"): "unknown country",
    Address(postal_code="10115", country="DE"): "unknown code",
    Address(postal_code="09001", country="US"): "unknown code",
    Address(postal_code="02101", country="US"): "code beside",
}


@pytest.fixture(scope="module")
def matcher():
    return Matcher([*KNOWN, *IN_DOUBT], (np.zeros(0), np.zeros(0)))


@pytest.mark.parametrize("address", KNOWN, ids=str)
def test_a_clear_address_is_placed_without_a_word(matcher, address):
    match = matcher.match(address)
    assert match.doubt == ""
    assert (match.place.lat, match.place.lon) == pytest.approx(KNOWN[address], abs=0.1)


@pytest.mark.parametrize("address", IN_DOUBT, ids=str)
def test_an_address_in_doubt_is_never_placed_in_silence(matcher, address):
    assert matcher.match(address).doubt == IN_DOUBT[address]


def test_a_network_of_zip_codes_solves_and_check_lists_each(tmp_path, capsys):
    sites = "site,zip,fixed_cost\nHub,60601,100\nAnnex,30301,90"
    folder = save(
        tmp_path, sites=sites, customers="customer,zip,demand\nAsh,02101,10\nBirch,75201,5", **PRICED
    )
    chicago_to_boston = great_circle(41.89, -87.62, 42.36, -71.06, "km")
    atlanta_to_dallas = great_circle(33.84, -84.47, 32.79, -96.80, "km")
    both_open = 190 + 10 * chicago_to_boston + 5 * atlanta_to_dallas
    assert seawall.solve(sound(folder)).objective == pytest.approx(both_open, rel=1e-3)
    assert dispatch(["check", str(folder)], 0.0) == 0
    printed = capsys.readouterr().out
    assert all(town in printed for town in ("Chicago", "Atlanta", "Boston", "Dallas"))


def test_a_name_in_doubt_is_reported_once_with_its_row_and_candidates(tmp_path):
    customers = "customer,city,demand\na,Boston,1\nb,Springfield,1\nc,Springfield,1\nd,Chicgo,1"
    several, unknown = inspect(save(tmp_path, sites=CHICAGO, customers=customers, **PRICED)).errors
    assert str(several).startswith("customers.csv, row 3, city")
    assert all(words in several.message for words in ("Missouri", "Illinois", "1 more row"))
    assert (unknown.row, 'Did you mean "Chicago' in unknown.message) == (5, True)


def test_a_place_that_is_not_needed_is_no_error(tmp_path):
    network = sound(save(tmp_path, customers="customer,city,demand\nParis,Paris,30\nNice,Xyzzy,20"))
    assert "Xyzzy" in said(network.warnings)
    assert network.customers.lat[0] == pytest.approx(48.85, abs=0.01)
    assert as_given(network.source_tables["customers"])["lat"].isna().all()


def test_a_town_abroad_is_doubted_where_it_has_a_namesake_at_home(tmp_path):
    customers = "customer,city,demand\na,Boston,1\nb,Paris,1"
    assert "Paris, Texas" in said(
        sound(save(tmp_path, sites=CHICAGO, customers=customers, **PRICED)).warnings
    )


def test_codes_without_a_country_are_not_zip_codes_in_a_network_elsewhere(tmp_path):
    tables = {"sites": "site,lat,lon\nHub,50.1,8.7", "customers": "customer,plz,demand\na,10115,1"}
    (error,) = inspect(save(tmp_path, **tables, **PRICED)).errors
    assert "Give its country" in error.message


def test_a_region_is_placed_only_where_distances_are_priced(tmp_path):
    customers = "customer,state,demand\nParis,Texas,30\nNice,Ohio,20"
    assert np.isnan(sound(save(tmp_path / "costs", customers=customers)).customers.lat).all()
    network = sound(save(tmp_path / "distances", sites=CHICAGO, customers=customers, **PRICED))
    assert network.customers.lat == pytest.approx([31, 40.5], abs=0.5)
    assert "centre of population" in said(network.warnings)


def test_an_edited_address_is_placed_again(tmp_path):
    customers = "customer,city,demand\na,Boston,1\nb,Dallas,1"
    network = sound(save(tmp_path, sites=CHICAGO, customers=customers, **PRICED))
    edited = network.edit(customers={"a": {"city": "Seattle"}}).edit(customers={"b": {"city": "Miami"}})
    assert edited.customers.lat == pytest.approx([47.6, 25.8], abs=0.1)


def test_coordinates_win_and_load_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("seawall.reading.placing.Matcher", None)
    customers = "customer,city,lat,lon,demand\na,Boston,40,-80,1"
    assert sound(save(tmp_path, sites=CHICAGO, customers=customers, **PRICED)).customers.lat == [40]


@pytest.mark.parametrize("name", ["CA.txt", "CA.txt.gz", "CA.zip"])
def test_a_postal_file_beside_the_tables(tmp_path, name):
    save(tmp_path, sites=CHICAGO, customers="customer,postcode,demand\na,k1a 0b1,1", **PRICED)
    if name.endswith(".zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("readme.txt", "About this file\n")
            archive.writestr("CA.txt", OTTAWA)
    else:
        (tmp_path / name).write_bytes((gzip.compress if name.endswith(".gz") else bytes)(OTTAWA.encode()))
    network = sound(tmp_path)
    assert (network.customers.lat[0], network.warnings) == (45.42, ())


def test_a_postal_file_for_dataframes_and_one_that_is_damaged(tmp_path):
    (tmp_path / "codes").write_text(OTTAWA)
    (tmp_path / "cut.zip").write_bytes(b"PK")
    customers = pd.DataFrame({"customer": ["a"], "postal_code": ["K1A0B1"], "demand": [1]})
    tables = {"sites": pd.DataFrame({"site": ["Hub"]}), "customers": customers}
    assert sound(tables | {"postal_files": tmp_path / "codes"}).customers.lat == [45.42]
    assert "cut.zip: these postal codes" in said(
        sound(tables | {"postal_files": [tmp_path / "cut.zip"]}).warnings
    )


def test_no_zip_code_is_at_latitude_zero():
    assert min(abs(float(row[3])) for row in gazetteer.rows_of("zip_codes")) > 1
