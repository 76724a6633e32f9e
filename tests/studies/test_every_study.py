"""What all studies promise: their format, honesty about checks and stops, and resuming."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import pytest

from seawall.methods import finish as outcomes
from seawall.results.outcome import COLUMNS
from seawall.solver.control import Control
from seawall.studies.compare import compare
from seawall.studies.formats import KEYS, SHARED, TABLES
from seawall.studies.parts import Parts, fingerprint
from seawall.studies.saa import saa
from seawall.studies.simulate import simulate
from seawall.studies.stress.stress_test import stress
from seawall.studies.sweep import sweep
from tests.studies.toys import ROOT, alone, backup, flooded, timeless, wait_for

STUDIES = {
    "saa": lambda control, **more: saa(flooded(), control, 2, 50, **more),
    "simulate": lambda control, **more: simulate(backup(), control, runs=2, **more),
    "compare": lambda control, **more: compare(backup(), control, **more),
    "sweep": lambda control, **more: sweep(backup(), control, {"lanes.cost": [1, 2]}, **more),
    "stress": lambda control: stress(backup(), control, lanes=True, pairs=True),
}
RESUMABLE = [name for name in STUDIES if name != "stress"]


@cache
def undisturbed(name):
    return STUDIES[name](alone())


@pytest.mark.parametrize("name", STUDIES)
def test_the_format_holds_and_the_answer_is_the_same_on_an_executor(name):
    outcome = undisturbed(name)
    assert set(outcome.summary) == {*SHARED, *KEYS[name]}
    assert (outcome.summary["status"], outcome.summary["verified"]) == ("optimal", True)
    json.dumps(outcome.summary, allow_nan=False)
    columns = {t: tuple(c for c in frame if c != "lanes.cost") for t, frame in outcome.tables.items()}
    assert columns == TABLES[name] and not set(columns) & set(COLUMNS)
    with ThreadPoolExecutor(3) as executor:
        assert timeless(STUDIES[name](Control(workers=3, executor=executor))) == timeless(outcome)


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_with_no_time_says_so(name):
    summary = STUDIES[name](alone(deadline=time.monotonic())).summary
    assert (summary["status"], summary["stopped"]) == ("no_solution", "time_limit")


@pytest.mark.parametrize("name", RESUMABLE)
@pytest.mark.sampled
def test_a_part_that_fails_its_check_is_withheld_and_not_kept(name, monkeypatch, tmp_path):
    monkeypatch.setattr(outcomes, "check", lambda outcome: ["a lane is overloaded"])
    summary = STUDIES[name](alone(), parts=tmp_path).summary
    assert (summary["status"], summary["verified"]) == ("no_solution", False)
    assert "a lane is overloaded" in " ".join(summary["notes"])
    assert not list(tmp_path.rglob("*.json"))


@pytest.mark.parametrize("name", RESUMABLE)
def test_an_interrupted_study_keeps_what_is_finished_and_resumes(name, tmp_path):
    control = alone()
    control = replace(control, progress=lambda p: control.interrupt.set() if ": 1 of" in p.stage else None)
    first = STUDIES[name](control, parts=tmp_path).summary
    assert (first["status"], first["stopped"]) == ("feasible", "interrupt")
    resumed = STUDIES[name](alone(), parts=tmp_path)
    assert "Resumed" in resumed.summary["notes"][-1]
    assert timeless(resumed) == timeless(undisturbed(name))


@pytest.mark.parametrize("name", RESUMABLE)
@pytest.mark.sampled
def test_parts_at_a_studys_own_looser_gap_do_not_answer_a_gap_that_was_asked_for(name, monkeypatch, tmp_path):
    monkeypatch.setattr("seawall.studies.study._FEW_BINARY_FLOWS", -1)
    assert STUDIES[name](alone(), parts=tmp_path).summary["requested_gap"] >= 0.01
    firm = STUDIES[name](alone(firm_gap=True), parts=tmp_path).summary
    assert firm["requested_gap"] == 0.0001
    assert "Resumed" not in " ".join(firm["notes"])


@pytest.mark.slow
def test_a_killed_sweep_resumes(tmp_path):
    script = f"""
import time
from seawall.studies.sweep import sweep
from tests.studies.toys import alone, backup
hang = lambda progress: time.sleep(300 * (": 2 of" in progress.stage))
sweep(backup(), alone(progress=hang), {{"lanes.cost": [1, 2, 3]}}, {str(tmp_path)!r})
"""
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT) as run:
        try:
            wait_for(lambda: len(list(tmp_path.glob("*/*.json"))) == 2)
        finally:
            run.kill()
    resumed = sweep(backup(), alone(), {"lanes.cost": [1, 2, 3]}, tmp_path)
    assert "finished 2 of the parts" in resumed.summary["notes"][-1]
    assert timeless(resumed) == timeless(sweep(backup(), alone(), {"lanes.cost": [1, 2, 3]}))


def test_only_a_whole_part_of_the_same_problem_is_reused(tmp_path):
    parts = Parts(tmp_path, backup(), "options")
    parts.save("cut short", {"stopped": "time_limit"})
    parts.save("whole", {"objective": 400.0})
    assert (parts.load("cut short"), parts.load("whole")) == (None, {"objective": 400.0})
    assert Parts(tmp_path, backup(), "other options").load("whole") is None
    assert fingerprint(backup()) != fingerprint(replace(backup(), scenarios=()))
    (file,) = tmp_path.glob("*/*.json")
    file.write_text(file.read_text().replace("400.0", "300.0"))
    assert parts.load("whole") is None


def test_a_folder_that_cannot_be_written_does_not_lose_the_run(tmp_path):
    (tmp_path / "file").touch()
    summary = STUDIES["sweep"](alone(), parts=tmp_path / "file").summary
    assert summary["status"] == "optimal" and "could not be kept" in summary["notes"][-1]
