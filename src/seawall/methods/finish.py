"""Turning what a method found into an outcome: its tables, its summary, its check and its status."""

import math
import time
from dataclasses import asdict
from typing import Any

import numpy as np

from seawall.methods.found import Found
from seawall.methods.milp import within_gap
from seawall.network.model import Network
from seawall.network.schema import FORMAT_VERSION
from seawall.results.checker import check
from seawall.results.indicators import indicators
from seawall.results.outcome import Outcome, relative_gap
from seawall.results.rule_notes import rule_notes
from seawall.results.solution import Solution
from seawall.results.tables import tables_of
from seawall.scenarios.risk import cvar
from seawall.solver import patience
from seawall.solver.control import Control

_FIGURES = (
    "objective", "bound", "gap", "investment", "normal_cost", "expected_increase", "expected_damage",
    "expected_extra_running_cost", "cvar_increase", "non_resiliency", "non_resiliency_parts", "fill_rate",
    "co2", "mean_distance",
)  # fmt: skip
"""The keys of the summary that are None until there is a solution."""

_STOP_REASONS = {"interrupt": "The run was interrupted", "time_limit": "The time limit ran out"}

_OUT_OF_PATIENCE = (
    "The search ended because more work had stopped paying. To go further, give a gap (--gap), which is "
    "pursued to the end, or a time limit (--time-limit)."
)

_SPOILT_BOUND_EXCESS = 1e-5
"""A bound that exceeds the objective by more than this share is beyond the solver's tolerances."""

_MAX_NOTED_VIOLATIONS = 20
"""One fault can break thousands of rows, and the first few are enough to find it."""


def outcome_of(
    network: Network, found: Found, control: Control, command: str, method: str, began: float
) -> Outcome:
    """Return the checked outcome of a run that began at this time, on the clock of `time.monotonic`."""
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "command": command,
        "network": network.name,
        "status": "infeasible" if found.bound == math.inf else "no_solution",
        **dict.fromkeys(_FIGURES),
        "design": [],
        "normal_scenario": None,
        "method": method,
        "verified": False,
        "stopped": control.stopped,
        "notes": list(found.notes),
        "settings": asdict(network.settings),
    }
    outcome = Outcome(network, summary)
    if found.solution is not None:
        _add_solution(outcome, found.solution, found.bound, control.gap)
    elif found.bound < math.inf:
        summary["bound"] = found.bound
        reason = _STOP_REASONS.get(summary["stopped"], "The search ended")
        summary["notes"].append(f"{reason} before any design was found that serves the demand.")
    is_unproven = summary["status"] in ("feasible", "no_solution")
    has_failed = found.solution is not None and not summary["verified"]
    has_worked_long = control.is_open_ended and control.work.seconds >= patience.LEAST_WORK
    if is_unproven and has_worked_long and not (has_failed or control.stopped or method == "aldrighetti"):
        summary["notes"].append(_OUT_OF_PATIENCE)
    summary["seconds"] = round(time.monotonic() - began, 3)
    return outcome


def _add_solution(outcome: Outcome, solution: Solution, bound: float, gap: float) -> None:
    """Fill in the tables and the summary, and run the checker on them."""
    summary = outcome.summary
    if bound > solution.objective * (1 + _SPOILT_BOUND_EXCESS):
        summary["notes"].append("The solver's bound was lost to rounding. Look for costs of extreme size.")
        bound = 0.0
    outcome.tables.update(tables_of(solution))
    summary.update(_figures(solution, bound, gap, outcome))
    # A stop does not matter once the gap is proven, except to a procedure with steps of its own to finish.
    if summary["status"] == "optimal" and summary["method"] != "aldrighetti":
        summary["stopped"] = None
    summary["notes"] += _notes_on_idle_sites(solution) + rule_notes(solution)
    violations = check(outcome)
    summary["verified"] = not violations
    if violations:
        summary["status"] = "feasible"
    for violation in violations[:_MAX_NOTED_VIOLATIONS]:
        summary["notes"].append(f"The result failed its check: {violation}")


def _figures(solution: Solution, bound: float, gap: float, outcome: Outcome) -> dict[str, Any]:
    objective = solution.objective
    risk = solution.risk
    increases = solution.increases
    bound = min(max(float(bound), 0.0), objective)
    expected = float(risk.probability @ increases)
    damage = float(risk.probability @ np.array([parts["damage"] for parts in solution.components]))
    return {
        "status": "optimal" if within_gap(objective, bound, gap) else "feasible",
        "objective": objective,
        "bound": bound,
        "gap": relative_gap(objective, bound),
        "investment": sum(solution.investment.values()),
        "normal_cost": float(solution.costs[0]),
        "expected_increase": expected,
        "expected_damage": damage,
        "expected_extra_running_cost": expected - damage,
        "cvar_increase": cvar(increases, risk.probability, risk.level),
        "non_resiliency": sum(solution.non_resiliency.values()),
        "non_resiliency_parts": solution.non_resiliency,
        "fill_rate": float(np.average(outcome.tables["scenarios"]["fill_rate"], weights=risk.probability)),
        **indicators(solution),
        "design": outcome.tables["design"][["site", "option"]].to_dict("records"),
        "normal_scenario": solution.scenarios[0].name,
    }


def _notes_on_idle_sites(solution: Solution) -> list[str]:
    """Warn of sites that `max_failures` may have opened only to make other failures less likely."""
    network = solution.network
    shipping = network.lanes.origin[solution.plans[0].flows.place]
    idle = np.setdiff1d(solution.design.sites(network), shipping)
    if not network.settings.max_failures or len(idle) == 0:
        return []
    names = ", ".join(network.sites.names[site] for site in idle)
    return [
        f"Open but shipping nothing in normal operation: {names}. Under max_failures an idle site can "
        "lower the objective merely by diluting the weights of other failures. Check that it earns its place."
    ]
