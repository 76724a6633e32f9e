"""Proposed sites: where they are, and what they take from the sites that a network has."""

import json

import numpy as np
import pytest
from reading.networks import save, sound

import seawall
from seawall.cli.app import dispatch
from seawall.network.geography import great_circle

pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")

CITIES = {"Boston": (42.36, -71.06), "Dallas": (32.78, -96.81), "Seattle": (47.61, -122.33)}
CUSTOMERS = "customer,lat,lon,demand\n" + "\n".join(f"{c},{lat},{lon},10" for c, (lat, lon) in CITIES.items())
ALONE = {
    "sites": None,
    "lanes": None,
    "customers": CUSTOMERS,
    "settings": "setting,value\ncost_per_distance,1",
}
TWO_TIERS = {
    "sites": "site,tier,lat,lon,existing,handling_cost\nWorks,plant,41.9,-87.6,,\n"
    "East,dc,40,-77,,2\nWest,dc,40,-120,,3\nOld,dc,35,-90,yes,9",
    "customers": CUSTOMERS,
    "options": "site,option,fixed_cost\nEast,small,100\nEast,large,150\nWest,small,200",
    "lanes": "origin,destination,cost_per_distance\nplant,dc,0.1\ndc,customers,1",
}


def test_customers_alone_get_sites_at_their_towns(tmp_path, capsys):
    folder, out = save(tmp_path / "in", **ALONE), tmp_path / "out"
    assert dispatch(["candidates", str(folder), "--count", "3", "--out", str(out), "--json"], 0.0) == 0
    summary = json.loads(capsys.readouterr().out)
    assert {site["city"] for site in summary["sites"]} == set(CITIES)
    assert "cost nothing to open" in summary["notes"][0]
    assert seawall.solve(out).objective < 30 * 2
    assert not (folder / "sites.csv").exists()
    assert dispatch(["candidates", str(folder), "--count", "3", "--out", str(out)], 0.0) == 2


def test_backups_are_spread_out_and_stay_in_the_country(tmp_path):
    customers = "customer,lat,lon,demand\nDetroit,42.38,-83.1,100\nSan Diego,32.8,-117.1,1"
    sites = seawall.candidates(save(tmp_path, **ALONE | {"customers": customers}), 9).sites
    apart = great_circle(sites.lat[:, None], sites.lon[:, None], sites.lat, sites.lon, "km")
    assert (len(sites), set(sites.address.country)) == (9, {"US"})
    assert np.sort(apart, axis=1)[:, 1].min() >= 5
    assert {"Detroit", "San Diego"} <= set(sites.address.city)


def new_rows(network, table, column="site", count=3):
    rows = network.source_tables[table]
    return rows[rows[column].isin(network.sites.names[-count:])]


def test_each_is_like_the_nearest_site_of_the_tier_that_serves_customers(tmp_path):
    network = seawall.candidates(save(tmp_path, **TWO_TIERS), 3)
    sites = new_rows(network, "sites").set_index("city")
    assert sites["handling_cost"].to_dict() == {"Boston": 2, "Dallas": 2, "Seattle": 3}
    assert set(sites["tier"]) == {"dc"}
    assert sorted(new_rows(network, "options")["fixed_cost"]) == [100, 100, 150, 150, 200]


def test_a_named_site_is_copied_but_not_as_open_today(tmp_path):
    network = seawall.candidates(save(tmp_path, **TWO_TIERS), 2, like="Old")
    assert network.sites.handling_cost[-2:].tolist() == [9, 9]
    assert not network.sites.existing[-2:].any()


def test_costs_for_pairs_are_fitted_to_the_distance(tmp_path):
    def cost(lat, lon, customer):
        return 5 + 0.02 * float(great_circle(lat, lon, *CITIES[customer], "km"))

    rows = [f"East,{customer},{cost(40, -77, customer)}" for customer in CITIES]
    tables = TWO_TIERS | {"lanes": "\n".join(["origin,destination,cost", "Works,East,7", *rows])}
    with pytest.warns(seawall.InputWarning, match="5 plus 0.02 per km"):
        network = seawall.candidates(save(tmp_path, **tables), 1, like="East")
    new, costs = len(network.sites) - 1, network.operations.transport.unit_cost[:, 0, 0]
    expected = [cost(network.sites.lat[new], network.sites.lon[new], customer) for customer in CITIES]
    assert costs[network.lanes.origin == new] == pytest.approx(expected)
    assert costs[network.lanes.destination == new].tolist() == [7]


def test_hits_on_named_sites_are_said_to_be_missing(tmp_path):
    risk = {"scenarios": "scenario,probability\nfire,0.1", "disruptions": "site\nEast"}
    with pytest.warns(seawall.InputWarning, match="disruptions that name a site are not copied"):
        seawall.candidates(sound(save(tmp_path, **TWO_TIERS, **risk)), 1)


@pytest.mark.parametrize(
    ("tables", "arguments", "words"),
    [
        (TWO_TIERS, {"count": 0}, "whole number"),
        (TWO_TIERS, {"count": 1, "like": "plants"}, 'Did you mean "plant"'),
        (TWO_TIERS | {"lanes": "origin,destination,cost\n,customers,1"}, {"count": 1}, "--like"),
        ({}, {"count": 1}, 'give "Paris", "Nice" a city'),
    ],
)
def test_what_cannot_be_proposed_is_explained(tmp_path, tables, arguments, words):
    with pytest.raises(seawall.InputError, match=words):
        seawall.candidates(save(tmp_path, **tables), **arguments)
