"""Studies that are short of time: python -m benchmarks.studies

The goals are every part of `compare` and `sweep` within 1% in a minute, and a `pareto` that uses its time.
"""

from benchmarks.harness import row, seawall, table
from benchmarks.instances import CASES

STUDIES = (
    ("compare", "home-care", "cases", ("--time-limit", 60)),
    ("sweep", "home-care", "points", ("--vary", "demand.quantity=0.9,1,1.1", "--time-limit", 60)),
    ("pareto", "sadrabadi-3", "points", ("--time-limit", 10)),
)
"""The command, the network, the summary's key for the parts, and the options."""


def perfect_information(summary: dict) -> list[dict]:
    """Of a comparison: the scenarios that are foreseen one by one, as one more part."""
    if summary["command"] != "compare":
        return []
    worth = summary["value_of_perfect_information"]
    if worth is None:
        return [{"objective": None}]
    objective = summary["cases"][0]["objective"] - worth["value"]
    return [{"objective": objective, "gap": (worth["high"] - worth["value"]) / objective}]


def main() -> None:
    table("study", "network", "parts with a design", "widest gap", "seconds", "GB")
    for command, network, key, options in STUDIES:
        run = seawall(command, CASES / network, *options)
        parts = [*run.summary[key], *perfect_information(run.summary)]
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
