"""The instances of Fattahi, Govindan and Maihami (2020): their Table 2's sizes and Table A1's ranges."""

import numpy as np
import pandas as pd

from seawall.examples.frames import Tables, drawn, grid, numbered, records, refuse_size, settings, streams

SIZES = {
    "P1": (8, 10, 5, 15), "P2": (10, 12, 4, 10), "P3": (12, 15, 4, 15), "P4": (15, 18, 4, 10),
    "P5": (20, 25, 5, 15), "P6": (24, 28, 4, 10), "P7": (25, 30, 5, 10), "P8": (30, 40, 5, 10),
    "P9": (35, 45, 4, 10), "P10": (40, 50, 4, 10), "P11": (45, 60, 4, 10), "P12": (50, 70, 4, 10),
    "P13": (60, 75, 4, 10), "P14": (70, 90, 4, 10), "P15": (100, 120, 4, 8),
}  # fmt: skip
"""Sites, customers, products and scenarios."""
LEVELS = records(
    "option shares fixed_low fixed_high operating_low",
    ("level1", 0.5, 2.0, 2.25, 0.9),
    ("level2", 1.0, 1.7, 2.0, 0.8),
    ("level3", 1.5, 1.4, 1.7, 0.7),
    ("level4", 2.5, 1.1, 1.4, 0.6),
)
"""Capacity in equal shares of all demand, and the ranges of its costs per unit."""
RECOVERY_TIME = (50 / 300, 140 / 300)


def generate(size: str, seed: int) -> Tables:
    name = size.upper().removesuffix("-HAZARDS")
    if name not in SIZES:
        refuse_size("fattahi", size)
    return instance(SIZES[name], seed, hazards=name != size.upper())


def instance(
    counts: tuple[int, int, int, int],
    seed: int,
    *,
    hazards: bool,
    unreliable: float = 0.75,
    chance: float = 0.15,
) -> Tables:
    """A share `unreliable` of the sites can fail, each with this `chance` in each scenario."""
    site_count, customer_count, product_count, scenario_count = counts
    sites, customers = numbered("DC", site_count), numbered("C", customer_count)
    products = numbered("P", product_count)
    for_costs, for_lanes, for_hits = streams(seed, 3)
    tables = centres(sites, customers, products, unreliable, for_costs)
    tables["lanes"] = drawn(
        grid(origin=sites, destination=customers, product=products), for_lanes, cost=(1, 30, 2)
    )
    exposed = tables["sites"].loc[tables["sites"]["protection"] == 0, "site"].tolist()
    if not hazards:
        return (
            tables
            | _listed(exposed, scenario_count, chance, for_hits)
            | {"settings": settings(must_serve_normal=True)}
        )
    return tables | {
        "hazards": with_recovery_time(records("hazard probability", ("disruption", 1.0))),
        "exposure": grid(hazard=["disruption"], site=exposed).assign(hit_probability=chance),
        "settings": settings(must_serve_normal=True, samples=40),
    }


def centres(
    sites: list[str], customers: list[str], products: list[str], unreliable: float, rng: np.random.Generator
) -> Tables:
    """All of Table A1 but transport and disruption. Lead times are in years, and the one period is a year."""
    demand = drawn(grid(customer=customers, product=products), rng, quantity=(300, 800, 0))
    demand["std"] = np.sqrt(rng.uniform(10, 40, len(demand))).round(3)
    demand["penalty"] = np.tile(rng.uniform(20, 35, len(products)).round(2), len(customers))
    options = grid(site=sites).merge(LEVELS, how="cross")
    share = options["shares"] * demand["quantity"].sum() / len(sites)
    options = drawn(options, rng, capacity=(0.9 * share, 1.2 * share, 0))
    size, running = options["capacity"], options["operating_low"]
    options = drawn(
        options,
        rng,
        fixed_cost=(4 * size * options["fixed_low"], 4 * size * options["fixed_high"], 0),
        operating_cost=(size * running, size * (running + 0.1), 0),
    )
    stocked = grid(site=sites, product=products)
    inventory = drawn(stocked, rng, holding_cost=(5, 8, 2), lead_time=(3 / 300, 8 / 300, 4))
    inventory["order_cost"] = (rng.uniform(12, 18, len(stocked)) + rng.uniform(10, 15, len(stocked))).round(2)
    reliable = rng.permutation(len(sites)) >= round(unreliable * len(sites))
    return {
        "sites": grid(site=sites).assign(
            protection=reliable.astype(int), damage_cost=round(4 * rng.uniform(1, 2), 2)
        ),
        "options": options[["site", "option", "capacity", "fixed_cost", "operating_cost"]],
        "customers": grid(customer=customers).assign(single_source=True),
        "demand": demand,
        "supply": drawn(stocked, rng, unit_cost=(4, 10, 2)),
        "inventory": inventory.assign(service_level=0.975),
    }


def with_recovery_time(hazards: pd.DataFrame) -> pd.DataFrame:
    low, high = np.round(RECOVERY_TIME, 4)
    return hazards.assign(recovery_time_min=low, recovery_time_max=high)


def _listed(exposed: list[str], count: int, chance: float, rng: np.random.Generator) -> Tables:
    """Equally likely draws. One that hits no site is normal operation, and so is not listed."""
    scenarios = grid(scenario=numbered("s", count)).assign(probability=1 / count)
    scenarios = drawn(scenarios, rng, recovery_time=(*RECOVERY_TIME, 3))
    hits = grid(scenario=numbered("s", count), site=exposed)
    hits = hits[rng.random(len(hits)) < chance].reset_index(drop=True)
    return {
        "scenarios": scenarios[scenarios["scenario"].isin(hits["scenario"])].reset_index(drop=True),
        "disruptions": hits,
    }
