"""The random networks reach every method, and each method agrees with the peer on them."""

import pytest
from model.support import METHODS, about, optimum, peer_optimum
from model.test_peers import expected, known_optima
from model.test_properties import SWEEP, feasible, seeds
from random_networks import direct_tables, network_of, random_tables

from seawall.methods import choice, solving, thresholds
from seawall.methods.benders.lp_subproblem import LpSubproblem
from seawall.methods.direct.assignment_subproblem import AssignmentSubproblem
from seawall.methods.direct.transport_subproblem import TransportSubproblem
from seawall.reading import read

ENTRY_POINTS = {
    "extensive form": (choice, "solve_extensive"),
    "decomposition": (LpSubproblem, "__init__"),
    "transport kernel": (TransportSubproblem, "__init__"),
    "assignment kernel": (AssignmentSubproblem, "__init__"),
    "site search": (solving, "solve_failures"),
    "layout search": (choice, "solve_limited"),
}
SPLIT = {"single": False, "policy": False}


@pytest.fixture
def reached(monkeypatch):
    """The methods that have run so far. The kernels run on any direct network, however small."""
    names = set()

    def recording(name, function):
        def record(*arguments, **keywords):
            names.add(name)
            return function(*arguments, **keywords)

        return record

    for name, (owner, attribute) in ENTRY_POINTS.items():
        monkeypatch.setattr(owner, attribute, recording(name, getattr(owner, attribute)))
    monkeypatch.setattr(thresholds, "COMPILED_FROM", 0)
    return names


WAYS = {
    "extensive form": ("extensive", lambda seed: random_tables(seed, "listed")),
    "decomposition": ("benders", lambda seed: random_tables(seed, "hazards", non_resiliency=False)),
    "transport kernel": ("auto", lambda seed: direct_tables(seed, "listed", supply=False, **SPLIT)),
    "assignment kernel": ("auto", lambda seed: direct_tables(seed, "listed", policy=True, periods=False)),
    "site search": ("auto", lambda seed: direct_tables(seed, "failures", **SPLIT)),
    "layout search": ("benders", lambda seed: random_tables(seed, "listed", non_resiliency=True)),
}
"""For each method: what to ask `solve` for, and the networks that lead there."""


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_random_networks_reach_the_method_and_it_finds_the_peers_optimum(name, reached):
    method, tables_of = WAYS[name]
    for seed in range(*map(int, SWEEP.split(":"))) if SWEEP else (4, 5):
        network = network_of(tables_of(seed))
        assert optimum(network, method) == about(feasible(peer_optimum(network))), seed
    assert name in reached


@seeds(1400, 3)
@pytest.mark.sampled
def test_every_method_reaches_the_peers_optimum_on_any_mix_of_old_and_later_features(seed):
    network = network_of(random_tables(seed, additions=True))
    true = feasible(peer_optimum(network))
    for method in METHODS if SWEEP else ("extensive", "benders"):
        assert optimum(network, method) == about(true), method


QUICK_CASES = ("surprise-4", "surprise-7", "rules-2", "rules-4", "rules-6", "rules-7", "both-4")


@pytest.mark.parametrize(
    "case", known_optima("additions") if SWEEP else [f"additions/{c}" for c in QUICK_CASES]
)
def test_mixes_of_the_later_features_reach_their_known_optima(cases, case):
    """A sweep tries all twenty, by both methods."""
    for method in ("extensive", "benders") if SWEEP else ("auto",):
        assert optimum(read(cases / case), method) == about(expected(case)), method
