"""What weights, truckloads, rules and minimums add to a solve: python -m benchmarks.rules NETWORK

The network needs the tiers supplier, plant and dc, with sizes for the DCs in its options. The goal is a ratio
of at most 3.
"""

import argparse
import time

import numpy as np
import pandas as pd

from seawall import methods
from seawall.network.model import Network
from seawall.reading import read, revise
from seawall.solver.control import Control, local_cores

GAP = 0.005
TRUCK_KG = 18_000.0
MEAN_WEIGHT_KG = 600.0
MIN_CHARGE = 15.0
LEAST_USE = 0.3
"""An open DC ships at least this share of its capacity."""


def with_rules(network: Network, within: float) -> Network:
    """Freight from the plants and DCs goes by the truck, at about the same cost for a unit of mean weight."""
    weights = MEAN_WEIGHT_KG * np.linspace(0.6, 1.4, len(network.products))
    lanes = network.source_tables["lanes"].copy()
    by_truck = lanes["origin"].isin(["plant", "dc"])
    lanes.loc[by_truck, ["cost", "cost_per_distance"]] *= TRUCK_KG / MEAN_WEIGHT_KG
    lanes.loc[by_truck, "basis"] = "weight"
    lanes.loc[by_truck, "shipment_size"] = TRUCK_KG
    lanes.loc[by_truck, "min_charge"] = MIN_CHARGE
    options = network.source_tables["options"]
    service = {"rule": "service", "destination": "customers", "within": within, "min_share": 0.9}
    sourcing = {"rule": "sourcing", "origin": "supplier", "destination": "plant", "each": "origin product"}
    tables = {
        "products": pd.DataFrame({"product": network.products, "weight": weights}),
        "lanes": lanes,
        "options": options.assign(min_throughput=LEAST_USE * options["capacity"]),
        "rules": pd.DataFrame([service, sourcing | {"max_share": 0.6}]),
    }
    return revise(network, tables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network")
    parser.add_argument("--within", type=float, default=800.0, help="the distance of the service rule")
    parser.add_argument("--workers", type=int, default=local_cores())
    parser.add_argument("--time-limit", type=float, default=600.0)
    arguments = parser.parse_args()
    plain = read(arguments.network)
    print("| network | method | status | objective | gap | seconds | CPU seconds |")
    print("|---|---|---|---|---|---|---|")
    seconds = []
    statuses = set()
    for name, network in (("plain", plain), ("with rules", with_rules(plain, arguments.within))):
        began = time.process_time()
        control = Control(GAP, time.monotonic() + arguments.time_limit, arguments.workers)
        summary = methods.solve(network, control).summary
        if not summary["verified"]:
            raise SystemExit(f"The network {name} has no checked solution: {summary['notes']}")
        seconds.append(summary["seconds"])
        statuses.add(summary["status"])
        print(
            f"| {name} | {summary['method']} | {summary['status']} | {summary['objective']:,.0f} | "
            f"{summary['gap']:.2%} | {seconds[-1]:.1f} | {time.process_time() - began:.1f} |",
            flush=True,
        )
    if statuses != {"optimal"}:
        raise SystemExit("There is no ratio, since a run did not reach the gap. Raise --time-limit.")
    print(f"\nRatio: {seconds[1] / seconds[0]:.2f}")


if __name__ == "__main__":
    main()
