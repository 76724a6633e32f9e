"""Tasks and their data as bytes, for another process. Nothing packed here is ever written to disk."""

import io
import pickle
import threading
import time
from collections.abc import Callable
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from seawall.network.cells import compact
from seawall.solver.control import Control, Stopped


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if type(value) is np.ndarray and value.size > 1 and 0 in value.strides:
            return np.broadcast_to, (compact(value).copy(), value.shape)
        if isinstance(value, MappingProxyType):
            return dict, (dict(value),)
        return NotImplemented


def pack(value: Any) -> bytes:
    """A pickle in which broadcast views stay views, so that a network is no larger there than here."""
    buffer = io.BytesIO()
    _Packer(buffer, protocol=4).dump(value)
    return buffer.getvalue()


class Task(NamedTuple):
    """Clocks differ between machines, so the deadline travels as the `seconds` that are left."""

    work: Callable[[Any, Any, Control], Any]
    item: Any
    gap: float
    seconds: float
    firm_gap: bool = False
    workers: int = 1

    def run(self, payload: Any, interrupt: threading.Event) -> Any:
        """The value, or None if the work was stopped before it had one."""
        control = Control(
            self.gap, time.monotonic() + self.seconds, self.workers, interrupt, firm_gap=self.firm_gap
        )
        try:
            return self.work(payload, self.item, control)
        except Stopped:
            return None
