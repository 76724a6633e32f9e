"""What a planner needs beside a design's own plans, and the time that it takes to work that out."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seawall.api.baseline import against_today
from seawall.methods.solving import evaluate
from seawall.methods.surprise import add_surprise_objective
from seawall.methods.today import calm, may_hedge, options_of, timing_matters
from seawall.network.model import Network
from seawall.results.design import Design
from seawall.results.outcome import Outcome
from seawall.results.views.buffers import buffer_plan
from seawall.solver.control import Control, Progress

# The shares of a time limit that the search leaves for costing today's network, for costing a surprise, and
# for the calm plan.
_FOR_TODAY = 0.2
_FOR_SURPRISE = 0.15
_FOR_CALM = 0.05

_CALM_SECONDS = 2.0
"""The calm plan is one scenario's work, and gets this long even after the time limit."""


def with_context(
    network: Network, work: Callable[[Control], Outcome], control: Control, *, today: bool
) -> Outcome:
    """The outcome of `work`, with what a surprise would cost, or else its buffer plan.

    With `today`, it is set against the network that exists, if one does.
    """
    began = time.monotonic()
    today = today and bool(network.sites.existing.any())
    for_timing = (_FOR_SURPRISE if network.settings.foresight else _FOR_CALM) * timing_matters(network)
    outcome = work(control.portion_for_search(1 - for_timing - _FOR_TODAY * today))
    if outcome.summary["verified"] and today:
        limits = control.portion(_FOR_TODAY / (_FOR_TODAY + for_timing))
        outcome = against_today(outcome, _aside(limits, "costing today's network", outcome))
    outcome.summary["surprise_objective"] = None
    if outcome.summary["verified"]:
        add_surprise_objective(outcome, _aside(control, "costing a surprise", outcome))
        _add_buffer_plan(outcome, control)
        outcome.summary["seconds"] = round(time.monotonic() - began, 3)
    for key in ("today", "buffer"):
        outcome.summary.setdefault(key, None)
    return outcome


def _add_buffer_plan(outcome: Outcome, control: Control) -> None:
    """Under foresight the normal plan is the calm plan, so only reserves are a buffer."""
    network, calm_plan = outcome.network, outcome
    if may_hedge(network) and "stock" in outcome.tables:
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
