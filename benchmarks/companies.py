"""The suites on companies: networks that have tiers, products and months together.

Each runs on the example `company` with three seeds, and on the case of the same size from another generator.
"""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import peer, ratio, released, row, seawall, solve, table, written
from benchmarks.instances import CASES
from benchmarks.rules import with_rules
from seawall import examples, read

SEEDS = range(3)
FIRST_DESIGN_SECONDS = 10


def _example(size: str, seed: int) -> Path:
    return written("company", examples.tables("company", size, seed))


def _networks(size: str) -> Iterator[tuple[str, Path]]:
    yield f"`company-{size}`", CASES / f"company-{size}"
    for seed in SEEDS:
        yield f"size `{size}`, seed {seed}", _example(size, seed)


def medium_company(patience: float) -> None:
    """60 customers and 5 products to 0.5%, beside release 0.1."""
    table("network", "to 0.5%", "release 0.1", "ratio")
    for name, network in _networks("m"):
        ours = solve(network, 0.005, 120)
        other = released(network, 0.005, 200 * patience)
        row(name, ours, other, ratio(other, ours))


def large_company(patience: float) -> None:
    """150 customers and 10 products: the first design, and two gaps."""
    table("network", f"design after {FIRST_DESIGN_SECONDS} s, above the best", "to 1%", "to 0.5%")
    for name, network in _networks("l"):
        first = solve(network, 0.005, FIRST_DESIGN_SECONDS)
        runs = [solve(network, gap, 180) for gap in (0.01, 0.005)]
        best = min(run.objective for run in (first, *runs) if run.objective is not None)
        row(name, "none" if first.objective is None else f"{first.objective / best - 1:.1%}", *runs)
    row("`company-l` with no flags", "", "", seawall("solve", CASES / "company-l"))


def tenfold_company(patience: float) -> None:
    """The large company with ten times the customers, and with ten times the scenarios, to 1%."""
    table("seed", "150 customers, 12 scenarios", "1,500 customers", "ratio", "120 scenarios", "ratio")
    for seed in SEEDS:
        plain = solve(_example("l", seed), 0.01, 180)
        cells = []
        for size in ("15x1500x10x12", "15x150x10x120"):
            run = solve(_example(size, seed), 0.01, 300)
            cells += [run, ratio(run, plain)]
        row(seed, plain, *cells)


def surprise(patience: float) -> None:
    """Without foresight: weeks at sea, and disruptions that can start in any month."""
    table("network", "gap asked", "run", "Pyomo on HiGHS", "ratio")
    ours = solve(CASES / "company-m-transit", 0.005, 300)
    other = peer("highs", CASES / "company-m-transit", 0.005, 700 * patience)
    row("`company-m-transit`", "0.5%", ours, other, ratio(other, ours))
    row("`company-l-transit`", "1%", solve(CASES / "company-l-transit", 0.01, 300), "", "")

    any_month = read(CASES / "company-m").edit(
        settings={"foresight": False}, scenarios=lambda scenarios: scenarios.assign(any_period=True)
    )
    run = solve(written("any-month", any_month.tables), 0.01, 300)
    row("`company-m` with `any_period`: 144 scenarios", "1%", run, "", "")


def planners_rules(patience: float) -> None:
    """What weights, truckloads, a service rule, a supplier share and minimum throughputs add to the time."""
    table("network", "to 0.5%", "with the rules", "ratio")
    plain = solve(CASES / "company-m", 0.005, 300)
    ruled = solve(written("rules", with_rules(read(CASES / "company-m")).tables), 0.005, 300)
    row("`company-m`", plain, ruled, ratio(ruled, plain))


def other_cases(patience: float) -> None:
    """A planner's own layout, a large p-median problem, and a network that once exhausted the memory."""
    table("network", "gap asked", "run")
    for case, gap in (("home-care", 0.001), ("p-median-1000", 0.005), ("faults/memory-below-limits", 0.01)):
        row(f"`{case}`", f"{gap:.1%}", solve(CASES / case, gap, 300))
