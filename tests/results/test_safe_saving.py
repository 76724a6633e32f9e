"""Saving harms no input, no file of the user's and no earlier result."""

import errno
import itertools
import json
import os
import pickle
import pkgutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from seawall.network.problems import InputError
from seawall.results.outcome import Outcome
from seawall.results.saving import storage
from seawall.studies.formats import TABLES as STUDY_TABLES


def run(number):
    """Two runs differ in which tables they have."""
    tables = {name: pd.DataFrame({"run": [number]}) for name in ("flows", "stock" if number % 2 else "surge")}
    summary = {"format_version": 1, "run": number}
    return Outcome(None, summary, tables, Outcome(None, summary) if number % 2 else None)


def stored_run(folder):
    """The run that the folder holds, which must be whole."""
    loaded = storage.load(folder, None)
    number = loaded.summary["run"]
    assert {name: table["run"][0] for name, table in loaded.tables.items()} == dict.fromkeys(
        run(number).tables, number
    )
    assert (loaded.base is None) == (run(number).base is None)
    return number


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def earlier(tmp_path):
    folder = tmp_path / "out"
    storage.save(run(1), folder)
    (folder / ".parts").mkdir()
    for name in ("notes.txt", "my design.csv", "base/mine.txt", ".parts/1.json"):
        (folder / name).write_text("mine")
    return folder


def test_other_files_survive(earlier):
    storage.check_target(earlier, [earlier / "my design.csv"])
    storage.save(run(2), earlier)
    assert stored_run(earlier) == 2
    assert list(contents(earlier).values()).count(b"mine") == 4
    assert not (earlier / "stock.csv").exists()


@pytest.mark.parametrize("name", ["flows.csv", "stock.csv", "summary.json", "surge.csv", "manifest.json"])
def test_a_file_that_the_user_edited_or_added_is_not_overwritten(earlier, name):
    (earlier / name).write_text('{"files": {}}')
    before = contents(earlier)
    for attempt in (lambda: storage.check_target(earlier, []), lambda: storage.save(run(2), earlier)):
        with pytest.raises(InputError, match=f"{name}: saving results here would overwrite it"):
            attempt()
        assert contents(earlier) == before


def test_a_file_in_the_way_of_any_study_is_found_before_the_run(tmp_path):
    for name in {name for tables in STUDY_TABLES.values() for name in tables}:
        (tmp_path / f"{name}.csv").write_text("mine")
        with pytest.raises(InputError, match=f"{name}.csv"):
            storage.check_target(tmp_path, [])


def test_a_result_that_the_user_deleted_is_no_obstacle(earlier):
    (earlier / "flows.csv").unlink()
    storage.save(run(2), earlier)
    assert stored_run(earlier) == 2


def test_a_manifest_cannot_reach_outside_its_folder(earlier):
    manifest = json.loads((earlier / "manifest.json").read_text())
    (earlier.parent / "flows.csv").write_bytes((earlier / "flows.csv").read_bytes())
    manifest["files"]["../flows.csv"] = manifest["files"]["flows.csv"]
    (earlier / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError):
        storage.save(run(2), earlier)
    assert (earlier.parent / "flows.csv").exists()


def test_the_input_is_never_the_target(tmp_path, earlier):
    network = tmp_path / "network"
    network.mkdir()
    for folder, source in (
        (network, network),
        (network / ".." / "network", network),
        (earlier, earlier / "flows.csv"),
    ):
        with pytest.raises(InputError, match="would overwrite this input"):
            storage.check_target(folder, [source])
    storage.check_target(network / "results" / "first", [network])
    assert list(network.iterdir()) == []


def test_checkpoints_may_come_before_results(tmp_path):
    (tmp_path / ".parts").mkdir()
    storage.check_target(tmp_path, [])
    storage.save(run(2), tmp_path)
    assert (tmp_path / ".parts").is_dir()


def test_an_unwritable_target_is_refused_beforehand(earlier, monkeypatch):
    for folder in (earlier / "notes.txt", earlier / "notes.txt" / "out"):
        with pytest.raises(InputError, match="it is not a folder"):
            storage.check_target(folder, [])

    def denied(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("pathlib.Path.write_bytes", denied)
    with pytest.raises(InputError, match=r"cannot be written here \(Permission denied\)"):
        storage.check_target(earlier / "new", [])


@pytest.mark.parametrize(
    "call", ["os.fsync", "os.replace", "seawall.results.saving.csv_tables._cells", "zipfile.ZipFile.write"]
)
@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_fault_at_any_step_leaves_the_earlier_results(earlier, monkeypatch, call, fault):
    before, real = contents(earlier), pkgutil.resolve_name(call)
    for step in range(2 if "zipfile" in call else 100):
        calls = itertools.count()

        def failing(*arguments, step=step, calls=calls, **options):
            if next(calls) == step:
                raise fault
            return real(*arguments, **options)

        with monkeypatch.context() as patch:
            patch.setattr(call, failing)
            try:
                storage.save(run(2), earlier, xlsx="zipfile" in call)
            except (InputError, KeyboardInterrupt):
                if stored_run(earlier) == 1:
                    assert contents(earlier) == before
                    continue
        assert step > 0
        assert stored_run(earlier) == 2
        break


# Forks a child for each step, which kills itself there, and keeps the folder that the child leaves.
KILLER = """
import itertools, os, pickle, shutil, signal, sys
from seawall.results.saving import storage

folder, outcome = sys.argv[1], pickle.load(sys.stdin.buffer)
for step in itertools.count():
    target = shutil.copytree(folder, f"{folder}-{step}")
    if os.fork() == 0:
        steps = itertools.count()
        def watch(event, _):
            if event in ("open", "os.rename", "os.remove", "os.rmdir") and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)
        sys.addaudithook(watch)
        storage.save(outcome, target)
        os._exit(0)
    if os.waitstatus_to_exitcode(os.wait()[1]) != -signal.SIGKILL:
        break
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs fork and SIGKILL")
def test_a_kill_at_any_step_leaves_whole_results(earlier):
    before = contents(earlier)
    command = [sys.executable, "-c", KILLER, os.fspath(earlier)]
    subprocess.run(command, input=pickle.dumps(run(2)), check=True, timeout=120)
    survivors = []
    for folder in earlier.parent.glob("out-*"):
        survivors.append(stored_run(folder))
        if (folder / "summary.json").exists():
            shown = json.loads((folder / "summary.json").read_text())["run"]
            assert all(pd.read_csv(folder / f"{name}.csv")["run"][0] == shown for name in run(shown).tables)
        storage.check_target(folder, [])
        assert contents(folder) == before or survivors[-1] == 2
        storage.save(run(3), folder)
        assert stored_run(folder) == 3
    assert survivors.count(1) > 20
    assert survivors.count(2) > 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs file locks")
def test_runs_that_save_at_once_take_turns(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: storage.save(run(number), tmp_path), range(8)))
    assert stored_run(tmp_path) in range(8)
