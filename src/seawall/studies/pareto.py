"""Cost against non-resiliency, by the epsilon-constraint method."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seawall.methods import solve
from seawall.methods.milp import within_gap
from seawall.methods.solving import flows_of, is_small, thinned
from seawall.network.arguments import require_count
from seawall.network.model import Network, with_settings
from seawall.parallel.runner import Runner
from seawall.results.outcome import Outcome
from seawall.solver.control import DEFAULT_GAP, Control
from seawall.studies.parts import Folder, Part, Parts
from seawall.studies.study import Study, design_of, lack_of, part_of, with_study_gap

MAX_POINTS = 200
_STEPS = 12
"""Without a time limit, a large network's point ends after this many steps of the search."""
_SAME_COST = 1e-7
_PROVEN_CLOSER_BELOW = 200_000
"""Flows. The cheapest point's bound serves every point, so it is worth more work where that is quick."""


def pareto(network: Network, control: Control, points: int = 6, parts: Folder = None) -> Outcome:
    """The front from the cheapest design to the least non-resilient one, at evenly spaced limits."""
    require_count("points", points, 2, MAX_POINTS)
    small = is_small(network)
    control = with_study_gap(network, control, (DEFAULT_GAP, DEFAULT_GAP) if small else (0.01, 0.01))
    study, kept = Study("pareto", network, control), Parts(parts, network, ("pareto", control.gap))
    base = kept.outcome("cheapest", network, lambda: _cheapest(network, control.portion(1.5 / points), small))
    first = study.accept("the cheapest point", part_of(base))
    found = [first | {"limit": network.settings.max_non_resiliency}]
    if first["objective"] is not None:
        last = kept.load("least") or _least(network, first, control.portion(1 / points))
        kept.save("least", last)
        if not last["least"]:
            study.notes.append(
                "No design was found below the last point's non-resiliency, but none is ruled out."
            )
        limits = np.linspace(first["non_resiliency"], last["limit"], points)[1:-1]
        step = _granularity(network)
        inner = sorted(
            {math.floor(limit / step + 1e-9) * step for limit in limits}
            - {last["limit"], first["non_resiliency"]}
        )
        with Runner((network, first)) as runner:
            between = kept.map(runner, _between, inner, control, "points")
        labels = [*(f"the limit {limit:g}" for limit in inner), "the least non-resilient point"]
        found += [study.accept(label, part) for label, part in zip(labels, [*between, last], strict=True)]
    front = _front([part for part in found if part["objective"] is not None], control.gap)
    if 0 < len(front) < points and not control.stopped:
        study.notes.append(
            f"The front has {len(front)} of {points} points: other limits gave the same or dominated ones."
        )
    if front and not small:
        study.notes.append(
            "The network is too large to prove the cheapest point's non-resiliency the least at its cost. "
            "It is the least that giving up lanes at no cost reaches."
        )
    study.notes += kept.notes if front else first["notes"]
    study.table(
        "pareto",
        ({"point": n, **point, "open_sites": len(point["design"])} for n, point in enumerate(front, 1)),
    )
    study.design_table("pareto_designs", {n: point["design"] for n, point in enumerate(front, 1)})
    same = front and front[0]["objective"] == first["objective"]
    return study.outcome({"points": front}, base if same else None, lack_of(found))


def _granularity(network: Network) -> float:
    """Every non-resiliency is a multiple of this, or near enough."""
    transports = {network.operations.transport, *(s.operations.transport for s in network.scenarios)}
    lanes = (transport.complexity.ravel() for transport in transports)
    values = np.unique(np.concatenate([network.sites.complexity, network.sites.criticality, *lanes]))
    return next(
        (
            step
            for step in (1.0, 0.5, 0.1, 0.01)
            if np.allclose(values / step, np.round(values / step), rtol=0)
        ),
        0.001,
    )


def _limited(network: Network, limit: float, control: Control, start: Part, floor: float = 0.0) -> Outcome:
    limited, starts = with_settings(network, max_non_resiliency=limit), [design_of(network, start)]
    steps = _STEPS if control.deadline == math.inf and not is_small(network) else math.inf
    return solve(limited, control, starts=starts, steps=steps, floor=floor)


