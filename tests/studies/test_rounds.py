"""Sharing a time limit among parts, with a stand-in for the solver that records what it was asked."""

import time

from seawall.parallel.runner import Runner
from seawall.studies.parts import Parts
from seawall.studies.rounds import Rounds
from seawall.studies.study import blank_part
from tests.studies.toys import alone, backup


def solver(log, task, control):
    """Each part reaches exactly the gap that it is given, but "hard" finds nothing at its first try."""
    name, earlier = task
    log.append((name, control.gap))
    if name == "hard" and earlier is None:
        return blank_part("no_solution") | {"stopped": "time_limit", "bound": 0.0}
    figures = {"objective": 100.0, "bound": 100 * (1 - control.gap), "gap": control.gap}
    return blank_part("optimal") | figures


def rounds_of(log, control, names):
    return Rounds(Parts(None, backup(), ""), Runner(log), solver, names, control, "", control.gap)


def test_every_part_gets_a_rough_answer_before_any_is_tightened():
    log = []
    rounds = rounds_of(log, alone(deadline=time.monotonic() + 600), ["first", "hard", "last"])
    rounds.solve_roughly()
    assert [(part["status"], part["stopped"]) for part in rounds.parts] == [("feasible", "time_limit")] * 3
    rounds.tighten()
    assert [name for name, _ in log] == ["first", "hard", "last", "hard", "first", "hard", "last"]
    assert [gap for _, gap in log] == [0.01] * 4 + [0.0001] * 3
    assert [(part["status"], part["stopped"]) for part in rounds.parts] == [("optimal", None)] * 3


def test_without_a_time_limit_each_part_is_solved_once():
    log = []
    rounds = rounds_of(log, alone(), ["first", "last"])
    rounds.solve_roughly()
    rounds.tighten()
    assert log == [("first", 0.0001), ("last", 0.0001)]
