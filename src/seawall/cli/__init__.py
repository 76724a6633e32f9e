"""The `seawall` command: arguments in, one call, text out. NumPy and pandas load only once a command runs."""

import gc
import os
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn


def run(arguments: Sequence[str]) -> int:
    """Run one command, and return its exit status."""
    began = time.monotonic()
    from seawall.cli.app import dispatch

    return dispatch(arguments, began)


def main() -> NoReturn:
    # The solver has threads of its own, and starting OpenBLAS's would only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # most objects are made by imports, and stay
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, ValueError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        with suppress(OSError):
            print("\nAborted. Any earlier results are as they were.", file=sys.stderr)
        _leave_at_once(1)
    if not _flushed() or any(thread.name == "highs" for thread in threading.enumerate()):
        _leave_at_once(status)
    gc.freeze()  # spares the exit a last collection
    sys.exit(status)


def _flushed() -> bool:
    whole = True
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except (OSError, ValueError, AttributeError):
            whole = False
    return whole


def _leave_at_once(status: int) -> NoReturn:
    """An orderly exit would wait for busy threads, or crash under a HiGHS that has been left behind."""
    _flushed()
    os._exit(status)
