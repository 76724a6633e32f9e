"""What must hold on any network, tried on seeded random ones.

SEAWALL_SEEDS=100:400 tries those seeds in place of the few that each test has.
"""

import itertools
import os
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from model.support import METHODS, about, evaluated, optimum, peer_optimum, proven, solved
from random_networks import QUANTITIES, network_of, random_network, random_tables, scaled, times

from seawall.results.checker import check
from seawall.results.design import Design

CAPACITIES = tuple(column for column in QUANTITIES if column.endswith("capacity"))
SWEEP = os.environ.get("SEAWALL_SEEDS")
INFEASIBLE = (3, 200, 302, 402, 701, 1401)
"""Seeds whose networks have no solution, so that a test of costs could not fail on them."""


def seeds(first, count):
    if SWEEP:
        return pytest.mark.parametrize("seed", range(*map(int, SWEEP.split(":"))))
    usable = (seed for seed in itertools.count(first) if seed not in INFEASIBLE)
    return pytest.mark.parametrize("seed", list(itertools.islice(usable, count)))


def feasible(cost):
    """The cost, which must be finite on a test's own seeds. A sweep takes its networks as they come."""
    assert SWEEP or cost < np.inf, "this seed's network is infeasible, so the test shows nothing"
    return cost


@cache
def drawn(seed):
    return random_network(seed)


def filled(table, column, blank):
    return table.reindex(columns=[column])[column].fillna(blank)


def no_more(cheaper, dearer):
    return cheaper <= dearer * (1 + 1e-5)


@seeds(2, 11)
@pytest.mark.sampled
def test_every_method_reaches_the_peers_optimum(seed):
    network = drawn(seed)
    true = feasible(peer_optimum(network))
    automatic = solved(network).summary
    assert proven(automatic) == about(true)
    for method in METHODS:
        if method not in ("auto", automatic["method"]):
            assert optimum(network, method) == about(true), method


def test_every_method_agrees_with_the_peer_that_a_network_is_infeasible():
    network = drawn(INFEASIBLE[0])
    assert {peer_optimum(network), *(optimum(network, method) for method in METHODS)} == {np.inf}


@seeds(100, 3)
def test_policies_agree_with_the_conic_form(seed):
    network = random_network(seed, policy=True, periods=False)
    assert optimum(network) == about(feasible(peer_optimum(network)))


@seeds(2, 4)
@pytest.mark.parametrize("method", METHODS)
def test_a_loose_gap_still_brackets_the_optimum(seed, method):
    true, summary = feasible(peer_optimum(drawn(seed))), solved(drawn(seed), method, gap=0.2).summary
    assert summary["status"] == ("infeasible" if true == np.inf else "optimal")
    if true < np.inf:
        assert no_more(summary["bound"], true)
        assert no_more(true, summary["objective"])
        assert summary["gap"] <= 0.2 + 1e-9


def designs_of(network):
    """Every design that the statuses and tiers allow."""
    sites = network.sites
    choices = [
        [*([] if sites.must_open[i] else [None]), *([] if sites.must_close[i] else network.options.of(i))]
        for i in range(len(sites))
    ]
    for picks in itertools.product(*choices):
        design = Design(np.array([option for option in picks if option is not None], dtype=np.int64))
        opened = design.sites(network)
        counts = (c.min_open <= np.isin(c.sites, opened).sum() <= c.max_open for c in network.site_counts)
        if all(counts) and (len(opened) or not network.settings.max_failures):
            yield design


@seeds(200, 3)
def test_the_best_evaluated_design_is_the_optimum(seed):
    network = random_network(seed, plants=False)
    costs = [proven(evaluated(network, design).summary) for design in designs_of(network)]
    assert min(costs, default=np.inf) == about(feasible(optimum(network)))


@seeds(300, 4)
def test_any_design_is_costed_as_the_peer_costs_it(seed):
    """Its normal plan is the cheapest too, even where that plan has no weight in the objective."""
    tables = random_tables(seed, non_resiliency=False)
    network = network_of(tables)
    for design in list(designs_of(network))[-1:]:
        summary = evaluated(network, design).summary
        assert proven(summary) == about(feasible(peer_optimum(network, design)))
        if summary["objective"] is not None:
            bare = Design(design.options, np.zeros(network.reserves.max_quantity.shape))
            blind = peer_optimum(network_of(tables, resilience_weight=0), bare)
            if blind < np.inf:
                assert summary["normal_cost"] + sum(bare.investment(network).values()) == about(blind)


