"""Tasks on an executor, and the connection to a Dask cluster."""

import logging
import math
import os
import pickle
import sys
import threading
import time
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

from seawall.network.problems import InputError
from seawall.parallel.packing import Task, pack

CONNECT_SECONDS = 3.0
_RECOUNT_SECONDS = 1.0
"""Workers come and go, so the scheduler is asked this often how many threads it has."""
_WATCH_SECONDS = 0.2
"""A running task looks this often whether it has been cancelled."""
_KEPT_PAYLOADS = 2
_DASKS_LOGGERS = ("distributed", "distributed.client", "tornado", "asyncio")

_clients: WeakKeyDictionary[Executor, Any] = WeakKeyDictionary()
"""The Dask clients behind the executors that `connect` made."""
_payloads: dict[str, Any] = {}
"""On a worker: the latest payloads, unpacked."""
_unpacking = threading.Lock()
_interrupts: dict[str, threading.Event] = {}
"""Seen by the tasks of an executor that runs them on threads of this process."""


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    """An executor on the Dask scheduler at this address. The cluster itself is left running."""
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError('a cluster needs Dask. Add it with: pip install "dask[distributed]".') from None
    remedy = "Start one with `dask scheduler` and give the address that it prints, as tcp://HOST:PORT."
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError(f"the address of the cluster is blank. {remedy}")
    with _without_dasks_log():
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f'no Dask scheduler answers at "{address}" ({error}). {remedy}') from None
        try:
            executor = client.get_executor(pure=False)
            _clients[executor] = client
            yield executor
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=CONNECT_SECONDS)


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Dask logs tracebacks when it loses its scheduler. Seawall's own error says the same in a sentence."""
    names = () if os.environ.get("SEAWALL_DEBUG") else _DASKS_LOGGERS
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _client_of(executor: Executor) -> Any:
    """The Dask client behind an executor, or None.

    Dask has no public way to ask an executor that the caller made. Should its private one change, the
    executor still works, as any other does.
    """
    if not type(executor).__module__.startswith("distributed."):
        return None
    client = _clients.get(executor) or getattr(executor, "_client", None)
    return client if isinstance(client, sys.modules["distributed"].Client) else None


class Remote:
    """An executor with one payload. Dask keeps it on the cluster; other executors get it with each task."""

    def __init__(self, executor: Executor, payload: Any) -> None:
        self._executor = executor
        self._token = uuid.uuid4().hex
        self.client = _client_of(executor)
        self._packed: Any = pack(payload)
        self._slots = 0
        self._counted_at = -math.inf
        if self.client is not None:
            # Unlike scattered data, the value of a task is made again if every worker that held it is lost.
            with warnings.catch_warnings(), self._watched():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._packed = self.client.submit(bytes, self._packed, key=f"seawall-payload-{self._token}")

    def slots(self, otherwise: int) -> int:
        """How many tasks can run at once."""
        if self.client is None:
            return int(getattr(self._executor, "_max_workers", otherwise))
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            with self._watched():
                self._slots = sum(self.client.nthreads().values())
                self._counted_at = time.monotonic()
        return self._slots

    def submit(self, task: Task, interrupt: threading.Event) -> Future[Any]:
        _interrupts[self._token] = interrupt
        with self._watched():
            return self._executor.submit(run_packed, self._token, self._packed, pack(task))

    def result(self, future: Future[Any]) -> Any:
        with self._watched():
            return pickle.loads(future.result())

    def close(self) -> None:
        _interrupts.pop(self._token, None)
        _payloads.pop(self._token, None)
        self._packed = None

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            lost = isinstance(error, CancelledError | BrokenExecutor | ConnectionError | ImportError)
            if self.client is not None:
                lost |= self.client.status != "running" or type(error).__module__.startswith("distributed.")
            if not lost:
                raise
            raise InputError(
                f"the cluster could not finish a task ({type(error).__name__}: {error}). Check that its "
                "scheduler is up and that its workers have this release of Seawall and enough memory."
            ) from error


def run_packed(token: str, payload: bytes, task: bytes) -> bytes:
    """What the executor runs."""
    with _unpacking:
        if token not in _payloads:
            for old in list(_payloads)[: 1 - _KEPT_PAYLOADS]:
                _payloads.pop(old, None)
            _payloads[token] = pickle.loads(payload)
        unpacked = _payloads[token]
    with _cancellation(_interrupts.get(token)) as interrupt:
        return pack(pickle.loads(task).run(unpacked, interrupt))


@contextmanager
def _cancellation(shared: threading.Event | None) -> Iterator[threading.Event]:
    """Dask cannot stop a running task, so the task watches for its client to cancel it or to go."""
    interrupt = threading.Event()
    over = threading.Event()
    worker = None
    if "distributed" in sys.modules:
        with suppress(ValueError):
            worker = sys.modules["distributed"].get_worker()
    if worker is None:
        yield shared or interrupt
        return
    key = worker.get_current_task()

    def watch() -> None:
        while not over.wait(_WATCH_SECONDS):
            if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
                interrupt.set()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield interrupt
    finally:
        over.set()
