"""Further suites, whose figures are not in the manual. Most are on named cases that are not distributed.

Each takes `patience`, the share of their full time limits that the peers get.
"""

from importlib.util import find_spec

from benchmarks import instances, published
from benchmarks.harness import PEERS, Run, peer, ratio, row, seawall, solve, table, written
from benchmarks.instances import CASES
from seawall import examples, read


def _beside_peers(case: str, gap: float, limits: dict[str, float], patience: float) -> None:
    ours = sorted((solve(CASES / case, gap, 600) for _ in range(3)), key=lambda run: run.seconds)[1]
    row(f"`{case}`, {gap:.2%}", "**Seawall**", ours, f"{ours.objective:,.0f}", 1)
    for solver, limit in limits.items():
        if solver == "mpisppy" and find_spec("mpisppy") is None:
            row("", PEERS[solver], "not installed", "", "")
            continue
        other = peer(solver, CASES / case, gap, limit * patience)
        cost = "" if other.objective is None else f"{other.objective:,.0f}"
        row("", PEERS[solver], other, cost, ratio(other, ours))


def company_cases(patience: float) -> None:
    """Companies from a second generator, a planner's own layout, and two networks that strain the memory."""
    table("network", "gap asked", "run")
    for case, gap in (
        ("company-m", 0.005),
        ("company-l", 0.005),
        ("company-l-transit", 0.01),
        ("home-care", 0.001),
        ("p-median-1000", 0.005),
        ("faults/memory-below-limits", 0.01),
    ):
        row(f"`{case}`", f"{gap:.1%}", solve(CASES / case, gap, 300))
    row("`company-l`", "none", seawall("solve", CASES / "company-l"))


def surprise(patience: float) -> None:
    """Without foresight: weeks at sea, and disruptions that can start in any month."""
    table("network, gap", "solver", "run", "cost", "time over Seawall's")
    _beside_peers("company-m-transit", 0.005, {"highs": 700}, patience)
    any_month = read(CASES / "company-m").edit(
        settings={"foresight": False}, scenarios=lambda scenarios: scenarios.assign(any_period=True)
    )
    run = solve(written("any-month", any_month.tables), 0.01, 300)
    row("`company-m` with `any_period`, 1%", "**Seawall**", run, f"{run.objective:,.0f}", 1)


def regional(patience: float) -> None:
    """Regional outages, beside every peer."""
    table("network, gap", "solver", "run", "cost", "time over Seawall's")
    _beside_peers("regional-49", 1e-4, {"highs": 400, "scip": 100, "mpisppy": 100}, patience)
    _beside_peers("regional-88", 1e-3, {"highs": 200, "scip": 100, "mpisppy": 100}, patience)


def papers(patience: float) -> None:
    """Rabbani's and Dehghani Sadrabadi's sizes, beside one plain MILP."""
    table("network, gap", "solver", "run", "cost", "time over Seawall's")
    _beside_peers("rabbani", 1e-4, {"highs": 100}, patience)
    _beside_peers("sadrabadi-1", 1e-3, {"highs": 100}, patience)


def scale(patience: float) -> None:
    """More scenarios, sites, customers and tiers."""
    table("network", "gap asked", "run")
    for sites, cities, outages, gap in ((40, 88, 200, 1e-3), (40, 88, 2000, 1e-3), (75, 150, 500, 5e-3)):
        network = written("regional", instances.regional(sites, cities, outages))
        row(f"{sites} sites, {cities} cities, {outages:,} outages", f"{gap:.1%}", solve(network, gap, 120))
    row(
        "200 sites, 5,000 customers",
        "0.5%",
        solve(written("scattered", instances.scattered(200, 5000)), 5e-3, 60),
    )
    for case, gap, limit in (
        ("fattahi-p15", 0.01, 60),
        ("fattahi-p15", 0.005, 60),
        ("sadrabadi-3", 0.005, 120),
    ):
        row(f"`{case}`", f"{gap:.1%}", solve(CASES / case, gap, limit))


