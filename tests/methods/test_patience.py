"""With neither a gap nor a time limit, a search ends when more work stops paying."""

import math
import time

import pytest

from seawall.methods import solve, surprise
from seawall.reading import read
from seawall.solver import patience
from seawall.solver.control import Control
from seawall.solver.patience import Patience


def work_until_it_ends(gap_at, control=None):
    """Follow a search whose gap is this function of its work, a second at a time."""
    rule = Patience(control or Control())
    for work in range(1, 2000):
        rule.control.work.charge(1.0)
        gap = gap_at(work)
        if gap <= 1e-4 or rule.has_run_out(100.0 if gap < 1 else math.inf, 100.0 * (1 - gap)):
            return work
    return math.inf


def test_a_stalled_search_gets_the_least_work_and_no_more():
    assert work_until_it_ends(lambda work: 0.01) == patience.LEAST_WORK
    assert work_until_it_ends(lambda work: 1.0) == patience.LEAST_WORK_WITHOUT_A_DESIGN


def test_a_search_goes_on_while_it_gains_much_or_is_about_to_finish():
    assert 300 < work_until_it_ends(lambda work: max(0.4 - work / 1000, 0.1)) < 460
    assert work_until_it_ends(lambda work: 1e-3 * 0.5 ** ((work - 30) / 10)) == 64


def test_a_steady_gain_stops_paying_as_the_run_grows_long():
    three_times_the_first_bar = 3 * 0.002 / 60
    assert 115 <= work_until_it_ends(lambda work: 0.2 - three_times_the_first_bar * work) <= 125


def test_a_slow_tail_does_not_pay():
    assert work_until_it_ends(lambda work: 0.004 / work**0.2) == patience.LEAST_WORK


@pytest.mark.parametrize("control", [Control(firm_gap=True), Control(deadline=time.monotonic() + 1e6)])
def test_a_gap_or_a_time_limit_is_pursued_to_the_end(control):
    assert work_until_it_ends(lambda work: 0.01, control) == math.inf
    assert Patience(control).for_step().milp_work == math.inf


@pytest.mark.parametrize(
    ("case", "method"),
    [pytest.param("fattahi-p1", "benders", marks=pytest.mark.slow), ("small/all-4", "extensive")],
)
def test_a_run_that_gives_up_says_how_to_go_on_and_always_ends_at_the_same_point(
    cases, case, method, monkeypatch
):
    monkeypatch.setattr(patience, "LEAST_WORK", 0.02)
    monkeypatch.setattr(patience, "_WORTHWHILE_GAIN_PER_SECOND", math.inf)
    network = read(cases / case)
    one, two = (solve(network, Control(workers=workers), method).summary for workers in (1, 2))
    assert (one["status"], one["verified"], one["stopped"]) == ("feasible", True, None)
    assert "--gap" in one["notes"][-1]
    assert (one["objective"], one["bound"]) == (two["objective"], two["bound"])


def test_costing_a_surprise_does_not_overrun_the_time_limit_however_long_the_run_was(cases, monkeypatch):
    outcome = solve(read(cases / "faults/idle-sites-reported-open"), Control())
    outcome.summary["seconds"] = 3600.0
    deadlines = []
    monkeypatch.setattr(surprise, "_unforeseen", lambda _, control: deadlines.append(control.deadline))
    limit = time.monotonic() + 600
    surprise.add_surprise_objective(outcome, Control(deadline=limit))
    assert deadlines == [pytest.approx(limit, abs=5)]
