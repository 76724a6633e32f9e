"""What a plan that was made with foresight costs when each scenario comes as a surprise."""

import math
from dataclasses import replace

from seawall.formulation.model import Model
from seawall.methods.candidate import Candidate
from seawall.methods.found import Found
from seawall.network import features
from seawall.network.model import with_settings
from seawall.results.normal_plan import design_with_normal_plan
from seawall.results.outcome import Outcome
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control

_GRACE_SECONDS = 2.0
"""A run that has been stopped gets this much longer, since its objective alone may understate the risk."""

_ATTEMPTS_AT_THE_GAP = 3
"""Integer responses get this many attempts to come within the gap. Any of them gives a true cost."""

_CANNOT_SERVE = (
    "This plan relies on foresight: if a scenario came as a surprise, demand that must be served could not "
    "be. Set foresight to false for a plan that is ready for that."
)
_BEYOND_THE_LIMIT = (
    "This plan relies on foresight: if the scenarios came as a surprise, it could not serve the demand that "
    "must be served within max_non_resiliency. Set foresight to false for a plan that is ready for that."
)
_OUT_OF_TIME = (
    "The objective assumes that each scenario is foreseen, and there was no time left to work out what a "
    "surprise would cost. Allow more time, or set foresight to false."
)


def add_surprise_objective(outcome: Outcome, control: Control) -> None:
    """Put `surprise_objective` in the summary of a solve or an evaluation, and a note where it has none.

    It is the objective if each scenario followed the normal plan until it is known, and responded from then.
    """
    summary = outcome.summary
    summary["surprise_objective"] = summary["objective"]
    if summary["objective"] is None or not outcome.network.settings.foresight:
        return
    found = _unforeseen(outcome, replace(control.with_grace(_GRACE_SECONDS), progress=None))
    if found is None:
        return
    summary["surprise_objective"] = None if found.solution is None else found.objective
    if found.bound == math.inf:
        is_limited = outcome.network.settings.max_non_resiliency is not None
        summary["notes"].append(_BEYOND_THE_LIMIT if is_limited else _CANNOT_SERVE)
    elif found.solution is None:
        summary["notes"].append(_OUT_OF_TIME)


def _unforeseen(outcome: Outcome, control: Control) -> Found | None:
    """Return the cheapest responses without foresight, or None where foresight is of no use."""
    network = with_settings(outcome.network, foresight=False)
    if features.INDEPENDENT_SCENARIOS.covers(network):
        return None
    design = design_with_normal_plan(outcome)
    model = Model(network)
    scenarios = scenarios_of(network, design.sites(network).tolist())
    first_stage = model.first_stage(scenarios).restricted(design.options)
    if not any(first_stage.start_of(scenario) > 0 for scenario in scenarios):
        return None
    candidate = Candidate(model, first_stage, design, fixed_reserves=True)
    with model.runner:
        for found in candidate.attempts(control):
            if found.solution is not None and candidate.effort >= _ATTEMPTS_AT_THE_GAP:
                break
    return candidate.found
