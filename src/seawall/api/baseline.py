"""A design against today's network: the saving, the change in risk, and what becomes of each site."""

from dataclasses import replace

from seawall.methods.milp import within_gap
from seawall.methods.today import cost_today, is_allowed, may_hedge
from seawall.results.outcome import Outcome, relative_gap
from seawall.results.today import FIGURES, comparison, options_today, unknown_options
from seawall.solver.control import Control


def against_today(outcome: Outcome, control: Control) -> Outcome:
    """The outcome with the summary's `today`, its tables of changes, and today's own plans."""
    network = outcome.network
    today = outcome if _is_today(outcome) else None if control.stopped else cost_today(network, control)
    if today is None or (today.summary["status"] != "infeasible" and not today.summary["verified"]):
        why = "failed its check" if today is not None and today.tables else "was not finished"
        outcome.summary["notes"].append(f"The costing of today's network {why}, so no saving is given.")
        return outcome
    if today.tables and today.summary["objective"] < outcome.summary["objective"] and is_allowed(network):
        outcome = _in_place_of(outcome, today, control.gap)
    entry = {key: today.summary.get(key) for key in FIGURES} | {"assumed_options": unknown_options(network)}
    entry |= dict.fromkeys(("saving", "risk_removed", "new_investment"))
    if today.tables:
        figures, tables = comparison(today, outcome)
        entry |= figures
        # A copy, since today's network may be the design itself, whose summary and tables still grow.
        outcome = replace(outcome, today=Outcome(network, dict(today.summary), dict(today.tables)))
        outcome.tables.update(tables)
    outcome.summary["today"] = entry
    return outcome


def _is_today(outcome: Outcome) -> bool:
    network = outcome.network
    options = network.options
    possible = options_today(network).nonzero()[0]
    today = [{"site": network.sites.names[options.site[n]], "option": options.names[n]} for n in possible]
    unhedged = not may_hedge(network) and not len(outcome.tables.get("reserves", ()))
    return unhedged and today == outcome.summary["design"]


def _in_place_of(found: Outcome, today: Outcome, gap: float) -> Outcome:
    """A search that stops short may return a design that is dearer than today's. Its bound still holds."""
    objective = today.summary["objective"]
    bound = min(found.summary["bound"], objective)
    reached = within_gap(objective, bound, gap)
    summary = today.summary | {key: found.summary[key] for key in ("command", "method", "seconds")}
    summary |= {
        "status": "optimal" if reached else "feasible",
        "bound": bound,
        "gap": relative_gap(objective, bound),
        "stopped": None if reached else found.summary["stopped"],
        "notes": [*today.summary["notes"], "The search found no design that is cheaper than today's."],
    }
    return replace(found, summary=summary, tables=dict(today.tables))
