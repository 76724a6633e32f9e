"""A quick answer for a large network without multiple sourcing, from the plans that may split deliveries.

Such plans split few deliveries, since only a binding limit makes them. So the others are kept, and only those
few are chosen afresh. The bound for plans that may split holds for those that may not.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seawall.methods import evaluate, solve
from seawall.methods.milp import within_gap
from seawall.network.model import Network, Operations, Scenario
from seawall.results.design import Design
from seawall.results.indexed import Indexed, positions
from seawall.results.outcome import Outcome, relative_gap
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control
from seawall.studies.parts import Part
from seawall.studies.study import design_of, part_of

_SPLIT_GAP_SHARE = 0.7
"""The rest of the gap is left for what single sourcing adds."""
_SPLIT_TIME = 0.6
_ROUNDING = 1e-7
"""A delivery that misses its demand by a smaller share is whole."""


def rounded(split: Network, single: Network, starts: Sequence[Design], control: Control) -> Part | None:
    """The best design of the network `split`, costed in `single`, if it has plans there."""
    if split.settings.max_failures:  # Its scenarios cannot be listed apart from a design.
        return None
    relaxed = solve(
        split, replace(control.portion(_SPLIT_TIME), gap=_SPLIT_GAP_SHARE * control.gap), starts=starts
    )
    if not relaxed.summary["verified"]:
        return None
    restricted = _keeping_whole_deliveries(single, relaxed)
    part = part_of(evaluate(restricted, design_of(single, part_of(relaxed)), control))
    objective = part["objective"]
    if objective is None:
        return None
    bound = min(relaxed.summary["bound"], objective)
    is_close = within_gap(objective, bound, control.gap)
    return part | {
        "bound": bound,
        "gap": relative_gap(objective, bound),
        "status": "optimal" if is_close else "feasible",
        "stopped": None,
    }


def _keeping_whole_deliveries(network: Network, outcome: Outcome) -> Network:
    """With each scenario listed, and with a choice only where the outcome splits a delivery."""
    indexed = Indexed(outcome)
    normal, *scenarios = (
        replace(scenario, operations=_restricted(network, scenario, indexed))
        for scenario in scenarios_of(network)
    )
    return replace(network, operations=normal.operations, scenarios=tuple(scenarios), hazards=())


def _restricted(network: Network, scenario: Scenario, indexed: Indexed) -> Operations:
    """A demand that came whole over one lane must do so again. One that was lost whole stays lost."""
    operations = scenario.operations
    flows = indexed.table("flows")
    flows = flows[(flows["scenario"] == scenario.name) & (indexed.destinations(flows) >= len(network.sites))]
    lane = indexed.lanes(flows)
    product = positions(indexed.products, flows["product"])
    period = flows["period"].to_numpy(np.int64) - 1
    customer_of_lane = network.lanes.destination - len(network.sites)
    cells = customer_of_lane[lane], product, period
    wanted = scenario.demand_factor * operations.demand.quantity[cells]
    is_whole = flows["quantity"].to_numpy(float) >= wanted * (1 - _ROUNDING)

    is_split = np.zeros(operations.demand.quantity.shape, dtype=bool)
    is_split[cells] = ~is_whole
    allowed = np.ones(operations.transport.exists.shape, dtype=bool)
    to_customer = customer_of_lane >= 0
    allowed[to_customer] = is_split[customer_of_lane[to_customer]]
    allowed[lane, product, period] = True
    penalty = operations.demand.penalty.copy()
    penalty[tuple(axis[is_whole] for axis in cells)] = np.inf
    return replace(
        operations,
        demand=replace(operations.demand, penalty=penalty),
        transport=replace(operations.transport, exists=operations.transport.exists & allowed),
    )
