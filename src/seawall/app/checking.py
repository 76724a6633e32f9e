"""Checking the folder in the background, as the command line would, whenever its files have changed."""

import threading
from dataclasses import dataclass, field
from typing import Any

from seawall import reading
from seawall.app import disk
from seawall.app.workspace import Workspace
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem


@dataclass(frozen=True)
class Findings:
    number: int = 0
    """Counts the checks, so that the page can tell a new one."""
    problems: list[dict[str, Any]] = field(default_factory=list)
    network: Network | None = None
    """The latest network that had no errors."""
    is_valid: bool = False


class Checker:
    """Edits that come during a check are all covered by the next one."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._checked: object = None
        self.findings = Findings()

    def _fingerprint(self) -> object:
        return [(path.name, disk.stamp_of(path)) for path in sorted(self._workspace.folder.glob("[!.~]*.*"))]

    def refresh(self, wait: float) -> bool:
        """Starts a check if one is due, and waits so many seconds for it. True if `findings` are current."""
        with self._lock:
            fingerprint = self._fingerprint()
            if fingerprint == self._checked:
                return True
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._check, args=(fingerprint,), daemon=True)
                self._thread.start()
            thread = self._thread
        thread.join(wait)
        return self._checked == self._fingerprint()

    def _check(self, fingerprint: object) -> None:
        try:
            self._workspace.inputs()
            found = reading.inspect(self._workspace.folder)
        except InputError as error:
            found = reading.Inspection(None, error.problems, (), ())
        except Exception as error:  # the tables must stay editable, whatever became of the check
            found = reading.Inspection(None, (Problem(f"the check failed ({error!r})."),), (), ())
        problems = [_record(each, "error") for each in found.errors]
        problems += [_record(each, "warning") for each in found.warnings]
        network = found.network or self.findings.network
        self.findings = Findings(self.findings.number + 1, problems, network, found.network is not None)
        self._checked = fingerprint


def _record(problem: Problem, severity: str) -> dict[str, Any]:
    return {
        "severity": severity,
        "table": problem.table,
        "row": problem.row,
        "column": problem.column,
        "source": problem.source,
        "message": problem.message[:1].upper() + problem.message[1:],
    }
