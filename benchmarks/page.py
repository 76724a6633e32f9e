"""The suites whose tables make up docs/benchmarks.md. A reader can generate or download all their networks.

Each takes `patience`, the share of their time limits that the peers get, and prints one table.
"""

import math
from pathlib import Path

import pandas as pd

from benchmarks import importing, instances, published, reading, willems
from benchmarks.harness import Run, measure, new_folder, peer, ratio, row, solve, table, written
from benchmarks.rules import with_rules
from seawall import examples, import_network, read
from seawall.solver.control import local_cores

SEEDS = range(3)
FIRST_DESIGN_SECONDS = 10
LONGEST_SECONDS = 180
PEER_SECONDS = 60
LARGEST_WILLEMS_CHAIN = 38
MILLION = 1_000_000


def _example(name: str, size: str | None = None, seed: int = 0) -> Path:
    return written(name, examples.tables(name, size, seed))


def _memory(*runs: Run) -> str:
    return f"{max(run.gigabytes for run in runs):.1f} GB"


def companies(patience: float) -> None:
    """The medium and the large company on three seeds."""
    table("size", "gap", *(f"seed {seed}" for seed in SEEDS), "memory")
    for size, gap in (("m", 0.005), ("l", 0.01), ("l", 0.005)):
        runs = [solve(_example("company", size, seed), gap, LONGEST_SECONDS) for seed in SEEDS]
        row(f"`{size}`", f"{100 * gap:g}%", *(run.brief for run in runs), _memory(*runs))

    best = [run.objective or math.nan for run in runs]
    runs = [solve(_example("company", "l", seed), 0.005, FIRST_DESIGN_SECONDS) for seed in SEEDS]
    excess = [
        "no design" if run.objective is None else f"{run.objective / cost - 1:+.1%}"
        for run, cost in zip(runs, best, strict=True)
    ]
    label = f"`l` with `--time-limit {FIRST_DESIGN_SECONDS}`: its cost against the row above"
    row(label, "", *excess, _memory(*runs))


def variants(patience: float) -> None:
    """The company with surprise, with planners' rules, and ten times as large."""
    table("size, at seed 0", "gap", "time", "memory")
    ruled = written("rules", with_rules(read(_example("company", "m"))).tables)
    for label, network, gap in (
        ("`m-transit`: 55 days at sea, and no foresight", _example("company", "m-transit"), 0.005),
        ("`l-transit`", _example("company", "l-transit"), 0.01),
        ("`m` with [truckloads, rules and minimums](../benchmarks/rules.py)", ruled, 0.005),
        ("`15x1500x10x12`: ten times the customers of `l`", _example("company", "15x1500x10x12"), 0.01),
        ("`15x150x10x120`: ten times its disruptions", _example("company", "15x150x10x120"), 0.01),
    ):
        run = solve(network, gap, LONGEST_SECONDS)
        row(label, f"{100 * gap:g}%", run.brief, _memory(run))


def peers(patience: float) -> None:
    """Beside one plain MILP, on HiGHS and on SCIP."""
    table("example", "gap", "Seawall", "HiGHS", "ratio", "SCIP", "ratio")
    for name, size, gap, solvers in (
        ("company", "m", 0.005, ("highs",)),
        ("regional", "20x49x30", 1e-4, ("highs", "scip")),
        ("regional", "40x88x200", 1e-3, ("highs",)),
        ("rabbani", None, 1e-4, ("highs", "scip")),
    ):
        network = _example(name, size)
        ours = solve(network, gap, LONGEST_SECONDS)
        others = [peer(solver, network, gap, PEER_SECONDS * patience) for solver in solvers]
        cells = [cell for other in others for cell in (other.brief, ratio(other, ours))]
        row(_named(name, size), f"{100 * gap:g}%", ours.brief, *[*cells, "", ""][:4])


def _named(name: str, size: str | None) -> str:
    return f"`{name}`" if size is None else f"`{name}`, size `{size}`"


def sizes(patience: float) -> None:
    """The other examples, and work other than solving."""
    table("work", "gap", "time", "memory")
    for name, size, gap, limit in (
        ("demo", None, 1e-4, 60),
        ("regional", "75x150x500", 0.005, 90),
        ("regional", "200x5000x0", 0.005, 60),
        ("fattahi", "P15", 0.01, 60),
        ("aldrighetti", "24x36", 0.02, 60),
        ("sadrabadi", "1", 0.001, 60),
        ("sadrabadi", "3", 0.01, 90),
    ):
        run = solve(_example(name, size), gap, limit)
        row(_named(name, size), f"{100 * gap:g}%", run.brief, _memory(run))

    orders = new_folder()
    importing.write_orders(orders, MILLION)
    mapping = importing.monthly_mapping(import_network(orders).mapping, new_folder())
    out = new_folder() / "network"
    run = measure("seawall", "import", orders, "--mapping", mapping, "--out", out, must_succeed=True)
    row("`import` of a million order lines", "", run.time, _memory(run))
    lanes = new_folder()
    reading.write(lanes, MILLION, {})
    run = measure("seawall", "check", lanes, must_succeed=True)
    row("`check` of a million lanes", "", run.time, _memory(run))


def public(patience: float) -> None:
    """Published problems. Each must be solved to its published optimum."""
    table("problems", "at the published optimum", "in all", "the longest")
    small, large = published.orlib_names()
    for label, collection, names in (
        ("OR-Library's small warehouse problems (Beasley), to 0.01%", "orlib_cap", small),
        ("Its large ones: 100 sites and 1,000 customers", "orlib_cap", large),
        ("Single sourcing (Holmberg, Rönnqvist and Yuan), to 0.001%", "holmberg", published.holmberg_names()),
    ):
        runs = [
            solve(network, published.GAPS[collection], 600)
            for network in published.networks(collection, names)
        ]
        seconds = [run.seconds for run in runs]
        exact = published.count_optimal(collection, names, runs)
        row(label, f"{exact} of {len(runs)}", f"{sum(seconds):.0f} s", f"{max(seconds):.1f} s")

    stages, arcs = (pd.read_csv(instances.DATA / "willems" / f"{name}.csv.gz") for name in ("stages", "arcs"))
    chain = willems.timed(LARGEST_WILLEMS_CHAIN, stages, arcs, local_cores())
    label = f"[`stress` of Willems's largest chain](../benchmarks/willems.py): {chain.stages:,} stages"
    row(label, "", f"{chain.seconds:.0f} s", "")


SUITES = {suite.__name__: suite for suite in (companies, variants, peers, sizes, public)}
