"""The front from the cheapest design to the one that is best by the second measure."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seawall.methods.milp import within_gap
from seawall.methods.solving import flows_of, is_small
from seawall.network.arguments import require_count
from seawall.network.model import Network
from seawall.network.problems import InputError
from seawall.parallel.runner import Runner
from seawall.results.outcome import Outcome, relative_gap
from seawall.solver.control import DEFAULT_GAP, Control
from seawall.studies.pareto import emissions, non_resiliency
from seawall.studies.pareto.limits import SAME_COST, SETTINGS, Payload, cheapest_design, improved, solve_point
from seawall.studies.parts import Folder, Part, Parts
from seawall.studies.rounds import Rounds, merged
from seawall.studies.study import Study, lack_of, part_of, with_study_gap
from seawall.text import quoted

MAX_POINTS = 200
SERVING_SHARE = 0.95
"""A point counts as serving its demand if its fill rate is at least this share of the cheapest point's."""
_LARGE_GAP = 0.01

_CHEAPEST_GAP = 0.005
_CLOSER_GAP = 0.001
_PROVEN_CLOSER_BELOW_FLOWS = 200_000
"""The cheapest point's bound serves every point, so it is worth more work where that is quick."""
_SERVING_STEPS = 4
"""The bisection for the last point that serves its demand takes at most this many solves."""
_CO2_MARGIN = 1e-6
"""The tightest limit is this share above the least CO2, so that rounding cannot put it out of reach."""
_SECOND_TRY_TIME = 0.6
"""The share of the remaining time for the far end, if its first try found nothing."""
_BETWEEN_TIME = 0.7
"""The share of the remaining time for each round of the points between the ends."""


def pareto(
    network: Network, control: Control, points: int = 6, parts: Folder = None, against: str = "non_resiliency"
) -> Outcome:
    """At most so many `points`, at evenly spaced limits. Finished ones are kept in the folder `parts`."""
    require_count("points", points, 2, MAX_POINTS)
    if against not in SETTINGS:
        raise InputError(f"against is {quoted(against)}. Use one of: {', '.join(SETTINGS)}.")
    if against == "co2":
        emissions.refuse_without_emissions(network)
    small = is_small(network)
    gap = DEFAULT_GAP if small else _LARGE_GAP
    control = with_study_gap(network, control, (gap, gap))
    study = Study("pareto", network, control)
    kept = Parts(parts, network, ("pareto", control.gap, against))

    base = kept.outcome("cheapest", network, lambda: _cheapest(network, control, points, against, small))
    own_limit = getattr(network.settings, SETTINGS[against])
    first = part_of(base) | {"limit": own_limit}
    found: list[Part] = []
    if first["objective"] is not None:
        with Runner((network, against, first)) as runner:
            found = _tighter_points(study, kept, runner, base, points)
        # The time that the other points did not need goes to the cheapest.
        base = improved(base, control)
        first = merged(first, part_of(base) | {"limit": own_limit})
    found.insert(0, study.accept("the cheapest point", first))

    front = _front([part for part in found if part["objective"] is not None], against, control.gap)
    front = _at_most(front, points)
    if 0 < len(front) < points and all(not part["stopped"] for part in found):
        study.notes.append(
            f"The front has {len(front)} of {points} points: other limits gave the same or dominated ones."
        )
    if front and not small and against == "non_resiliency":
        study.notes.append(
            "The network is too large to prove the cheapest point's non-resiliency the least at its cost."
        )
    study.notes += kept.notes if front else first["notes"]
    numbered = dict(enumerate(front, 1))
    study.table("pareto", ({"point": n, **p, "open_sites": len(p["design"])} for n, p in numbered.items()))
    study.design_table("pareto_designs", {n: point["design"] for n, point in numbered.items()})
    summary = {"points": front, "against": against, "last_serving_point": _serving_count(front) or None}
    is_base = bool(front) and front[0]["objective"] == base.summary["objective"]
    return study.outcome(summary, base if is_base else None, lack_of(found))


def _cheapest(network: Network, control: Control, points: int, against: str, small: bool) -> Outcome:
    has_spare_time = control.deadline < math.inf and flows_of(network) < _PROVEN_CLOSER_BELOW_FLOWS
    gap = min(control.gap, _CLOSER_GAP if has_spare_time else _CHEAPEST_GAP)
    best = cheapest_design(network, replace(control, gap=gap), share=1 / points)
    if not best.summary["verified"]:
        return best
    if best.summary["gap"] <= control.gap:
        best.summary.update(status="optimal", stopped=None)
    if against == "co2":
        return best
    return non_resiliency.simplest_at_its_cost(best, control.portion(0.5 / points), small)


