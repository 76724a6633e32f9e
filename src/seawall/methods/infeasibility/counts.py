"""The causes of infeasibility that need no solver: site counts, and demand that nothing reaches."""

import numpy as np

from seawall.network.model import Bools, Network, Scenario
from seawall.network.problems import NO_DESIGN
from seawall.reading.text import quoted


def must_serve(network: Network, scenario: Scenario) -> Bools:
    """By (customer, product, period)."""
    demand = scenario.operations.demand
    strict = np.isinf(demand.penalty) | (scenario.normal and network.settings.must_serve_normal)
    return np.asarray(strict & (demand.quantity * scenario.demand_factor > 0))


def known_causes(network: Network) -> list[str]:
    """The warnings from reading that already rule out every design."""
    return [str(problem) for problem in network.warnings if NO_DESIGN in problem.message]


def count_conflicts(network: Network) -> list[str]:
    """Where the count of all sites cannot be squared with the tiers' own counts, or with max_failures."""
    sites, tiers = network.sites, np.array(network.sites.tier, dtype=object)
    bounds = {count.tier: (count.min_open, count.max_open) for count in network.site_counts}
    fewest, most = dict[str, float](), dict[str, float]()
    for tier in dict.fromkeys(sites.tier):
        low, high = bounds.get(tier, (0, np.inf)) if tier else (0, np.inf)
        fewest[tier] = max(low, sites.must_open[tiers == tier].sum())
        most[tier] = min(high, (~sites.must_close[tiers == tier]).sum())
    low, high = bounds.get("", (0, np.inf))
    remedy = "Change the counts in tiers, or the status in sites."
    if sum(fewest.values()) > high:
        return [
            f"tiers, max_open: at most {high:g} sites may open in all, but {_split(fewest)} must. {remedy}"
        ]
    if sum(most.values()) < low:
        return [
            f"tiers, min_open: at least {low:g} sites must open in all, but only {_split(most)} can. {remedy}"
        ]
    if network.settings.max_failures and not min(high, sum(most.values())):
        return [f"With max_failures at least one site must open, and none may. {remedy}"]
    return []


def _split(by_tier: dict[str, float]) -> str:
    parts = [
        f"{n:g} in {quoted(tier)}" if tier else f"{n:g} without a tier" for tier, n in by_tier.items() if n
    ]
    return f"{sum(by_tier.values()):g}" + (f" ({', '.join(parts)})" if parts else "")
