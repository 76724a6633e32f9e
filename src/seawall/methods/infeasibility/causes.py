"""The search for the causes of infeasibility: site counts, then non-resiliency, then shortages."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from seawall.formulation.extensive import ExtensiveForm
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods.infeasibility.counts import count_conflicts, known_causes, must_serve
from seawall.methods.infeasibility.limits import what_binds
from seawall.methods.infeasibility.shortage import Shortage, Trial, least_shortage, units
from seawall.network.model import Network, Scenario, with_settings
from seawall.reading.text import listed
from seawall.results.design import Design
from seawall.scenarios.sets import failure_set_count, failure_sets, scenarios_of
from seawall.solver.control import SOLVER_GAP, Control, Stopped
from seawall.solver.highs import SolverError, solve_mip

MOST_SECONDS, LEAST_SECONDS = 12.0, 2.0
"""How long the search for a cause may take; the least is what it gets even at the run's time limit."""
_MOST_FAILURE_SETS = 2000


def explain(network: Network, control: Control, design: Design | None = None) -> list[str]:
    """The causes of infeasibility: of the network, or of one design on it."""
    if design is None and (causes := known_causes(network) + count_conflicts(network)):
        return causes
    control, causes = _within(control, min(MOST_SECONDS, max(control.remaining, LEAST_SECONDS))), []
    with suppress(Stopped, SolverError):
        if network.settings.max_non_resiliency is not None:
            causes += _limit_too_low(network, design, _within(control, control.remaining / 2))
        if not causes:
            for cause in _shortages(network, design, control, together=True):
                causes.append(cause)  # one by one, to keep what was found when the time runs out
    return causes or [_last_resort(network)]


def quick_causes(network: Network, seconds: float) -> list[str]:
    """What a short look proves. Finding nothing proves nothing."""
    causes: list[str] = []
    with suppress(Stopped, SolverError):
        for cause in _shortages(network, None, _within(Control(), seconds), together=False):
            causes.append(cause)
    return causes


def _within(control: Control, seconds: float) -> Control:
    return replace(control, gap=SOLVER_GAP, deadline=time.monotonic() + seconds, progress=None)


def _last_resort(network: Network) -> str:
    limited = network.settings.max_non_resiliency is not None
    return (
        "No design meets every rule, and no single cause was found in the time allowed. "
        + "Solve again without max_non_resiliency, to see if it is the cause. " * limited
        + "With a high penalty in settings and must_serve_normal off, lost_sales shows what goes short."
    )


def _scenarios(network: Network, design: Design | None) -> Sequence[Scenario]:
    """Under max_failures, surviving failures of the open sites is the same as surviving those of any."""
    most = network.settings.max_failures
    if design is not None or not most:
        return scenarios_of(network, () if design is None else design.sites(network).tolist())
    size = np.zeros(len(network.sites))
    np.maximum.at(size, network.options.site, network.options.capacity)
    sites = [site for site in np.argsort(-size, kind="stable").tolist() if not network.sites.must_close[site]]
    singles = scenarios_of(with_settings(network, max_failures=1), sites)
    while failure_set_count(most, len(sites)) > _MOST_FAILURE_SETS:
        sites.pop()
    return (*singles, *(s for s in failure_sets(network, sites) if len(s.site_hits) > 1))


def _shortages(network: Network, design: Design | None, control: Control, together: bool) -> Iterator[str]:
    scenarios = [s for s in _scenarios(network, design) if must_serve(network, s).any()]
    plain = with_settings(network, max_non_resiliency=None, cvar_weight=0.0)
    trials = [Trial(plain, (scenario,), design) for scenario in scenarios]
    found = _each_alone(trials, control)
    if not found and together and trials:
        found = _all_together(trials, control)
    if not found:
        return
    worst = max(found, key=lambda shortage: shortage.total)
    yield worst.description()
    others = [shortage.trial.scenarios[0].name for shortage in found if shortage is not worst]
    if others:
        yield f"Other scenarios fall short too, among them {listed(others)}."
    yield from what_binds(worst, control)
    yield _penalty_remedy(network, worst.trial.scenarios)


