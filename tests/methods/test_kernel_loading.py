"""Compiling the kernels once, across processes and on any processor."""

import subprocess
import sys
import threading
import time

import numba
import pytest
from llvmlite import binding

from seawall.methods.direct import compiling
from seawall.methods.direct.kernels import common, loading

HOLD_LOCK = (
    "import sys, time, filelock; lock = filelock.FileLock(sys.argv[1]); lock.acquire(); "
    "print(flush=True); time.sleep(60)"
)


@pytest.fixture
def marker(tmp_path):
    return tmp_path / "transport.ready"


@pytest.fixture
def other_compiler(marker):
    """Another process, which holds the compiler's lock."""
    command = [sys.executable, "-c", HOLD_LOCK, str(marker.with_suffix(".lock"))]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process
        process.kill()


def test_the_marker_depends_on_the_processor(monkeypatch):
    stamps = [loading._cache_stamp()]
    assert loading._cache_stamp() == stamps[0]
    monkeypatch.setattr(binding, "get_host_cpu_name", lambda: "another")
    stamps.append(loading._cache_stamp())
    monkeypatch.setattr(numba.config, "CPU_FEATURES", "+sse2")
    stamps.append(loading._cache_stamp())
    assert len(set(stamps)) == 3


def test_compilers_that_start_together_compile_once(marker, monkeypatch):
    compiled = []

    def compile_slowly(kind):
        compiled.append(kind)
        time.sleep(0.2)

    monkeypatch.setattr(compiling, "run_kernels", compile_slowly)
    threads = [threading.Thread(target=compiling.main, args=("transport", str(marker))) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert compiled == ["transport"]
    assert marker.exists()


@pytest.mark.parametrize(("finished", "expected_starts"), [(True, 0), (False, 1)])
def test_a_run_waits_for_another_compiler_and_takes_over_if_it_is_killed(
    finished, expected_starts, marker, other_compiler, monkeypatch
):
    started = []
    monkeypatch.setattr(subprocess, "run", lambda command, **options: started.append(command))
    waiting = loading._compiling("transport", marker)
    waiting.join(0.3)
    assert waiting.is_alive()
    assert not started
    if finished:
        marker.touch()
    other_compiler.kill()
    waiting.join(30)
    assert not waiting.is_alive()
    assert len(started) == expected_starts


def test_a_hung_compiler_does_not_block_for_ever(marker, other_compiler):
    with loading.compiler_lock(marker, patience=0.1):
        assert other_compiler.poll() is None


def test_the_compiling_process_writes_the_marker(marker):
    loading._compile_elsewhere(loading.TRANSPORT, marker)
    assert marker.exists()


def test_a_frozen_program_is_not_started_as_an_interpreter(marker, monkeypatch):
    started = []
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(subprocess, "run", lambda command, **options: started.append(command))
    loading._compile_elsewhere("transport", marker)
    assert not started


def test_each_system_detaches_the_compiler_in_its_own_way():
    assert loading._process_options("darwin")["start_new_session"]
    assert "creationflags" not in loading._process_options("darwin")
    assert loading._process_options("win32")["creationflags"] == 0x08000200


def test_kernels_compile_without_numbas_private_options(monkeypatch):
    assert common.supported_options(no_such_option=True) == {}
    monkeypatch.setitem(sys.modules, "numba.core.cpu", None)
    double = common.inner(lambda number: 2 * number)
    monkeypatch.undo()
    assert "_nrt" not in double.targetoptions
    assert double(21) == 42
