"""The search over sets of sites under max_failures, beside the peer on small networks."""

import math
import random
from functools import cache

import pytest
from model.support import METHODS, about, network, optimum, peer_optimum, solved
from model.test_properties import seeds
from random_networks import random_network

from seawall.methods import solve
from seawall.methods.max_failures import average_failure, site_search, site_sets, undisrupted
from seawall.network.features import Shortcut
from seawall.solver.control import Control
from seawall.solver.patience import LEAST_WORK, Patience

SIMPLE = dict.fromkeys(("policy", "non_resiliency", "single", "repairs"), False)
NOTHING = Shortcut("the shortcut", frozenset(), frozenset())


@cache
def failing(seed, **features):
    """A feasible random network under max_failures, and its optimum."""
    for attempt in range(20):
        drawn = random_network(seed + 1000 * attempt, "failures", **SIMPLE, **features)
        if peer_optimum(drawn) < math.inf:
            return drawn, peer_optimum(drawn)
    raise AssertionError("no draw is feasible")


def depots(seed, penalty, count=3):
    """Depots with reserves, any one of which may fail. All demand can be served, so the penalty is unpaid."""
    draw = random.Random(seed)
    sites = [f"D{index}" for index in range(count)]
    customers = ["C0", "C1", "C2"]
    return network(
        {"penalty": penalty, "max_failures": 1},
        sites="site,fixed_cost,capacity " + " ".join(f"{s},{draw.randint(10, 60)},160" for s in sites),
        customers="customer,demand " + " ".join(f"{c},{draw.randint(20, 50)}" for c in customers),
        lanes="origin,destination,cost "
        + " ".join(f"{s},{c},{draw.uniform(0.2, 1):.2f}" for s in sites for c in customers),
        reserves="site,max_quantity,holding_cost,use_cost "
        + " ".join(f"{s},{draw.randint(50, 140)},0.03,{draw.uniform(0.5, 1.7):.2f}" for s in sites),
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_huge_penalty_beside_reserves_does_not_end_the_search_early(method):
    huge_penalty = network(
        {"penalty": 1e9, "max_failures": 1},
        sites="site,fixed_cost,capacity D0,14,160 D1,37,100",
        customers="customer,demand C0,64 C1,74 C2,29 C3,62",
        lanes="""origin,destination,cost D0,C0,0.79 D0,C1,0.9 D0,C3,0.54
                 D1,C0,0.22 D1,C1,0.78 D1,C2,0.55 D1,C3,0.74""",
        reserves="site,max_quantity,holding_cost,use_cost D0,140,0.03,0.59 D1,100,0.02,1.61",
    )
    assert optimum(huge_penalty, method) == pytest.approx(276.58, abs=0.005)


@seeds(0, 2)
@pytest.mark.parametrize("penalty", [1e7, 1e11])
@pytest.mark.sampled
def test_a_penalty_that_is_never_paid_leaves_the_optimum_alone(seed, penalty):
    assert optimum(depots(seed, penalty)) == about(peer_optimum(depots(seed, 1000)))


@seeds(0, 3)
@pytest.mark.parametrize("shortcuts", ["on", "off"])
@pytest.mark.sampled
def test_the_search_finds_the_optimum_with_and_without_its_shortcuts(seed, shortcuts, monkeypatch):
    if shortcuts == "off":
        for module in (average_failure, site_search, undisrupted):
            monkeypatch.setattr(module, "SUPPORTS", NOTHING)
        monkeypatch.setattr(site_search, "CountTrees", None)
    drawn, true = failing(seed)
    assert optimum(drawn) == about(true)


@pytest.mark.parametrize("addition", ["throughput", "floors", "rules", "transit", "surprise"])
@pytest.mark.sampled
def test_the_search_finds_the_optimum_with_each_addition(addition):
    drawn, true = failing(0, **{addition: True})
    assert optimum(drawn) == about(true)


def test_the_sets_are_enumerated_when_closing_a_site_costs_more_than_keeping_it(monkeypatch):
    monkeypatch.setattr(average_failure, "SUPPORTS", NOTHING)
    existing = network(
        {"penalty": 9, "max_failures": 1},
        sites="""site,fixed_cost,existing,closing_cost,capacity
                 A,30,true,50,6 B,20,true,5,6 C,4,false,,6 D,90,false,,6""",
        customers="customer,demand X,10",
        lanes="origin,destination,cost A,X,1 B,X,2 C,X,3 D,X,0",
    )
    assert optimum(existing) == about(peer_optimum(existing))


def test_a_second_process_ranks_the_same_sets(monkeypatch):
    alone = solved(depots(0, 1000), "aldrighetti").summary
    monkeypatch.setattr(undisrupted, "MANY_OPTIONS", 0)
    helped = solve(depots(0, 1000), Control(gap=1e-6, workers=2), "aldrighetti").summary
    assert (helped["design"], helped["objective"]) == (alone["design"], about(alone["objective"]))


def test_a_search_whose_work_stops_paying_ends_and_says_so(monkeypatch):
    class Impatient(Patience):
        def has_run_out(self, objective, bound):
            self.control.work.charge(LEAST_WORK)
            return self.control.is_open_ended

    monkeypatch.setattr(site_search, "Patience", Impatient)
    monkeypatch.setattr(average_failure, "SUPPORTS", NOTHING)
    summary = solve(depots(0, 1000, count=5), Control(workers=1)).summary
    assert summary["status"] == "feasible"
    assert "stopped paying" in summary["notes"][-1]


def test_a_set_with_too_many_failure_sets_is_passed_over_with_a_note(monkeypatch):
    monkeypatch.setattr(site_sets, "MAX_FAILURE_SETS", 1)
    summary = solve(depots(0, 1000), Control(workers=1)).summary
    assert summary["status"] == "feasible"
    assert summary["bound"] <= peer_optimum(depots(0, 1000)) < summary["objective"]
    assert "were not solved" in summary["notes"][0]
