"""Compiling the kernels on first use, in a way that a deadline or an interrupt can cut short.

Numba cannot be stopped while it compiles. So a separate process compiles and fills the cache on disk, even if
this run ends first, and then writes a marker file. It holds a file lock meanwhile, so that runs which start
together share one compilation. The operating system frees that lock if the process is killed.
"""

import hashlib
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from seawall.solver.control import Control

TRANSPORT = "transport"
"""The set of kernels that every direct network needs."""
ASSIGNMENT = "assignment"
"""The set of kernels that single sourcing needs as well."""

_WORTH_WAITING = 15.0
"""A run with fewer seconds left than this does better with the general LP than by waiting."""
_LOCK_PATIENCE = 300.0
"""Compiling takes far fewer seconds than this, so a process that holds the lock longer is taken to hang."""
_POLL_SECONDS = 0.1
"""A waiting run looks this often, so that it answers an interrupt without a noticeable delay."""

# These are Windows's flags for a new process, which `subprocess` defines only there.
_CREATE_NEW_PROCESS_GROUP = 0x00000200
_CREATE_NO_WINDOW = 0x08000000

_COMPILER_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    "from seawall.methods.direct.compiling import main; main(*sys.argv[1:3])"
)
"""Its arguments are the set of kernels, the marker, and the run's import path."""
_STARTING = threading.Lock()


def kernels_ready(single_source: bool, control: Control) -> bool:
    """Return whether the run should use the kernels, after waiting for them to compile if there is time.

    If the compiling process fails, the answer is still yes, and Numba compiles them here on their first call.
    """
    kinds = (TRANSPORT, ASSIGNMENT) if single_source else (TRANSPORT,)
    markers = {kind: _marker(kind) for kind in kinds}
    with _STARTING:
        threads = [_compiling(kind, path) for kind, path in markers.items() if path and not path.exists()]
    worth_waiting = control.remaining > _WORTH_WAITING
    while any(thread.is_alive() for thread in threads):
        if not worth_waiting or control.stopped:
            return False
        control.report("compiling, this once")
        time.sleep(_POLL_SECONDS)
    return True


@contextmanager
def compiler_lock(marker: Path, patience: float = _LOCK_PATIENCE) -> Iterator[None]:
    """Hold the lock on compiling the marker's kernels, once any other process has let go of it.

    The lock only saves work. If it cannot be had in time, or the file system has none, the body runs anyway.
    """
    from filelock import FileLock

    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # A timeout is an OSError too.
            stack.enter_context(FileLock(marker.with_suffix(".lock"), timeout=patience))
        yield


@cache
def _marker(kind: str) -> Path | None:
    """Return the file whose existence says that these kernels are cached, or None if there is no cache."""
    from seawall.methods.direct.kernels.fractional_sites import solve_group

    statistics = getattr(solve_group, "stats", None)  # It is a plain function under NUMBA_DISABLE_JIT.
    if statistics is None or not statistics.cache_path:
        return None
    return Path(statistics.cache_path).absolute() / f"{kind}-{_cache_stamp()}.ready"


def _cache_stamp() -> str:
    """Return a digest of all that makes Numba compile afresh: versions, sources and the processor."""
    import numba

    sources = [(path.name, path.stat().st_mtime_ns) for path in sorted(Path(__file__).parent.glob("*.py"))]
    identity = (sys.version, numba.__version__, sources, _processor())
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:16]


def _processor() -> tuple[object, ...]:
    """Describe the processor that Numba compiles for. Unlike machines may share one installation."""
    import numba
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features of every processor.
        features = ""
    overrides = [getattr(numba.config, name, None) for name in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    return binding.get_process_triple(), binding.get_host_cpu_name(), features, overrides


@cache
def _compiling(kind: str, marker: Path) -> threading.Thread:
    """Start the one thread of this process that sees to these kernels. It ends when no wait is left."""
    thread = threading.Thread(target=_compile_elsewhere, args=(kind, marker), daemon=True)
    thread.start()
    return thread


def _compile_elsewhere(kind: str, marker: Path) -> None:
    """Wait for any process that is compiling these kernels, and start one if they are still missing."""
    with compiler_lock(marker):
        if marker.exists():
            return
    # The new process takes the lock itself, because it may outlive this one.
    if not sys.executable or getattr(sys, "frozen", False):
        return  # An embedded or frozen Python has no interpreter to start.
    import_path = [os.path.abspath(entry) for entry in sys.path]
    command = [sys.executable, "-c", _COMPILER_PROGRAM, kind, str(marker), *import_path]
    with suppress(OSError):
        subprocess.run(command, check=False, **_process_options(sys.platform))


def _process_options(platform: str) -> dict[str, Any]:
    """Return the options of `subprocess.run` for a silent process that outlives this run and its Ctrl-C."""
    environment = dict(os.environ)
    if environment.get("NUMBA_CACHE_DIR"):
        environment["NUMBA_CACHE_DIR"] = os.path.abspath(environment["NUMBA_CACHE_DIR"])
    options: dict[str, Any] = {
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
        "env": environment,
        # Windows cannot move or delete a folder that a process works in, so it must not be the user's.
        "cwd": Path(__file__).parent.anchor,
    }
    if platform == "win32":
        options["creationflags"] = _CREATE_NEW_PROCESS_GROUP | _CREATE_NO_WINDOW
    else:
        options["start_new_session"] = True
    return options
