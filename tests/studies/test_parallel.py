import os
import pickle
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest

from seawall.network.problems import InputError
from seawall.parallel import runner as parallel
from seawall.parallel.packing import pack
from seawall.parallel.processes import Worker
from seawall.solver.control import Control
from tests.studies.toys import ROOT, alone, meet, run_tasks, seconds_given, wait_for


@pytest.fixture
def two_tasks(tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "START_AFTER_SECONDS", 0.01)
    return lambda action: run_tasks(meet, (tmp_path, os.getpid(), action), "ab", Control(workers=2))


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def test_an_interrupt_reaches_a_worker_which_returns_its_best(two_tasks, tmp_path):
    assert two_tasks("interrupt") == [("a", "caller"), ("b", "interrupt")]
    assert is_gone(int(next(tmp_path.iterdir()).name))


def test_the_task_of_a_worker_that_dies_is_done_all_the_same(two_tasks):
    assert two_tasks("die") == [("a", "caller"), ("b", "caller")]


def test_a_workers_error_is_the_callers(two_tasks):
    with pytest.raises(InputError, match="no good"):
        two_tasks("refuse")


def test_a_script_needs_no_guard_and_its_death_leaves_no_orphan(tmp_path):
    (marks := tmp_path / "marks").mkdir()
    (script := tmp_path / "script.py").write_text(f"""
import os, sys
sys.path.append({str(ROOT)!r})
from seawall.solver.control import Control
from tests.studies.toys import meet, run_tasks
print("once", flush=True)
run_tasks(meet, ({str(marks)!r}, os.getpid(), "stay"), "ab", Control(workers=2))
""")
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
        try:
            worker = int(wait_for(lambda: next(marks.iterdir(), None)).name)
        finally:
            run.kill()
        wait_for(lambda: is_gone(worker), 60)
        assert run.stdout.read().split() == [b"once"]


def test_quick_work_starts_no_process(monkeypatch):
    monkeypatch.setattr(parallel, "Worker", lambda: pytest.fail("a process was started"))
    assert run_tasks(seconds_given, None, range(3), Control(workers=4)) == [np.inf] * 3


def test_tasks_share_the_time_and_pass_on_what_they_leave():
    given = run_tasks(seconds_given, None, range(3), alone(deadline=time.monotonic() + 3000))
    assert given == pytest.approx([1000, 1500, 3000], abs=30)


def test_a_broadcast_view_travels_as_one():
    view = np.broadcast_to(np.arange(3.0)[:, None], (3, 100_000))
    assert len(packed := pack(view)) < 1000
    assert np.array_equal(pickle.loads(packed), view)


class ReadInput:
    """Unpickles as a task whose value is what standard input holds."""

    def __reduce__(self):
        work = "lambda *_: __import__('os').read(0, 1)"
        return eval, (f"__import__('seawall.parallel.packing', fromlist=['Task']).Task({work}, 0, 0, 60)",)


def test_libraries_in_a_worker_cannot_reach_its_pipes():
    """A read of standard input ends at once, and takes nothing that was meant for the worker."""
    worker = Worker()
    try:
        worker.ask(pack((None, None)))
        assert [worker.ask(pack(ReadInput())) for _ in range(2)] == [b"", b""]
    finally:
        worker.close()
