"""Telling whether `max_non_resiliency` is the cause of infeasibility, and what limit would work."""

import math
from dataclasses import replace

import numpy as np

from seawall.formulation.extensive import ExtensiveForm, scenario_models_of
from seawall.methods.infeasibility.places import amount
from seawall.methods.infeasibility.shortage import Trial
from seawall.methods.solving import solve
from seawall.network.model import Network, with_settings
from seawall.results.design import Design
from seawall.scenarios.sets import scenarios_of
from seawall.solver.control import Control
from seawall.solver.highs import solve_mip

_SLACK_LIMIT = 1e9
"""A limit that never binds. With none at all, the model would not count the links."""
_STEPS_PER_UNIT = 1e4
"""The advised limit is rounded up to four decimals, so that it works as it is printed."""
_ROUNDING_NOISE = 0.01
"""An excess of this share of the last decimal comes from the solver's tolerances, and is not rounded up."""


def limit_too_low(network: Network, design: Design | None, control: Control) -> list[str]:
    """Blame the limit if the demand can be served under a higher one. Otherwise the list is empty."""
    if network.settings.max_failures and design is None:
        advice = _limit_of_any_solution(network, control)
    else:
        advice = _least_limit(network, design, control)
    if advice is None:
        return []
    limit = amount(network.settings.max_non_resiliency or 0.0)
    return [
        f"The setting max_non_resiliency is {limit}, which is too low: {advice}. "
        "Raise the limit, or remove it."
    ]


def _least_limit(network: Network, design: Design | None, control: Control) -> str | None:
    """Minimise the non-resiliency over all plans that serve the demand."""
    opened = () if design is None else design.sites(network).tolist()
    scenarios = tuple(scenarios_of(network, opened))
    trial = Trial(with_settings(network, max_non_resiliency=_SLACK_LIMIT), scenarios, design)
    model, first_stage = trial.model_and_first_stage()
    scenario_models = []
    for scenario_model in scenario_models_of(model, first_stage):
        scenario_models.append(scenario_model)
        if control.stopped:
            return None

    program = ExtensiveForm(first_stage, scenario_models).program
    cost = np.zeros(len(program.cost))
    cost[first_stage.chosen] = network.sites.complexity[first_stage.site]
    cost[first_stage.critical] = network.sites.criticality[first_stage.critical_site]
    cost[first_stage.budgets] = 1.0
    found = solve_mip(replace(program, cost=cost, offset=0.0), control)
    if found.values is None:
        return None
    enough = amount(math.ceil(found.objective * _STEPS_PER_UNIT - _ROUNDING_NOISE) / _STEPS_PER_UNIT)
    return f"the least that works is {enough}" if found.status == "optimal" else f"{enough} is enough"


def _limit_of_any_solution(network: Network, control: Control) -> str | None:
    """Under `max_failures` no one program covers all designs, so any solution without the limit must do."""
    summary = solve(with_settings(network, max_non_resiliency=None), replace(control, gap=1.0)).summary
    if summary["objective"] is None:
        return None
    return f"{amount(math.ceil(summary['non_resiliency']))} is enough"
