"""Against a real scheduler and worker processes on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import seawall
from seawall.methods import evaluate, solve
from seawall.methods.responses import Responses
from seawall.network.problems import InputError
from seawall.parallel import cluster
from seawall.parallel.cluster import connect
from seawall.reading import read
from seawall.solver.control import Control
from seawall.studies.saa import saa
from seawall.studies.stress.stress_test import stress
from seawall.studies.study import design_of, part_of
from seawall.studies.sweep import sweep
from tests.studies.toys import (
    alone,
    backup,
    flooded,
    run_tasks,
    seconds_given,
    timeless,
    until_released,
    wait_for,
)

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")


@pytest.fixture(scope="module")
def executor(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as machines,
        connect(machines.scheduler_address) as executor,
    ):  # fmt: skip
        yield executor


def test_studies_give_the_same_answer_as_here(executor):
    for study in (
        lambda control: saa(flooded(), control, 3, 50),
        lambda control: sweep(backup(), control, {"lanes.cost": [1, 2]}),
        lambda control: stress(backup(), control, lanes=True),
    ):
        assert timeless(study(Control(executor=executor))) == timeless(study(alone()))


@pytest.mark.parametrize(
    "network",
    [
        lambda cases: read(cases / "small/policy-1"),
        lambda cases: read(cases / "small/repair-3"),
        lambda _: backup({"max_failures": 1}, scenarios=None, disruptions=None),
    ],
    ids=["single sourcing", "repairs", "failure sets"],
)
@pytest.mark.sampled
def test_the_responses_of_a_design_are_made_on_the_workers(executor, cases, monkeypatch, network):
    network = network(cases)
    solved = solve(network, alone())
    design = design_of(network, part_of(solved))
    here = evaluate(network, design, alone())
    assert timeless(solve(network, Control(executor=executor))) == timeless(solved)
    # The workers are other processes, so this reaches only a response that is made here.
    monkeypatch.setattr(Responses, "_respond", lambda *_: pytest.fail("a response was made here"))
    there = evaluate(network, design, Control(executor=executor))
    assert (there.summary["status"], there.summary["verified"]) == ("optimal", True)
    assert timeless(there) == timeless(here)
    assert there.tables["flows"].equals(here.tables["flows"])


def test_a_deadline_travels_as_seconds(executor):
    given = run_tasks(
        seconds_given, None, range(4), Control(deadline=time.monotonic() + 4000, executor=executor)
    )
    assert given == pytest.approx([2000, 2000, 4000, 4000], abs=60)


def test_an_interrupt_frees_the_workers(executor, tmp_path):
    control = Control(executor=executor)
    with ThreadPoolExecutor(1) as caller:
        run = caller.submit(run_tasks, until_released, tmp_path, [1], control)
        wait_for(lambda: list(tmp_path.glob("began*")))
        control.interrupt.set()
        assert run.result() == [None]
    wait_for((tmp_path / "ended 1 interrupt").exists, 60)


def test_a_worker_that_is_killed_in_mid_run_loses_nothing(executor, tmp_path):
    with ThreadPoolExecutor(1) as caller:
        run = caller.submit(run_tasks, until_released, tmp_path, range(5), Control(executor=executor))
        _, item, worker = wait_for(lambda: next(tmp_path.glob("began*"), None)).name.split()
        os.kill(int(worker), signal.SIGTERM if sys.platform == "win32" else signal.SIGKILL)
        (tmp_path / "released").touch()
        assert run.result() == [0, 1, 4, 9, 16]
    assert len(list(tmp_path.glob(f"began {item} *"))) == 2


def test_no_scheduler(monkeypatch):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with pytest.raises(InputError, match="no Dask scheduler answers"), connect(address):
        pass


def test_no_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"dask\[distributed\]"), connect(""):
        pass


def test_an_executor_of_the_callers_own_is_known_for_dasks(executor):
    """This is what the private attribute is for. Without it a run is slower, so notice when it goes."""
    client = cluster.Remote(executor, None).client
    assert cluster.Remote(client.get_executor(), None).client is client is not None


@pytest.mark.slow
def test_a_lost_scheduler_is_one_error_without_a_traceback(tmp_path):
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, protocol="tcp://",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as machines:  # fmt: skip
        network = seawall.example("tiny", tmp_path / "tiny")
        arguments = ["sweep", network, "--vary", "penalty=4,20", "--cluster", machines.scheduler_address]
        command = [sys.executable, "-m", "seawall", *arguments, "--out", tmp_path / "out"]
        run = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        wait_for(lambda: len(machines.scheduler.tasks) == 3 or run.poll() is not None)
    try:
        printed = run.communicate(timeout=120)[1]
    finally:
        run.kill()
    (error,) = [line for line in printed.splitlines() if not line.startswith("progress:")]
    assert error.startswith("error: the cluster could not finish a task")
    assert run.returncode == 2
