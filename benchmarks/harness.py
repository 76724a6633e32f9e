"""Running one solver as a whole process, and reading off its time, memory and answer."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from seawall.reading import write_network

ROOT = Path(__file__).resolve().parents[1]
WORK = Path(tempfile.gettempdir()) / "seawall-benchmarks"
PEERS = {"highs": "Pyomo on HiGHS", "scip": "Pyomo on SCIP", "mpisppy": "mpi-sppy"}
PRINTED_ROWS: list[str] = []
"""Every row of a table so far, from which the manual's page is filled."""


@dataclass
class Run:
    seconds: float
    gigabytes: float
    summary: dict

    @property
    def proven(self) -> bool:
        return self.summary.get("status") == "optimal"

    @property
    def objective(self) -> float | None:
        return self.summary.get("objective")

    @property
    def time(self) -> str:
        return f"{self.seconds:.1f} s" if self.seconds < 10 else f"{self.seconds:.0f} s"

    def _reached(self, gap_form: str) -> str:
        gap = self.summary.get("gap")
        if self.objective is None:
            return "no design"
        return "no bound" if gap is None or gap > 0.9999 else gap_form.format(gap)

    @property
    def brief(self) -> str:
        """The time, and where the run stood if it did not reach its gap."""
        return self.time if self.proven else f"{self._reached('{:.2%}')} at {self.time}"

    def __str__(self) -> str:
        reached = self._reached("gap {:.3%}")
        ending = "" if self.proven else "time-out, " if self.summary else "killed, "
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB, {ending}{reached}"


def measure(*arguments: object, patience: float = 3600, must_succeed: bool = False) -> Run:
    """Run a module, and kill it after `patience` seconds.

    Memory is the peak of the process and its children together, sampled ten times a second.
    """
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryFile() as output:
        began, peak = time.perf_counter(), 0
        command = [sys.executable, "-m", *map(str, arguments)]
        process = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL, cwd=ROOT, env=environment)
        family, turn = [process], 0
        while process.poll() is None:
            with suppress(psutil.Error):
                if (turn := turn + 1) % 10 == 0:  # finding the children takes time from the run
                    family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                for member in family if time.perf_counter() - began > patience else ():
                    member.kill()
            with suppress(psutil.TimeoutExpired):
                process.wait(0.1)
        seconds = time.perf_counter() - began
        output.seek(0)
        text = output.read().decode()
    if must_succeed and process.returncode:
        raise SystemExit(f"{' '.join(command[2:])} failed")
    return Run(seconds, peak / 1e9, json.loads(text) if text.startswith("{") else {})


def seawall(command: str, network: Path, *options: object) -> Run:
    """With its report and tables written. A result that has not passed the checker ends the benchmark."""
    with tempfile.TemporaryDirectory() as out:
        run = measure("seawall", command, network, *options, "--json", "--out", out)
    if not run.summary or not (run.summary["verified"] or run.summary["status"] == "no_solution"):
        raise SystemExit(f"seawall {command} {network} gave no verified result")
    return run


def solve(network: Path, gap: float, limit: float, *options: object) -> Run:
    return seawall("solve", network, "--gap", gap, "--time-limit", limit, *options)


def peer(solver: str, network: Path, gap: float, limit: float) -> Run:
    """A peer that overruns its limit by a quarter and 10 s is killed."""
    options = (
        "--solver",
        solver,
        "--gap",
        gap,
        "--time-limit",
        limit,
        "--threads",
        2 if solver != "scip" else 1,
    )
    return measure("benchmarks.peers", network, *options, patience=1.25 * limit + 10)


def ratio(other: Run, ours: Run) -> str:
    return f"{'' if other.proven else 'over '}{other.seconds / ours.seconds:.1f}"


def new_folder() -> Path:
    return Path(tempfile.mkdtemp(dir=WORK))


def written(name: str, tables: dict) -> Path:
    return write_network(tables, new_folder() / name)


def table(*header: str) -> None:
    print()
    row(*header)
    row(*["---"] * len(header))


def row(*cells: object) -> None:
    PRINTED_ROWS.append(f"| {' | '.join(map(str, cells))} |")
    print(PRINTED_ROWS[-1], flush=True)
