"""How a run is going, on standard error: one line that is redrawn, or for a log a new one now and then."""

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

# A log gets its first line after some seconds, and the later ones ever more rarely.
_FIRST_LOG_SECONDS = 10.0
_LONGEST_LOG_SECONDS = 60.0


def _figures(state: Progress, seconds: float) -> list[str]:
    parts = [f"{seconds:.0f} s"]
    if math.isfinite(state.objective):
        parts.append(f"best {amount(state.objective)}")
    if 0 < state.bound < math.inf:
        parts.append(f"bound {amount(state.bound)}")
        if 0 < state.objective < math.inf:
            parts.append(f"gap {gap(max(0.0, 1 - state.bound / state.objective))}")
    return parts


def describe(state: Progress, seconds: float, stopping: bool, width: int) -> str:
    """The stage is what gives way where the line is too long."""
    hint = "stopping; Ctrl-C again aborts" if stopping else "Ctrl-C keeps the best"
    return "  ".join([*_figures(state, seconds), hint, f"({printable(state.stage)})"])[:width]


def _is_watched() -> bool:
    """Whether a line can be redrawn: on a terminal, or in a notebook."""
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


@contextmanager
def progress_line(interrupt: threading.Event) -> Iterator[Callable[[Progress], None]]:
    """Gives the function to report to. A line that is redrawn is erased at the end."""
    began = time.monotonic()
    done = threading.Event()
    latest = [Progress("preparing")]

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

    def log() -> None:
        pause = _FIRST_LOG_SECONDS
        with suppress(OSError, ValueError, AttributeError):
            while not done.wait(pause):
                figures = "  ".join(_figures(latest[0], time.monotonic() - began))
                sys.stderr.write(f"progress: {figures}  ({printable(latest[0].stage)})\n")
                sys.stderr.flush()
                pause = min(2 * pause, _LONGEST_LOG_SECONDS)

    def report(state: Progress) -> None:
        latest[0] = state

    thread = threading.Thread(target=draw if _is_watched() else log, name="progress", daemon=True)
    thread.start()
    try:
        yield report
    finally:
        done.set()
        thread.join(1.0)
