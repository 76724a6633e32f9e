"""One line on standard error that shows how a run is going."""

import math
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from seawall.solver.control import Progress
from seawall.text import amount, gap, printable

_REFRESH_SECONDS = 0.25


def describe(state: Progress, seconds: float, stopping: bool, width: int) -> str:
    """The stage is what gives way where the line is too long."""
    parts = [f"{seconds:.0f} s"]
    if math.isfinite(state.objective):
        parts.append(f"best {amount(state.objective)}")
    if 0 < state.bound < math.inf:
        parts.append(f"bound {amount(state.bound)}")
        if 0 < state.objective < math.inf:
            parts.append(f"gap {gap(max(0.0, 1 - state.bound / state.objective))}")
    parts.append("stopping; Ctrl-C again aborts" if stopping else "Ctrl-C keeps the best")
    return "  ".join([*parts, f"({printable(state.stage)})"])[:width]


@contextmanager
def progress_line(interrupt: threading.Event) -> Iterator[Callable[[Progress], None]]:
    """Gives the function to report to. The line is redrawn on a timer, and erased at the end."""
    began, done, latest = time.monotonic(), threading.Event(), [Progress("preparing")]

    def draw() -> None:
        shown = 0
        with suppress(OSError, ValueError):
            while not done.wait(_REFRESH_SECONDS):
                width = shutil.get_terminal_size().columns - 1
                line = describe(latest[0], time.monotonic() - began, interrupt.is_set(), width)
                shown = min(max(shown, len(line)), width)
                print("\r" + line.ljust(shown), end="", file=sys.stderr, flush=True)
            if shown:
                print("\r" + " " * shown, end="\r", file=sys.stderr, flush=True)

    def report(state: Progress) -> None:
        latest[0] = state

    thread = threading.Thread(target=draw, name="progress", daemon=True)
    thread.start()
    try:
        yield report
    finally:
        done.set()
        thread.join(1.0)
