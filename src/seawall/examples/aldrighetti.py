"""Networks for the model of Aldrighetti, Battini and Ivanov (2021): its sizes, with costs of our own."""

import numpy as np

from seawall.examples.frames import Tables, dimensions, drawn, grid, numbered, records, settings, streams

PROTECTIONS = records(
    "shield protection surcharge", ("p0", 0.0, 0.0), ("p1", 0.2, 0.35), ("p2", 0.4, 0.7), ("p3", 0.6, 1.05)
)
"""The surcharge is a share of the cost of capacity."""
HANDLING_COST = 1.0
FAILURE_START = 2


def generate(size: str, seed: int, *, levels: int = 15, periods: int = 18, severity: float = 1.0) -> Tables:
    """The largest of the `levels` covers all demand. A repair restores `severity` times one of them."""
    site_count, customer_count = dimensions("aldrighetti", size, sites=(2, 200), customers=(1, 5000))
    for_sites, for_customers = streams(seed, 2)
    region = {"lat": (42, 52, 2), "lon": (0, 18, 2)}
    customers = drawn(
        grid(customer=numbered("C", customer_count)), for_customers, demand=(50, 250, 0), **region
    )
    sites = drawn(
        grid(site=numbered("F", site_count)),
        for_sites,
        opening=(40_000, 70_000, 0),
        per_unit=(14, 20, 2),
        **region,
    )
    steps = np.ceil(customers["demand"].sum() * np.arange(1, levels + 1) / levels)
    sized = sites.merge(grid(level=numbered("q", levels)).assign(capacity=steps), how="cross")
    options = sized.merge(PROTECTIONS, how="cross")
    options["option"] = options["level"] + "-" + options["shield"]
    capacity_cost = options["per_unit"] * options["capacity"]
    options["fixed_cost"] = (options["opening"] + capacity_cost * (1 + options["surcharge"])).round()
    restores = (severity * sized["capacity"]).round(2)
    damage = (sites["per_unit"] * (1 - (FAILURE_START - 1) / periods) + HANDLING_COST).round(2)
    return {
        "sites": sites[["site", "lat", "lon"]].assign(handling_cost=HANDLING_COST, damage_cost=damage),
        "options": options[["site", "option", "capacity", "protection", "fixed_cost"]],
        "customers": customers,
        "repairs": sized[["site"]].assign(
            repair=sized["level"], restores=restores, cost=(restores * sized["per_unit"]).round(), lead_time=1
        ),
        "settings": settings(
            periods=periods,
            cost_per_distance=0.05,
            penalty=100,
            max_failures=2,
            failure_severity=severity,
            failure_start=FAILURE_START,
            failure_duration=max(1, min(5, periods // 3)),
            failure_recovery="repair",
        ),
    }
