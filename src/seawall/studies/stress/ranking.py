"""The rows of a stress test's tables."""

import math
from typing import Any

from seawall.network.model import Network
from seawall.studies.stress.impacts import Failure, Impact, rounded


def ranked(network: Network, impacts: dict[Failure, Impact]) -> list[dict[str, Any]]:
    """One row for each failure, worst first."""
    severities = {failure: impact.severity for failure, impact in impacts.items()}
    most_unserved = max((severity[0] for severity in severities.values()), default=0.0)
    most_cost = max((severity[1] for severity in severities.values()), default=0.0)

    def rank(failure: Failure) -> tuple[Any, ...]:
        survival = rounded(impacts[failure].time_to_survive)
        return (*(-figure for figure in severities[failure]), survival, failure.sites, failure.lanes)

    def row(failure: Failure) -> dict[str, Any]:
        impact = impacts[failure]
        unserved, cost, _ = severities[failure]
        shares = [part / most for part, most in ((unserved, most_unserved), (cost, most_cost)) if most > 0]
        return _names(network, failure) | {
            "time_to_survive": None if impact.time_to_survive == math.inf else float(impact.time_to_survive),
            "time_to_recover": failure.duration,
            "at_risk": bool(impact.at_risk),
            "lost_units": impact.harm.lost_units,
            "unserved_units": impact.harm.unserved_units,
            "cost_increase": impact.harm.cost_increase,
            "exposure_index": max([0.0, *shares]),
            "start": impact.start + 1,
        }

    return [row(failure) for failure in sorted(impacts, key=rank)]


def _names(network: Network, failure: Failure) -> dict[str, str]:
    sites = network.sites
    if failure.lanes:
        lanes = network.lanes
        (lane,) = failure.lanes
        return {
            "origin": sites.names[lanes.origin[lane]],
            "destination": network.places[lanes.destination[lane]],
            "route": lanes.route_names[lanes.route[lane]],
            "destination_type": "site" if lanes.destination[lane] < len(sites) else "customer",
        }
    site, *others = failure.sites
    if others:
        return {"site": sites.names[site], "other_site": sites.names[others[0]]}
    return {"site": sites.names[site], "tier": sites.tier[site]}
