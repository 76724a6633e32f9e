"""Saying in which periods the minimums do not hold, because of transit."""

from collections import defaultdict

import numpy as np

from seawall.network.model import Network, Rule
from seawall.text import joined, listed, quoted

_REASON = "since goods that leave then could no longer get to a customer"


def skipped_periods(network: Network) -> list[str]:
    """A sentence for each rule, and for each set of sites with a `min_throughput`, that skips periods."""
    sites_by_lag: dict[int, list[str]] = defaultdict(list)
    for site in np.unique(network.options.site[network.options.min_throughput > 0]).tolist():
        sites_by_lag[int(network.transit.chain_lag[site])].append(network.sites.names[site])
    notes = [
        f"The min_throughput of {listed(names)} skips {_last_periods(network, lag)}, {_REASON}."
        for lag, names in sorted(sites_by_lag.items())
        if lag
    ]
    notes += filter(None, (_skipped_by(network, rule) for rule in network.rules))
    if sites_by_lag and network.transit.warm_up:
        notes.append("No min_throughput holds in the warm-up.")
    return notes


def _last_periods(network: Network, count: int) -> str:
    last = network.periods
    return f"period {last}" if count == 1 else f"periods {last - count + 1} to {last}"


def _skipped_by(network: Network, rule: Rule) -> str:
    skips = ~rule.groups.min_holds
    if not rule.min or not skips.any():
        return ""
    start = f"The min of the rule {quoted(rule.name)} skips"
    if rule.period is not None:
        return f"{start} period {rule.period + 1}, {_REASON}."
    assert rule.groups.period is not None
    period = rule.groups.period
    parts = ["the warm-up"] if (period[skips] < 0).any() else []
    late = period[skips & (period >= 0)]
    if not len(late):
        return f"{start} the warm-up."
    for_some = " for some of its lanes" if (period[~skips] >= late.min()).any() else ""
    parts.append(_last_periods(network, network.periods - int(late.min())) + for_some)
    return f"{start} {joined(parts)}, {_REASON}."
