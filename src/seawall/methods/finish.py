"""From what a method found to a checked outcome with an honest status."""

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
from seawall.results.outcome import Outcome
from seawall.results.solution import Solution
from seawall.results.tables import tables_of
from seawall.scenarios.risk import cvar
from seawall.solver.control import Control

_FIGURES = (
    "objective", "bound", "gap", "investment", "normal_cost", "expected_increase", "expected_damage",
    "expected_extra_running_cost", "cvar_increase", "non_resiliency", "non_resiliency_parts", "fill_rate",
)  # fmt: skip


def outcome_of(
    network: Network, found: Found, control: Control, command: str, method: str, began: float
) -> Outcome:
    solution, stopped = found.solution, control.stopped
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
        "stopped": stopped,
        "notes": list(found.notes),
        "settings": asdict(network.settings),
    }
    outcome = Outcome(network, summary)
    if solution is not None:
        outcome.tables.update(tables_of(solution))
        summary |= _figures(solution, found.bound, control.gap, outcome)
        summary["stopped"] = None if summary["status"] == "optimal" and method != "aldrighetti" else stopped
        summary["notes"] += _idle_sites(solution)
        violations = check(outcome)
        summary["verified"] = not violations
        summary["notes"] += [f"The result failed its check: {violation}" for violation in violations[:20]]
    elif found.bound < math.inf:
        summary["bound"] = found.bound
        why = {"interrupt": "The run was interrupted", "time_limit": "The time limit ran out"}.get(
            stopped or ""
        )
        summary["notes"].append(
            f"{why or 'The search ended'} before any design was found that serves the demand."
        )
    summary["seconds"] = round(time.monotonic() - began, 3)
    return outcome


def _figures(solution: Solution, bound: float, gap: float, outcome: Outcome) -> dict[str, Any]:
    objective, risk, increases = solution.objective, solution.risk, solution.increases
    if bound > objective * (1 + 1e-5):
        outcome.summary["notes"].append(
            "The solver's bound was lost to rounding. Look for costs of extreme size."
        )
        bound = 0.0
    bound = min(max(float(bound), 0.0), objective)
    expected = float(risk.probability @ increases)
    damage = float(risk.probability @ np.array([parts["damage"] for parts in solution.components]))
    return {
        "status": "optimal" if within_gap(objective, bound, gap) else "feasible",
        "objective": objective,
        "bound": bound,
        "gap": (objective - bound) / objective if objective else 0.0,
        "investment": sum(solution.investment.values()),
        "normal_cost": float(solution.costs[0]),
        "expected_increase": expected,
        "expected_damage": damage,
        "expected_extra_running_cost": expected - damage,
        "cvar_increase": cvar(increases, risk.probability, risk.level),
        "non_resiliency": sum(solution.non_resiliency.values()),
        "non_resiliency_parts": solution.non_resiliency,
        "fill_rate": float(np.average(outcome.tables["scenarios"]["fill_rate"], weights=risk.probability)),
        "design": outcome.tables["design"][["site", "option"]].to_dict("records"),
        "normal_scenario": solution.scenarios[0].name,
    }


def _idle_sites(solution: Solution) -> list[str]:
    network = solution.network
    idle = np.setdiff1d(solution.design.sites(network), network.lanes.origin[solution.plans[0].flows.place])
    if not network.settings.max_failures or not len(idle):
        return []
    names = ", ".join(network.sites.names[site] for site in idle)
    return [
        f"Open but shipping nothing in normal operation: {names}. Under max_failures an idle site can "
        "lower the objective merely by diluting the weights of other failures. Check that it earns its place."
    ]
