"""Compiling the kernels on first use, in a way that a deadline or an interrupt can cut short.

Numba cannot be stopped while it compiles. So another process does that and fills the cache on disk, even if
this run ends first.
"""

import hashlib
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from seawall.solver.control import Control

_WORTH_WAITING = 15.0
"""Seconds. A run with less time left than this does better with the general LP."""
_START = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    "from seawall.methods.direct.compiling import main; main(*sys.argv[1:3])"
)
_STARTING = threading.Lock()


@cache
def _marker(kind: str) -> Path | None:
    """The file that says that these kernels are in the cache; None where there is no cache."""
    import numba

    from seawall.methods.direct.kernels.fractional_sites import solve_group

    folder = getattr(solve_group, "stats", None) and solve_group.stats.cache_path  # type: ignore[attr-defined]
    sources = [(path.name, path.stat().st_mtime_ns) for path in sorted(Path(__file__).parent.glob("*.py"))]
    stamp = hashlib.sha256(repr((sys.version, numba.__version__, sources)).encode()).hexdigest()[:16]
    return Path(folder) / f"{kind}-{stamp}.ready" if folder else None


@cache
def _compiling(kind: str, marker: Path) -> threading.Thread:
    def run() -> None:
        command, quiet = [sys.executable, "-c", _START, kind, str(marker), *sys.path], subprocess.DEVNULL
        with suppress(OSError):
            subprocess.run(
                command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True, check=False
            )

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return thread


def kernels_ready(single_source: bool, control: Control) -> bool:
    """Wait for the kernels if there is time. Should the other process fail, they are compiled here."""
    markers = {kind: _marker(kind) for kind in ("direct", "assignment")[: 1 + single_source]}
    with _STARTING:
        threads = [_compiling(kind, path) for kind, path in markers.items() if path and not path.exists()]
    patient = control.remaining > _WORTH_WAITING
    while any(thread.is_alive() for thread in threads):
        if not patient or control.stopped:
            return False
        control.report("compiling, this once")
        time.sleep(0.1)
    return True
