"""Running one solver as a whole process, and reading off its time, memory and answer."""

import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psutil

from seawall.reading import write_network

ROOT = Path(__file__).resolve().parents[1]
WORK = Path(tempfile.gettempdir()) / "seawall-benchmarks"
PEERS = {"highs": "Pyomo on HiGHS", "scip": "Pyomo on SCIP", "mpisppy": "mpi-sppy"}
FIRST_RELEASE = "a6884d0"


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

    def __str__(self) -> str:
        gap = self.summary.get("gap")
        reached = (
            "no design"
            if self.objective is None
            else "no bound"
            if gap is None or gap > 0.9999
            else f"gap {gap:.3%}"
        )
        ending = "" if self.proven else "time-out, " if self.summary else "killed, "
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB, {ending}{reached}"


def measure(*arguments: object, patience: float = 3600, source: Path | None = None) -> Run:
    """Run a module, from the folder `source` if that is given, and kill it after `patience` seconds.

    Memory is the peak of the process and its children together, sampled ten times a second.
    """
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    if source is not None:
        environment["PYTHONPATH"] = str(source)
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
    return Run(seconds, peak / 1e9, json.loads(text) if text.startswith("{") else {})


def seawall(command: str, network: Path, *options: object, source: Path | None = None) -> Run:
    """With its report and tables written. A result that has not passed the checker ends the benchmark."""
    with tempfile.TemporaryDirectory() as out:
        run = measure("seawall", command, network, *options, "--json", "--out", out, source=source)
    if not run.summary or not (run.summary["verified"] or run.summary["status"] == "no_solution"):
        raise SystemExit(f"seawall {command} {network} gave no verified result")
    return run


def solve(network: Path, gap: float, limit: float, *options: object) -> Run:
    return seawall("solve", network, "--gap", gap, "--time-limit", limit, *options)


def released(network: Path, gap: float, limit: float) -> Run:
    """Solve with release 0.1, which is taken from the checkout's history."""
    return seawall("solve", network, "--gap", gap, "--time-limit", limit, source=_source_of(FIRST_RELEASE))


@cache
def _source_of(commit: str) -> Path:
    archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(WORK / commit, filter="data")
    compileall.compile_dir(WORK / commit, quiet=2)
    return WORK / commit / "src"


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


def written(name: str, tables: dict) -> Path:
    folder = Path(tempfile.mkdtemp(dir=WORK)) / name
    return write_network(tables, folder)


def table(*header: str) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
