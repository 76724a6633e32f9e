"""Solving under one limit on the second measure."""

import math
from dataclasses import replace

from seawall.methods import solve
from seawall.methods.solving import is_small
from seawall.network.model import Network, with_settings
from seawall.results.outcome import Outcome
from seawall.solver.control import Control
from seawall.studies.parts import Part
from seawall.studies.study import design_of, part_of

SETTINGS = {"non_resiliency": "max_non_resiliency", "co2": "max_co2"}
"""Each measure is a key of a solve's summary, and this setting limits it."""
SAME_COST = 1e-7
"""Two costs that differ by a smaller share are equal."""
_STEPS = 12
"""Without a time limit, a large network's search under a limit on non-resiliency gets this many steps."""

Payload = tuple[Network, str, Part]
"""The network, the measure, and the cheapest point."""


def limited(
    network: Network, against: str, limit: float, control: Control, *starts: Part, floor: float = 0.0
) -> Outcome:
    """`floor` is a bound that is already proven, as any under a looser limit is."""
    is_capped = against == "non_resiliency" and control.deadline == math.inf and not is_small(network)
    return solve(
        with_settings(network, **{SETTINGS[against]: limit}),
        control,
        starts=[design_of(network, start) for start in starts],
        steps=_STEPS if is_capped else math.inf,
        floor=floor,
    )


def solve_point(payload: Payload, task: tuple[float, Part | None], control: Control) -> Part:
    network, against, cheapest = payload
    limit, earlier = task
    starts = [part for part in (earlier, cheapest) if part is not None and part["objective"] is not None]
    floor = max(start["bound"] for start in starts)
    return part_of(limited(network, against, limit, control, *starts, floor=floor)) | {"limit": limit}


def cheapest_design(network: Network, control: Control, share: float) -> Outcome:
    """Solve in this share of the time. No point can do without a first design, so that may take all of it."""
    if control.deadline == math.inf:
        return solve(network, control)
    first = solve(network, replace(control, gap=1.0))
    if not first.summary["verified"] or first.summary["gap"] <= control.gap:
        return first
    first.summary.update(status="feasible", stopped=control.stopped or "time_limit")
    return improved(first, control.portion(share))


def improved(outcome: Outcome, control: Control) -> Outcome:
    """Solve again from a solve that was cut short, and return the one with the narrower gap."""
    if not outcome.summary["stopped"] or control.stopped:
        return outcome
    network = outcome.network
    start = design_of(network, part_of(outcome))
    again = solve(network, control, starts=[start], floor=outcome.summary["bound"])
    is_better = again.summary["verified"] and again.summary["gap"] <= outcome.summary["gap"]
    return again if is_better else outcome
