"""The summary's figures that are not costs."""

import numpy as np

from seawall.network.model import Network, Scenario
from seawall.results.plan import Plan
from seawall.results.solution import Solution


def emissions(network: Network, scenario: Scenario, plan: Plan) -> float:
    own, normal = scenario.operations, network.operations
    moving = plan.flows.quantity @ plan.flows.of(own.transport.co2, normal.transport.co2)
    making = plan.supply.quantity @ plan.supply.of(own.supply.co2, normal.supply.co2)
    return float(moving + making)


def indicators(solution: Solution) -> dict[str, float | None]:
    """Of normal operation. There is no mean distance unless that of every delivery is known."""
    network = solution.network
    normal = solution.scenarios[0]
    plan = solution.plans[0]
    delivered = network.lanes.destination[plan.flows.place] >= len(network.sites)
    distance = plan.flows.of(normal.operations.transport.distance)[delivered]
    known = len(distance) and np.isfinite(distance).all()
    return {
        "co2": emissions(network, normal, plan),
        "mean_distance": float(np.average(distance, weights=plan.flows.quantity[delivered]))
        if known
        else None,
    }
