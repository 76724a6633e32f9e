"""Turning Ctrl-C into a request to stop, so that a run can end with the best that it has."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ECHO_SECONDS = 0.3
"""A signal this soon after the first is the same one, passed on by a wrapper as well as by the terminal."""

_current: ContextVar[threading.Event | None] = ContextVar("interrupt", default=None)


def _hangups() -> list[signal.Signals]:
    """What a closed terminal sends, or Ctrl-Break on Windows. Under `nohup` it is ignored, and stays so."""
    known = [getattr(signal, name) for name in ("SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    return [number for number in known if signal.getsignal(number) is not signal.SIG_IGN]


@contextmanager
def interruptible(*, whole_process: bool = False) -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, and a second raises `KeyboardInterrupt`. Nested uses share the event.

    A program's own handler is left alone, unless the run is the `whole_process`: then SIGTERM and a closed
    terminal stop it too.
    """
    if (outer := _current.get()) is not None:
        yield outer
        return
    event = threading.Event()
    first = list[float]()

    def handle(number: int, _frame: object) -> None:
        if not first:
            first.append(time.monotonic())
            event.set()
        elif number == signal.SIGINT and time.monotonic() - first[0] > _ECHO_SECONDS:
            raise KeyboardInterrupt

    numbers = [signal.SIGINT, signal.SIGTERM, *_hangups()] if whole_process else [signal.SIGINT]
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    allowed = threading.current_thread() is threading.main_thread() and (usual or whole_process)
    before = {number: signal.signal(number, handle) for number in numbers if allowed}
    token = _current.set(event)
    try:
        yield event
    except KeyboardInterrupt:
        event.set()
        raise
    finally:
        _current.reset(token)
        for number, handler in before.items():
            signal.signal(number, handler)
