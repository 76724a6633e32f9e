import pytest

import seawall
from experiments import effects, manual
from experiments.__main__ import PAPERS, main
from experiments.effects import UNKNOWN, Effect, Interval
from experiments.fattahi import fall_of_optimal_metric
from experiments.lab import Failure, Lab, Run
from seawall.examples import tables


@pytest.mark.parametrize(
    "paper", [name if name == "rabbani" else pytest.param(name, marks=pytest.mark.slow) for name in PAPERS]
)
def test_a_quick_run_writes_every_table_and_the_figures(paper, tmp_path, capsys):
    options = ["--quick", "--seed", "0", "--effort", "20", "--workers", "1", "--out", str(tmp_path)]
    assert main([paper, *options]) == 0
    assert "| change in % |" in capsys.readouterr().out
    folder = tmp_path / f"{paper}-quick" / "seed-0"
    for name in PAPERS[paper].EXPERIMENTS:
        text = (folder / f"{name}.md").read_text(encoding="utf-8")
        assert "gap %" in text.lower() and "| - |" not in text
    assert "Plotly.newPlot" in (folder / "index.html").read_text(encoding="utf-8")


def test_an_unknown_experiment_is_refused_with_the_choices(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["rabbani", "--only", "cvar"])
    assert "Use one of: cases, loss, reinforcement" in capsys.readouterr().err


def test_a_finished_solve_is_not_repeated_unless_its_input_changes(tmp_path, monkeypatch):
    lab, network = Lab(tmp_path, workers=1), tables("tiny")
    first = lab.solve("tiny", network, 0, 60)
    monkeypatch.setattr(seawall, "solve", lambda *_, **__: 1 / 0, raising=False)
    assert lab.solve("tiny", network, 0, 60) == first
    network["sites"]["fixed_cost"] += 1
    with pytest.raises(ZeroDivisionError):
        lab.solve("tiny", network, 0, 60)


def test_a_result_that_fails_its_check_stops_the_experiment(tmp_path, monkeypatch):
    result = seawall.solve(tables("tiny"))
    result.summary["verified"] = False
    monkeypatch.setattr(seawall, "solve", lambda *_, **__: result, raising=False)
    with pytest.raises(Failure, match="not verified"):
        Lab(tmp_path).solve("tiny", tables("tiny"), 0, 60)
    assert not list(tmp_path.iterdir())


def solved(bound, objective):
    return Run({"objective": objective, "bound": bound, "design": [{"site": "Harbour"}]}, {})


def test_a_stored_solve_is_repeated_for_a_closer_gap_only_if_it_missed_that(tmp_path, monkeypatch):
    lab, network, result = Lab(tmp_path, workers=1), tables("tiny"), seawall.solve(tables("tiny"))
    result.summary["gap"] = 0.05
    monkeypatch.setattr(seawall, "solve", lambda *_, **__: result, raising=False)
    lab.solve("tiny", network, 0.1, 60)
    result.summary["gap"] = 0.0
    assert lab.solve("tiny", network, 0.06, 600)["gap"] == 0.05
    assert lab.solve("tiny", network, 0.01, 60)["gap"] == 0.0


def test_a_restricted_problems_design_replaces_a_dearer_one_but_not_its_bound():
    best = solved(351, 580).improved_by(solved(389, 390))
    assert (best["objective"], best["bound"], best["gap"]) == pytest.approx((390, 351, 0.1))


def test_a_change_is_proven_only_if_the_bounds_keep_the_optima_apart():
    change = solved(110, 120).over(solved(80, 100))
    assert (change.low, change.high) == pytest.approx((0.1, 0.5)) and change.excludes_zero
    assert not solved(99, 120).over(solved(80, 100)).excludes_zero
    assert solved(110, 120).over(Run({}, {})) == solved(0, 120).over(solved(80, 100)) == UNKNOWN


def test_an_interval_is_rounded_outwards():
    assert str(Interval(0.00129, 0.00431)) == "+0.12 to +0.44"
    assert str(Interval(-0.341, -0.209)) == "-35 to -20"
    assert str(Interval(0.0, 0.0)) == "0"


def test_the_metric_of_every_optimal_design_is_bounded_by_the_chords():
    # Two designs cost 100 + 40 w and 106 + 8 w, so the true metric falls by 80%.
    fall = fall_of_optimal_metric({0: solved(100, 100), 0.25: solved(108, 108), 1: solved(114, 114)})
    assert fall.high == pytest.approx(8 / 32 - 1)
    assert (
        fall_of_optimal_metric({0: solved(90, 109), 0.25: solved(108, 108), 1: solved(114, 114)}) == UNKNOWN
    )


def test_a_page_shows_what_the_seeds_settle_and_lists_the_rest_in_one_line():
    proven, small, wide = Interval(0.02, 0.03), Interval(-0.001, 0.002), Interval(-0.05, 0.3)
    seeds = {
        "Always": [proven, Interval(0.04, 0.05)],
        "Once": [proven, wide],
        "Small": [small],
        "Never": [wide],
    }
    found = effects.tables(Effect("t", row, "ours", own) for row, changes in seeds.items() for own in changes)
    page = manual.filled("<!-- table: t -->\n\n| old |\n\nNot proven: old.\n\nAfter\n", found)
    assert page.splitlines()[4:] == [
        "| Always | **+2.0 to +5.0** |",
        "| Once | +2.0 to +3.0 (1/2) |",
        "| Small | -0.10 to +0.20 |",
        "",
        "Not proven: never.",
        "",
        "After",
    ]
    assert manual.filled(page, found) == page
