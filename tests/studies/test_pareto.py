import pandas as pd
import pytest

from seawall.methods import solve
from seawall.network.problems import InputError
from seawall.reading import read
from seawall.results.checker import check
from seawall.solver.control import Control
from seawall.studies.pareto import pareto


def two_sites(penalty, second_cost=2):
    """Each site is cheap for its own customer. Both open: cost 2 + 20, non-resiliency 2 + 2."""
    lanes = {"origin": list("AABB"), "destination": list("xyxy"), "cost": [1, second_cost, 3, 1]}
    return read({
        "sites": pd.DataFrame({"site": ["A", "B"], "fixed_cost": 1}),
        "customers": pd.DataFrame({"customer": ["x", "y"], "demand": 10, "penalty": penalty}),
        "lanes": pd.DataFrame(lanes),
    })  # fmt: skip


def front(outcome):
    assert outcome.summary["status"] == "optimal"
    assert not check(outcome.base)
    return [(point["non_resiliency"], round(point["objective"], 6)) for point in outcome.summary["points"]]


def test_a_front_worked_by_hand():
    outcome = pareto(two_sites(5), Control(), points=5)
    assert front(outcome) == [(4, 22), (3, 31), (2, 61), (0, 100)]
    assert [point["design"] for point in outcome.summary["points"]][1] == [{"site": "A", "option": ""}]
    assert "4 of 5 points" in outcome.summary["notes"][0]


def test_demand_that_must_be_served_ends_the_front_early():
    assert front(pareto(two_sites(None), Control(), points=4)) == [(4, 22), (3, 31)]


def test_of_equally_cheap_designs_the_first_point_is_the_least_non_resilient():
    assert front(pareto(two_sites(5, second_cost=1.1), Control(), points=2)) == [(3, 22), (0, 100)]


def test_each_point_is_the_optimum_under_its_limit(cases):
    case = cases / "small" / "strategy-3"
    points = pareto(read(case, {"max_non_resiliency": None}), Control(), points=4).summary["points"]
    assert len(points) == 4
    for point in points:
        limited = solve(read(case, {"max_non_resiliency": point["non_resiliency"]}), Control(gap=0))
        assert point["objective"] == pytest.approx(limited.summary["objective"], rel=2e-4)


def test_finished_points_are_resumed(tmp_path):
    first, again = (pareto(two_sites(5), Control(), points=5, parts=tmp_path) for _ in range(2))
    assert again.summary["points"] == first.summary["points"]
    assert "Resumed" in again.summary["notes"][-1]


def test_one_point_is_no_front():
    with pytest.raises(InputError, match="points is 1"):
        pareto(two_sites(5), Control(), points=1)
