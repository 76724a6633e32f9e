"""A worker process on this machine, and both ends of the pipes to it.

It is a fresh interpreter: HiGHS does not survive a fork, and `multiprocessing` would run the user's script
again in each worker.

No thread of a worker waits on standard input while another works, because on Windows such a read blocks the
loading of libraries like SciPy's BLAS. During a task the worker asks its parent, several times a second,
whether to stop, and the parent answers at once. A worker ends as soon as its pipes close, so it cannot
outlive its parent.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from contextlib import suppress
from typing import IO, Any

from seawall.parallel.packing import Task, pack

_START = "import sys; sys.path[:] = sys.argv[1:]; from seawall.parallel.processes import serve; serve()"
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

_SHALL_I_STOP = b""
_STOP = b"stop"
_GO_ON = b"go on"
_ASKING_SECONDS = 0.1
_HEADER_BYTES = 8
"""Each message starts with its length."""


class WorkerLost(Exception):
    """The process has ended, or cannot load what it was sent."""


def _write(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_HEADER_BYTES, "little"))
    pipe.write(message)
    pipe.flush()


def _read(pipe: IO[bytes]) -> bytes:
    header = pipe.read(_HEADER_BYTES)
    message = pipe.read(size := int.from_bytes(header, "little"))
    if len(header) < _HEADER_BYTES or len(message) < size:
        raise EOFError
    return message


def _apart_from_the_terminal() -> dict[str, Any]:
    """Options for `Popen`, so that Ctrl-C reaches a worker only through `Worker.interrupt`."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


class Worker:
    """The parent's end. One thread at a time may `ask`."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            env=dict.fromkeys(_THREAD_LIMITS, "1") | dict(os.environ),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            **_apart_from_the_terminal(),
        )
        assert self._process.stdin is not None and self._process.stdout is not None
        self._requests: IO[Any] = self._process.stdin
        self._replies: IO[Any] = self._process.stdout
        self._interrupted = threading.Event()

    def ask(self, message: bytes) -> Any:
        """Send the payload (first) or a task, and wait for the answer. A task's error is raised here."""
        self._interrupted.clear()
        try:
            _write(self._requests, message)
            while (reply := _read(self._replies)) == _SHALL_I_STOP:
                _write(self._requests, _STOP if self._interrupted.is_set() else _GO_ON)
            value, error = pickle.loads(reply)
        except (OSError, EOFError, ValueError) as lost:
            raise WorkerLost from lost
        if error is not None:
            raise error
        return value

    def interrupt(self) -> None:
        """Ask the task in hand to return its best."""
        self._interrupted.set()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._requests, self._replies):
            with suppress(OSError):
                pipe.close()


class _Parent:
    """The worker's end. The pipes move to descriptors of their own, out of the reach of libraries."""

    def __init__(self) -> None:
        nothing = os.open(os.devnull, os.O_RDWR)
        self._requests = os.fdopen(os.dup(0), "rb")
        self._replies = os.fdopen(os.dup(1), "wb")
        os.dup2(nothing, 0)
        os.dup2(nothing if sys.stderr is None else 2, 1)  # a program with no console has no standard error
        self.interrupt = threading.Event()
        self._talking = threading.Lock()
        self._at_work = False

    def next_request(self) -> bytes:
        request = _read(self._requests)
        self.interrupt.clear()
        self._at_work = True
        return request

    def answer(self, message: bytes) -> None:
        with self._talking:
            self._at_work = False
            _write(self._replies, message)

    def keep_in_touch(self) -> None:
        """Runs on a thread of its own, and ends the process once the parent has gone."""
        with suppress(EOFError, OSError):
            while True:
                time.sleep(_ASKING_SECONDS)
                with self._talking:
                    if self._at_work:
                        _write(self._replies, _SHALL_I_STOP)
                        if _read(self._requests) == _STOP:
                            self.interrupt.set()
        os._exit(0)


def serve() -> None:
    """The worker's program: take the payload, and then answer one task after another."""
    parent = _Parent()
    threading.Thread(target=parent.keep_in_touch, daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: parent.interrupt.set())
    try:
        payload, _ = pickle.loads(parent.next_request())
        parent.answer(pack((None, None)))
        while True:
            task = pickle.loads(parent.next_request())
            parent.answer(_answer(task, payload, parent.interrupt))
    finally:
        os._exit(1)  # The parent does the task itself, and reports any error that it meets there.


def _answer(task: Task, payload: Any, interrupt: threading.Event) -> bytes:
    try:
        return pack((task.run(payload, interrupt), None))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return pack((None, error))
