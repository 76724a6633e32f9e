"""A worker process on this machine, and both ends of the pipes to it.

It is a fresh interpreter: HiGHS does not survive a fork, and `multiprocessing` would run the user's script
again in each worker. It ends as soon as its standard input closes, so it cannot outlive its parent.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from typing import IO, Any

from seawall.parallel.packing import Task, pack

_START = "import sys; sys.path[:] = sys.argv[1:]; from seawall.parallel.processes import serve; serve()"
_INTERRUPT = b""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerLost(Exception):
    """The process has ended, or cannot load what it was sent."""


def _write(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8, "little"))
    pipe.write(message)
    pipe.flush()


def _read(pipe: IO[bytes]) -> bytes:
    header = pipe.read(8)
    message = pipe.read(size := int.from_bytes(header, "little"))
    if len(header) < 8 or len(message) < size:
        raise EOFError
    return message


class Worker:
    def __init__(self) -> None:
        # In a session of its own, Ctrl-C reaches it only through `interrupt`.
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)], env=_ONE_THREAD | dict(os.environ),
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True,
        )  # fmt: skip
        assert self._process.stdin is not None and self._process.stdout is not None
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._writing = threading.Lock()

    def ask(self, message: bytes) -> Any:
        """Send the payload (first) or a task, and wait for the answer. A task's error is raised here."""
        try:
            with self._writing:
                _write(self._requests, message)
            value, error = pickle.loads(_read(self._replies))
        except (OSError, EOFError, ValueError) as lost:
            raise WorkerLost from lost
        if error is not None:
            raise error
        return value

    def interrupt(self) -> None:
        """Ask the task in hand to return its best."""
        with suppress(OSError, ValueError), self._writing:
            _write(self._requests, _INTERRUPT)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._requests, self._replies):
            with suppress(OSError):
                pipe.close()


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests, interrupt = queue.SimpleQueue[bytes](), threading.Event()

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                if (message := _read(sys.stdin.buffer)) == _INTERRUPT:
                    interrupt.set()
                else:
                    interrupt.clear()
                    requests.put(message)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: interrupt.set())
    try:
        payload, _ = pickle.loads(requests.get())
        _write(replies, pack((None, None)))
        while True:
            _write(replies, _answer(pickle.loads(requests.get()), payload, interrupt))
    finally:
        os._exit(1)  # The parent does the task itself, and reports any error that it meets there.


def _answer(task: Task, payload: Any, interrupt: threading.Event) -> bytes:
    try:
        return pack((task.run(payload, interrupt), None))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return pack((None, error))
