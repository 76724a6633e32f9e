"""Each cause of infeasibility is named, with its figures, on a network small enough to check by hand."""

import time

import pandas as pd
import pytest

import seawall
from seawall.methods.infeasibility.causes import explain
from seawall.solver.control import Control

pytestmark = pytest.mark.filterwarnings("ignore::seawall.InputWarning")

FLOOD = {"scenarios": {"scenario": ["flood"], "probability": [0.1]}}


def network(settings=None, **tables):
    """Sites A and B of 100 each, and customers X and Y who need 60 and 40."""
    usual = {
        "sites": {"site": ["A", "B"], "capacity": 100, "fixed_cost": 10},
        "customers": {"customer": ["X", "Y"], "demand": [60, 40]},
        "lanes": {"origin": list("AABB"), "destination": list("XYXY"), "cost": 1},
    }
    return seawall.read({name: pd.DataFrame(table) for name, table in (usual | tables).items()}, settings)


def sites(**columns):
    return {"site": ["A", "B"], "capacity": 100} | columns


THROUGH_A = {
    "lanes": {"origin": list("BAA"), "destination": list("AXY"), "cost": 1},
    "supply": {"site": ["B"]},
}
CASES = {
    "site capacity": (
        {"sites": sites(capacity=[50, 20])},
        [
            "short by at least 30 units in normal operation",
            "sites, capacity",
            '"A" (50), "B" (20)',
            "penalty",
        ],
    ),
    "option capacity": (
        {
            "sites": {"site": ["A", "B"]},
            "options": {"site": list("AAB"), "option": list("sls"), "capacity": [9, 70, 5]},
        },
        ["at least 25 units", "options, capacity", '"A" (70)'],
    ),
    "inbound capacity": (
        THROUGH_A | {"sites": sites(inbound_capacity=[80, None])},
        [
            "at least 20 units",
            'sites, inbound_capacity: all that is available in a period is used at "A" (80)',
        ],
    ),
    "lane capacity": (
        {"lanes": {"origin": list("AAB"), "destination": list("XYY"), "cost": 1, "capacity": [45, 99, 99]}},
        [
            "at least 15 units",
            'lanes, capacity: all that is available in a period is used at "A" to "X" (45).',
        ],
    ),
    "a product's limit in one period": (
        {
            "customers": {"customer": ["X", "Y"]},
            "demand": {"customer": "X", "product": ["nuts", "bolts"], "quantity": [30, 10]},
            "limits": {"site": ["A", "B"], "product": "nuts", "period": 2, "capacity": [10, 12]},
            "settings": {"periods": 3},
        },
        ['8 of "nuts" in period 2', "limits, capacity", '"A" for "nuts" (10)'],
    ),
    "supply of a component": (
        {
            "customers": {"customer": ["X", "Y"]},
            "demand": {"customer": ["X"], "product": "bike", "quantity": 60},
            "supply": {"site": "A", "product": ["bike", "wheel"], "capacity": [None, 100]},
            "bom": {"product": ["bike"], "component": "wheel", "quantity": 2},
        },
        ['10 of "bike"', "supply, capacity", '"A" for "wheel" (100)'],
    ),
    "two limits in a row": (
        THROUGH_A | {"sites": sites(capacity=[70, None]), "supply": {"site": ["B"], "capacity": 70}},
        ["at least 30 units", "act together", "sites, capacity", "supply, capacity"],
    ),
    "a scenario": (
        FLOOD | {"sites": sites(capacity=[100, 20]), "disruptions": {"site": ["A"], "severity": 0.5}},
        ['at least 30 units in scenario "flood"', '"A" (50), "B" (20)', 'the hits on "A"'],
    ),
    "a closed lane": (
        FLOOD | THROUGH_A | {"disruptions": {"origin": ["A"], "destination": "Y"}},
        ['at least 40 units in scenario "flood"', 'the lane "A" to "Y"'],
    ),
    "no lane": (
        {"lanes": {"origin": ["A", "B"], "destination": "X", "cost": 1}},
        ['no source can reach the demand of "Y"', "add one"],
    ),
    "a count against statuses": (
        {"sites": sites(status="open"), "tiers": {"tier": [""], "max_open": 1}},
        ["max_open is 1, but 2 of these sites must be open"],
    ),
    "counts against each other": (
        {
            "sites": sites(tier=["dc", "hub"]),
            "tiers": {"tier": ["", "dc", "hub"], "max_open": 1, "min_open": 1},
        },
        ['at most 1 sites may open in all, but 2 (1 in "dc", 1 in "hub") must'],
    ),
    "too few sites allowed": (
        {"sites": sites(capacity=60), "tiers": {"tier": [""], "max_open": 1}},
        ["at least 40 units", "tiers, max_open: 1 is too few"],
    ),
    "a closed site": (
        {"sites": sites(capacity=60, status=["", "closed"])},
        ['closed sites could help ("B")'],
    ),
    "single sourcing": (
        {
            "sites": sites(capacity=[70, 30]),
            "customers": {"customer": ["X", "Y"], "demand": [60, 40], "single_source": True},
        },
        ["at least 40 units", "cannot be packed", '"Y"'],
    ),
    "one route": (
        {
            "lanes": {
                "origin": "A",
                "destination": list("XXY"),
                "route": ["rail", "road", ""],
                "cost": 1,
                "capacity": 40,
            },
            "settings": {"single_route": True},
        },
        ["at least 20 units", "single_route"],
    ),
    "scenarios that need different sites": (
        {
            "scenarios": {"scenario": ["fire", "flood"], "probability": 0.1},
            "disruptions": {"scenario": ["fire", "flood"], "site": ["A", "B"]},
            "tiers": {"tier": [""], "max_open": 1},
        },
        ['no one design serves all of "fire", "flood"', "tiers, max_open"],
    ),
    "max_non_resiliency": (
        {"settings": {"max_non_resiliency": 2}},
        ["is 2, which is too low: the least that works is 3."],
    ),
    "max_non_resiliency under max_failures": (
        {"settings": {"max_non_resiliency": 2, "max_failures": 1}},
        ["max_non_resiliency is 2, which is too low"],
    ),
    "max_failures": (
        {"settings": {"max_failures": 2}},
        ['100 units when "A", "B" fail together', "lower max_failures"],
    ),
    "must_serve_normal": (
        {"sites": sites(capacity=45), "settings": {"must_serve_normal": True, "penalty": 9}},
        ["at least 10 units", "If this demand may be lost, set must_serve_normal to false."],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_cause_is_named(case):
    tables, phrases = CASES[case]
    result = seawall.solve(network(**tables))
    notes = "\n".join(result.notes)
    assert result.status == "infeasible"
    assert [phrase for phrase in phrases if phrase not in notes] == [], notes


def test_a_limit_that_is_not_the_cause_is_not_blamed():
    notes = " ".join(seawall.solve(network({"max_non_resiliency": 50}, **CASES["lane capacity"][0])).notes)
    assert "lanes, capacity" in notes
    assert "sites, capacity" not in notes
    assert "max_non_resiliency" not in notes


def test_the_least_non_resiliency_does_work():
    assert seawall.solve(network({"max_non_resiliency": 3})).status == "optimal"


def test_a_design_that_is_too_small_is_told_from_a_network_that_is():
    small = " ".join(seawall.evaluate(network(sites=sites(capacity=60)), ["A"]).notes)
    assert "at least 40 units in normal operation, with this design" in small
    assert "Another design could serve it" in small
    hopeless = " ".join(seawall.evaluate(network(sites=sites(capacity=30)), ["A"]).notes)
    assert "at least 70 units" in hopeless
    assert "Another design" not in hopeless


def test_an_interrupted_search_says_that_it_found_no_cause():
    control = Control(deadline=time.monotonic())
    control.interrupt.set()
    (note,) = explain(network(sites=sites(capacity=1)), control)
    assert "no single cause was found" in note


@pytest.mark.parametrize("case", ["site capacity", "a scenario", "counts against each other", "no lane"])
def test_check_finds_the_cheap_causes_once(case):
    tables, phrases = CASES[case]
    summary = seawall.check(network(**tables)).summary
    assert " ".join(summary["warnings"] + summary["notes"]).count(phrases[0]) == 1


def test_check_finds_no_cause_in_a_feasible_network():
    assert seawall.check(network()).summary["notes"] == []
