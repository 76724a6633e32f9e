"""The numerical example of Rabbani, Farrokhi-Asl, Karimi and Ghavamifar (2020), from their Table II."""

import numpy as np
import pandas as pd

from seawall.examples.frames import Tables, drawn, grid, numbered, records, settings, stack, streams

LEVELS = records("option price loss", ("basic", 38_000, 0.35), ("strong", 43_000, 0.15))
"""The low ends of an unreliable DC's ranges, by investment level."""
SCENARIOS = records("scenario probability hits", ("once", 0.6, 1), ("twice", 0.4, 2))


def generate(seed: int, *, periods: int = 12, more_loss: float = 0.0, more_gain: float = 0.0) -> Tables:
    """`more_loss` and `more_gain` shift each drawn share that a hit takes and a reinforcement adds."""
    for_sites, for_lanes, for_demand, for_hits = streams(seed, 4)
    plants, customers = numbered("M", 4), numbered("C", 20)
    unreliable, reliable = numbered("U", 5), numbered("R", 3)
    horizon = range(1, periods + 1)
    levels = grid(site=unreliable).merge(LEVELS, how="cross")
    dcs = stack(
        drawn(grid(site=unreliable), for_sites, inbound_capacity=(1300, 1600, 0)),
        drawn(
            grid(site=reliable), for_sites, inbound_capacity=(2200, 2800, 0), fixed_cost=(55_000, 65_000, 0)
        ),
    )
    options = drawn(levels, for_sites, fixed_cost=(levels["price"], levels["price"] + 2000, 0))
    repairs = drawn(
        levels, for_sites, cost=(4000, 6000, 0), restores_share=(0.2 + more_gain, 0.25 + more_gain, 3)
    )
    lanes = stack(
        drawn(grid(origin=plants, destination=unreliable + reliable), for_lanes, cost=(20, 30, 2)),
        drawn(grid(origin=unreliable + reliable, destination=unreliable), for_lanes, cost=(8, 10, 2)),
        drawn(grid(origin=unreliable + reliable, destination=customers), for_lanes, cost=(15, 20, 2)),
    )
    normal = drawn(
        grid(customer=customers, period=horizon).assign(quantity=375), for_demand, penalty=(50, 60, 2)
    )
    by_scenario = grid(scenario=SCENARIOS["scenario"].tolist(), customer=customers, period=horizon)
    return {
        "sites": stack(
            grid(site=plants).assign(tier="plant", status="open"),
            dcs.assign(tier="dc", storage_capacity=dcs["inbound_capacity"]),
        ),
        "options": options[["site", "option", "fixed_cost"]],
        "customers": grid(customer=customers),
        "demand": stack(normal, drawn(by_scenario, for_demand, quantity=(300, 450, 0))),
        "supply": drawn(grid(site=plants, period=horizon), for_sites, capacity=(2000, 2500, 0)),
        "lanes": lanes[lanes["origin"] != lanes["destination"]].reset_index(drop=True),
        "inventory": records("site holding_cost", ("dc", 15)),
        "scenarios": SCENARIOS[["scenario", "probability"]],
        "disruptions": _hits(unreliable, periods, more_loss, for_hits),
        "repairs": repairs.drop(columns=["price", "loss"]).assign(
            repair="reinforce", max_per_hit=1, ceiling=2
        ),
        "settings": settings(periods=periods),
    }


def _hits(sites: list[str], periods: int, more_loss: float, rng: np.random.Generator) -> pd.DataFrame:
    """Each site is hit in as many different periods as the scenario has hits."""
    slots = SCENARIOS.merge(grid(site=sites, start=range(1, periods + 1)), how="cross")
    turn = slots.assign(lot=rng.random(len(slots))).groupby(["scenario", "site"])["lot"].rank()
    hits = slots[turn <= slots["hits"]].merge(LEVELS, how="cross")
    hits = drawn(hits, rng, severity=(hits["loss"] + more_loss, hits["loss"] + more_loss + 0.05, 3))
    return hits[["scenario", "site", "option", "start", "severity"]].assign(recovery="repair")