def _tighter_points(
    study: Study, kept: Parts, runner: Runner[Payload], base: Outcome, points: int
) -> list[Part]:
    """The far end first, and then the points between."""
    network, against, first = runner.payload
    control = study.control
    end = kept.load("end") or _far_end(base, against, control.portion(1 / points))
    if end["stopped"] and end[against] >= first[against]:  # Without it there would be nothing more to do.
        end = _far_end(base, against, control.portion(_SECOND_TRY_TIME))
    kept.save("end", end)
    if not end["least"]:
        study.notes.append("No design was found beyond the last point, but none is ruled out.")
    if end["stopped"]:
        study.accept("the search for the last point", None)
    step = non_resiliency.granularity(network) if against == "non_resiliency" else 0.0
    evenly = np.linspace(first[against], end[against], points)[1:-1].tolist()
    inner = {non_resiliency.rounded_down(limit, step) if step else limit for limit in evenly}
    tightest = end[against] * (1 + _CO2_MARGIN) if against == "co2" else end[against]
    limits = [tightest, *sorted(inner - {end[against]}, reverse=True)]
    limits = [limit for limit in limits if limit < first[against]]

    between = Rounds(kept, runner, solve_point, limits, control, "points", control.gap)
    if limits and against == "non_resiliency" and between.parts[0] is None:
        between.offer(0, end | {"limit": limits[0], "stopped": None})
    between.solve_roughly(_BETWEEN_TIME)
    known = [first, *(part for part in between.parts if part is not None)]
    extra = _towards_last_serving(kept, runner, known, step, control.portion(0.5)) if points > 2 else []
    between.tighten(_BETWEEN_TIME if first["stopped"] else 1.0)
    pairs = [*zip(limits, between.parts, strict=True), *((part["limit"], part) for part in extra)]
    return [study.accept(f"the limit {limit:g}", part) for limit, part in pairs]


def _far_end(base: Outcome, against: str, control: Control) -> Part:
    """A part whose measure is the tightest limit to try. `least` says whether no tighter one can be met."""
    first = part_of(base)
    if against == "non_resiliency":
        return non_resiliency.least_limit(base.network, first, control)
    cleanest = emissions.least_emitting(base, control)
    least = first["co2"] if cleanest["objective"] is None else cleanest["co2"]
    return {"co2": least, "stopped": cleanest["stopped"], "least": cleanest["status"] == "optimal"}


def _towards_last_serving(
    kept: Parts, runner: Runner[Payload], known: Sequence[Part], step: float, control: Control
) -> list[Part]:
    """Even spacing can jump from a network that serves its demand to one that does not. Bisect that gap."""
    _, against, first = runner.payload
    solved = [part for part in known if part["objective"] is not None]
    loose = min(part[against] for part in solved if _serves(part, first))
    tight = max((part["limit"] for part in solved if part[against] < loose), default=loose)
    found: list[Part] = []
    while len(found) < _SERVING_STEPS and not control.stopped:
        middle = (loose + tight) / 2
        limit = non_resiliency.rounded_down(middle, step) if step else middle
        if not tight < limit < loose:
            break
        rounds = Rounds(kept, runner, solve_point, [limit], control, "points", control.gap)
        rounds.solve_roughly(0.5)
        (part,) = rounds.parts
        if part is None or part["objective"] is None:
            break
        found.append(part)
        if _serves(part, first):
            loose = part[against]
        else:
            tight = limit
    return [part for part in found if _serves(part, first)][-1:]


def _serves(point: Part, cheapest: Part) -> bool:
    return bool(point["fill_rate"] >= SERVING_SHARE * cheapest["fill_rate"])


def _serving_count(front: Sequence[Part]) -> int:
    """The number of the last point that serves its demand."""
    return max((n for n, point in enumerate(front, 1) if _serves(point, front[0])), default=0)


def _at_most(front: list[dict[str, Any]], points: int) -> list[dict[str, Any]]:
    """The last point that serves its demand may be one too many. It then takes the place of a neighbour."""
    if len(front) <= points:
        return front
    following = _serving_count(front)
    dropped = following if following < len(front) - 1 else len(front) - 3
    return front[:dropped] + front[dropped + 1 :]


def _front(parts: Sequence[Part], against: str, gap: float) -> list[dict[str, Any]]:
    """The points that no other dominates, cheapest first. A bound also holds under every tighter limit."""
    front: list[dict[str, Any]] = []
    for part in sorted(parts, key=lambda part: (part[against], part["objective"])):
        objective = part["objective"]
        if front and objective >= front[-1]["objective"] * (1 - SAME_COST):
            continue
        limit = math.inf if part["limit"] is None else part["limit"]
        looser = (other for other in parts if other["limit"] is None or other["limit"] >= limit)
        bound = min(objective, max(other["bound"] for other in looser))
        front.append({
            "objective": objective,
            "bound": bound,
            "gap": relative_gap(objective, bound),
            "status": "optimal" if within_gap(objective, bound, gap) else "feasible",
            **{key: part[key] for key in ("non_resiliency", "co2", "fill_rate", "limit", "design")},
        })  # fmt: skip
    return front[::-1]
