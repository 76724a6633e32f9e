"""Time and memory to read and check a network with a long table of lanes.

Each size runs in a fresh process. The goal is a million rows in 5 s and 1 GB, linear from a tenth of that.

    python benchmarks/reading.py [ROWS ...]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

SITES = 200
DIALECTS = {"commas": {}, "semicolons, decimal commas": {"sep": ";", "decimal": ","}}

MEASURE = """
import resource, sys, time
from seawall.reading import read

def peak():
    try:  # on Linux, ru_maxrss starts from the parent's
        return next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line) / 1024
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20

before, start = peak(), time.perf_counter()
network = read(sys.argv[1])
print(len(network.lanes), time.perf_counter() - start, peak(), peak() - before)
"""


def write(folder: Path, rows: int, dialect: dict) -> None:
    rng = np.random.default_rng(0)
    sites = np.array([f"DC{i}" for i in range(SITES)])
    customers = np.array([f"C{i}" for i in range(rows // SITES)])
    count = len(sites) * len(customers)
    tables = {
        "sites": {"site": sites, "fixed_cost": rng.integers(1000, 9000, len(sites))},
        "customers": {"customer": customers, "demand": rng.integers(1, 99, len(customers))},
        "settings": {"setting": ["cost_per_distance"], "value": [0.05]},
        "lanes": {
            "origin": np.repeat(sites, len(customers)),
            "destination": np.tile(customers, len(sites)),
            "cost": rng.uniform(1, 100, count).round(4),
            "distance": rng.uniform(10, 3000, count).round(1),
        },
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False, **dialect)


def main(sizes: tuple[int, ...] = (100_000, 300_000, 1_000_000)) -> None:
    print("| lane rows | saved with | seconds | peak MB | MB above the imports |\n|---:|---|---:|---:|---:|")
    for label, dialect in DIALECTS.items():
        for rows in sizes:
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder), rows, dialect)
                output = subprocess.check_output([sys.executable, "-c", MEASURE, folder], cwd=folder)
            lanes, seconds, peak, own = map(float, output.split())
            print(f"| {lanes:,.0f} | {label} | {seconds:.2f} | {peak:.0f} | {own:.0f} |", flush=True)


if __name__ == "__main__":
    main(tuple(map(int, sys.argv[1:]))) if sys.argv[1:] else main()
