"""The finished parts of a study on disk, so that a run that was killed can resume."""

import hashlib
import json
import math
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from seawall.network.cells import compact
from seawall.network.model import Network
from seawall.network.problems import InputError
from seawall.parallel.runner import LEAST_TASK_SECONDS, Runner
from seawall.results.checker import check
from seawall.results.outcome import Outcome
from seawall.results.saving import storage
from seawall.solver.control import Control

Payload = TypeVar("Payload")
Item = TypeVar("Item")
Folder = str | os.PathLike[str] | None
Part = dict[str, Any]
"""Plain JSON data. It is complete unless its `stopped` is set or its `verified` is False."""

_RETRY_GROWTH = 1.5
"""A part that ran out of time starts again only if it can have this many times as long."""


def fingerprint(value: Any, _seen: dict[int, str] | None = None) -> str:
    """A digest of the content of networks, designs, tables and plain data."""
    seen = {} if _seen is None else _seen
    if isinstance(value, np.ndarray):
        content = (
            repr((value.dtype.str, value.shape, compact(value).shape)).encode() + compact(value).tobytes()
        )
    elif isinstance(value, pd.DataFrame):
        content = pd.util.hash_pandas_object(value, index=False).to_numpy().tobytes()
    elif is_dataclass(value):
        if id(value) not in seen:  # scenarios share their large parts
            own = [getattr(value, field.name) for field in fields(value) if field.name != "warnings"]
            seen[id(value)] = fingerprint(own, seen)
        return seen[id(value)]
    elif isinstance(value, Mapping):
        return fingerprint(list(value.items()), seen)
    elif isinstance(value, list | tuple):
        content = repr([fingerprint(entry, seen) for entry in value]).encode()
    else:
        content = repr(value).encode()
    return hashlib.sha256(content).hexdigest()[:24]


def _version() -> str:
    try:
        return metadata.version("seawall")
    except metadata.PackageNotFoundError:
        return ""


def _complete(part: Part) -> bool:
    return not part.get("stopped") and part.get("verified") is not False


def _cost(part: Part) -> float:
    return math.inf if part.get("objective") is None else float(part["objective"])


class Parts:
    """Keeps parts by key, in a sub-folder for this network, these options and this release.

    `options` is all else that the parts depend on: the command and the gap, but no time limit or worker
    count. Without a folder nothing is kept. A part that cannot be read is made again.
    """

    def __init__(self, folder: Folder, network: Network, options: Any) -> None:
        self._folder = None if folder is None else Path(folder) / fingerprint((_version(), network, options))
        self._reused = 0
        self._fault = ""

    @property
    def notes(self) -> list[str]:
        reused = f"Resumed from an earlier run, which had finished {self._reused} of the parts."
        fault = f"Finished parts could not be kept ({self._fault}), so this run could not have been resumed."
        return [note for note, applies in ((reused, self._reused), (fault, self._fault)) if applies]

    def load(self, key: Any) -> Part | None:
        if self._folder is not None:
            with suppress(OSError, ValueError, LookupError, TypeError):
                stored = json.loads((self._folder / f"{fingerprint(key)}.json").read_bytes())
                if stored["digest"] == fingerprint(json.dumps(stored["part"])):
                    self._reused += 1
                    return dict(stored["part"])
        return None

    def save(self, key: Any, part: Part) -> None:
        """Keep the part if it is complete."""
        if self._folder is None or not _complete(part):
            return
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile("w", dir=self._folder, suffix=".tmp", delete=False) as file:
                json.dump({"digest": fingerprint(json.dumps(part)), "part": part}, file)
            os.replace(file.name, self._folder / f"{fingerprint(key)}.json")
        except OSError as error:
            self._fault = error.strerror or str(error)

    def map(
        self, runner: Runner[Payload], work: Callable[[Payload, Item, Control], Part], items: Sequence[Item],
        control: Control, stage: str, least: float = LEAST_TASK_SECONDS,
    ) -> list[Part | None]:  # fmt: skip
        """`Runner.map` over the items that are not yet done. The stage and the item are a part's key.

        If most parts finish early, those that ran out of their share start again with the time that is left.
        """
        parts = [self.load((stage, item)) for item in items]
        todo = [index for index, part in enumerate(parts) if part is None]

        def keep(position: int, part: Part) -> None:
            index = todo[position]
            self.save((stage, items[index]), part)
            if (earlier := parts[index]) is None or _cost(part) <= _cost(earlier) or _complete(part):
                parts[index] = part

        while todo:
            each = control.remaining / math.ceil(len(todo) / control.workers)
            runner.map(work, [items[index] for index in todo], control, stage, done=keep, least=least)
            todo = [index for index in todo if (part := parts[index]) is None or part.get("stopped")]
            needed = _RETRY_GROWTH * each * math.ceil(len(todo) / control.workers)
            if control.stopped or not control.remaining > needed:
                break
        return parts

    def outcome(self, key: Any, network: Network, make: Callable[[], Outcome]) -> Outcome:
        """A whole result on this network, tables and all: the one that was kept, or a new one."""
        if self._folder is None:
            return make()
        folder = self._folder / fingerprint(key)
        with suppress(InputError):
            if not check(outcome := storage.load(folder, network)):
                self._reused += 1
                return outcome
        outcome = make()
        if outcome.tables and _complete(outcome.summary):
            try:
                storage.save(outcome, folder)
            except InputError as error:
                self._fault = str(error)
        return outcome