def holmberg(patience: float) -> None:
    """Beside the peers. Each is stopped once it has taken `patience` times as long as Seawall took in all."""
    names, gap = published.holmberg_names(), published.GAPS["holmberg"]
    networks = published.networks("holmberg", names)
    runs = {"Seawall": [solve(network, gap, 600) for network in networks]}
    for solver in ("highs", "scip"):
        own: list[Run] = []
        while len(own) < len(names) and _total(own) <= patience * _total(runs["Seawall"]):
            own.append(peer(solver, networks[len(own)], gap, 60 * patience))
        runs[PEERS[solver]] = own
    table("solver", "at the optimum", "total", "Seawall on the same")
    for solver, own in runs.items():
        exact = published.count_optimal("holmberg", names, own)
        ours = _total(runs["Seawall"][: len(own)])
        row(solver, f"{exact} of {len(own)}", f"{_total(own):.0f} s", f"{ours:.0f} s")


def _total(runs: list[Run]) -> float:
    return sum(run.seconds for run in runs)


def failures(patience: float) -> None:
    """`max_failures` at Aldrighetti's sizes, beside the paper's procedure with q = 5."""
    table("network", "method", "run", "cost")
    for case in ("aldrighetti-24x36", "aldrighetti-42x84"):
        for method in ("auto", "aldrighetti"):
            run = solve(CASES / case, 0.1, 600, "--method", method)
            row(f"`{case}`", method, run, f"{run.objective:,.0f}")


def policies(patience: float) -> None:
    """Fattahi's 15 sizes to 1% on three seeds, and the conic form on SCIP on the first; with less
    patience, at two sizes."""
    table("size", "Seawall, seeds 0, 1 and 2", "widest gap", "most memory", "conic form on SCIP, seed 0")
    for size in (f"P{n}" for n in range(1, 16)):
        networks = [written(size, examples.tables("fattahi", size, seed)) for seed in range(3)]
        runs = [solve(network, 0.01, 60) for network in networks]
        seconds = ", ".join(f"{run.seconds:.1f}" for run in runs) + " s"
        most = (
            f"{max(run.summary['gap'] for run in runs):.2%}",
            f"{max(run.gigabytes for run in runs):.2f} GB",
        )
        row(
            size,
            seconds,
            *most,
            peer("scip", networks[0], 0.01, 60 * patience)
            if patience >= 1 or (patience and size in ("P1", "P15"))
            else "not run",
        )


def time_limits(patience: float) -> None:
    """A time limit covers reading, checking and saving too."""
    table("network", "limit", "run")
    network = written("regional", examples.tables("regional", "200x5000x200"))
    row("`regional` at `200x5000x200`", "20 s", seawall("solve", network, "--time-limit", 20))


def iran(patience: float) -> None:
    """Sample average approximation on the Iran case, with the paper's K = 40, M = 10 and K' = 400."""
    network = written("iran", examples.tables("iran"))
    run = seawall("saa", network, "--replications", 10, "--evaluation-samples", 400, "--time-limit", 600)
    table("time", "memory", "the interval's width")
    row(run.time, f"{run.gigabytes:.2f} GB", f"{run.summary['gap']:.2%}")


def _front(case: str, limit: float) -> None:
    run: Run = seawall("pareto", CASES / case, "--points", 6, "--time-limit", limit)
    table(
        f"`{case}`: {run.seconds:.0f} s, {run.gigabytes:.2f} GB",
        *(str(n + 1) for n in range(len(run.summary["points"]))),
    )
    row("sites", *(len(point["design"]) for point in run.summary["points"]))
    for key, form in (("non_resiliency", ",.0f"), ("objective", ",.0f"), ("gap", ".1%")):
        row(key, *(format(point[key], form) for point in run.summary["points"]))


def front(patience: float) -> None:
    """A six-point front of the first data set."""
    _front("sadrabadi-1", 300 * (patience or 1))


def large_front(patience: float) -> None:
    """A six-point front of the third data set."""
    _front("sadrabadi-3", 600 * (patience or 1))


SUITES = {
    suite.__name__: suite
    for suite in (
        company_cases,
        surprise,
        regional,
        papers,
        scale,
        holmberg,
        failures,
        policies,
        time_limits,
        iran,
        front,
        large_front,
    )
}
