"""The published collections of location problems, and their optima."""

from pathlib import Path

from benchmarks import instances
from benchmarks.harness import Run, written

GAPS = {"orlib_cap": 1e-4, "holmberg": 1e-5}
"""Holmberg's costs are whole numbers, and this gap is below one unit."""
_SMALL_ORLIB_PROBLEMS = 37
_SAME_COST = 1e-6


def orlib_names() -> tuple[list[str], list[str]]:
    """The small problems, and the large ones."""
    names = list(instances.optima("orlib_cap"))
    return names[:_SMALL_ORLIB_PROBLEMS], names[_SMALL_ORLIB_PROBLEMS:]


def holmberg_names() -> list[str]:
    return list(instances.optima("holmberg"))


def networks(collection: str, names: list[str]) -> list[Path]:
    tables = instances.holmberg if collection == "holmberg" else instances.orlib
    return [written(name, tables(name)) for name in names]


def count_optimal(collection: str, names: list[str], runs: list[Run]) -> int:
    """How many of the runs, which are of the first of these problems, have the published optimum."""
    optima = instances.optima(collection)
    return sum(
        abs((run.objective or 0) / optima[name] - 1) <= _SAME_COST
        for name, run in zip(names, runs, strict=False)
    )
