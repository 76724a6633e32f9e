"""The runs of a network. Each is a folder with a copy of the tables, so it outlives edits and the app."""

import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from seawall.app import disk
from seawall.app.commands import COMMANDS, keywords
from seawall.app.workspace import Conflict, Workspace
from seawall.network.problems import InputError
from seawall.text import quoted

RUNS = "seawall-runs"
MAKE_WORKBOOK = "workbook"
_LONGEST_NAME = 80
_LOG_TAIL = 600


@dataclass(frozen=True)
class Run:
    """The files through which the app and the run's process talk."""

    folder: Path

    @property
    def request(self) -> Path:
        return disk.inside(self.folder, "run.json")

    @property
    def progress(self) -> Path:
        return disk.inside(self.folder, "progress.json")

    @property
    def verdict(self) -> Path:
        """Written last, and short, since the list of runs shows it."""
        return disk.inside(self.folder, "verdict.json")

    @property
    def details(self) -> Path:
        return disk.inside(self.folder, "details.json")

    @property
    def stop_signal(self) -> Path:
        return disk.inside(self.folder, "stop")

    @property
    def log(self) -> Path:
        return disk.inside(self.folder, "log.txt")

    @property
    def results(self) -> Path:
        return disk.inside(self.folder, "results")

    @property
    def workbook(self) -> Path:
        return disk.inside(self.folder, "results.xlsx")

    @property
    def network(self) -> Path:
        """It has the name of the network's own folder, which is what results call a network."""
        return disk.inside(self.folder, "input", disk.read_json(self.request)["network"])

    @property
    def name(self) -> str:
        return str(disk.read_json(self.request).get("name", ""))

    def lock(self) -> FileLock:
        """The run's process holds it for as long as it lives."""
        return FileLock(disk.inside(self.folder, ".lock"))


class Runs:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.RLock()
        self._children: dict[Run, subprocess.Popen[bytes]] = {}

    def all(self) -> list[Run]:
        folders = disk.numbered_folders(disk.inside(self._workspace.folder, RUNS))
        return [run for run in map(Run, folders) if run.request.exists()]

    def get(self, number: str) -> Run:
        found = next((run for run in self.all() if run.folder.name == number), None)
        if found is None:
            raise InputError(f"there is no run {quoted(number)}.")
        return found

    def is_running(self, run: Run) -> bool:
        """A run that an earlier launch of the app started may still be going."""
        if run.verdict.exists():
            return False
        if run in self._children:
            return self._children[run].poll() is None
        try:
            with run.lock().acquire(timeout=0):
                return False
        except Timeout:
            return True

    def describe(self, run: Run) -> dict[str, Any]:
        request = disk.read_json(run.request)
        about = {key: request.get(key) for key in ("name", "command", "started")} | {"id": run.folder.name}
        with self._lock:
            if self.is_running(run):
                stopping = run.stop_signal.exists()
                return about | {
                    "status": "running",
                    "stopping": stopping,
                    "progress": disk.read_json(run.progress),
                }
        return about | (disk.read_json(run.verdict) or _without_verdict(run))

    def start(self, command: str, name: str, options: Mapping[str, Any]) -> Run:
        given = keywords(command, options, lambda number: (self.get(number).name, self.get(number).results))
        with self._lock, self._workspace.lock:
            if any(map(self.is_running, self.all())):
                raise Conflict("Another run is going. Wait for it, or stop it.")
            inputs = self._workspace.inputs()
            run = Run(disk.new_numbered_folder(disk.inside(self._workspace.folder, RUNS)))
            request = {
                "name": self._free_name(name or f"{COMMANDS[command].title} {run.folder.name}", run),
                "command": command,
                "keywords": given,
                "network": self._workspace.folder.name or "network",
                "started": datetime.now().astimezone().isoformat(timespec="seconds"),
            }
            disk.write_json(run.request, request)
            run.network.mkdir(parents=True)
            for path in inputs:
                shutil.copyfile(path, run.network / path.name)
            self._children[run] = _start_worker(run)
        return run

    def workbook(self, run: Run) -> Path:
        """Made at the first request and in a process of its own, since a large one is slow to write."""
        if not run.workbook.exists() and _start_worker(run, MAKE_WORKBOOK).wait():
            raise InputError(f"the workbook could not be made. See {run.log}.")
        return run.workbook

    def _free_name(self, wanted: str, run: Run) -> str:
        name = " ".join(wanted.split())[:_LONGEST_NAME]
        is_taken = any(other.name == name for other in self.all() if other != run)
        return f"{name} ({run.folder.name})" if is_taken or not name else name

    def rename(self, run: Run, name: str) -> None:
        disk.write_json(run.request, disk.read_json(run.request) | {"name": self._free_name(name, run)})

    def stop(self, run: Run, at_once: bool = False) -> None:
        """The run ends with the best that it has. `at_once` ends it with nothing."""
        if self.is_running(run):
            run.stop_signal.touch()
            if at_once and run in self._children:
                self._children[run].kill()

    def delete(self, run: Run) -> None:
        with self._lock:
            if self.is_running(run):
                raise Conflict("This run is still going. Stop it first.")
            self._children.pop(run, None)
            shutil.rmtree(run.folder)

    def close(self, patience: float) -> None:
        """Stops our runs, and waits so many seconds for them to save their results."""
        deadline = time.monotonic() + patience
        for run, child in self._children.items():
            self.stop(run)
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(0.0, deadline - time.monotonic()))


def _start_worker(run: Run, *arguments: str) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-P", "-m", "seawall.app.worker", str(run.folder), *arguments]
    with run.log.open("ab") as log:
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)


def _without_verdict(run: Run) -> dict[str, Any]:
    if run.stop_signal.exists():
        return {"status": "failed", "errors": ["It was ended before it had saved anything."]}
    errors = ["Its process ended without a result, perhaps for lack of memory. The tables are as they were."]
    with suppress(OSError):
        errors += filter(None, [run.log.read_text(errors="replace")[-_LOG_TAIL:].strip()])
    return {"status": "failed", "errors": errors}
