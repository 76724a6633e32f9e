"""Dehghani Sadrabadi, Jafari-Nodoushan and Bozorgi-Amiri (2021): Table 3 and Figures 2 to 4, 6 and 7."""

import math
from collections.abc import Iterator

from experiments.findings import Finding, bars, beside, change, lines
from experiments.lab import Lab, Run, Tables, with_columns, with_settings, without
from seawall.examples import sadrabadi

TITLE = "Dehghani Sadrabadi et al. (2021)"
GAP, LIMITED_GAP = 5e-3, 2e-2
SECONDS = {"1": 10, "2": 25, "3": 40}
"""For one solve."""
LARGEST_FROM = 3
"""The effort from which data set 3 is run too."""
QUICK = sadrabadi.Size(2, 2, 2, 2, 2, materials=1, products=1, routes=2, scenarios=2, periods=2)
TIERS = {"Suppliers": "S", "Depots": "W", "Plants": "M", "DCs": "D"}
CUT = 0.8


def _networks(lab: Lab) -> dict[str, Tables]:
    if lab.quick:
        return {"1": sadrabadi.generate(QUICK, lab.seed)}
    return {
        size: sadrabadi.generate(size, lab.seed) for size in ("123" if lab.effort >= LARGEST_FROM else "12")
    }


def _scope(lab: Lab) -> str:
    return "" if lab.effort >= LARGEST_FROM else f" Data set 3 runs from --effort {LARGEST_FROM}."


def front(lab: Lab) -> Iterator[Finding]:
    rows, points = [], lab.count(2, 6, 6)
    for size, network in _networks(lab).items():
        run = lab.run("pareto", f"set {size}", network, LIMITED_GAP, points * SECONDS[size], points=points)
        for point in run.summary.get("points") or [{"design": []}]:
            sites = [row["site"] for row in point["design"]]
            figures = {"Cost": "objective", "Gap %": "gap", "Non-resiliency": "non_resiliency"}
            rows.append(
                {"Data set": size}
                | {column: point.get(key) for column, key in figures.items()}
                | {
                    tier: ",".join(s[1:] for s in sites if s[0] == prefix) or "none"
                    for tier, prefix in TIERS.items()
                }
            )
    yield Finding(
        "Table 3 and Figure 2: cost against non-resiliency",
        f"Up to {points} points by the epsilon-constraint method.{_scope(lab)}",
        rows,
        [lines("Figure 2", rows, "Non-resiliency", "Cost", "Data set")],
    )


def _structural(network: Tables) -> dict[str, Tables]:
    """From no strategy to all four."""
    no_lateral = dict(network)
    for name in ("lanes", "disruptions"):
        table = network[name]
        no_lateral[name] = table[table["origin"].str[0] != table["destination"].str[0]]
    no_surge = no_lateral | {"sites": network["sites"].drop(columns=["surge_cost", "surge_share"])}
    no_reserves = without(no_surge, "reserves")
    return {
        "none": with_columns(no_reserves, "customers", single_source=True),
        "+ multiple sourcing": no_reserves,
        "+ reserves": no_surge,
        "+ surge": no_lateral,
        "+ lateral lanes": network,
    }


def _limited(network: Tables, free: Run) -> dict[str, Tables]:
    """A limit on one, two and then all three parts of non-resiliency. A part that is left out weighs 0."""
    if not free.design:
        return {}
    no_lanes = with_columns(network, "lanes", complexity=0)
    steps = {
        "limit on sites": (with_columns(no_lanes, "sites", criticality=0), ("sites",)),
        "limit on sites and critical sites": (no_lanes, ("sites", "critical")),
        "limit on all three": (network, ("sites", "critical", "lanes")),
    }
    parts = free["non_resiliency_parts"]
    return {
        name: with_settings(tables, max_non_resiliency=math.floor(CUT * sum(parts[part] for part in counted)))
        for name, (tables, counted) in steps.items()
    }


def strategies(lab: Lab) -> Iterator[Finding]:
    rows = []
    for size, network in _networks(lab).items():
        seconds, steps = SECONDS[size], list[tuple[str, Run, Run]]()
        for name, tables in _structural(network).items():
            run = lab.solve(f"set {size}, {name}", tables, GAP, seconds)
            steps.append((name, run, steps[-1][1] if steps else run))
        bare, free = steps[0][1], steps[-1][1]
        for name, tables in _limited(network, free).items():
            steps.append((name, lab.solve(f"set {size}, {name}", tables, 2 * GAP, seconds), free))
        for name, run, before in steps:
            saving = -change(run["objective"], bare["objective"])
            rows.append(
                {"Data set": size, "Strategies": name, "Saving %": saving, **beside(run, before, "Step %")}
            )
    yield Finding(
        "Figure 3: the strategies, one after another",
        f"A limit holds the sum of the named parts of non-resiliency to {CUT:.0%} of its value with all four "
        "strategies, and its step is from that network. Other steps are from the row above. Proven says "
        f"that the bounds rule out a step of 0.{_scope(lab)}",
        rows,
        [bars("Figure 3", rows, "Strategies", "Saving %", "Data set")],
    )


def capacity(lab: Lab) -> Iterator[Finding]:
    rows = []
    for size, network in _networks(lab).items():
        runs = {
            factor: lab.solve(
                f"set {size}, capacity x {factor}",
                with_columns(network, "limits", capacity=factor * network["limits"]["capacity"]),
                GAP,
                SECONDS[size],
            )
            for factor in ((0.6, 1) if lab.quick else (0.6, 0.8, 1, 1.2, 1.4))
        }
        rows += [
            {
                "Data set": size,
                "Factor": factor,
                "Non-resiliency": run["non_resiliency"],
                "Sites": len(run.design),
            }
            | {"Fill rate %": run["fill_rate"], **beside(run, runs[1])}
            for factor, run in runs.items()
        ]
    yield Finding(
        "Figure 4: outbound capacity",
        "Every site's outbound limits are scaled. Non-resiliency is that of the cheapest plans "
        f"found.{_scope(lab)}",
        rows,
        [lines(f"Figure 4: {y.lower()}", rows, "Factor", y, "Data set") for y in ("Cost", "Non-resiliency")],
    )


def simulation(lab: Lab) -> Iterator[Finding]:
    rows, count = [], lab.count(4, 120, 120)
    for size, network in _networks(lab).items():
        run = lab.run("simulate", f"set {size}", network, GAP, 4 * SECONDS[size], runs=count)
        planned = run.base or Run({}, {})
        for design in run.summary.get("designs") or ():
            row = {"Data set": size, "Design": design["name"].replace("_", " "), "Runs": run["runs"]}
            row |= {"Mean": design["mean"]["value"], "Standard deviation": design["std"]["value"]}
            row |= {"Fill rate %": design["fill_rate"]["value"]}
            if design["name"] == "stochastic":
                row |= {"Planned cost": planned["objective"], "Gap %": planned["gap"]}
            else:
                row |= {f"Over stochastic, {end}": design["difference"][end] for end in ("low", "high")}
            rows.append(row)
    figures = {"Figure 6": "Mean", "Figure 7": "Standard deviation"}
    yield Finding(
        "Figures 6 and 7: the stochastic and the expected-value design in simulation",
        "Both designs meet the same draws of demand, costs and disruptions. The difference of the means "
        "is given "
        f"as a 95% interval. Non-resiliency is not simulated.{_scope(lab)}",
        rows or [{"Runs": 0}],
        [bars(title, rows, "Data set", y, "Design") for title, y in figures.items() if rows],
    )


EXPERIMENTS = {"front": front, "strategies": strategies, "capacity": capacity, "simulation": simulation}
