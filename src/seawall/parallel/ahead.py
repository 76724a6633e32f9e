"""Work that will probably be wanted, done ahead on a spare core."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Generic, Self, TypeVar

from seawall.parallel.packing import Task, pack
from seawall.parallel.processes import Worker, WorkerLost
from seawall.solver.control import Control

Payload = TypeVar("Payload")
Item = TypeVar("Item", bound=Hashable)
Value = TypeVar("Value")

_POLL_SECONDS = 0.05


class Ahead(Generic[Payload, Item, Value]):
    """`work` is a module-level function whose value is the same here and in a worker process."""

    def __init__(
        self, work: Callable[[Payload, Item, Control], Value], payload: Payload, control: Control
    ) -> None:
        self._work = work
        self._payload = payload
        self._control = control
        self._thread = ThreadPoolExecutor(1)
        self._futures: dict[Item, Future[Value | None]] = {}
        self._worker: Worker | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)
        if self._worker is not None:
            self._worker.close()

    def expect(self, item: Item) -> None:
        """Have the worker start on this item, if the run may use a second core."""
        if self._control.workers < 2 or item in self._futures:
            return
        with suppress(OSError):
            if self._worker is None:
                self._worker = Worker()
                self._thread.submit(self._worker.ask, pack((self._payload, self._work)))
            self._futures[item] = self._thread.submit(self._ask, self._worker, item)

    def _ask(self, worker: Worker, item: Item) -> Value | None:
        with suppress(WorkerLost):
            value: Value | None = worker.ask(
                pack(Task(self._work, item, self._control.gap, self._control.remaining))
            )
            return value
        return None

    def get(self, item: Item) -> Value:
        """Wait for the worker if it has begun, and otherwise do it here."""
        future = self._futures.get(item)
        if future is not None and not future.cancel():
            while not wait([future], _POLL_SECONDS).done:
                self._control.check()
            if (value := future.result()) is not None:
                return value
        return self._work(self._payload, item, self._control)
