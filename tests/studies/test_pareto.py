import time

import pandas as pd
import pytest

from seawall.methods import solve
from seawall.network.problems import InputError
from seawall.reading import read
from seawall.report.studies import study_section
from seawall.results.checker import check
from seawall.solver.control import Control
from seawall.studies.pareto import limits, pareto
from tests.studies.toys import alone, backup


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


@pytest.mark.parametrize("name", ["core-1", pytest.param("strategy-3", marks=pytest.mark.slow)])
def test_each_point_is_the_optimum_under_its_limit(cases, name):
    case = cases / "small" / name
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


def test_the_headline_is_about_a_network_that_serves_its_demand():
    outcome = pareto(two_sites(5), Control(), points=3)
    points = outcome.summary["points"]
    assert [(point["non_resiliency"], point["fill_rate"]) for point in points] == [(4, 1), (3, 1), (0, 0)]
    assert outcome.summary["last_serving_point"] == 2
    assert "from 4 to 3 costs 9 more (40.91%), with 100% of demand served" in study_section(outcome).lead


def test_a_first_design_may_take_more_than_its_share_of_the_time(monkeypatch):
    def slow(network, control, **more):
        needs_long = network.settings.max_non_resiliency is None and control.remaining < 300
        return solve(network, alone(deadline=0) if needs_long else control, **more)

    monkeypatch.setattr(limits, "solve", slow)
    outcome = pareto(two_sites(5), alone(deadline=time.monotonic() + 600), points=5)
    assert [point["objective"] for point in outcome.summary["points"]] == pytest.approx([22, 31, 61, 100])


def test_the_least_co2_still_serves_the_part_of_a_demand_that_the_cheapest_design_serves():
    short = backup(
        scenarios=None,
        disruptions=None,
        sites="site,status,capacity; Near,open,80",
        lanes="origin,destination,route,cost,distance,co2_per_distance; "
        "Near,Town,road,1,3,1; Near,Town,rail,2,1,1",
    )
    points = pareto(short, alone(), points=2, against="co2").summary["points"]
    found = [(point["co2"], point["fill_rate"]) for point in points]
    assert found == [pytest.approx(point, rel=1e-5) for point in ((240, 0.8), (80, 0.8))]


def test_cost_against_co2():
    """Far emits a third of what Near does. It costs 150 to open, and 2 more a unit."""
    lanes = "origin,destination,cost,distance,co2_per_distance; Near,Town,1,3,1; Far,Town,3,1,1"
    emitting = backup(scenarios=None, disruptions=None, lanes=lanes, customers="customer,demand; Town,100")
    outcome = pareto(emitting, alone(), points=5, against="co2")
    found = [(point["co2"], point["objective"]) for point in outcome.summary["points"]]
    assert found == [pytest.approx(point) for point in ((300, 200), (250, 400), (100, 450))]
    assert "Lowering CO2 from 300 to 100 costs 250 more" in study_section(outcome).lead
    with pytest.raises(InputError, match="nothing in this network emits"):
        pareto(backup(), alone(), against="co2")