@seeds(400, 3)
def test_more_capacity_or_less_severity_never_costs_more(seed):
    """Unless a hit saves operating cost, or capacity adds damage. Repairs in units shrink with capacity."""
    tables = random_tables(seed, "listed", operating=False, damage=False, weight=False)
    cost = feasible(optimum(network_of(tables)))
    assert no_more(optimum(network_of(times(tables, 1.5, (*CAPACITIES, "restores")))), cost)
    hits = tables["disruptions"]
    milder = hits.assign(severity=filled(hits, "severity", 1) * 0.6)
    assert no_more(optimum(network_of(tables | {"disruptions": milder})), cost)


@seeds(4, 2)
@pytest.mark.parametrize(
    ("money", "quantity"), [(1e6, 1), (1, 1e6), (1e-3, 1), (1, 1e-3), (1e9, 1), (1e-3, 1e6)]
)
def test_the_answer_scales_with_the_units(seed, money, quantity):
    true = feasible(peer_optimum(drawn(seed)))
    found = optimum(network_of(scaled(random_tables(seed), money, quantity)))
    assert found == about(true * money * quantity)


@seeds(501, 2)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("penalty", [1e9, 1e12])
def test_a_huge_penalty_is_as_good_as_must_serve(seed, method, penalty):
    """Where all demand can be served. A scenario without weight would be free to lose sales."""
    tables = times(
        random_tables(seed, "hazards", weight=False, cvar=False, non_resiliency=False), np.nan, ["penalty"]
    )
    sites = tables["sites"].assign(capacity=filled(tables["sites"], "capacity", 500) * 3)
    tables["sites"] = sites.assign(protection=0.5)
    strict, dear = network_of(tables), network_of(tables, penalty=penalty, must_serve_normal=True)
    true, found = peer_optimum(strict), optimum(dear, method)
    assert found == about(true) if true < np.inf else found > penalty * 1e-4


@seeds(600, 2)
def test_a_site_that_costs_1e12_changes_nothing_among_costs_of_a_thousandth(seed):
    tables = scaled(
        random_tables(seed, statuses=False, options=False, tiers=False, must_serve=False), money=1e-3
    )
    tables["settings"] = tables["settings"].assign(must_serve_normal=False, max_non_resiliency=None)
    sites, first = tables["sites"], tables["sites"]["site"] == "D1"
    shut = network_of(tables | {"sites": sites.assign(status=np.where(first, "closed", ""))})
    dear = network_of(
        tables | {"sites": sites.assign(fixed_cost=np.where(first, 1e12, sites.get("fixed_cost", 0)))}
    )
    assert {method: optimum(dear, method) for method in METHODS} == about(
        dict.fromkeys(METHODS, feasible(optimum(shut)))
    )


@seeds(700, 2)
def test_no_weight_on_the_tail_or_a_tail_of_everything_is_risk_neutral(seed):
    tables = random_tables(seed, cvar=False, weight=False)
    outcome = solved(network_of(tables))
    neutral = feasible(proven(outcome.summary))
    assert optimum(network_of(tables, cvar_weight=0, cvar_level=0.5)) == about(neutral)
    assert optimum(network_of(tables, cvar_weight=0.8, cvar_level=0)) == about(neutral)
    if neutral < np.inf and outcome.tables["scenarios"]["recovery_time"].isna().all():
        scenarios = outcome.tables["scenarios"]
        assert outcome.summary["investment"] + scenarios["probability"] @ scenarios["cost"] == about(neutral)


@pytest.mark.parametrize(("money", "quantity"), [(1e3, 1e6), (1e-3, 1e-3), (1e-3, 1e6)])
def test_the_checker_is_as_strict_in_any_units(money, quantity):
    outcome = solved(network_of(scaled(random_tables(4), money, quantity)))
    for table, column in (("flows", "quantity"), ("supply", "quantity"), ("costs", "cost")):
        rows = outcome.tables[table].copy()
        rows.loc[rows[column].idxmax(), column] *= 0.9999
        assert check(replace(outcome, tables=outcome.tables | {table: rows})), table
