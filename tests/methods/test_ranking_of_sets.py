"""The ranking of undisrupted sets only proposes sites, and must leave the run's own accounts alone."""

import time

import seawall
from seawall.examples import tables
from seawall.methods.max_failures.undisrupted import Ranking, cheapest_sets
from seawall.solver.control import Control, Overtime


def test_ranking_keeps_the_time_for_a_first_design_and_charges_no_work():
    until = time.monotonic() + 600
    control = Control(workers=1, deadline=time.monotonic() - 1, overtime=Overtime(600, until))
    sets = cheapest_sets(seawall.read(tables("aldrighetti", "3x5")), Ranking(2, 1, 3), control)
    assert len(set(sets)) == 2
    assert control.overtime.until == until
    assert control.work.seconds == 0  # It would be 0 if a second process had done the ranking.
