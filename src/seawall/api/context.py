"""What a planner needs beside a design's own plans, and the time that it takes to work that out."""

import time
from collections.abc import Callable
from dataclasses import replace

from seawall.api.baseline import against_today
from seawall.network.model import Network
from seawall.results.outcome import Outcome
from seawall.solver.control import Control, Progress

_FOR_TODAY = 0.2
"""The share of a time limit that the search leaves for costing today's network."""


def with_context(
    network: Network, work: Callable[[Control], Outcome], control: Control, *, today: bool
) -> Outcome:
    """The outcome of `work`. With `today`, it is set against the network that exists, if one does."""
    began = time.monotonic()
    today = today and bool(network.sites.existing.any())
    outcome = work(control.portion(1 - _FOR_TODAY) if today else control)
    outcome.summary["today"] = None
    if not outcome.summary["verified"]:
        return outcome
    if today:
        outcome = against_today(outcome, _aside(control, "costing today's network", outcome))
    outcome.summary["seconds"] = round(time.monotonic() - began, 3)
    return outcome


def _aside(control: Control, stage: str, outcome: Outcome) -> Control:
    """For work on another design, whose figures a listener must not take for those of the answer."""
    state = Progress(stage, outcome.summary["objective"], outcome.summary["bound"])
    control.report(*state)
    return replace(control, progress=lambda _: control.report(*state), firm_gap=False)
