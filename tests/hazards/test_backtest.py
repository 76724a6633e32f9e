"""The backtest, on storms over Miami whose cost can be worked out by hand."""

import numpy as np
import pytest

from experiments import backtest, backtest_page, manual
from experiments.backtest_networks import Region
from seawall.hazard_history.cyclone_files import read_cyclones

CITIES = {"Miami": (25.77, -80.19), "Atlanta": (33.75, -84.39), "Dallas": (32.78, -96.80)}
REGION = Region("South", "hurdat2", 1802, 2003, (2002,), CITIES, ("US",), (24, 38, -98, -75))


def test_a_storm_of_the_later_years_is_paid_for_and_not_foreseen(storms, tmp_path, monkeypatch):
    monkeypatch.setattr(backtest, "DRAWS", 2)
    path = storms(("Breeze", "20000824", 20), ("Late", "20030824", 150))
    arguments = (tmp_path, REGION, 2002, read_cyclones(path), {"cyclones": path})
    split = backtest.stored_split(*arguments)
    blind = split["designs"]["blind"]
    assert "Miami" in [entry["site"] for entry in blind["sites"]]
    for design in split["designs"].values():
        assert design["sites"] == blind["sites"]
        assert design["promised"] == pytest.approx(design["calm"])
        calm_year, stormy_year = np.transpose(design["costs"])
        assert calm_year == pytest.approx(design["calm"])
        assert (stormy_year > 1.1 * design["calm"]).all()
    assert split["at_sites"]["exact"]["hits"] == [0] * 200
    assert split["at_sites"]["observed"]["hits"] == [0, 1, 0, 1]

    monkeypatch.setattr(backtest, "run_split", lambda *_: pytest.fail("A finished split was run again."))
    assert backtest.stored_split(*arguments) == split

    page = manual.filled(
        "Before\n\n<!-- table: sites -->\n\n| old |\n\nAfter\n", backtest_page.tables([split])
    )
    assert "| South, 2002 | 0.0 | 0.0 (0 to 0) | **1.0** [1] |" in page
    assert "old" not in page and page.endswith("|\n\nAfter\n")


def test_the_tail_counts_an_outcome_on_its_border_in_part():
    assert backtest_page.tail_cost(np.arange(1.0, 16)) == pytest.approx((15 + 0.5 * 14) / 1.5)


def test_the_bootstrap_keeps_the_draws_of_a_year_together():
    means = backtest_page.bootstrap([[0, 10], [2, 12]], backtest_page.mean_cost)
    assert (means[0], set(means)) == (6, {1, 6, 11})
