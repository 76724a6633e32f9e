"""The process that does one run, or writes its workbook: python -m seawall.app.worker FOLDER [workbook]"""

import math
import os
import sys
import threading
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import seawall
from seawall.api.interrupts import interruptible
from seawall.app import disk
from seawall.app.digests import result_details, result_verdict, save_workbook
from seawall.app.runs import MAKE_WORKBOOK, Run
from seawall.solver.control import Progress
from seawall.text import amount, gap

_REFRESH_SECONDS = 0.25
_MOST_POINTS = 200


class Reporter:
    """Writes the run's progress for the app, and passes on the app's request to stop."""

    def __init__(self, run: Run, interrupt: threading.Event) -> None:
        self._run = run
        self._interrupt = interrupt
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._began = time.monotonic()
        self._latest = Progress("reading the tables")
        self._history: list[tuple[float, float | None, float | None]] = []

    def __call__(self, progress: Progress) -> None:
        self._latest = progress

    def __enter__(self) -> "Reporter":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def _watch(self) -> None:
        while not self._done.is_set():
            if self._run.stop_signal.exists():
                self._interrupt.set()
            with suppress(OSError):  # on Windows, the file cannot be replaced while the app reads it
                disk.write_json(self._run.progress, self._figures())
            self._done.wait(_REFRESH_SECONDS)

    def _figures(self) -> dict[str, Any]:
        latest = self._latest
        seconds = time.monotonic() - self._began
        cost = latest.objective if math.isfinite(latest.objective) else None
        bound = latest.bound if 0 < latest.bound < math.inf else None
        if (cost or bound) and (not self._history or self._history[-1][1:] != (cost, bound)):
            self._history.append((seconds, cost, bound))
            if len(self._history) > _MOST_POINTS:
                del self._history[1:-1:2]
        return {
            "stage": latest.stage,
            "seconds": seconds,
            "cost": amount(cost),
            "bound": amount(bound),
            "gap": gap(max(0.0, 1 - bound / cost) if cost and bound else None),
            "history": self._history,
        }


def _verdict(run: Run, reporter: Reporter) -> dict[str, Any]:
    request = disk.read_json(run.request)
    try:
        call = getattr(seawall, request["command"])
        result = call(run.network, progress=reporter, out=run.results, **request["keywords"])
        disk.write_json(run.details, result_details(result))
        return result_verdict(result)
    except seawall.InputError as error:
        return {"status": "failed", "errors": [str(problem) for problem in error.problems]}
    except Exception as error:
        traceback.print_exc()
        return {"status": "failed", "errors": [f"{type(error).__name__}: {error}", f"See {run.log}."]}


def work(run: Run) -> None:
    with run.lock(), interruptible(whole_process=True) as interrupt:
        with Reporter(run, interrupt) as reporter:
            verdict = _verdict(run, reporter)
        disk.write_json(run.verdict, verdict)


if __name__ == "__main__":
    warnings.simplefilter("ignore", seawall.InputWarning)
    job = save_workbook if MAKE_WORKBOOK in sys.argv[2:] else work
    job(Run(Path(sys.argv[1])))
    sys.stderr.flush()
    os._exit(0)  # an orderly exit would wait for a solver that a stop has left behind
