"""Rerun the benchmark and print its tables. Run nothing else meanwhile."""

import argparse
import shutil
import subprocess
import sys
import warnings

from benchmarks import instances
from benchmarks.harness import ROOT, WORK, solve, written
from benchmarks.suites import SUITES
from seawall import InputWarning, examples

SCRIPTS = {
    "studies": (),
    "willems": (),
    "stress": (),
    "reading": (),
    "importing": ("--field", instances.DATA / "field"),
    "places": (instances.DATA / "daskin" / "nodes150.csv",),
    "hazards": (instances.DATA / "earthquakes" / "usgs-m6-1900-2023.csv.gz",),
    "app": (),
}
"""The suites that are programs of their own, with their arguments."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join([*SUITES, *SCRIPTS])}; all by default")
    parser.add_argument(
        "--patience", type=float, default=1.0, help="the share of their time limits that peers and fronts get"
    )
    options = parser.parse_args()
    if unknown := set(options.suites) - {*SUITES, *SCRIPTS}:
        parser.error(f"no suite is called {', '.join(sorted(unknown))}")
    if not instances.SHARED.is_dir():
        parser.error("the benchmark needs the public data and networks in ../shared")
    warnings.simplefilter("ignore", InputWarning)
    WORK.mkdir(exist_ok=True)
    try:
        solve(written("warm-up", examples.tables("fattahi", "P1")), 0.05, 120)  # compiles the kernels once
        for name in options.suites or [*SUITES, *SCRIPTS]:
            print(f"\n## {name}", flush=True)
            if name in SCRIPTS:
                command = [sys.executable, "-m", f"benchmarks.{name}", *map(str, SCRIPTS[name])]
                if subprocess.call(command, cwd=ROOT):
                    print(f"\nThe suite {name} failed, or missed its goal.", flush=True)
            else:
                SUITES[name](options.patience)
    finally:
        shutil.rmtree(WORK)


main()
