"""The two ends of the front of cost against non-resiliency."""

import math
from dataclasses import replace

import numpy as np

from seawall.methods.milp import within_gap
from seawall.methods.solving import thinned
from seawall.network.cells import compact
from seawall.network.model import Network
from seawall.results.outcome import Outcome, relative_gap
from seawall.solver.control import Control
from seawall.studies.pareto.limits import SAME_COST, limited
from seawall.studies.parts import Part
from seawall.studies.study import design_of, part_of
from seawall.studies.variants import every_operations

_STEPS = (1.0, 0.5, 0.1, 0.01)
_FINEST_STEP = 0.001
_TRIAL_TIME = 0.4
"""Each step of the bisection may take this share of the time that is left for it."""


def granularity(network: Network) -> float:
    """Every non-resiliency is a multiple of this, or near enough."""
    transports = {operations.transport for operations in every_operations(network)}
    lanes = (compact(transport.complexity).ravel() for transport in transports)
    values = np.unique(np.concatenate([network.sites.complexity, network.sites.criticality, *lanes]))
    fitting = (step for step in _STEPS if np.allclose(values / step, np.round(values / step), rtol=0))
    return next(fitting, _FINEST_STEP)


def simplest_at_its_cost(cheapest: Outcome, control: Control, is_small: bool) -> Outcome:
    """The least non-resilient solution that costs no more. Only on a small network is that proven."""
    network = cheapest.network
    if not is_small:
        return thinned(cheapest, design_of(network, part_of(cheapest)), control)
    best = cheapest
    step = granularity(network)
    stride = step
    too_low = -step
    while not control.stopped:
        limit = max(best.summary["non_resiliency"] - stride, too_low + step)
        if limit >= best.summary["non_resiliency"] - step / 2:
            break
        trial = limited(network, "non_resiliency", limit, replace(control, gap=0.0), part_of(best))
        if trial.summary["verified"] and trial.summary["objective"] <= best.summary["objective"] * (
            1 + SAME_COST
        ):
            best = trial
            stride *= 2
        else:
            too_low = limit
            stride = max(step, stride // (2 * step) * step)

    # The bound was proven without the limit, which was only a means to this plan.
    objective = best.summary["objective"]
    bound = min(cheapest.summary["bound"], objective)
    summary = best.summary | {
        "bound": bound,
        "gap": relative_gap(objective, bound),
        "status": "optimal" if within_gap(objective, bound, control.gap) else "feasible",
        "settings": cheapest.summary["settings"],
        "stopped": control.stopped or cheapest.summary["stopped"],
    }
    return Outcome(network, summary, best.tables)


def least_limit(network: Network, cheapest: Part, control: Control) -> Part:
    """Some solution of the least non-resiliency, by bisection. `least` says whether that is proven."""
    step = granularity(network)
    best = cheapest
    limit = float(network.sites.complexity[network.sites.must_open].sum())
    too_low = limit - step
    stopped = None
    is_proven = True
    while limit < best["non_resiliency"] - step / 2 and not control.stopped:
        any_solution = replace(control.portion(_TRIAL_TIME), gap=1.0)
        trial = part_of(limited(network, "non_resiliency", limit, any_solution, cheapest))
        if trial["objective"] is None:
            too_low = limit
            stopped = stopped or trial["stopped"]
            is_proven &= trial["status"] == "infeasible"
        else:
            best = trial | {"limit": limit}
        limit = too_low + max(1, round((best["non_resiliency"] - too_low) / 2 / step)) * step
    stopped = stopped or control.stopped
    return best | {"stopped": stopped, "least": is_proven and not stopped}


def rounded_down(limit: float, step: float) -> float:
    return math.floor(limit / step + 1e-9) * step