def _between(payload: tuple[Network, Part], limit: float, control: Control) -> Part:
    network, first = payload
    return part_of(_limited(network, limit, control, first, first["bound"])) | {"limit": limit}


def _cheapest(network: Network, control: Control, small: bool) -> Outcome:
    """The least cost, and at that cost the least non-resiliency."""
    spare_time = control.deadline < math.inf and flows_of(network) < _PROVEN_CLOSER_BELOW
    best = solve(network, replace(control, gap=min(control.gap, 0.001 if spare_time else 0.005)).portion(0.7))
    if best.summary["objective"] is None or not best.summary["verified"]:
        return best
    if not small:
        return thinned(best, design_of(network, part_of(best)), control)
    bound, step, fails = best.summary["bound"], _granularity(network), -math.inf
    stride = step
    while (limit := max(best.summary["non_resiliency"] - stride, fails + step)) < best.summary[
        "non_resiliency"
    ] - step / 2:
        trial = _limited(network, limit, replace(control, gap=0.0), part_of(best)) if limit >= 0 else None
        if (
            trial is not None
            and trial.summary["verified"]
            and trial.summary["objective"] <= best.summary["objective"] * (1 + _SAME_COST)
        ):
            best, stride = trial, 2 * stride
        else:
            fails, stride = limit, max(step, stride // (2 * step) * step)
    # The bound was proven without the limit, which was only a means to this plan.
    bound = min(bound, objective := best.summary["objective"])
    summary = best.summary | {
        "bound": bound,
        "gap": (objective - bound) / objective if objective else 0.0,
        "status": "optimal" if within_gap(objective, bound, control.gap) else "feasible",
        "settings": best.summary["settings"] | {"max_non_resiliency": network.settings.max_non_resiliency},
        "stopped": control.stopped,
    }
    return Outcome(network, summary, best.tables)


def _least(network: Network, first: Part, control: Control) -> Part:
    """The least non-resiliency, by bisection, and at that limit the least cost."""
    step, best = _granularity(network), first | {"limit": first["non_resiliency"]}
    limit = float(network.sites.complexity[network.sites.must_open].sum())
    fails, stopped, proven = limit - step, None, True
    while limit < best["non_resiliency"] - step / 2 and not control.stopped:
        trial = part_of(_limited(network, limit, replace(control.portion(0.4), gap=1.0), first))
        if trial["objective"] is None:
            fails, stopped = limit, stopped or trial["stopped"]
            proven &= trial["status"] == "infeasible"
        else:
            best = trial | {"limit": trial["non_resiliency"]}
        limit = fails + max(1, round((best["non_resiliency"] - fails) / 2 / step)) * step
    if best["limit"] < first["non_resiliency"]:
        final = _between((network, best | {"bound": first["bound"]}), best["limit"], control)
        best = (
            final
            if final["objective"] is not None and final["objective"] <= best["objective"] * (1 + _SAME_COST)
            else best
        )
    return best | {"stopped": stopped or best["stopped"] or control.stopped, "least": proven}


def _front(parts: Sequence[Part], gap: float) -> list[dict[str, Any]]:
    """The points that no other dominates, cheapest first. A bound also holds under every tighter limit."""
    front: list[dict[str, Any]] = []
    for part in sorted(parts, key=lambda part: (part["non_resiliency"], part["objective"])):
        objective, limit = part["objective"], part["limit"]
        if front and objective >= front[-1]["objective"] * (1 - _SAME_COST):
            continue
        reach = math.inf if limit is None else limit
        bound = min(objective, max(p["bound"] for p in parts if p["limit"] is None or p["limit"] >= reach))
        front.append({
            "objective": objective,
            "bound": bound,
            "gap": (objective - bound) / objective if objective else 0.0,
            "non_resiliency": part["non_resiliency"],
            "limit": limit,
            "status": "optimal" if within_gap(objective, bound, gap) else "feasible",
            "design": part["design"],
        })  # fmt: skip
    return front[::-1]
