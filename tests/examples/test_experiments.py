import pytest

import seawall
from experiments.__main__ import PAPERS, main
from experiments.lab import Failure, Lab, Run
from seawall.examples import tables


@pytest.mark.parametrize(
    "paper", [name if name == "rabbani" else pytest.param(name, marks=pytest.mark.slow) for name in PAPERS]
)
def test_a_quick_run_writes_every_table_and_the_figures(paper, tmp_path, capsys):
    assert main([paper, "--quick", "--effort", "20", "--workers", "1", "--out", str(tmp_path)]) == 0
    printed, folder = capsys.readouterr().out, tmp_path / f"{paper}-quick"
    for name in PAPERS[paper].EXPERIMENTS:
        text = (folder / f"{name}.md").read_text(encoding="utf-8")
        assert "gap %" in text.lower() and "| - |" not in text
        assert text.split("\n", 2)[2] in printed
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


def test_a_rivals_design_replaces_a_dearer_one_and_keeps_the_bound(tmp_path):
    cut_short = Run({"objective": 580, "bound": 351, "design": [{"site": "Harbour"}]}, {})
    rival = Run({"objective": 400, "design": [{"site": "Harbour"}, {"site": "Hill"}]}, {})
    best = Lab(tmp_path, workers=1).challenged("tiny", tables("tiny"), cut_short, [rival], 60)
    assert (best["objective"], best["bound"], best["gap"]) == pytest.approx((390, 351, 0.1))
    assert best.differs(Run({"objective": 350, "bound": 300}, {}))
    assert not best.differs(Run({"objective": 360, "bound": 300}, {}))
