"""The stress test on the 38 real chains of Willems (2008): python -m benchmarks.willems [FOLDER]

FOLDER holds the data set as `stages.csv.gz` and `arcs.csv.gz`, each with a column `chain`. It is published
for research with Willems, "Real-World Multiechelon Supply Chains Used for Inventory Optimization",
Manufacturing & Service Operations Management 10(1), and is not part of this project.

The data has costs, times and demand, but no capacities, stock or quantities. These are assumed:

- A period is a day. Each stage is a site that makes its own item from one unit of each item that feeds it.
- A stage can make `CAPACITY` times its mean demand, and holds that demand for its stage time as finished
  stock, but for `LEAST_COVER` days at least.
- A failed stage stops producing for `RECOVERY_DAYS`, and its stock stays in reach.
- A lost sale costs `MARKUP` times the item's cumulative cost.
"""

import argparse
import time
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from benchmarks.harness import row, table
from benchmarks.instances import DATA
from seawall.reading import read
from seawall.solver.control import Control, local_cores
from seawall.studies.stress.stress_test import stress

CAPACITY = 1.2
LEAST_COVER = 2.0
RECOVERY_DAYS = 30
MARKUP = 2.0
LISTED = 3
"""So many of the largest chains get a line of their own."""


def chain_tables(stages: pd.DataFrame, arcs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """One chain as a network. A stage's item has the stage's name."""
    stages = stages.set_index("Stage Name")
    feeds: dict[str, list[str]] = {stage: [] for stage in stages.index}
    for source, destination in zip(arcs["sourceStage"], arcs["destinationStage"], strict=True):
        feeds[destination].append(source)
    upstream_first = list(TopologicalSorter(feeds).static_order())
    value = stages["stageCost"].to_dict()
    for stage in upstream_first:
        value[stage] += sum(value[source] for source in feeds[stage])
    demand = stages["avgDemand"].dropna()
    volume = stages["avgDemand"].fillna(0.0).to_dict()
    for stage in reversed(upstream_first):
        for source in feeds[stage]:
            volume[source] += volume[stage]

    names = stages.index
    daily = names.map(volume)
    market = "Market of " + demand.index
    origin = [*arcs["sourceStage"], *demand.index]
    columns: dict[str, dict[str, Any]] = {
        "sites": {"site": names, "status": "open", "time_to_recover": RECOVERY_DAYS},
        "customers": {"customer": market},
        "demand": {
            "customer": market,
            "product": demand.index,
            "quantity": demand.to_numpy(),
            "penalty": MARKUP * demand.index.map(value),
        },
        "supply": {
            "site": names,
            "product": names,
            "unit_cost": stages["stageCost"].to_numpy(),
            "capacity": CAPACITY * daily,
        },
        "bom": {
            "site": arcs["destinationStage"],
            "product": arcs["destinationStage"],
            "component": arcs["sourceStage"],
        },
        "lanes": {
            "origin": origin,
            "destination": [*arcs["destinationStage"], *market],
            "product": origin,
            "cost": 0.0,
        },
        "inventory": {
            "site": names,
            "product": names,
            "initial_stock": daily * stages["stageTime"].clip(lower=LEAST_COVER).to_numpy(),
        },
    }
    return {name: pd.DataFrame(cells) for name, cells in columns.items()}


class Timing(NamedTuple):
    chain: int
    stages: int
    arcs: int
    at_risk: int
    seconds: float


def timed(chain: int, stages: pd.DataFrame, arcs: pd.DataFrame, workers: int) -> Timing:
    """The time covers reading the chain's tables, every failure and the check of each plan."""
    own_arcs = arcs[arcs["chain"] == chain]
    tables = chain_tables(stages[stages["chain"] == chain], own_arcs)
    began = time.monotonic()
    network = read(tables)
    summary = stress(network, Control(workers=workers), affects="supply").summary
    if summary["status"] != "optimal" or not summary["verified"]:
        raise SystemExit(f"The stress test of chain {chain} did not finish soundly: {summary['notes']}")
    return Timing(chain, len(network.sites), len(own_arcs), len(summary["at_risk"]), time.monotonic() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?", default=DATA / "willems")
    parser.add_argument("--chains", type=int, nargs="+", help="by number (default: all)")
    parser.add_argument("--workers", type=int, default=local_cores())
    arguments = parser.parse_args()
    stages = pd.read_csv(arguments.folder / "stages.csv.gz")
    arcs = pd.read_csv(arguments.folder / "arcs.csv.gz")
    chains = arguments.chains or sorted(set(stages["chain"]))
    timings = [timed(chain, stages, arcs, arguments.workers) for chain in chains]

    lines = {f"{timing.chain}": [timing] for timing in sorted(timings, key=lambda t: -t.stages)[:LISTED]}
    lines[f"all {len(timings)}"] = timings
    table("chain", "stages", "arcs", "stages at risk", "seconds, with reading")
    for name, own in lines.items():
        _, *counts, seconds = map(sum, zip(*own, strict=True))
        row(name, *(f"{count:,}" for count in counts), f"{seconds:.1f}")


if __name__ == "__main__":
    main()
