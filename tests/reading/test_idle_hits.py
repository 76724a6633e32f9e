"""A hit that can change nothing gets a warning, and one that can gets none."""

import pytest
from reading.networks import STORM, frames, said, sound

CHAIN = {
    "sites": "site\nPlant\nDepot\nShed",
    "customers": "customer\nShop",
    "demand": "product,quantity\nnuts,10\nbolts,5",
    "supply": "site,product,period,capacity\nPlant,nuts,,\nPlant,bolts,1,20\nPlant,bolts,2,\nShed,nuts,1,",
    "lanes": "origin,destination,period,cost\nPlant,Depot,,1\nDepot,Shop,,1\nShed,Shop,1,1",
    "scenarios": STORM,
}
STOCK = {"inventory": "site,product,holding_cost\nDepot,nuts,1"}
STORE = {"sites": "site,storage_capacity\nPlant,\nDepot,50\nShed,"}
SHUT = {"sites": "site,status\nPlant,\nDepot,\nShed,closed"}
FRAGILE = {"sites": "site,capacity,damage_cost\nPlant,,\nDepot,,\nShed,5,2"}


def warnings_of(columns, row, tables):
    network = sound(frames(**(CHAIN | tables), disruptions=f"{columns}\n{row}"), {"periods": 2})
    return said(problem for problem in network.warnings if problem.table == "disruptions")


@pytest.mark.parametrize(
    ("columns", "row", "tables", "words"),
    [
        ("site,affects", "Plant,inbound", {}, '"Plant" can receive nothing'),
        ("site,affects", "Depot,storage", {}, '"Depot" can hold no stock'),
        ("site,affects", "Depot,supply", {}, '"Depot" supplies nothing'),
        ("site,affects,start", "Shed,outbound,2", {}, '"Shed" can ship nothing'),
        ("site,affects,start", "Shed,supply,2", {}, '"Shed" supplies nothing'),
        ("site,affects,product", "Depot,storage,bolts", STOCK, 'no stock of "bolts"'),
        ("site,product", "Shed,bolts", {}, 'handles nothing of "bolts"'),
        ("site,start", "Shed,2", {}, '"Shed" handles nothing'),
        ("site,severity,start", "Plant,0.5,2", {}, "unlimited capacity"),
        ("site,severity", "Depot,0.5", STORE, "unlimited capacity"),
        ("origin,start", "Shed,2", {}, "can travel on its lanes"),
        ("origin", "Shed", SHUT, "can travel on its lanes"),
    ],
)
def test_a_hit_that_can_change_nothing(columns, row, tables, words):
    assert words in warnings_of(columns, row, tables)


@pytest.mark.parametrize(
    ("columns", "row", "tables"),
    [
        ("site,affects", "Depot,inbound", {}),
        ("site,affects", "Depot,storage", STOCK),
        ("site,affects", "Shed,supply", {}),
        ("site,product", "Shed,nuts", {}),
        ("site,severity", "Plant,0.5", {}),
        ("site,severity", "Depot,0.5", STORE | STOCK),
        ("site,start", "Shed,2", FRAGILE),
        ("origin", "Shed", {}),
    ],
)
def test_a_hit_that_can_change_something(columns, row, tables):
    assert warnings_of(columns, row, tables) == ""
