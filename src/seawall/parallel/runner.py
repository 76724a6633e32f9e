"""Running independent tasks that share one payload: in turn, in local processes, or on an executor.

    with Runner(network) as runner:
        values = runner.map(work, items, control, "replications")

calls the module-level function `work(network, item, control_of_the_task)` for each item.
A *slot* is room for one task to run at a time.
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

START_AFTER_SECONDS = 1.0
"""Seconds of work after which worker processes are started. They take about as long to get ready."""
_GRACE_SECONDS = 4.0
"""Seconds for which a task that has been told to stop is waited for."""
_SHORT_RUN_SECONDS = 10.0
"""With less time left than this, the time is shared out only among the processes that are already at work."""
LEAST_TASK_SECONDS = 0.25
"""A task can do nothing useful in less time."""
_POLL_SECONDS = 0.05
_CLUSTER_POLL_SECONDS = 0.2


class _Batch:
    """The items of one call of `map`, and what has become of them."""

    def __init__(
        self, work: Callable[[Any, Any, Control], Any], items: Sequence[Any], control: Control, stage: str,
        done: Callable[[int, Any], None] | None, least: float,
    ) -> None:  # fmt: skip
        self.work = work
        self.items = items
        self.control = control
        self._stage = stage
        self._done = done
        self._least = least
        self.waiting = deque(range(len(items)))
        self.values: dict[int, Any] = {}
        self.error: BaseException | None = None
        self.over = threading.Event()
        self._lock = threading.Lock()
        self._give_up = math.inf

    def take(self, slots: int) -> tuple[int, Task] | None:
        """The next task, with an equal share of the time for each round that is still to start."""
        with self._lock:
            if not self.waiting or self.control.stopped or self.error or self.over.is_set():
                return None
            left = self.control.remaining
            rounds = math.ceil(len(self.waiting) / slots)
            seconds = min(left, max(left / rounds, self._least))
            index = self.waiting.popleft()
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
            self._give_up = min(self._give_up, time.monotonic() + _GRACE_SECONDS)
        return time.monotonic() > self._give_up


class Runner(Generic[Payload]):
    """Each worker gets the payload once, however often `map` is called. No task may change it."""

    def __init__(self, payload: Payload) -> None:
        self.payload = payload
        self._workers: list[Worker] = []
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._remote: Remote | None = None
        self._lock = threading.Lock()
        self._closed = False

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
        stage: str = "", *, done: Callable[[int, Value], None] | None = None,
        least: float = LEAST_TASK_SECONDS,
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
        workers_can_import = batch.work.__module__ != "__main__"
        slots = max(1, min(control.workers, len(batch.items))) if workers_can_import else 1
        threads = max(1, control.workers // slots)
        for _ in range(slots - 1):
            threading.Thread(target=self._assist, args=(batch, slots, threads), daemon=True).start()
        if slots > 1:
            threading.Thread(target=self._relay_interrupt, args=(batch,), daemon=True).start()
        while len(batch.values) < len(batch.items) and batch.error is None:
            batch.report()
            sure_slots = slots if control.remaining > _SHORT_RUN_SECONDS else 1 + len(self._busy)
            if taken := batch.take(sure_slots):
                index, task = taken
                deadline = time.monotonic() + task.seconds
                own = replace(control, deadline=deadline, workers=threads, progress=None)
                value = None
                with suppress(Stopped):
                    value = batch.work(self.payload, task.item, own)
                batch.finish(index, value)
            elif batch.overdue() or (control.stopped and not self._busy):
                break
            else:
                time.sleep(_POLL_SECONDS)

    def _assist(self, batch: _Batch, slots: int, threads: int) -> None:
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
            while taken := batch.take(slots):
                index, task = taken
                batch.finish(index, worker.ask(pack(task._replace(workers=threads))))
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
        if batch.over.wait(START_AFTER_SECONDS) or not batch.waiting:
            return None
        with self._lock:
            if self._closed:
                return None
            self._workers.append(worker := Worker())
        worker.ask(pack((self.payload, batch.work)))  # Unpacking the function imports all that it needs.
        return worker

    def _relay_interrupt(self, batch: _Batch) -> None:
        while not batch.over.wait(_POLL_SECONDS):
            if batch.control.interrupt.is_set():
                for worker in list(self._busy):
                    worker.interrupt()


def _map_remotely(batch: _Batch, remote: Remote) -> None:
    """Under a deadline a task is sent only when it can start, since its seconds count from then."""
    control = batch.control
    running: dict[Future[Any], int] = {}
    try:
        while True:
            slots = remote.slots(control.workers)
            while control.deadline == math.inf or len(running) < max(slots, 1):
                if not (taken := batch.take(max(slots, 1))):
                    break
                index, task = taken
                running[remote.submit(task, control.interrupt)] = index
            if not running or batch.overdue() or (control.interrupt.is_set() and remote.client is not None):
                return
            batch.report("" if slots else ", waiting for the cluster to have a worker")
            for future in wait(running, _CLUSTER_POLL_SECONDS, FIRST_COMPLETED).done:
                batch.finish(running.pop(future), remote.result(future))
    finally:
        for future in running:
            future.cancel()
