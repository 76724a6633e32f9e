"""All single failures of a generated four-tier network: python -m benchmarks.stress"""

import argparse
import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks.harness import row, table
from seawall.reading import read
from seawall.solver.control import Control, local_cores
from seawall.studies.stress.stress_test import stress

TIERS = {"raw": 0.55, "parts": 0.33, "plant": 0.04, "dc": 0.08}
FINISHED = 6
COLUMNS = {
    "sites": ["site", "tier", "status", "time_to_recover"],
    "customers": ["customer"],
    "demand": ["customer", "product", "quantity", "penalty"],
    "lanes": ["origin", "destination", "product", "cost"],
    "supply": ["site", "product", "unit_cost", "capacity"],
    "inventory": ["site", "product", "initial_stock"],
    "bom": ["product", "component"],
}

Amounts = dict[tuple[str, str], float]


def four_tiers(sites: int, parts: int = 5, seed: int = 0) -> dict[str, pd.DataFrame]:
    """Two raw materials go into a part, so many `parts` into a product, and that through depots to markets.

    Each buyer has one to three sellers of each item and up to four periods of stock. Makers have 5% to 60% of
    spare capacity, and each site takes one to eight periods to recover.
    """
    rng, rows = np.random.default_rng(seed), defaultdict(list)
    names = {tier: [f"{tier} {i}" for i in range(max(3, round(s * sites)))] for tier, s in TIERS.items()}
    rows["sites"] = [(site, tier, "open", rng.integers(1, 9)) for tier in names for site in names[tier]]
    goods = [f"product {i}" for i in range(FINISHED)]
    components = {good: [f"{good}, part {i}" for i in range(parts)] for good in goods}
    pieces = [part for good in goods for part in components[good]]
    components |= {part: [f"{part}, material {i}" for i in range(2)] for part in pieces}
    materials = [material for part in pieces for material in components[part]]
    rows["bom"] = [(item, component) for item in components for component in components[item]]

    def buy(needs: Amounts, tier: str, items: Sequence[str], kinds: int) -> Amounts:
        """The tier's sites fall into so many `kinds`, and each item comes from sites of one kind."""
        kinds, sold = min(kinds, len(names[tier])), defaultdict(float)
        for (buyer, item), quantity in needs.items():
            sellers = names[tier][items.index(item) % kinds :: kinds]
            for seller in (chosen := rng.permutation(sellers)[: rng.integers(1, 4)].tolist()):
                rows["lanes"].append((seller, buyer, item, rng.uniform(0.1, 2)))
                sold[seller, item] += quantity / len(chosen)
            if tier != "dc":
                rows["inventory"].append((buyer, item, quantity * rng.uniform(0, 4)))
        return sold

    rows["customers"] = [f"market {i}" for i in range(max(3, sites // 6))]
    needs = {
        (c, good): rng.uniform(20, 100) for c in rows["customers"] for good in rng.permutation(goods)[:2]
    }
    rows["demand"] = [(*key, quantity, 900.0) for key, quantity in needs.items()]
    needs = buy(needs, "dc", goods, 1)
    for tier, items, kinds in (
        ("plant", goods, 3),
        ("parts", pieces, len(pieces)),
        ("raw", materials, len(materials)),
    ):
        made = buy(needs, tier, items, kinds)
        rows["supply"] += [(*key, rng.uniform(1, 3), q * rng.uniform(1.05, 1.6)) for key, q in made.items()]
        needs = {(site, part): q for (site, item), q in made.items() for part in components.get(item, ())}
    return {name: pd.DataFrame(rows[name], columns=columns) for name, columns in COLUMNS.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=1700)
    parser.add_argument(
        "--parts", type=int, default=5, help="in each product; more makes each failure dearer"
    )
    parser.add_argument("--workers", type=int, default=local_cores())
    arguments = parser.parse_args()
    tables = four_tiers(arguments.sites, arguments.parts)
    began = time.monotonic()
    network = read(tables)
    summary = stress(network, Control(workers=arguments.workers)).summary
    seconds = time.monotonic() - began
    if summary["status"] != "optimal" or not summary["verified"]:
        raise SystemExit(f"The stress test did not finish soundly: {summary['notes']}")
    table("sites", "items", "lanes", "failures", "sites at risk", "seconds, with reading")
    counts = (network.sites, network.products, network.lanes, summary["sites"], summary["at_risk"])
    row(*(f"{len(count):,}" for count in counts), f"{seconds:.1f}")


if __name__ == "__main__":
    main()
