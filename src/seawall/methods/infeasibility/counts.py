"""The causes of infeasibility that need no solver: site counts, and demand that nothing reaches."""

import numpy as np

from seawall.network.model import Bools, Network, Scenario
from seawall.network.problems import NO_DESIGN
from seawall.text import quoted


def must_serve(network: Network, scenario: Scenario) -> Bools:
    """Whether there is demand that may not be lost, by (customer, product, period)."""
    demand = scenario.operations.demand
    strict = np.isinf(demand.penalty) | (scenario.normal and network.settings.must_serve_normal)
    return np.asarray(strict & (demand.quantity * scenario.demand_factor > 0))


def known_causes(network: Network) -> list[str]:
    """The warnings from reading that already rule out every design."""
    return [str(problem) for problem in network.warnings if NO_DESIGN in problem.message]


def count_conflicts(network: Network) -> list[str]:
    """Say where the count of all sites conflicts with the tiers' own counts, or with `max_failures`."""
    fewest, most = _open_sites_by_tier(network)
    min_open, max_open = _count_limits(network, "")
    remedy = "Change the counts in tiers, or the status in sites."
    if sum(fewest.values()) > max_open:
        conflict = f"at most {max_open:g} sites may open in all, but {_itemised(fewest)} must"
        return [f"tiers, max_open: {conflict}. {remedy}"]
    if sum(most.values()) < min_open:
        conflict = f"at least {min_open:g} sites must open in all, but only {_itemised(most)} can"
        return [f"tiers, min_open: {conflict}. {remedy}"]
    if network.settings.max_failures and min(max_open, sum(most.values())) == 0:
        return [f"With max_failures at least one site must open, and none may. {remedy}"]
    return []


def _count_limits(network: Network, tier: str) -> tuple[float, float]:
    """The `min_open` and `max_open` of a tier. The blank tier stands for all sites together."""
    limits = {count.tier: (count.min_open, count.max_open) for count in network.site_counts}
    return limits.get(tier, (0, np.inf))


def _open_sites_by_tier(network: Network) -> tuple[dict[str, float], dict[str, float]]:
    """The fewest and the most sites that each tier can have open, by its counts and its sites' statuses."""
    sites = network.sites
    tier_of_site = np.array(sites.tier, dtype=object)
    fewest: dict[str, float] = {}
    most: dict[str, float] = {}
    for tier in dict.fromkeys(sites.tier):
        min_open, max_open = _count_limits(network, tier) if tier else (0, np.inf)
        in_tier = tier_of_site == tier
        fewest[tier] = max(min_open, int(np.count_nonzero(sites.must_open & in_tier)))
        most[tier] = min(max_open, int(np.count_nonzero(~sites.must_close & in_tier)))
    return fewest, most


def _itemised(by_tier: dict[str, float]) -> str:
    """Write a total with its parts, such as `2 (1 in "dc", 1 in "hub")`."""
    total = f"{sum(by_tier.values()):g}"
    parts = [
        f"{count:g} in {quoted(tier)}" if tier else f"{count:g} without a tier"
        for tier, count in by_tier.items()
        if count > 0
    ]
    return f"{total} ({', '.join(parts)})" if parts else total
