"""Rerun the benchmark and print its tables. Run nothing else meanwhile."""

import argparse
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

from benchmarks import cases, instances, page
from benchmarks.harness import PRINTED_ROWS, ROOT, WORK, solve, written
from experiments import manual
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
SUITES = page.SUITES | cases.SUITES
NEED_DATA = {"public", *cases.SUITES, *SCRIPTS} - {
    "policies",
    "time_limits",
    "iran",
    "stress",
    "reading",
    "app",
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    further = ", ".join([*cases.SUITES, *SCRIPTS])
    add = parser.add_argument
    add("suites", nargs="*", help=f"by default the manual's: {', '.join(page.SUITES)}. Others: {further}")
    add(
        "--patience", type=float, default=1.0, help="the share of their time limits that peers and fronts get"
    )
    add("--docs", metavar="PAGE", type=Path, help="fill this page's tables, once every suite has run")
    return parser


def _run(name: str, patience: float) -> str:
    """Run one suite, and return the table that it has printed through the harness."""
    print(f"\n## {name}", flush=True)
    PRINTED_ROWS.clear()
    if name in NEED_DATA and not instances.SHARED.is_dir():
        print(f"\nLeft out: it needs the data in {instances.SHARED}.", flush=True)
    elif name in SUITES:
        SUITES[name](patience)
    elif subprocess.call([sys.executable, "-m", f"benchmarks.{name}", *map(str, SCRIPTS[name])], cwd=ROOT):
        print(f"\nThe suite {name} failed, or missed its goal.", flush=True)
    return "\n".join(PRINTED_ROWS)


def main() -> None:
    parser = _parser()
    options = parser.parse_args()
    if unknown := set(options.suites) - {*SUITES, *SCRIPTS}:
        parser.error(f"no suite is called {', '.join(sorted(unknown))}")
    if options.docs is not None and (options.suites or not instances.SHARED.is_dir()):
        parser.error(f"the page shows one whole run. Name no suite, and put the data in {instances.SHARED}.")
    warnings.simplefilter("ignore", InputWarning)
    WORK.mkdir(exist_ok=True)
    try:
        solve(written("warm-up", examples.tables("fattahi", "P1")), 0.05, 120)  # compiles the kernels once
        tables = {name: _run(name, options.patience) for name in options.suites or page.SUITES}
    finally:
        shutil.rmtree(WORK)
    if options.docs is not None:
        options.docs.write_text(manual.filled(options.docs.read_text(encoding="utf-8"), tables), "utf-8")


main()
