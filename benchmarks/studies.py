"""Studies that are short of time: python -m benchmarks.studies

The goals are every part of `compare` and `sweep` within 1% in a minute, and a `pareto` that uses its time.
"""

from benchmarks.harness import row, seawall, table
from benchmarks.instances import SHARED

CASES = SHARED / "cases"
STUDIES = (
    ("compare", "home-care", "cases", ("--time-limit", 60)),
    ("sweep", "home-care", "points", ("--vary", "demand.quantity=0.9,1,1.1", "--time-limit", 60)),
    ("pareto", "sadrabadi-3", "points", ("--time-limit", 10)),
)
"""The command, the network, the summary's key for the parts, and the options."""


def main() -> None:
    table("study", "network", "parts with a design", "widest gap", "seconds", "GB")
    for command, network, key, options in STUDIES:
        run = seawall(command, CASES / network, *options)
        parts = run.summary[key]
        gaps = [part["gap"] for part in parts if part["objective"] is not None]
        row(
            f"`{' '.join(map(str, (command, *options)))}`",
            f"`{network}`",
            f"{len(gaps)} of {len(parts)}",
            f"{max(gaps):.2%}" if gaps else "no design",
            f"{run.seconds:.1f}",
            f"{run.gigabytes:.2f}",
        )


if __name__ == "__main__":
    main()
