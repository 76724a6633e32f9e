"""The search for the causes of infeasibility: site counts, non-resiliency, shortages, and then rules."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from seawall.methods.infeasibility.conflicts import conflict_causes
from seawall.methods.infeasibility.counts import count_conflicts, known_causes, must_serve
from seawall.methods.infeasibility.limit_too_low import limit_too_low
from seawall.methods.infeasibility.limits import what_binds
from seawall.methods.infeasibility.places import describe_shortage
from seawall.methods.infeasibility.requirements import keeping, requirements_of
from seawall.methods.infeasibility.shortage import Shortage, Trial, least_shortage
from seawall.network import features
from seawall.network.model import Network, Scenario, with_settings
from seawall.results.design import Design
from seawall.scenarios.sets import failure_set_count, failure_sets, scenarios_of
from seawall.solver.control import SOLVER_GAP, Control, Stopped
from seawall.solver.highs import SolverError
from seawall.text import listed

SUPPORTS = features.Shortcut(
    "the search for a cause",
    supports=features.BASE_MODEL
    | features.MIN_THROUGHPUT
    | features.STOCK_FLOORS
    | features.FLOW_RULES
    | features.CO2_LIMIT
    | features.SITE_BASIS
    | features.LANE_BASIS
    | features.SURPRISE
    | features.TRANSIT,
    refuses=frozenset(),
)
"""Only these features are lifted. It cannot blame another, so it names those that it has not tried."""

MOST_SECONDS = 12.0
"""The user is waiting for an answer that is already known, so the search for a cause takes no longer."""
LEAST_SECONDS = 2.0
"""The search gets this long even if the run has used up its time limit."""
_LIMIT_TIME = 1 / 2
"""The test of `max_non_resiliency` takes at most this share of the time, to leave some for shortages."""
_WORST_SCENARIO_TIME = 1 / 3
"""Once one scenario is short, finding a worse one gets this share of the time. Its causes need the rest."""
_MOST_FAILURE_SETS = 2000
"""Each failure set takes a solve, so more of them could not be tried in the time."""


def explain(network: Network, control: Control, design: Design | None = None) -> list[str]:
    """The causes of infeasibility: of the network, or of one design on it."""
    if design is None:
        evident = known_causes(network) + count_conflicts(network)
        if evident:
            return evident
    control = _within(control, min(MOST_SECONDS, max(control.remaining, LEAST_SECONDS)))
    causes: list[str] = []
    with suppress(Stopped, SolverError):
        if network.settings.max_non_resiliency is not None:
            causes = limit_too_low(network, design, _within(control, _LIMIT_TIME * control.remaining))
        if not causes:
            causes = _causes(network, design, control, try_jointly=True)
    causes = causes or [_no_cause_found(network)]
    untried = SUPPORTS.note(network)
    return causes if untried is None else [*causes, f"{untried} The cause may lie there."]


def quick_causes(network: Network, seconds: float) -> list[str]:
    """The causes that a short look proves. An empty list does not prove that the network is feasible."""
    return _causes(network, None, _within(Control(), seconds), try_jointly=False)


def _causes(network: Network, design: Design | None, control: Control, try_jointly: bool) -> list[str]:
    """Blame a shortage that there is even without rules and minimums, or else blame those.

    With `try_jointly`, scenarios that can each be served are also tried with one design for them all.
    """
    network = with_settings(network, max_non_resiliency=None, cvar_weight=0.0)
    normal, *others = _scenarios_to_try(network, design)
    strict = [scenario for scenario in others if must_serve(network, scenario).any()]
    trial = Trial(network, (normal,), design)
    plain = replace(trial, network=keeping(network, []))
    if not requirements_of(network):
        return _until_stopped(_shortage_causes(plain, strict, control, try_jointly))
    # Normal operation is the quickest to try, and is all that rules bind.
    return (
        _until_stopped(conflict_causes(trial, [], control))
        or _with_afterword(_until_stopped(_shortage_causes(plain, strict, control, try_jointly)))
        or (_until_stopped(conflict_causes(trial, strict, control)) if try_jointly and strict else [])
    )


def _with_afterword(causes: list[str]) -> list[str]:
    """With a minimum, opening a site can hurt. So a remedy for a shortage need not be enough."""
    if not causes:
        return []
    return [*causes, "This leaves aside the rules and minimums, which may stand in the way too."]


def _until_stopped(causes: Iterator[str]) -> list[str]:
    """Collect the causes one by one, so that those found are kept when the time runs out."""
    found = []
    with suppress(Stopped, SolverError):
        for cause in causes:
            found.append(cause)
    return found


def _within(control: Control, seconds: float) -> Control:
    return replace(control, gap=SOLVER_GAP, deadline=time.monotonic() + seconds, progress=None)


def _no_cause_found(network: Network) -> str:
    sentences = ["No design meets every rule, and no single cause was found in the time allowed."]
    if network.settings.max_non_resiliency is not None:
        sentences.append("Solve again without max_non_resiliency, to see if it is the cause.")
    sentences.append(
        "With a high penalty in settings and must_serve_normal off, lost_sales shows what goes short."
    )
    return " ".join(sentences)


def _scenarios_to_try(network: Network, design: Design | None) -> Sequence[Scenario]:
    """The scenarios that the design must survive, or that any design must.

    Normal operation comes first. Under `max_failures`, the failure of a closed site breaks nothing, so a
    design that survives failures of its open sites survives those of any sites.
    Every site is tried alone, and as many of the largest as there is time for are tried together.
    """
    failures = network.settings.max_failures
    if design is not None:
        return scenarios_of(network, design.sites(network).tolist())
    if not failures:
        return scenarios_of(network, ())
    capacity = np.zeros(len(network.sites))
    np.maximum.at(capacity, network.options.site, network.options.capacity)
    largest_first = np.argsort(-capacity, kind="stable").tolist()
    sites = [site for site in largest_first if not network.sites.must_close[site]]
    single_failures = scenarios_of(with_settings(network, max_failures=1), sites)
    while failure_set_count(failures, len(sites)) > _MOST_FAILURE_SETS:
        sites.pop()
    joint_failures = [scenario for scenario in failure_sets(network, sites) if len(scenario.site_hits) > 1]
    return (*single_failures, *joint_failures)


def _shortage_causes(
    normal: Trial, strict: Sequence[Scenario], control: Control, try_jointly: bool
) -> Iterator[str]:
    """Describe the worst shortage, the limits that cause it, and how to allow it.

    `normal` is the trial of normal operation, and `strict` are the scenarios with demand that must be served.
    """
    network = normal.network
    trials = [normal] if must_serve(network, normal.scenarios[0]).any() else []
    trials += [replace(normal, scenarios=(scenario,)) for scenario in strict]
    shortages = _separate_shortages(trials, control)
    if not shortages and try_jointly and trials:
        shortages = _shortage_after_normal(normal, strict, control) or _joint_shortage(trials, control)
    if not shortages:
        return
    worst = max(shortages, key=lambda shortage: shortage.total)
    yield describe_shortage(worst)
    others = [shortage.trial.scenarios[0].name for shortage in shortages if shortage is not worst]
    if others:
        yield f"Other scenarios fall short too, among them {listed(others)}."
    yield from what_binds(worst, control)
    yield _penalty_remedy(network, worst.trial.scenarios)


def _separate_shortages(trials: list[Trial], control: Control) -> list[Shortage]:
    """The shortages of the scenarios, each with a design of its own. One in normal operation is enough."""
    shortages: list[Shortage] = []
    for trial in trials:
        try:
            shortage = least_shortage(trial, control)
        except Stopped:
            break
        if not shortage.exists:
            continue
        if not shortages:
            control = _within(control, _WORST_SCENARIO_TIME * control.remaining)
        shortages.append(shortage)
        if trial.scenarios[0].normal:
            break
    return shortages


def _shortage_after_normal(normal: Trial, strict: Sequence[Scenario], control: Control) -> list[Shortage]:
    """The first shortage of a scenario that follows the normal plan until it is known, or of all together."""
    together = replace(normal, scenarios=(*normal.scenarios, *strict))
    if not together.model_and_first_stage()[1].coupled:
        return []
    trials = [replace(normal, scenarios=(*normal.scenarios, scenario)) for scenario in strict]
    shortages = (least_shortage(trial, control) for trial in [*trials, together])
    return next(([shortage] for shortage in shortages if shortage.exists), [])


def _joint_shortage(trials: list[Trial], control: Control) -> list[Shortage]:
    """The shortage of a few scenarios that no one design serves. The list is empty if one serves them all.

    It adds a scenario that the last design fails until there is no design, and then drops those not needed.
    """
    joint = trials[0]
    remaining = trials[1:]
    shortage = least_shortage(joint, control)
    while not shortage.exists:
        failed = _first_failed(remaining, shortage.design, control)
        if failed is None:
            return []
        remaining = [trial for trial in remaining if trial is not failed]
        joint = replace(joint, scenarios=joint.scenarios + failed.scenarios)
        shortage = least_shortage(joint, control)

    for scenario in joint.scenarios:
        others = tuple(other for other in shortage.trial.scenarios if other is not scenario)
        if len(others) > 1:
            without = least_shortage(replace(joint, scenarios=others), control)
            if without.exists:
                shortage = without
    return [shortage]


def _first_failed(trials: list[Trial], design: Design, control: Control) -> Trial | None:
    for trial in trials:
        if least_shortage(replace(trial, design=design), control).exists:
            return trial
    return None


def _penalty_remedy(network: Network, scenarios: Sequence[Scenario]) -> str:
    """Say how to let the demand of these scenarios be lost."""
    steps = []
    if any(_has_unpriced_demand(network, scenario) for scenario in scenarios):
        steps.append("give it a penalty for each unit lost (in customers, demand or settings)")
    if network.settings.must_serve_normal and scenarios[0].normal:
        steps.append("set must_serve_normal to false")
    remedy = f"If this demand may be lost, {' and '.join(steps)}."
    failures = network.settings.max_failures
    if not failures or scenarios[-1].normal:
        return remedy
    verb = "fails" if failures == 1 else "fail"
    return (
        f"With max_failures = {failures}, demand without a penalty must be served whichever {failures} "
        f"of the open sites {verb}. {remedy} Or lower max_failures or failure_severity."
    )


def _has_unpriced_demand(network: Network, scenario: Scenario) -> bool:
    return bool((must_serve(network, scenario) & np.isinf(scenario.operations.demand.penalty)).any())
