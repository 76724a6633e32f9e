"""What a planner needs beside a design's own plans, and the time that it takes to work that out."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seawall.api.baseline import against_today
from seawall.methods.solving import evaluate
from seawall.methods.today import calm, options_of
from seawall.network.cells import compact
from seawall.network.model import Network
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.results.views.buffers import buffer_plan
from seawall.solver.control import Control, Progress

# The shares of a time limit that the search leaves for costing today's network, and for the calm plan.
_FOR_TODAY = 0.2
_FOR_CALM = 0.05

_CALM_SECONDS = 2.0
"""The calm plan is one scenario's work, and gets this long even after the time limit."""


def with_context(
    network: Network, work: Callable[[Control], Outcome], control: Control, *, today: bool
) -> Outcome:
    """The outcome of `work`, with its buffer plan and, with `today`, against the network that exists."""
    began = time.monotonic()
    today = today and bool(network.sites.existing.any())
    for_calm = _FOR_CALM * _may_hedge(network)
    outcome = work(control.portion(1 - for_calm - _FOR_TODAY * today))
    if outcome.summary["verified"] and today:
        limits = control.portion(_FOR_TODAY / (_FOR_TODAY + for_calm))
        outcome = against_today(outcome, _aside(limits, "costing today's network", outcome))
    if outcome.summary["verified"]:
        _add_buffer_plan(outcome, control)
        outcome.summary["seconds"] = round(time.monotonic() - began, 3)
    for key in ("today", "buffer"):
        outcome.summary.setdefault(key, None)
    return outcome


def _may_hedge(network: Network) -> bool:
    """Whether the normal plan may hold stock against a disruption. Under foresight it never needs to."""
    settings = network.settings
    uncertain = bool(network.scenarios or network.hazards or settings.max_failures)
    holds_stock = network.periods > 1 and bool(compact(network.operations.inventory.exists).any())
    return uncertain and holds_stock and not settings.foresight


def _add_buffer_plan(outcome: Outcome, control: Control) -> None:
    network, calm_plan = outcome.network, outcome
    if _may_hedge(network):
        design = Design(options_of(network, outcome), np.zeros(network.reserves.max_quantity.shape))
        limits = _aside(control, "planning a calm year", outcome).with_grace(_CALM_SECONDS)
        calm_plan = evaluate(calm(network), design, limits)
    elif "reserves" not in outcome.tables:
        return
    if calm_plan.summary["verified"]:
        outcome.tables["buffer_plan"], outcome.summary["buffer"] = buffer_plan(outcome, calm_plan)
    else:
        outcome.summary["notes"].append("There is no buffer plan, since no plan for calm times was found.")


def _aside(control: Control, stage: str, outcome: Outcome) -> Control:
    """For work on another design, whose figures a listener must not take for those of the answer."""
    state = Progress(stage, outcome.summary["objective"], outcome.summary["bound"])
    control.report(*state)
    return replace(control, progress=lambda _: control.report(*state), firm_gap=False)
