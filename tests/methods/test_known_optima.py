"""Networks whose optimum was found elsewhere."""

from itertools import cycle, product
from pathlib import Path

import pandas as pd
import pytest

from benchmarks import instances
from seawall.methods import solve
from seawall.reading import read
from seawall.solver.control import Control

SMALL = pd.read_csv(Path(__file__).parents[1] / "cases/small/expected.csv").set_index("case")["objective"]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def proven(network, gap, method="auto", **options):
    summary = solve(network, Control(gap=gap), method, **options).summary
    assert (summary["status"], summary["verified"]) == ("optimal", True), summary["notes"]
    assert summary["gap"] <= max(gap, 1e-7) * 1.001
    return summary


METHODS = ("extensive", "benders")
QUICKER = {"all-3": "benders", "all-4": "extensive", "repair-3": "benders"}
BY_DEFAULT = dict(zip(SMALL.index, cycle(METHODS))) | QUICKER
"""One method proves each optimum by default, and the other among the slow tests."""


@pytest.mark.parametrize(
    ("case", "method"),
    [pair if pair in BY_DEFAULT.items() else slow(*pair) for pair in product(SMALL.index, METHODS)],
)
def test_small_networks(cases, case, method):
    assert proven(read(cases / "small" / case), 1e-6, method)["objective"] == pytest.approx(
        SMALL[case], rel=2e-6
    )


@pytest.mark.parametrize(
    ("case", "optimum"),
    [("rabbani", 3_693_405.36), ("aldrighetti-5x13-n1", 458_838.86), ("aldrighetti-5x13-n2", 480_658.76)],
)
def test_repairs_and_failure_sets(cases, case, optimum):
    assert proven(read(cases / case), 1e-6)["objective"] == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize(
    ("limit", "optimum"), [(None, 21_797.23), (70, 21_965.02), (55, 23_437.03), (45, 27_112.82)]
)
def test_limits_on_non_resiliency(cases, limit, optimum):
    summary = proven(read(cases / "sadrabadi-0", {"max_non_resiliency": limit}), 1e-6)
    assert summary["objective"] == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("gap", [0.01, slow(0.005)])
def test_policies_at_the_papers_first_size(cases, gap):
    summary = proven(read(cases / "fattahi-p1"), gap)
    assert summary["bound"] <= 545_191
    assert 538_797 <= summary["objective"] <= 545_191 / (1 - gap)


@pytest.mark.parametrize(
    ("case", "gap", "low", "high"),
    [
        ("regional-49", 1e-4, 1_372_089.29, 1_372_089.31),
        slow("regional-88", 1e-3, 1_692_945, 1_694_076),
        slow("fattahi-p5", 1e-2, 1_155_627, 1_160_304),
        slow("fattahi-p15", 1e-2, 3_529_182, 3_571_992),
    ],
)
def test_larger_networks(shared, case, gap, low, high):
    """The optimum lies from `low` to `high`, so a design that is proven to the gap cannot cost much more."""
    summary = proven(read(shared / "cases" / case), gap)
    assert low <= summary["objective"] <= high / (1 - gap)
    assert summary["bound"] <= high


@pytest.mark.parametrize("method", ["extensive", "benders"])
@pytest.mark.parametrize("name", ["cap41", "cap64", "cap93", slow("cap124")])
@pytest.mark.sampled
def test_or_library(shared, name, method):
    objective = proven(read(instances.orlib(name)), 1e-7, method)["objective"]
    assert objective == pytest.approx(instances.optima("orlib_cap")[name], rel=1e-7)


@pytest.mark.parametrize("name", ["p1", "p8", slow("p15"), slow("p24")])
def test_holmberg(shared, name):
    assert proven(read(instances.holmberg(name)), 1e-5)["objective"] == pytest.approx(
        instances.optima("holmberg")[name]
    )


@pytest.mark.parametrize("case", ["aldrighetti-5x13-n1", slow("aldrighetti-5x13-n2")])
def test_the_search_over_sites_is_no_worse_than_the_papers_procedure(cases, case):
    network = read(cases / case)
    poor = solve(network, Control(), "aldrighetti", q=1, n=4).summary
    paper = solve(network, Control(), "aldrighetti").summary
    assert len(poor["design"]) == 4
    assert poor["status"] == "feasible"
    assert poor["bound"] <= proven(network, 0.1)["objective"] <= paper["objective"] < poor["objective"]
