"""Other libraries in the same process, a last save that fails, and the time that finishing takes."""

import errno
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

import seawall
from seawall import examples, methods
from seawall.api import finishing
from seawall.solver import highs


@pytest.fixture(autouse=True)
def quick_report(monkeypatch):
    monkeypatch.setattr("seawall.report.render", lambda *_: "")


@pytest.fixture(scope="module")
def tiny():
    return seawall.read(examples.tables("tiny"))


def another_library(threads):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", threads)
    solver.addVar(0, 1)
    return solver.run()


@pytest.mark.parametrize("method", ["extensive", "benders"])
def test_highs_is_shared_with_a_library_that_wants_more_threads(tiny, method):
    def in_turn():
        first = seawall.solve(tiny, method=method, workers=1).objective
        status = another_library(threads=2)
        return first, status, seawall.solve(tiny, method=method, workers=1).objective

    with ThreadPoolExecutor(1) as fresh_thread:
        found = fresh_thread.submit(in_turn).result()
    assert found == (pytest.approx(390), highspy.HighsStatus.kOk, pytest.approx(390))


def test_the_public_class_of_highspy_will_do(tiny, monkeypatch):
    monkeypatch.setattr(highs, "_Highs", highspy.Highs)
    assert seawall.solve(tiny, method="extensive").objective == pytest.approx(390)


def test_a_run_of_highs_that_fails_is_no_verdict(tiny, monkeypatch):
    class Failing(highspy.Highs):
        def run(self):
            super().run()
            return highspy.HighsStatus.kError

    monkeypatch.setattr(highs, "_Highs", Failing)
    with pytest.raises(seawall.SolverError):
        seawall.solve(tiny, method="extensive")


def test_a_file_edited_in_mid_run_sends_the_results_to_a_spare_folder(tiny, tmp_path, monkeypatch):
    def edited_meanwhile(*arguments):
        (tmp_path / "out/design.csv").write_text("mine")
        return solve(*arguments)

    solve = methods.solve
    seawall.solve(tiny, out=tmp_path / "out")
    (tmp_path / "out-spare").mkdir()
    monkeypatch.setattr(methods, "solve", edited_meanwhile)
    with pytest.warns(UserWarning, match=r"out-spare-2 instead.*design\.csv"):
        result = seawall.solve(tiny, out=tmp_path / "out")
    assert result.summary["spare_folder"] == str(tmp_path.resolve() / "out-spare-2")
    assert seawall.verify(tiny, tmp_path / "out-spare-2").summary["objective"] == pytest.approx(390)
    assert (tmp_path / "out/design.csv").read_text() == "mine"


@pytest.mark.parametrize("full", ["disk", ""], ids=["one disk", "every disk"])
def test_a_full_disk_never_costs_the_result(tiny, tmp_path, monkeypatch, full):
    def write_bytes(path, content):
        if path.is_relative_to(tmp_path / full):
            raise OSError(errno.ENOSPC, "No space left on device")
        path.write_bytes(content)

    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setattr("seawall.results.saving.folder.write_bytes", write_bytes)
    with warnings.catch_warnings(action="error", category=UserWarning):
        result = seawall.solve(tiny, out=tmp_path / "disk/out")
    assert result.objective == pytest.approx(390)
    assert "No space left" in result.summary["save_error"]
    assert not (tmp_path / "disk/out-spare").exists()
    if full:
        assert seawall.verify(tiny, result.summary["spare_folder"])
    else:
        assert result.summary["spare_folder"] is None


def test_the_size_of_a_result_is_foreseen():
    network = seawall.read(examples.tables("regional", "5x60x6"))
    rows = len(seawall.solve(network, gap=0.05, workers=1).flows)
    assert finishing.expected_flows(network) == pytest.approx(rows, rel=0.2)


@pytest.mark.parametrize(("rows", "left"), [(4, 1000), (25_000_000, 625), (10**9, 333)])
def test_time_is_kept_back_for_finishing_but_never_all_of_it(tiny, tmp_path, monkeypatch, rows, left):
    def watched(network, control, method):
        seen.append(control.remaining)
        control.report("searching", objective=500.0)
        seen.append(control.remaining)
        return solve(network, control, method)

    solve, seen = methods.solve, []
    monkeypatch.setattr(methods, "solve", watched)
    monkeypatch.setattr(finishing, "expected_flows", lambda _: rows)
    seawall.solve(tiny, time_limit=1000, out=tmp_path)
    without_a_design, with_one = seen
    assert with_one == pytest.approx(left, abs=30)
    assert without_a_design == pytest.approx(1000, abs=5)


def test_a_first_design_may_use_the_time_that_was_kept_back(tiny, monkeypatch):
    monkeypatch.setattr(finishing, "reserve", lambda *_, **__: 60.0)
    result = seawall.solve(tiny, time_limit=60, workers=1)
    assert result.summary["verified"] and result.objective >= 390