def _each_alone(trials: list[Trial], control: Control) -> list[Shortage]:
    """Once one scenario is short, the others get a little of the time, to find the worst."""
    found: list[Shortage] = []
    for trial in trials:
        try:
            shortage = least_shortage(trial, control)
        except Stopped:
            break
        if shortage.total:
            control = control if found else _within(control, control.remaining / 3)
            found.append(shortage)
            if trial.scenarios[0].normal:
                break
    return found


def _all_together(trials: list[Trial], control: Control) -> list[Shortage]:
    """Add a scenario that the last design fails, until no design serves all that were added."""
    joint, rest = trials[0], trials[1:]
    while not (shortage := least_shortage(joint, control)).total:
        tests = (t for t in rest if least_shortage(replace(t, design=shortage.design), control).total)
        if (failed := next(tests, None)) is None:
            return []
        rest = [trial for trial in rest if trial is not failed]
        joint = replace(joint, scenarios=joint.scenarios + failed.scenarios)
    for scenario in joint.scenarios:
        fewer = replace(joint, scenarios=tuple(s for s in shortage.trial.scenarios if s is not scenario))
        if len(fewer.scenarios) > 1 and (smaller := least_shortage(fewer, control)).total:
            shortage = smaller
    return [shortage]


def _penalty_remedy(network: Network, scenarios: Sequence[Scenario]) -> str:
    unpriced = any((must_serve(network, s) & np.isinf(s.operations.demand.penalty)).any() for s in scenarios)
    steps = ["give it a penalty for each unit lost (in customers, demand or settings)"] * unpriced
    steps += ["set must_serve_normal to false"] * (network.settings.must_serve_normal and scenarios[0].normal)
    remedy = f"If this demand may be lost, {' and '.join(steps)}."
    if network.settings.max_failures and not scenarios[-1].normal:
        most = network.settings.max_failures
        remedy = (
            f"With max_failures = {most}, demand without a penalty must be served whichever {most} "
            f"of the open sites fail{'s' * (most == 1)}. {remedy} Or lower max_failures or failure_severity."
        )
    return remedy


def _limit_too_low(network: Network, design: Design | None, control: Control) -> list[str]:
    """By the least non-resiliency of any plans that serve the demand."""
    limit = network.settings.max_non_resiliency or 0.0
    if network.settings.max_failures and design is None:
        return _limit_under_failures(network, control)
    trial = Trial(with_settings(network, max_non_resiliency=1e9), tuple(_scenarios(network, design)), design)
    model, first_stage = trial.model_and_space()
    scenario_models = [
        ScenarioModel(model, first_stage, scenario) for scenario in trial.scenarios if not control.stopped
    ]
    if control.stopped:
        return []
    program = ExtensiveForm(first_stage, scenario_models).program
    cost = np.zeros(len(program.cost))
    cost[first_stage.chosen] = network.sites.complexity[first_stage.site]
    cost[first_stage.critical] = network.sites.criticality[first_stage.critical_site]
    cost[first_stage.budgets] = 1.0
    found = solve_mip(replace(program, cost=cost, offset=0.0), control)
    if found.values is None:
        return []
    works = units(math.ceil(found.objective * 1e4 - 0.01) / 1e4)
    known = f"the least that works is {works}" if found.status == "optimal" else f"{works} is enough"
    return [
        f"The setting max_non_resiliency is {units(limit)}, which is too low: {known}. "
        "Raise the limit, or remove it."
    ]


def _limit_under_failures(network: Network, control: Control) -> list[str]:
    from seawall.methods.solving import solve

    free = solve(with_settings(network, max_non_resiliency=None), replace(control, gap=1.0)).summary
    if free["objective"] is None:
        return []
    return [
        f"The setting max_non_resiliency is {units(network.settings.max_non_resiliency or 0.0)}, "
        f"which is too low: {units(math.ceil(free['non_resiliency']))} is enough. "
        "Raise the limit, or remove it."
    ]
