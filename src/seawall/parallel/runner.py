"""Running independent tasks that share one payload: in turn, in local processes, or on an executor.

    with Runner(network) as runner:
        values = runner.map(work, items, control, "replications")

calls the module-level function `work(network, item, control_of_the_task)` for each item.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import replace
from typing import Any, Generic, Self, TypeVar

from seawall.parallel.cluster import Remote
from seawall.parallel.packing import Task, pack
from seawall.parallel.processes import Worker, WorkerLost
from seawall.solver.control import Control, Stopped

Payload = TypeVar("Payload")
Item = TypeVar("Item")
Value = TypeVar("Value")

PATIENCE = 1.0
"""Seconds of work after which worker processes are started. They take about as long to get ready."""
GRACE = 4.0
"""Seconds for which a task that has been told to stop is waited for."""
_SHORT_RUN = 10.0
_POLL = 0.05


class _Batch:
    """The items of one call of `map`, and what has become of them."""

    def __init__(
        self, work: Callable[[Any, Any, Control], Any], items: Sequence[Any], control: Control, stage: str,
        done: Callable[[int, Any], None] | None, least: float,
    ) -> None:  # fmt: skip
        self.work, self.items, self.control = work, items, control
        self._stage, self._done, self._least = stage, done, least
        self.waiting = deque(range(len(items)))
        self.values: dict[int, Any] = {}
        self.error: BaseException | None = None
        self.over = threading.Event()
        self._lock, self._give_up = threading.Lock(), math.inf

    def take(self, lanes: int) -> tuple[int, Task] | None:
        """The next task, with an equal share of the time for each round that is still to start."""
        with self._lock:
            if not self.waiting or self.control.stopped or self.error or self.over.is_set():
                return None
            left, rounds = self.control.remaining, math.ceil(len(self.waiting) / lanes)
            index, seconds = self.waiting.popleft(), min(left, max(left / rounds, self._least))
        return index, Task(self.work, self.items[index], self.control.gap, seconds, self.control.firm_gap)

    def finish(self, index: int, value: Any) -> None:
        with self._lock:
            if value is not None and self._done is not None and not self.over.is_set():
                self._done(index, value)
            self.values[index] = value

    def report(self, remark: str = "") -> None:
        if self._stage:
            self.control.report(f"{self._stage}: {len(self.values)} of {len(self.items)} done{remark}")

    def overdue(self) -> bool:
        if self.control.stopped:
            self._give_up = min(self._give_up, time.monotonic() + GRACE)
        return time.monotonic() > self._give_up


class Runner(Generic[Payload]):
    """Each worker gets the payload once, however often `map` is called. No task may change it."""

    def __init__(self, payload: Payload) -> None:
        self.payload = payload
        self._workers: list[Worker] = []
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._remote: Remote | None = None
        self._lock, self._closed = threading.Lock(), False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers:
            worker.close()
        if self._remote is not None:
            self._remote.close()

    def map(
        self, work: Callable[[Payload, Item, Control], Value], items: Sequence[Item], control: Control,
        stage: str = "", *, done: Callable[[int, Value], None] | None = None, least: float = 0.25,
    ) -> list[Value | None]:  # fmt: skip
        """The values in the order of the items, with None where the run ended first or `Stopped` was raised.

        The tasks share the time that is left, but each gets `least` seconds while there are any; `math.inf`
        suits tasks that have nothing to show until they finish. `done(index, value)` is called as each value
        arrives, one call at a time. A task's error is raised here. Progress is reported under `stage`.
        """
        batch = _Batch(work, items, control, stage, done, least)
        try:
            if control.executor is None:
                self._map_here(batch)
            elif items and not control.stopped:
                self._remote = self._remote or Remote(control.executor, self.payload)
                _map_remotely(batch, self._remote)
        finally:
            batch.over.set()
        if batch.error is not None:
            raise batch.error
        return [batch.values.get(index) for index in range(len(items))]

    def _map_here(self, batch: _Batch) -> None:
        """This thread works through the items, and processes join in if it takes long enough."""
        control = batch.control
        lanes = max(1, min(control.workers, len(batch.items))) if batch.work.__module__ != "__main__" else 1
        threads = max(1, control.workers // lanes)
        for _ in range(lanes - 1):
            threading.Thread(target=self._assist, args=(batch, lanes, threads), daemon=True).start()
        if lanes > 1:
            threading.Thread(target=self._relay_interrupt, args=(batch,), daemon=True).start()
        while len(batch.values) < len(batch.items) and batch.error is None:
            batch.report()
            # In a short run, count on no process that is not yet at work.
            if taken := batch.take(lanes if control.remaining > _SHORT_RUN else 1 + len(self._busy)):
                index, task = taken
                own, value = replace(control, deadline=time.monotonic() + task.seconds, workers=threads), None
                with suppress(Stopped):
                    value = batch.work(self.payload, task.item, replace(own, progress=None))
                batch.finish(index, value)
            elif batch.overdue() or (control.stopped and not self._busy):
                break
            else:
                time.sleep(_POLL)

    def _assist(self, batch: _Batch, lanes: int, threads: int) -> None:
        """Feed one process. If it is lost, its task goes back for the others."""
        try:
            worker = self._ready_worker(batch)
        except (WorkerLost, OSError):
            return
        except Exception as error:
            batch.error = error
            return
        if worker is None:
            return
        self._busy.add(worker)
        try:
            while taken := batch.take(lanes):
                batch.finish(taken[0], worker.ask(pack(taken[1]._replace(workers=threads))))
            self._idle.append(worker)
        except WorkerLost:
            batch.waiting.extendleft(taken[:1] if taken else ())
        except Exception as error:
            batch.error = error
        finally:
            self._busy.discard(worker)

    def _ready_worker(self, batch: _Batch) -> Worker | None:
        with suppress(IndexError):
            return self._idle.pop()
        if batch.over.wait(PATIENCE) or not batch.waiting:
            return None
        with self._lock:
            if self._closed:
                return None
            self._workers.append(worker := Worker())
        worker.ask(pack((self.payload, batch.work)))  # Unpacking the function imports all that it needs.
        return worker

    def _relay_interrupt(self, batch: _Batch) -> None:
        while not batch.over.wait(_POLL):
            for worker in list(self._busy) if batch.control.interrupt.is_set() else ():
                worker.interrupt()


def _map_remotely(batch: _Batch, remote: Remote) -> None:
    """Under a deadline a task is sent only when it can start, since its seconds count from then."""
    control = batch.control
    running: dict[Future[Any], int] = {}
    try:
        while True:
            lanes = remote.lanes(control.workers)
            while control.deadline == math.inf or len(running) < max(lanes, 1):
                if not (taken := batch.take(max(lanes, 1))):
                    break
                running[remote.submit(taken[1], control.interrupt)] = taken[0]
            if not running or batch.overdue() or (control.interrupt.is_set() and remote.client is not None):
                return
            batch.report("" if lanes else ", waiting for the cluster to have a worker")
            for future in wait(running, 0.2, FIRST_COMPLETED).done:
                batch.finish(running.pop(future), remote.result(future))
    finally:
        for future in running:
            future.cancel()
